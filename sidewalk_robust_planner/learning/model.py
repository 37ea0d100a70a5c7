"""The model: a complete table of times keyed by segment id, and the sets fitted to it."""

import threading
import warnings
from collections.abc import Mapping
from dataclasses import asdict, astuple, dataclass, field, replace
from datetime import tzinfo
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.errors import InputWarning, MethodNotFitted
from sidewalk_robust_planner.files.limits import MAX_CELLS, check_limit
from sidewalk_robust_planner.learning.alignment import places_in_model
from sidewalk_robust_planner.learning.autocorrelation import Autocorrelation
from sidewalk_robust_planner.learning.calibration import Calibration
from sidewalk_robust_planner.learning.completion.covariates import Covariates
from sidewalk_robust_planner.learning.completion.derived_spread import widened
from sidewalk_robust_planner.learning.completion.donors import borrowed_times, most_similar
from sidewalk_robust_planner.learning.completion.evidence import WEEK_HOURS
from sidewalk_robust_planner.learning.completion.scenario_table import ScenarioTable
from sidewalk_robust_planner.learning.completion.seasonality import Seasonality
from sidewalk_robust_planner.learning.corrections.shared import Corrections
from sidewalk_robust_planner.learning.failures import Attempts, FailureRates
from sidewalk_robust_planner.learning.model_zip import write_archive
from sidewalk_robust_planner.learning.stops import StopHazard
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.robot import Robot
from sidewalk_robust_planner.uncertainty.method import Method, UncertaintySet
from sidewalk_robust_planner.uncertainty.methods import DEFAULT_METHOD, parse_method
from sidewalk_robust_planner.uncertainty.scenarios import Scenarios

FORMAT_VERSION = 2
COVARIATE_ARRAYS = ("length_m", "width_m", "pedestrians_per_day", "free_flow_s")
# Requests may name any parameters, so a long-lived planner keeps only so many of the quickly fitted sets.
_QUICK_SETS_KEPT = 64


class _Sets(dict[Method, UncertaintySet]):
    """The fitted sets, with the lock that lets one thread at a time add to them."""

    def __init__(self) -> None:
        self.lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return _Sets, (), None, None, iter(self.items())


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Model:
    """What `fit` learned. `methods` are the ones whose sets are saved; any other is fitted on first use."""

    segment_ids: tuple[str, ...]
    scenarios: Scenarios
    scenario_hours: Ints
    """The hour of the week that each scenario stands for."""
    seasonality: Seasonality | None = None
    autocorrelation: Autocorrelation
    zone: tzinfo
    """Whose clock the hours are on: the network's."""
    covariates: Covariates
    robot: Robot
    attempts: Attempts
    stops: StopHazard = field(default_factory=StopHazard)
    calibration: Calibration = field(default_factory=Calibration)
    hourly_calibration: Calibration = field(default_factory=Calibration)
    """For a departure at a known hour, where the spread is another and so is the record."""
    corrections: Corrections = field(default_factory=Corrections)
    """What was found wrong with the prior. The table holds their effect, so they are not saved."""
    methods: tuple[Method, ...] = ()
    default_method: Method = DEFAULT_METHOD
    _sets: _Sets = field(default_factory=_Sets, init=False)

    def __repr__(self) -> str:
        segments, scenarios = self.scenarios.seconds.shape
        return f"Model({segments} segments, {scenarios} scenarios, default {self.default_method})"

    @classmethod
    def free_flow(cls, network: Network, robot: Robot | None = None) -> "Model":
        """A model in which every segment is empty. It has one scenario, unless a time is in doubt."""
        robot = robot or Robot()
        covariates = Covariates.of(network, robot)
        table = ScenarioTable(covariates.free_flow_s[:, None].copy(), np.array([WEEK_HOURS]))
        table = widened(table, covariates, np.zeros(len(table.seconds)))
        return cls(
            segment_ids=network.segment_ids,
            scenarios=Scenarios(seconds=table.seconds, free_flow_s=covariates.free_flow_s),
            scenario_hours=table.hours,
            autocorrelation=Autocorrelation.assumed(covariates),
            zone=network.zone,
            covariates=covariates,
            robot=robot,
            attempts=Attempts.none(len(network.segment_ids)),
        )

    @cached_property
    def failures(self) -> FailureRates:
        """Each segment's chance of failing, its cost, and whether it is still an unverified estimate."""
        return FailureRates(self.covariates, self.attempts)

    @cached_property
    def risk(self) -> Floats:
        """Each segment's 95th percentile over its free-flow time; 1 for a segment of no length."""
        free_flow_s = self.scenarios.free_flow_s
        blocks = np.array_split(self.scenarios.seconds, 1 + self.scenarios.seconds.size // 500_000)
        slow_s = np.concatenate([np.quantile(block, 0.95, axis=1) for block in blocks if len(block)])
        return np.divide(slow_s, free_flow_s, out=np.ones_like(slow_s), where=free_flow_s > 0)

    def save(self, path: str | Path) -> None:
        """Write the model with the sets of `methods`, atomically. Raises `InputError` if it cannot."""
        check_limit(path, self.scenarios.seconds.size, MAX_CELLS, "cells")
        header = {
            "format_version": FORMAT_VERSION,
            "segments": self.segment_ids,
            "kinds": self.covariates.kinds,
            "robot": asdict(self.robot),
            "timezone": str(self.zone),
            "methods": [str(method) for method in self.methods],
            "default_method": str(self.default_method),
        }
        arrays = {"seconds": self.scenarios.seconds} | {
            name: getattr(self.covariates, name) for name in COVARIATE_ARRAYS
        }
        arrays |= {
            "scenario_hours": self.scenario_hours.astype(np.uint8),
            "fading/lasting": self.autocorrelation.lasting,
            "fading/time_scales_s": np.array([self.autocorrelation.fast_s, self.autocorrelation.slow_s]),
            "sources": self.covariates.sources,
            "attempts/counts": np.array([self.attempts.done, self.attempts.failed, self.attempts.last_s]),
            "attempts/driven": self.attempts.driven,
            "attempts/newest_s": np.array([self.attempts.newest_s]),
            "stops/per_s": np.array([self.stops.per_s]),
            "stops/lengths_s": self.stops.lengths_s,
            "calibration": np.array([astuple(self.calibration), astuple(self.hourly_calibration)], float),
        }
        if self.seasonality is not None:
            arrays |= {"week/mean": self.seasonality.mean, "week/spread": self.seasonality.spread}
        for number, method in enumerate(self.methods):
            arrays |= {f"sets/{number}/{name}": array for name, array in self.fitted(method).arrays().items()}
        write_archive(path, header, arrays)

    def fitted(self, method: Method | str, *, fit_slow: bool = True) -> UncertaintySet:
        """The method's set, fitted now if the model lacks it."""
        method = parse_method(method)
        if (found := self._sets.get(method)) is not None:
            return found
        if method.slow and not fit_slow:
            raise MethodNotFitted(f'the model has no set for "{method}": add it with fit --method')
        with self._sets.lock:
            if method not in self._sets:
                spare = [m for m in self._sets if not m.slow and m not in self.methods]
                if len(spare) >= _QUICK_SETS_KEPT:
                    del self._sets[spare[0]]
                self._sets[method] = method.fit(self.scenarios)
            return self._sets[method]

    def with_sets(self, sets: Mapping[Method, UncertaintySet]) -> "Model":
        """Take up sets that were fitted to these scenarios elsewhere, and return the model."""
        self._sets.update(sets)
        return self

    def aligned(self, network: Network) -> "Model":
        """This model with exactly the network's segments, in its order."""
        covariates = Covariates.of(network, self.robot)
        source = places_in_model(self.segment_ids, self.covariates.length_m, network)
        if not np.array_equal(source, np.arange(len(self.segment_ids))):
            model = self.rearranged(network, source)
        elif not np.allclose(covariates.free_flow_s, self.scenarios.free_flow_s, rtol=1e-9, atol=0):
            scenarios = Scenarios(seconds=self.scenarios.seconds, free_flow_s=covariates.free_flow_s)
            model = replace(self, scenarios=scenarios, covariates=covariates, zone=network.zone)
        elif self.zone != network.zone or not np.array_equal(covariates.sources, self.covariates.sources):
            return replace(self, zone=network.zone, covariates=covariates).with_sets(self._sets.copy())
        else:
            return self
        return self._carried_to(model, source)

    def _carried_to(self, model: "Model", source: Ints) -> "Model":
        """`model` with this one's sets. A default that is lost gives way, or a robot would get no route."""
        sets, default = {}, self.default_method
        for method in self.methods:
            try:
                sets[method] = method.carry(self.fitted(method), source, model.scenarios)
            except MethodNotFitted:
                message = f'the set for "{method}" does not fit the edited network: fit the model again'
                if method == default:
                    default = DEFAULT_METHOD
                    message += f'. Until then the default method is "{default}"'
                warnings.warn(message, InputWarning, stacklevel=3)
        return replace(model, methods=tuple(sets), default_method=default).with_sets(sets)

    def rearranged(self, network: Network, source: Ints) -> "Model":
        """A copy without sets for a network whose segments have these places here. One at -1 borrows."""
        covariates = Covariates.of(network, self.robot)
        seconds, lasting = self.scenarios.seconds[source], self.autocorrelation.lasting[source]
        new = np.flatnonzero(source < 0)
        donors = most_similar(covariates, new, self.covariates, np.arange(len(self.segment_ids)))
        rng = np.random.default_rng(0)
        for segment, alike in zip(new, donors, strict=True):
            seconds[segment] = borrowed_times(
                covariates.free_flow_s[segment],
                alike,
                self.scenarios.seconds,
                self.covariates.free_flow_s,
                rng,
            )
            lasting[segment] = self.autocorrelation.lasting[alike if len(alike) else slice(None)].mean()
        table = ScenarioTable(seconds, self.scenario_hours)
        table, seasonality = widened(table, covariates, np.where(source < 0, 0, np.inf)), None
        if self.seasonality is not None:
            seasonality = Seasonality(
                mean=self.seasonality.mean.take(source, axis=1),
                spread=self.seasonality.spread.take(source, axis=1),
            )
            if len(new):
                seasonality.borrow(new, self.seasonality, donors)
        return replace(
            self,
            segment_ids=network.segment_ids,
            scenarios=Scenarios(seconds=table.seconds, free_flow_s=covariates.free_flow_s),
            scenario_hours=table.hours,
            seasonality=seasonality,
            autocorrelation=replace(self.autocorrelation, lasting=lasting),
            zone=network.zone,
            covariates=covariates,
            attempts=self.attempts.take(source),
        )
