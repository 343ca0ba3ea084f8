"""What a researcher swaps. An operator is any callable ``operator(given, rng, context)``."""

from evoclsc.core.calling import InPlace
from evoclsc.operators.bounds import clip, redraw, reflect
from evoclsc.operators.crossover import BiasedCrossover, SegmentCrossover, UniformCrossover
from evoclsc.operators.local_search.flow_search import FlowSearch
from evoclsc.operators.local_search.part_search import PartSearch
from evoclsc.operators.local_search.pivots import PivotSearch
from evoclsc.operators.local_search.site_search import SiteSearch
from evoclsc.operators.mutation import ColumnMutation, GaussianMutation, KeyMutation
from evoclsc.operators.pareto import (
    crowding,
    hypervolume,
    least_crowded,
    reference_directions,
    sparse_leaders,
)
from evoclsc.operators.sampling import Restart, informed_sample, resample, uniform_sample
from evoclsc.operators.selection import Tournament, everyone, roulette
from evoclsc.operators.survival import distinct, elitism, one_to_one
from evoclsc.operators.whale import Encircle, SearchForPrey, Spiral, whale_moves

__all__ = [
    "BiasedCrossover",
    "ColumnMutation",
    "Encircle",
    "FlowSearch",
    "GaussianMutation",
    "InPlace",
    "KeyMutation",
    "PartSearch",
    "PivotSearch",
    "Restart",
    "SearchForPrey",
    "SegmentCrossover",
    "SiteSearch",
    "Spiral",
    "Tournament",
    "UniformCrossover",
    "clip",
    "crowding",
    "distinct",
    "elitism",
    "everyone",
    "hypervolume",
    "informed_sample",
    "least_crowded",
    "one_to_one",
    "redraw",
    "reference_directions",
    "reflect",
    "resample",
    "roulette",
    "sparse_leaders",
    "uniform_sample",
    "whale_moves",
]
