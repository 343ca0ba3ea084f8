"""The fuzzy closed-loop supply chain of Zhang, Zhao and Li (2020)."""

from evoclsc.problems.clsc.generator import generate
from evoclsc.problems.clsc.instance import Instance
from evoclsc.problems.clsc.problem import ClosedLoop

__all__ = ["ClosedLoop", "Instance", "generate"]
