"""The library's `evaluate`, and the comparison of methods that it gives."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.evaluation.caveats import caveats
from sidewalk_robust_planner.evaluation.crossvalidation import validation
from sidewalk_robust_planner.evaluation.crossvalidation.folds import Split
from sidewalk_robust_planner.evaluation.crossvalidation.grids import MEAN_TIME
from sidewalk_robust_planner.evaluation.crossvalidation.results import Evaluation
from sidewalk_robust_planner.evaluation.hotspots import Hour, Street, worst_hours, worst_streets
from sidewalk_robust_planner.evaluation.report import tables
from sidewalk_robust_planner.evaluation.summary import summary
from sidewalk_robust_planner.evaluation.verdict import recommend
from sidewalk_robust_planner.learning.fitting import fit
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.robot import Robot
from sidewalk_robust_planner.observations.times import Times
from sidewalk_robust_planner.uncertainty.method import Method

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Methods scored on times that their fit did not see. `print` it for the summary.

    Its tables are data frames. A delay or a gain in them is a share of the pair's free-flow time.
    """

    evaluation: Evaluation
    """The scores behind the tables. It is not part of the public library."""
    _prior: Times | None
    _every_setting: bool

    def __repr__(self) -> str:
        counts = f"{len(self.evaluation.methods)} methods, {len(self.evaluation.scored)} pairs"
        return (
            f"Comparison({counts}, {'simulated' if self.simulated else 'measured'}, use {self.recommended})"
        )

    def __str__(self) -> str:
        scored = self.evaluation
        return summary(scored, scored.methods if self._every_setting else scored.best().values())

    def _repr_html_(self) -> str:
        return f"<pre>{escape(str(self))}</pre>"

    @property
    def recommended(self) -> Method:
        """The method to give `fit` as its `default`."""
        return recommend(self.evaluation).method

    @property
    def simulated(self) -> bool:
        """Whether any of the times scored came from `simulate`."""
        return any(self.evaluation.folds.simulated)

    @property
    def methods(self) -> "pd.DataFrame":
        """For each `method`: `average`, `worst`, `worst_5` and `worst_5_gain`, with their intervals."""
        return _frame(tables.method_records(self.evaluation))

    @property
    def pairs(self) -> "pd.DataFrame":
        """The three criteria for each `method` and each pair, `from` and `to`."""
        return _frame(tables.pair_records(self.evaluation))

    @property
    def quantiles(self) -> "pd.DataFrame":
        """For each `method` and `promised` share of trips on time, the share `achieved`."""
        return _frame(tables.quantile_records(self.evaluation))

    @property
    def segments(self) -> "pd.DataFrame":
        """For each `segment`, the `rows` measured and its `risk`: the 95th percentile over free flow."""
        return _frame(tables.segment_records(self.evaluation, self._risk))

    @property
    def streets(self) -> "pd.DataFrame":
        """The worst streets and crossings by name, with the seconds that one pass loses."""
        return _frame(worst_streets(self.evaluation), Street._fields)

    @property
    def hours(self) -> "pd.DataFrame":
        """Each local `hour` with its `delay`, the slowest first. Empty for times without dates."""
        return _frame(worst_hours(self.evaluation), Hour._fields)

    def save_report(self, path: str | Path, *, title: str = "") -> None:
        """Write the report as one web page, and its tables beside it as CSV.

        Raises:
            InputError: If the name does not end in .html, or a file of another kind would be replaced.
        """
        from sidewalk_robust_planner.evaluation.report.page import write_report

        write_report(Path(path), self.evaluation, title=title or Path(path).stem, risk=self._risk)

    @cached_property
    def _risk(self) -> Floats:
        scored = self.evaluation
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)
            return fit(
                scored.network, scored.folds.tables, default=MEAN_TIME, prior=self._prior, robot=scored.robot
            ).risk


def evaluate(
    network: Network,
    times: Times | Sequence[Times],
    *,
    methods: Iterable[Method | str] | None = None,
    folds: int = 5,
    split: str = "blocks",
    pairs: int | Iterable[tuple[str, str]] = 100,
    prior: Times | None = None,
    robot: Robot | None = None,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
) -> Comparison:
    """Compare methods by cross-validation, as the `evaluate` command does. It warns of what it cannot score.

    Args:
        network: From `load_network` or `import_map`.
        times: From `load_times` or `simulate`, or a list of such.
        methods: The paper's grids of 40 settings unless given. Free flow and mean time are always added.
        folds: How many parts the times are cut into. Each is scored by a fit to the others.
        split: `"blocks"` of neighbouring rows, or rows at `"random"`.
        pairs: How many starts and goals to choose, or pairs of node ids.
        prior: Times that every fit falls back on, and that are never scored.
        robot: Its speed sets the free-flow times.
        seed: For the pairs and a random split.
        progress: Called with the steps done and their total.

    Raises:
        InputError: For a bad argument, or if nothing can be scored.
    """
    given = list(times) if isinstance(times, list | tuple) else [times]
    if not isinstance(network, Network) or not given or not all(isinstance(each, Times) for each in given):
        raise InputError("evaluate takes a network and times, from load_times(table, network) or simulate")
    if split not in list(Split):
        raise InputError(f'split must be "blocks" or "random", not {split!r}')
    if any(prior is each for each in given):
        raise InputError("as the prior, the same times would show every fit the test rows: leave it out")
    named = [methods] if isinstance(methods, Method | str) else list(methods or ())
    evaluation = validation.evaluate(
        network,
        given,  # type: ignore[arg-type]
        methods=named,
        folds=folds,
        split=Split(split),
        pairs=int(pairs) if isinstance(pairs, int | np.integer) else _pairs(pairs),
        prior=prior,
        robot=robot,
        seed=seed,
        progress=progress,
    )
    for caveat in caveats(evaluation):
        warnings.warn(caveat, InputWarning, stacklevel=2)
    return Comparison(evaluation, prior, bool(named))


def _pairs(pairs: Any) -> list[tuple[str, str]]:
    try:
        rows = pairs[["from", "to"]].to_numpy() if hasattr(pairs, "columns") else pairs
        return [(str(start), str(goal)) for start, goal in rows]
    except (KeyError, TypeError, ValueError):
        raise InputError(
            "pairs must be a count, pairs of node ids, or a data frame with from and to"
        ) from None


def _frame(records: Iterable[Any], columns: Sequence[str] | None = None) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(list(records), columns=columns)
