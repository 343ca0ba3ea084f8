"""Aids that test a plug-in against its contract."""
