"""Checks measure; they decide nothing. `battery.table` lists them."""
