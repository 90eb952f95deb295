"""Checks of samples that are no single number, each beside the counts that it reads."""
