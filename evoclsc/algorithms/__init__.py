"""Solvers for one goal: recipes on the generation loop, pymoo algorithms, and HiGHS."""
