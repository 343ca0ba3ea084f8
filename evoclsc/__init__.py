"""Pluggable metaheuristics for network design, on DEAP and pymoo.

The names in ``__all__`` here, in `evoclsc.operators` and in `evoclsc.problems.clsc` are public.
They load on first use, so importing the package is quick.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from evoclsc.core.version import VERSION

__version__ = VERSION

# In a checkout, operators/ and problems/ lie beside this package instead of inside it.
if not (Path(__file__).parent / "operators").is_dir():
    __path__.append(str(Path(__file__).parent.parent))

if TYPE_CHECKING:
    from evoclsc.algorithms.as_toolbox import to_deap as to_deap
    from evoclsc.algorithms.lookup import algorithm as algorithm
    from evoclsc.algorithms.recipe import Algorithm as Algorithm
    from evoclsc.algorithms.run import Progress as Progress
    from evoclsc.algorithms.solving import solve as solve
    from evoclsc.bridges.from_deap import from_deap as from_deap
    from evoclsc.bridges.pymoo_bridge import from_pymoo as from_pymoo
    from evoclsc.bridges.pymoo_bridge import to_pymoo as to_pymoo
    from evoclsc.bridges.pymoo_bridge import to_pymoo_crossover as to_pymoo_crossover
    from evoclsc.bridges.pymoo_bridge import to_pymoo_mutation as to_pymoo_mutation
    from evoclsc.checking.operator_check import check_operator as check_operator
    from evoclsc.checking.problem_check import check_problem as check_problem
    from evoclsc.checking.variation_check import Drift as Drift
    from evoclsc.core.context import Context as Context
    from evoclsc.core.design import Design as Design
    from evoclsc.core.design import Flow as Flow
    from evoclsc.core.errors import EvoclscError as EvoclscError
    from evoclsc.core.errors import InputError as InputError
    from evoclsc.core.errors import PluginError as PluginError
    from evoclsc.core.formats import Format as Format
    from evoclsc.core.formats import load as load
    from evoclsc.core.layout import Layout as Layout
    from evoclsc.core.layout import Segment as Segment
    from evoclsc.core.linear_model import LinearModel as LinearModel
    from evoclsc.core.notes import InputNote as InputNote
    from evoclsc.core.population import Population as Population
    from evoclsc.core.problem import Objective as Objective
    from evoclsc.core.problem import Problem as Problem
    from evoclsc.fronts.api import front as front
    from evoclsc.fronts.indicators import Comparison as Comparison
    from evoclsc.fronts.indicators import compare as compare
    from evoclsc.fronts.indicators import compromise as compromise
    from evoclsc.fronts.payoff import Payoff as Payoff
    from evoclsc.fronts.payoff import payoff_table as payoff_table
    from evoclsc.linear.builder import ModelBuilder as ModelBuilder
    from evoclsc.linear.model_file import write_model as write_model
    from evoclsc.linear.solution_file import read_solution as read_solution
    from evoclsc.network.builder import Network as Network
    from evoclsc.network.fuzzy import Fuzzy as Fuzzy
    from evoclsc.network.general import NetworkProblem as NetworkProblem
    from evoclsc.network.layered import Echelon as Echelon
    from evoclsc.network.layered import Lanes as Lanes
    from evoclsc.network.layered import LayeredNetwork as LayeredNetwork
    from evoclsc.problems.multi_loop import generate_network as generate_network
    from evoclsc.reports.folder import write_report as write_report
    from evoclsc.reports.plotting import plot_attainment as plot_attainment
    from evoclsc.reports.plotting import plot_convergence as plot_convergence
    from evoclsc.reports.plotting import plot_design as plot_design
    from evoclsc.reports.plotting import plot_front as plot_front
    from evoclsc.reports.plotting import plot_operators as plot_operators
    from evoclsc.results.result import Result as Result
    from evoclsc.studies.api import study as study
    from evoclsc.studies.judging.finished import Study as Study
    from evoclsc.studies.sweeping import Sensitivity as Sensitivity
    from evoclsc.studies.sweeping import sweep as sweep
    from evoclsc.studies.tuning.api import Tuning as Tuning
    from evoclsc.studies.tuning.api import tune as tune

_HOMES = {
    "Algorithm": "algorithms.recipe",
    "Comparison": "fronts.indicators",
    "Context": "core.context",
    "Design": "core.design",
    "Drift": "checking.variation_check",
    "Echelon": "network.layered",
    "EvoclscError": "core.errors",
    "Flow": "core.design",
    "Format": "core.formats",
    "Fuzzy": "network.fuzzy",
    "InputError": "core.errors",
    "InputNote": "core.notes",
    "Lanes": "network.layered",
    "LayeredNetwork": "network.layered",
    "Layout": "core.layout",
    "LinearModel": "core.linear_model",
    "ModelBuilder": "linear.builder",
    "Network": "network.builder",
    "NetworkProblem": "network.general",
    "Objective": "core.problem",
    "Payoff": "fronts.payoff",
    "PluginError": "core.errors",
    "Population": "core.population",
    "Problem": "core.problem",
    "Progress": "algorithms.run",
    "Result": "results.result",
    "Segment": "core.layout",
    "Sensitivity": "studies.sweeping",
    "Study": "studies.judging.finished",
    "Tuning": "studies.tuning.api",
    "algorithm": "algorithms.lookup",
    "check_operator": "checking.operator_check",
    "check_problem": "checking.problem_check",
    "compare": "fronts.indicators",
    "compromise": "fronts.indicators",
    "from_deap": "bridges.from_deap",
    "from_pymoo": "bridges.pymoo_bridge",
    "front": "fronts.api",
    "generate_network": "problems.multi_loop",
    "load": "core.formats",
    "payoff_table": "fronts.payoff",
    "read_solution": "linear.solution_file",
    "plot_attainment": "reports.plotting",
    "plot_convergence": "reports.plotting",
    "plot_design": "reports.plotting",
    "plot_front": "reports.plotting",
    "plot_operators": "reports.plotting",
    "solve": "algorithms.solving",
    "study": "studies.api",
    "sweep": "studies.sweeping",
    "to_deap": "algorithms.as_toolbox",
    "to_pymoo": "bridges.pymoo_bridge",
    "to_pymoo_crossover": "bridges.pymoo_bridge",
    "to_pymoo_mutation": "bridges.pymoo_bridge",
    "tune": "studies.tuning.api",
    "write_model": "linear.model_file",
    "write_report": "reports.folder",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'evoclsc' has no attribute {name!r}")
    return getattr(import_module(f"evoclsc.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
