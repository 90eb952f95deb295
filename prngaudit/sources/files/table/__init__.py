"""A table of cells, whatever it was read from: its rows, its header, and the columns that hold the values."""
