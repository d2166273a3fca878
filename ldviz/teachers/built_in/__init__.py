"""The teachers that ldviz trains by name. Those that a user brings are in ``supplied``."""
