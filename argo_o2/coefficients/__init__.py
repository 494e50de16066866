"""Each source of coefficients read into one type."""
