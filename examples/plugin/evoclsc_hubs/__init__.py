"""An example evoclsc plug-in."""
