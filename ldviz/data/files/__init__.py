"""The steps from a file's bytes to a table: unpack, decode, split, find the header, type."""
