"""The recipes that come with evoclsc. The paper's three are as published, not tuned."""

from evoclsc.algorithms.recipe import Algorithm
from evoclsc.operators.bounds import redraw
from evoclsc.operators.crossover import SegmentCrossover, UniformCrossover
from evoclsc.operators.local_search.flow_search import FlowSearch
from evoclsc.operators.local_search.part_search import PartSearch
from evoclsc.operators.local_search.pivots import PivotSearch
from evoclsc.operators.local_search.site_search import SiteSearch
from evoclsc.operators.mutation import ColumnMutation, KeyMutation
from evoclsc.operators.sampling import Restart, informed_sample, resample, uniform_sample
from evoclsc.operators.selection import Tournament, everyone, roulette
from evoclsc.operators.survival import distinct, elitism
from evoclsc.operators.whale import Encircle, SearchForPrey, Spiral

GA_WOA = Algorithm(
    "ga-woa",
    {
        "sample": uniform_sample,
        "select": roulette,
        "encircle": Encircle(),
        "search": SearchForPrey(),
        "spiral": Spiral(),
        "mate": SegmentCrossover(),
        "mutate": ColumnMutation(),
        "repair": redraw,
        "survive": elitism,
    },
)
GA = GA_WOA.without("whale").configure(name="ga")
WOA = GA_WOA.without("mate", "mutate").replace(select=everyone).configure(name="woa")
RANDOM = WOA.without("whale").replace(mutate=resample).configure(name="random", rates={"mutate": 1})

MEMETIC = (
    GA_WOA.replace(
        sample=informed_sample,
        select=Tournament(),
        mate=UniformCrossover(),
        mutate=KeyMutation(),
        survive=distinct,
        restart=Restart(),
    )
    .add("flow_search", FlowSearch(), kind="improve")
    .add("pivot_search", PivotSearch(), kind="improve")
    .add("part_search", PartSearch(), kind="improve")
    .add("site_search", SiteSearch(), kind="improve")
    .configure(name="memetic", population=40, generations=60, encoding="compact", adaptive=True)
    .configure(idle=("whale", "mate", "site_search"))  # see the ablation in docs/benchmarks.md
)
