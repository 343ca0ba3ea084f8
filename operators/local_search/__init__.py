"""Improvement steps that work from a problem's binaries and its linear model."""
