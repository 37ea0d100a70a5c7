"""An evaluation's figures as records, for `--json` and for the CSV files beside the report."""

import math
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.evaluation.crossvalidation.grids import BASELINES, MEAN_TIME
from sidewalk_robust_planner.evaluation.crossvalidation.intervals import Estimate
from sidewalk_robust_planner.evaluation.crossvalidation.plans import PROBABILITIES
from sidewalk_robust_planner.evaluation.crossvalidation.results import CRITERIA, Evaluation
from sidewalk_robust_planner.evaluation.sensitivity import Level, Outcome
from sidewalk_robust_planner.files.kinds import REPORT, Kind, table_kind
from sidewalk_robust_planner.files.tables.reader import write_csv

Record: TypeAlias = dict[str, Any]
_OPENINGS = {
    "methods": "method,average",
    "pairs": "method,from,to",
    "quantiles": "method,promised",
    "segments": "segment,name,rows",
    "sensitivity": "factor,level",
}


def report_outputs(path: Path, *, study: bool = False) -> dict[str, tuple[Path, Kind]]:
    """The `page`, and each table beside it, for `check_outputs`."""
    if path.suffix.lower() not in REPORT.suffixes:
        raise InputError(f"{path}: the report is a web page, so name a file that ends in .html")
    return {"page": (path, REPORT)} | {
        name: (
            path.with_name(f"{path.stem}-{name}.csv"),
            table_kind(f"the report's table of {name}", opening),
        )
        for name, opening in _OPENINGS.items()
        if study or name != "sensitivity"
    }


def method_records(evaluation: Evaluation) -> Iterator[Record]:
    """One for each method: the three criteria, and the gain in the worst 5% over mean-time routing."""
    for method in evaluation.methods:
        record: Record = {"method": str(method)}
        for criterion in CRITERIA:
            record |= _fields(criterion, evaluation.delay(method, criterion))
        record |= _fields("worst_5_gain", evaluation.gain(method, "worst_5", over=MEAN_TIME))
        yield record | {
            "pairs": len(evaluation.scored),
            "rows": evaluation.median_rows,
        }


def pair_records(evaluation: Evaluation) -> Iterator[Record]:
    """One for each method and pair. A pair that could not be scored has no figures."""
    nodes = evaluation.network.node_ids
    for method in evaluation.methods:
        scores = {
            criterion: dict(
                zip(evaluation.scored.tolist(), evaluation.by_pair(method, criterion), strict=True)
            )
            for criterion in CRITERIA
        }
        for index, pair in enumerate(evaluation.pairs.kept):
            yield {
                "method": str(method),
                "from": nodes[pair.start],
                "to": nodes[pair.goal],
                "free_flow_s": pair.free_flow_s,
                "rows": int(evaluation.rows_scored[index]),
                **{criterion: scores[criterion].get(index) for criterion in CRITERIA},
            }


def quantile_records(evaluation: Evaluation) -> Iterator[Record]:
    """One for each method and promised probability."""
    for method in evaluation.methods:
        for promised, achieved in zip(PROBABILITIES, evaluation.on_time(method), strict=True):
            yield {"method": str(method), "promised": promised, "achieved": achieved}


def segment_records(evaluation: Evaluation, risk: Floats) -> Iterator[Record]:
    """One for each segment."""
    measured = np.isfinite(evaluation.folds.rows.seconds).sum(axis=0).tolist()
    free_flow_s = evaluation.network.free_flow_s(evaluation.robot)
    for index, segment in enumerate(evaluation.network.segments):
        yield {
            "segment": segment.id,
            "name": segment.name,
            "rows": measured[index],
            "free_flow_s": free_flow_s[index],
            "risk": risk[index],
        }


def sensitivity_records(outcomes: Mapping[Level, Outcome]) -> Iterator[Record]:
    """One for each level, method and baseline."""
    for level, outcome in outcomes.items():
        for method in outcome.methods:
            for baseline in BASELINES:
                record: Record = {"factor": level.factor, "level": level.label, "method": str(method)}
                record["baseline"] = str(baseline)
                for criterion in CRITERIA:
                    record |= _fields(f"{criterion}_gain", outcome.gains[method, criterion, baseline])
                yield record | {"capped_share": outcome.capped_share}


def write_records(path: Path, records: Iterable[Record]) -> None:
    """Write records that share their keys as CSV."""
    listed = list(records)
    rounded = ([round(v, 6) if isinstance(v, float) else v for v in record.values()] for record in listed)
    write_csv(path, listed[0], rounded)


def _fields(name: str, figure: Estimate) -> Record:
    low, high = (bound if math.isfinite(bound) else None for bound in figure[1:])
    return {name: figure.value, f"{name}_low": low, f"{name}_high": high}
