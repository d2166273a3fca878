"""From cached runs to the tables and charts of docs/evidence.md."""
