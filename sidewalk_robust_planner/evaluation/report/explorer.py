"""The data behind the report's map: streets, and each pair's routes and arrival times."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import to_hex

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.drawing.base_map import RISK_COLOURS, risk_scale
from sidewalk_robust_planner.drawing.schematic import schematic
from sidewalk_robust_planner.drawing.street_names import street_names
from sidewalk_robust_planner.evaluation.caveats import ROWS_FOR_A_TAIL
from sidewalk_robust_planner.evaluation.crossvalidation.grids import FREE_FLOW, Family
from sidewalk_robust_planner.evaluation.crossvalidation.results import Evaluation
from sidewalk_robust_planner.network.crossings import is_crossing
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.uncertainty.method import Method

_BINS = 48
_MOST_NAMED = 10_000
"""In a larger network, finding every sidewalk's road would take longer than the rest of the report."""


def explorer_data(
    evaluation: Evaluation, shown: dict[Family, Method], chosen: Method, risk: Floats
) -> dict[str, Any]:
    """What report.js draws. Pairs come in the order of the `chosen` method's gain over free-flow routing."""
    network = evaluation.network if evaluation.network.xy is not None else schematic(evaluation.network)
    assert network.xy is not None
    names = [segment.name for segment in network.segments]
    if len(names) <= _MOST_NAMED:
        names = street_names(network, range(len(names)))
    scale = risk_scale(network, risk)
    gain = evaluation.by_pair(FREE_FLOW, "worst_5") - evaluation.by_pair(chosen, "worst_5")
    rows = evaluation.rows_scored[evaluation.scored]
    order = evaluation.scored[np.lexsort((-rows, -gain, rows < ROWS_FOR_A_TAIL))]
    return {
        "toScale": evaluation.network.xy is not None,
        "riskColours": [to_hex(RISK_COLOURS(step)) for step in np.linspace(0, 1, 7)],
        "highestDelay": scale.norm.vmax,
        "segments": [
            {
                "label": f"{names[index]} ({segment.id})" if names[index] else segment.id,
                "name": "" if is_crossing(segment) else names[index][:28],
                "points": network.line(index).round(2).tolist(),
                "delay": round(float(risk[index]) - 1, 3),
                "colour": to_hex(colour),
            }
            for index, (segment, colour) in enumerate(
                zip(network.segments, scale.to_rgba(risk - 1), strict=True)
            )
        ],
        "methods": [
            {"title": family.title, "text": str(method), "colour": family.colour}
            for family, method in shown.items()
        ],
        "chosen": list(shown.values()).index(chosen),
        "pairs": [_pair(evaluation, list(shown.values()), int(index), network.xy) for index in order],
    }


def _pair(evaluation: Evaluation, methods: list[Method], index: int, xy: Floats) -> dict[str, Any]:
    pair, network = evaluation.pairs.kept[index], evaluation.network
    times_s = evaluation.times_s(index)[[evaluation.methods.index(method) for method in methods]]
    # The last bin also takes the rare very late trips, which would otherwise flatten the picture.
    low_s = float(times_s.min())
    high_s = max(float(np.quantile(times_s, 0.99, axis=1).max()), low_s + 1.0)
    routes = []
    for method, times in zip(methods, times_s, strict=True):
        taken = Counter(fold[index].segments for fold in evaluation.plans[method])
        ((segments, folds),) = taken.most_common(1)
        routes.append(
            {
                "segments": segments,
                "folds": folds,
                "lengthM": round(float(network.length_m[list(segments)].sum())),
                "counts": np.histogram(np.minimum(times, high_s), _BINS, (low_s, high_s))[0].tolist(),
                "meanS": round(float(times.mean()), 1),
                "lateS": round(float(np.quantile(times, 0.95)), 1),
                "worstS": round(float(times.max()), 1),
            }
        )
    return {
        "from": _place(network, pair.start, pair.segments),
        "to": _place(network, pair.goal, pair.segments[::-1]),
        "ends": xy[[pair.start, pair.goal]].round(2).tolist(),
        "freeFlowS": round(pair.free_flow_s, 1),
        "rows": times_s.shape[1],
        "folds": evaluation.folds.count,
        "rangeS": [low_s, high_s],
        "routes": routes,
    }


def _place(network: Network, node: int, onward: Sequence[int]) -> dict[str, str]:
    """A node's id, and the first street with a name on the first half of the way from it."""
    names = street_names(network, onward[: min((len(onward) + 1) // 2, 10)])
    return {"id": network.node_ids[node], "street": next(filter(None, names), "")}
