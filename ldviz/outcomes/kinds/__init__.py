"""One file or folder for each kind of outcome, named for it. Every one here is taken to be so."""
