"""DEAP and pymoo, both ways."""
