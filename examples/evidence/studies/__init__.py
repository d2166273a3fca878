"""One question a module. Each has ``ROUNDS``, and ``runs`` to list the work of one round."""
