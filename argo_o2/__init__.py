"""argo-o2: adjust, check and fit Argo oxygen data."""
