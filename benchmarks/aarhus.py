"""Learning on measured times: trained on the Aarhus data of 1 to 21 August 2014, scored on the rest."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from sidewalk_robust_planner.arrays import Floats, Ints  # noqa: E402
from sidewalk_robust_planner.errors import NoRoute  # noqa: E402
from sidewalk_robust_planner.evaluation.crossvalidation.criteria import delays  # noqa: E402
from sidewalk_robust_planner.learning.fitting import fit  # noqa: E402
from sidewalk_robust_planner.network.formats.load import load_network  # noqa: E402
from sidewalk_robust_planner.network.graph import Network  # noqa: E402
from sidewalk_robust_planner.observations.load import load_times  # noqa: E402
from sidewalk_robust_planner.observations.times import LongTimes, WideTimes  # noqa: E402
from sidewalk_robust_planner.routing.planner import Planner  # noqa: E402
from sidewalk_robust_planner.routing.route import Route  # noqa: E402

DATA = ROOT.parent / "shared" / "data" / "aarhus"
PAIRS, TRIPS, LOGS, AGE_S = 500, 2000, 5, 600
DAY_S = 86400
# With fresh measurements every row needs its own route, so a pair is scored on one row in so many.
STRIDE = 7
# A quantile costs more than a route, so where routes are many it is taken for one pair in so many.
PROMISE_STRIDE = 5


class Trial:
    """A model of the training rows, and random pairs to score on the held-out rows.

    An outcome is `[2, pair, row]`: the time that the route took, and its promised 90% quantile.
    """

    def __init__(
        self, network: Network, train: WideTimes, test: WideTimes, pairs: int = PAIRS, fewest: int = 5
    ) -> None:
        assert train.at_s is not None
        assert test.at_s is not None
        self.network, self.train, self.test = network, train, test
        self.train_at_s, self.test_at_s = train.at_s, test.at_s
        self.column = {name: column for column, name in enumerate(train.segment_ids)}
        self.model = fit(network, train)
        self.planner = Planner(network, self.model)
        apart = (route for route in self.shortest_routes(seed=0) if len(route.segments) >= fewest)
        routes = [next(apart) for _ in range(pairs)]
        self.pairs = [(route.nodes[0], route.nodes[-1]) for route in routes]
        self.free_flow_s = [route.objective_s for route in routes]

    def shortest_routes(self, seed: int) -> Iterator[Route]:
        rng, nodes = np.random.default_rng(seed), self.network.node_ids
        while True:
            start, goal = rng.choice(len(nodes), 2, replace=False)
            with suppress(NoRoute):
                yield self.planner.plan(nodes[start], nodes[goal], method="free_flow")

    def fixed(self, planner: Planner, method: str | None = None) -> Floats:
        """One route for each pair, whatever the hour."""
        outcome = self._blank()
        for pair, ends in enumerate(self.pairs):
            self._drive(outcome, pair, np.arange(len(self.test)), planner.plan(*ends, method=method))
        return outcome

    def by_hour(self) -> Floats:
        """Routes that know the hour and weekday of departure."""
        outcome, hours = self._blank(), self.test_at_s // 3600 % 168
        for hour in np.unique(hours):
            rows = np.flatnonzero(hours == hour)
            for pair, ends in enumerate(self.pairs):
                self._drive(outcome, pair, rows, self.planner.plan(*ends, depart=self._when(rows[0])))
        return outcome

    def with_measurements(self) -> Floats:
        """Routes that also know every measurement that is ten minutes old or more."""
        outcome, planner, told = self._blank(), Planner(self.network, self.model), 0
        for row, at_s in enumerate(self.test_at_s):
            while self.test_at_s[told] <= at_s - AGE_S:
                when = self._when(told)
                for name, seconds in zip(
                    self.test.segment_ids, self.test.seconds[told].tolist(), strict=True
                ):
                    if seconds >= 0:
                        planner.observe(name, seconds, at=when)
                told += 1
            for pair in range(row % STRIDE, len(self.pairs), STRIDE):
                self._drive(
                    outcome, pair, np.array([row]), planner.plan(*self.pairs[pair], depart=self._when(row))
                )
        return outcome

    def log(self, seed: int) -> LongTimes:
        """What a fleet without a model would log: shortest routes between random nodes, at random times."""
        rows = np.random.default_rng(seed).integers(len(self.train), size=TRIPS)
        cells = [
            (name, self.train.seconds[row, self.column[name]], self.train_at_s[row], str(trip))
            for trip, (row, route) in enumerate(zip(rows, self.shortest_routes(seed), strict=False))
            for name in route.segments
        ]
        segment, seconds, at_s, trip = map(
            np.array, zip(*(cell for cell in cells if cell[1] >= 0), strict=True)
        )
        return LongTimes(segment=segment, seconds=seconds, at_s=at_s, trip=trip)

    def each_worst_5(self, *outcomes: Floats) -> Floats:
        """`[pair, outcome]` worst-5% delays, on the rows that are complete for all the outcomes."""
        times_s = np.array([outcome[0] for outcome in outcomes])
        return np.array(
            [delays(times_s[:, pair], free_s).worst_5 for pair, free_s in enumerate(self.free_flow_s)]
        )

    def worst_5(self, *outcomes: Floats) -> Floats:
        """Each outcome's mean over pairs."""
        return np.nanmean(self.each_worst_5(*outcomes), axis=0)

    def cut_interval(self, before: Floats, after: Floats) -> Floats:
        """The 95% interval of the cut in worst-5% delay, from drawing the scored days again."""
        _, day = np.unique(self.test_at_s // DAY_S, return_inverse=True)
        rng, cuts = np.random.default_rng(0), []
        for _ in range(100):
            rows = np.concatenate(
                [np.flatnonzero(day == d) for d in rng.integers(day[-1] + 1, size=day[-1] + 1)]
            )
            before_5, after_5 = self.worst_5(before[:1, :, rows], after[:1, :, rows])
            cuts.append(1 - after_5 / before_5)
        return np.quantile(cuts, [0.025, 0.975])

    def _blank(self) -> Floats:
        return np.full((2, len(self.pairs), len(self.test)), np.nan)

    def _when(self, row: int) -> datetime:
        return datetime.fromtimestamp(self.test_at_s[row], self.network.zone)

    def _drive(self, outcome: Floats, pair: int, rows: Ints, route: Route) -> None:
        columns = [self.column[name] for name in route.segments]
        outcome[0, pair, rows] = self.test.seconds[rows[:, None], columns].sum(axis=1)
        if len(rows) == len(self.test) or pair % PROMISE_STRIDE == 0:
            outcome[1, pair, rows] = route.quantile_s(0.9)


def covered(outcome: Floats) -> float:
    """The share of trips that kept their promise."""
    took_s, promised_s = outcome[:, np.isfinite(outcome).all(axis=0)]
    return float(np.mean(took_s <= promised_s))


def results(trial: Trial, logs: int = LOGS) -> Iterator[tuple[str, str, str]]:
    """Rows of what was measured, its figure and its target."""

    def cut(before: float, after: float) -> str:
        return f"{1 - after / before:.1%} ({before:.3f} to {after:.3f})"

    free, mean, default = (trial.fixed(trial.planner, method) for method in ("free_flow", "mean_time", None))
    free_5, mean_5, default_5 = trial.worst_5(free, mean, default)
    yield "Default method below free-flow routing", cut(free_5, default_5), "20%"
    yield "Default method below mean-time routing", cut(mean_5, default_5), "1%, aim 5%"
    yield "Its 95% interval over days", "{:.1%} to {:.1%}".format(*trial.cut_interval(mean, default)), ""
    yield "Pairs with a complete row", str(np.isfinite(free[0] + mean[0] + default[0]).any(axis=1).sum()), ""
    yield "Trips within the 90% quantile", f"{covered(default):.1%}", "87 to 93%"

    logged = [trial.fixed(Planner(trial.network, fit(trial.network, trial.log(1 + n)))) for n in range(logs)]
    scores = np.array([trial.worst_5(free, default, outcome) for outcome in logged])
    shares = (scores[:, 0] - scores[:, 2]) / (scores[:, 0] - scores[:, 1])
    spread = f"{shares.mean():.0%} ({shares.min():.0%} to {shares.max():.0%} over {logs} logs)"
    yield f"Share of the table's gain from {TRIPS:,} trips", spread, "70%, aim 90%"
    yield "Trips within the 90% quantile, from those logs", f"{covered(np.hstack(logged)):.1%}", "87 to 93%"

    hourly = trial.by_hour()
    yield "Further cut from `depart` alone", cut(*trial.worst_5(default, hourly)), "0%"
    yield "Trips within the 90% quantile, with `depart`", f"{covered(hourly):.1%}", "87 to 93%"
    fresh = trial.with_measurements()
    yield (
        "Further cut from every link's measurements, 10 minutes old",
        cut(*trial.worst_5(default, fresh)),
        "4%, aim 12%",
    )
    yield "Trips within the 90% quantile, with those", f"{covered(fresh):.1%}", "87 to 93%"


def print_other_pairs(network: Network, train: WideTimes, test: WideTimes) -> None:
    """The gain over mean-time routing is small, so it matters which pairs are drawn."""
    print(f"\n| Segments apart | Default below mean-time, four draws of {PAIRS} pairs | All four |")
    print("|---|---|---|")
    for fewest in (5, 1):
        trial = Trial(network, train, test, pairs=4 * PAIRS, fewest=fewest)
        each = trial.each_worst_5(trial.fixed(trial.planner, "mean_time"), trial.fixed(trial.planner))
        scores = [np.nanmean(part, axis=0) for part in (*np.split(each, 4), each)]
        *draws, overall = (f"{1 - after / before:.1%}" for before, after in scores)
        print(f"| {fewest} or more | {', '.join(draws)} | {overall} |", flush=True)


def print_validation(network: Network, train: WideTimes) -> None:
    """Choose settings by these figures, which never see the scored days."""
    assert train.at_s is not None
    print("\n| Held-out training week, 150 pairs | Default below mean-time | Further cut from `depart` |")
    print("|---|---|---|")
    week = (train.at_s // DAY_S - train.at_s[0] // DAY_S) // 7
    for number in range(3):
        trial = Trial(network, train.take(week != number), train.take(week == number), pairs=150)
        mean, default = trial.fixed(trial.planner, "mean_time"), trial.fixed(trial.planner)
        mean_5, default_5, hourly_5 = trial.worst_5(mean, default, trial.by_hour())
        days = f"{7 * number + 1} to {7 * number + 7} August"
        print(f"| {days} | {1 - default_5 / mean_5:.1%} | {1 - hourly_5 / default_5:.1%} |", flush=True)


def main() -> None:
    if not DATA.is_dir():
        print("The Aarhus data is absent from ../shared/data/aarhus, so this benchmark is skipped.")
        return
    network = load_network(DATA / "network.csv")
    times = load_times(DATA / "times.csv", network)
    assert isinstance(times, WideTimes)
    assert times.at_s is not None
    early = times.at_s < datetime(2014, 8, 22, tzinfo=network.zone).timestamp()
    quick = "--quick" in sys.argv
    pairs, scored = (40, np.flatnonzero(~early)[:100]) if quick else (PAIRS, np.flatnonzero(~early))
    print(f"Worst-5% delay over {pairs} random pairs, on {len(scored):,} rows from 22 August on\n")
    print("| | Measured | Target |\n|---|---|---|")
    for row in results(Trial(network, times.take(early), times.take(scored), pairs), 1 if quick else LOGS):
        print(f"| {' | '.join(row)} |", flush=True)
    if quick:
        print("\nThat is one day and few pairs: enough to see that it runs, and too little to judge by.")
        return
    print_other_pairs(network, times.take(early), times.take(~early))
    print_validation(network, times.take(early))


if __name__ == "__main__":
    main()
