"""Pure array functions: seawater, solubility, units and Winkler titration."""
