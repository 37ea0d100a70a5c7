"""Putting the report together."""

import base64
import hashlib
import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from matplotlib.figure import Figure

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.evaluation import variability
from sidewalk_robust_planner.evaluation.grids import FREE_FLOW, MEAN_TIME, family_of
from sidewalk_robust_planner.evaluation.intervals import Estimate
from sidewalk_robust_planner.evaluation.plans import PROBABILITIES
from sidewalk_robust_planner.evaluation.report import plots, sensitivity_plots, tables
from sidewalk_robust_planner.evaluation.report.explorer import explorer_data
from sidewalk_robust_planner.evaluation.results import CRITERIA, Evaluation
from sidewalk_robust_planner.evaluation.sensitivity import Level, Outcome
from sidewalk_robust_planner.evaluation.verdict import caveats, points, recommend, scope
from sidewalk_robust_planner.files.atomic import write_text
from sidewalk_robust_planner.network.credit import map_credit


@dataclass(frozen=True, kw_only=True)
class StudyFindings:
    """What a study adds to the report of its main comparison."""

    outcomes: Mapping[Level, Outcome]
    distinct_routes: Ints
    notes: Sequence[str]


def write_report(
    path: Path, evaluation: Evaluation, *, title: str, risk: Floats, study: StudyFindings | None = None
) -> None:
    """Write the page, and beside it `<its stem>-methods.csv` and the other tables. `risk` colours the map."""
    records = {
        "methods": tables.method_records(evaluation),
        "pairs": tables.pair_records(evaluation),
        "quantiles": tables.quantile_records(evaluation),
        "segments": tables.segment_records(evaluation, risk),
    }
    if study:
        records["sensitivity"] = tables.sensitivity_records(study.outcomes)
    files = {kind: path.with_name(f"{path.stem}-{kind}.csv") for kind in records}
    for kind, file in files.items():
        tables.write_records(file, records[kind])

    verdict = recommend(evaluation)
    shown = evaluation.best() | {family_of(verdict.method): verdict.method}
    script = _asset("report.js")
    page = _template().render(
        title=title,
        evaluation=evaluation,
        verdict=verdict,
        scope=scope(evaluation),
        caveats=[*(study.notes if study else ()), *caveats(evaluation)],
        shown=shown,
        study=study,
        data=explorer_data(evaluation, shown, verdict.method, risk),
        credit=map_credit(evaluation.network),
        files=[file.name for file in files.values()],
        style=_asset("report.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        **_pictures(evaluation, study),
    )
    # A file name that is not valid Unicode reaches the title as lone surrogates.
    write_text(path, page.encode(errors="replace").decode())


def _pictures(evaluation: Evaluation, study: StudyFindings | None) -> dict[str, Any]:
    segments = variability.between_segments(evaluation.folds.rows)
    hours = variability.between_hours(evaluation.folds.rows, evaluation.network)
    figures = {
        "trade_offs": plots.trade_offs(evaluation),
        "boxes": plots.pair_boxes(evaluation),
        "promises": plots.promises(evaluation),
    }
    if len(segments.magnitudes) or len(hours.magnitudes):
        figures["correlations"] = plots.correlation_maps(segments, hours)
    if study:
        figures["best_gains"] = sensitivity_plots.best_gains(study.outcomes)
        figures["gain_trade_offs"] = sensitivity_plots.gain_trade_offs(study.outcomes)
    return {
        "pictures": {name: _data_url(figure) for name, figure in figures.items()},
        "between_segments": segments,
        "between_hours": hours,
    }


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters.update(
        percent=lambda share: f"{share:.1%}", points=points, interval=_interval, quantile=np.quantile
    )
    environment.globals.update(
        CRITERIA=CRITERIA,
        PROBABILITIES=PROBABILITIES,
        FREE_FLOW=FREE_FLOW,
        MEAN_TIME=MEAN_TIME,
        family_of=family_of,
    )
    return environment.from_string(_asset("report.html"))


def _interval(figure: Estimate, decimals: int) -> str:
    if not math.isfinite(figure.low):
        return "no interval"
    return " to ".join(f"{round(100 * bound, decimals) + 0.0:.{decimals}f}" for bound in figure[1:])


def _data_url(figure: Figure) -> str:
    picture = io.BytesIO()
    figure.savefig(picture, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(picture.getvalue()).decode()


def _asset(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")
