"""The user's code as feeds: Python objects, C functions and programs. Importing this package loads nothing."""
