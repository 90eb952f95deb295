"""The ways of writing values that are not a plain table. Each has a decoder, and table.py gives their order."""
