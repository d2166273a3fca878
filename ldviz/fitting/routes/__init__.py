"""The ways of solving the local problems. ``table`` chooses one for each training set."""
