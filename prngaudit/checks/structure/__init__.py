"""Searches that find a relation in the first part of the data and confirm it on the rest."""
