"""Argo's files: their names, how to find, read and edit them, and the GDAC's rules."""
