"""From files and tables to a design matrix and an outcome."""
