"""From ``files`` to tables, and from a table's ``columns`` to a design matrix."""
