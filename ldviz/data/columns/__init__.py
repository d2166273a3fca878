"""What one column holds, and how it is read. ``interpretation`` chooses among the rest."""
