"""Randomized refits: how strong to make them, what they select, and which subgroups hold up."""
