"""Samples that are no single number: labels, strings, subsets, shuffles and points."""
