"""Randomized refits: how strong to make them, what they select, and which subgroups hold up.

``docs/glossary.md`` defines the words used here, such as query, plain fit, refit and draw.
"""
