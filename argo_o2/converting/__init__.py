"""The work of `convert`. Returns results and prints nothing."""
