"""The method on arrays: the global student, locality and the local fits."""
