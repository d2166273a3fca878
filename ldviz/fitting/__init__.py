"""The method on arrays: outcome families, the global student, locality and the local fits."""
