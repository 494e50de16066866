"""All netCDF: file names, float directories, reading, writing and the GDAC's rules."""
