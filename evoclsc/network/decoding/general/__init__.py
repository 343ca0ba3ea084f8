"""Decoding any network along paths. `graph` has its terms, and `construction` its outline."""
