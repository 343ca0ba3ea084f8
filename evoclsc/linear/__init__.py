"""Linear models, and solving them with HiGHS."""
