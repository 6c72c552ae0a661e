"""What a local method is given."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from openktr._ingredients.monitor import Monitor
from openktr._kernel import Floats
from openktr._model.exchange import Solve
from openktr._model.model import Model
from openktr._model.result import Counts
from openktr._options import Options
from openktr._report.log import Log
from openktr._status import Status


class Start(NamedTuple):
    """Where a local solve begins, in the user's units."""

    x: Floats
    multipliers: Floats | None = None
    warm: bool = False
    """Whether this is the solution of a similar problem, which the method should disturb little."""


@dataclass(eq=False)
class Run:
    """One local solve. Several methods may work on it in turn; they share the monitor and its best point."""

    model: Model
    options: Options
    monitor: Monitor
    log: Log
    counts: Counts


Method = Callable[[Run, Start], Solve[Status]]
"""A method evaluates its start with `Model.start`, shows each iterate to the monitor, and returns a status."""
