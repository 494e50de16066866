"""Plan a run, adjust one file, run the workers. Returns results and prints nothing."""
