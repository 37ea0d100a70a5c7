"""Putting the report together."""

import base64
import hashlib
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.evaluation import variability
from sidewalk_robust_planner.evaluation.caveats import caveats, provenance, scope
from sidewalk_robust_planner.evaluation.crossvalidation.grids import FREE_FLOW, MEAN_TIME, family_of
from sidewalk_robust_planner.evaluation.crossvalidation.intervals import Estimate
from sidewalk_robust_planner.evaluation.crossvalidation.plans import PROBABILITIES
from sidewalk_robust_planner.evaluation.crossvalidation.results import CRITERIA, Criterion, Evaluation
from sidewalk_robust_planner.evaluation.hotspots import worst_hours, worst_streets
from sidewalk_robust_planner.evaluation.report import plots, sensitivity_plots, tables
from sidewalk_robust_planner.evaluation.report.explorer import explorer_data
from sidewalk_robust_planner.evaluation.report.panels import data_url, marker_points
from sidewalk_robust_planner.evaluation.sensitivity import Level, Outcome
from sidewalk_robust_planner.evaluation.verdict import overall_gain, recommend
from sidewalk_robust_planner.files.atomic import write_text
from sidewalk_robust_planner.files.durations import duration
from sidewalk_robust_planner.files.outputs import check_outputs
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
    outputs = tables.report_outputs(path, study=study is not None)
    check_outputs(*outputs.values())
    records = {
        "methods": tables.method_records(evaluation),
        "pairs": tables.pair_records(evaluation),
        "quantiles": tables.quantile_records(evaluation),
        "segments": tables.segment_records(evaluation, risk),
    }
    if study:
        records["sensitivity"] = tables.sensitivity_records(study.outcomes)
    files = {kind: outputs[kind][0] for kind in records}
    for kind, file in files.items():
        tables.write_records(file, records[kind])

    verdict = recommend(evaluation)
    shown = evaluation.best() | {family_of(method): method for method in verdict.compared}
    script = _asset("report.js")
    page = _template().render(
        title=title,
        evaluation=evaluation,
        verdict=verdict,
        gain=overall_gain(evaluation),
        provenance=provenance(evaluation),
        streets=worst_streets(evaluation),
        hours=worst_hours(evaluation),
        scope=scope(evaluation),
        caveats=[*(study.notes if study else ()), *caveats(evaluation)],
        shown=shown,
        longest_bar=max(1e-9, *(evaluation.delay(method, "worst_5").value for method in verdict.compared)),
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
    tails: tuple[Criterion, ...] = ("worst", "worst_5")
    panels = {
        "trade_offs": [(CRITERIA[tail], plots.trade_off(evaluation, tail)) for tail in tails],
        "boxes": [(title, plots.pair_boxes(evaluation, criterion)) for criterion, title in CRITERIA.items()],
        "promises": [("Each family", plots.promises(evaluation))],
        "correlations": [
            (title, plots.correlation_map(found, hours=found is hours))
            for title, found in (("Segments", segments), ("Hours", hours))
            if len(found.magnitudes)
        ],
    }
    if study:
        panels["best_gains"] = list(sensitivity_plots.best_gains(study.outcomes))
        panels["gain_trade_offs"] = list(sensitivity_plots.gain_trade_offs(study.outcomes))
    return {
        "pictures": {name: {title: data_url(axes) for title, axes in row} for name, row in panels.items()},
        "between_segments": segments,
        "between_hours": hours,
    }


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters.update(
        percent=lambda share: f"{share:.1%}",
        points=_points,
        interval=_interval,
        quantile=np.quantile,
        duration=duration,
        unbroken=lambda text: re.sub(r"(?<=\d) (?=s\b|min\b)|(?<=min) (?=\d)", "\N{NO-BREAK SPACE}", text),
        marker_points=marker_points,
    )
    environment.globals.update(
        CRITERIA=CRITERIA,
        PROBABILITIES=PROBABILITIES,
        FREE_FLOW=FREE_FLOW,
        MEAN_TIME=MEAN_TIME,
        BARS=sensitivity_plots.BARS,
        family_of=family_of,
    )
    return environment.get_template("report.html")


def _points(share: float, decimals: int = 2) -> str:
    return f"{round(100 * share, decimals) + 0.0:.{decimals}f}".replace("-", "\N{MINUS SIGN}")


def _interval(figure: Estimate, decimals: int) -> str:
    if not math.isfinite(figure.low):
        return "no interval"
    return f"{_points(figure.low, decimals)} to {_points(figure.high, decimals)}"


def _asset(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")
