"""Doing a study's runs, and keeping them."""
