"""Checks of a sampler of numbers in its own terms: its values, moments, tails and order."""
