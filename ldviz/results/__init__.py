"""The frozen record of a finished fit, and the tables and sentences made from it."""
