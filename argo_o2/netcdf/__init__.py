"""Plain netCDF, knowing nothing of Argo: open, read, rebuild and safely publish a file."""
