"""One module per command: options in, results out.

Heavy modules are imported inside the commands, so that --help and completion answer at once.
"""
