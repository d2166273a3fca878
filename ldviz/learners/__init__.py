"""Single models, whatever the outcome: the parts of built-in teachers, and looking at a user's."""
