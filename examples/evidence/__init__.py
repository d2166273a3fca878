"""The runs behind docs/evidence.md, through the public API of ldviz alone."""
