"""The two encodings of any network."""
