"""One file for each kind of outcome, named for it. Every module here is taken to be one."""
