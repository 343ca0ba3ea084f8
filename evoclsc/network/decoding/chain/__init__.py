"""Decoding one block of lanes after another, in one period."""
