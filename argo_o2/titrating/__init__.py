"""The work of `winkler`. Returns results and prints nothing."""
