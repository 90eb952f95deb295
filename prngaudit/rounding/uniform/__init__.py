"""Floats from 0 to 1 as the integers that a battery tests. `resolution` leads, and each tier has a file."""
