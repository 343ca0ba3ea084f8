"""Saving a run between generations, and resuming it in this release or a later one."""
