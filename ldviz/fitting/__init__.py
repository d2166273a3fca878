"""The method on arrays: the global model, locality and the local fits.

``docs/glossary.md`` defines the words used here, such as query, anchor, draw and refit.
"""
