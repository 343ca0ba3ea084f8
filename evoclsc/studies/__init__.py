"""Comparisons over instances, algorithms and seeds."""
