"""Putting a network's linear model together, each part when it is first needed."""

from functools import cached_property

import numpy as np

from evoclsc.core.errors import InputError
from evoclsc.core.linear_model import LinearModel
from evoclsc.core.problem import signs
from evoclsc.linear.builder import ModelBuilder
from evoclsc.network.model.bounds import Bounds
from evoclsc.network.model.columns import Columns, FlowColumns
from evoclsc.network.model.outline import Outline
from evoclsc.network.model.rows import Rows
from evoclsc.network.numbering import Numbering


class NetworkModel:
    """The model of one network. Copies of a problem on other encodings share it."""

    def __init__(self, numbering: Numbering, elastic: bool = False) -> None:
        self._numbering, self._elastic = numbering, elastic

    def __getstate__(self) -> dict[str, object]:
        """Without the parts that are quicker built than sent."""
        lazy = ("bounds", "outline", "_built")
        return {name: value for name, value in vars(self).items() if name not in lazy}

    @cached_property
    def bounds(self) -> Bounds:
        return Bounds(self._numbering.network)

    @cached_property
    def outline(self) -> Outline:
        return Outline(self._numbering.network)

    @property
    def columns(self) -> FlowColumns:
        return self._built[0]

    @property
    def linear(self) -> LinearModel:
        return self._built[1]

    def require_bounds(self) -> None:
        """Refuse a network that needs a limit which its data do not give."""
        most = (*self.bounds.departs, *self.bounds.arrives, *self.bounds.quantities)
        if not all(np.isfinite(each).all() for each in most):
            _ = self._built  # only the model knows which bounds it needs

    def _write(self, builder: ModelBuilder) -> FlowColumns:
        columns = Columns(builder, self._numbering, self.bounds)
        Rows(builder, self._numbering, columns, self.bounds, self.outline, self._elastic).add()
        return columns

    @cached_property
    def _built(self) -> tuple[FlowColumns, LinearModel]:
        objectives = self._numbering.network.objectives
        builder = ModelBuilder(objectives)
        columns = self._write(builder)
        model = builder.build()
        pays = (model.objectives * signs(objectives)[:, None] < 0) & np.isinf(model.upper)
        for objective, column in np.argwhere(pays)[:1]:
            raise InputError(
                f"nothing limits {model.column_name(column)}, and more of it always improves "
                f"{objectives[objective].name}: give the activity a max, or the lanes a capacity"
            )
        return columns, model
