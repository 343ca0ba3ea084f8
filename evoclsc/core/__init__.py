"""What a problem, an operator and a result are. Everything else builds on this."""
