"""The paper's study on any network: simulation, the main comparison and the sensitivity analysis."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

from sidewalk_robust_planner.crowd.campaign.schedule import PAPER_SCENARIOS
from sidewalk_robust_planner.crowd.campaign.simulation import Campaign, simulate
from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.evaluation.crossvalidation.grids import EVERY_VARIANT, MEAN_TIME, SENSITIVITY
from sidewalk_robust_planner.evaluation.crossvalidation.results import Evaluation
from sidewalk_robust_planner.evaluation.crossvalidation.validation import evaluate
from sidewalk_robust_planner.evaluation.district import central_district
from sidewalk_robust_planner.evaluation.report.page import StudyFindings, write_report
from sidewalk_robust_planner.evaluation.report.tables import report_outputs
from sidewalk_robust_planner.evaluation.sensitivity import PAPER_CROWD, Case, Outcome, levels_for
from sidewalk_robust_planner.evaluation.variability import distinct_routes
from sidewalk_robust_planner.files.kinds import NETWORK, SIMULATED_TIMES
from sidewalk_robust_planner.files.outputs import check_outputs
from sidewalk_robust_planner.learning.fitting import fit
from sidewalk_robust_planner.network.formats.geojson import save_network
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.robot import Robot
from sidewalk_robust_planner.observations.load import save_times
from sidewalk_robust_planner.uncertainty.method import Method

Stage: TypeAlias = Callable[[str], AbstractContextManager[Callable[[int, int], None]]]
"""Opens a progress display with a title."""

QUICK_SEGMENTS = 100
# A quick study simulates at most three passes through the week, and fewer where the segments are long.
_QUICK_SCENARIOS = (10, 252)
_QUICK_METRES_DRIVEN = 800_000
_QUICK_PAIRS = 30


@dataclass(frozen=True, kw_only=True)
class Study:
    """What to study, and where to keep it. Running it again redoes only the work that was not finished."""

    network: Network
    folder: Path
    robot: Robot
    quick: bool = False
    segments: int | None = None
    scenarios: int | None = None
    seed: int = 0
    workers: int | None = None
    inputs: Sequence[Path | None] = ()
    """The files that it was read from, which no output may replace."""

    @property
    def report(self) -> Path:
        return self.folder / "report.html"

    def run(self, title: str, stage: Stage) -> Evaluation:
        """Write the times, the report and its tables, and return the main comparison."""
        if self.folder.exists() and not self.folder.is_dir():
            raise InputError(f"{self.folder}: is a file, and a study needs a folder")
        study = self._settled()
        levels = levels_for(self.robot)
        cases = list(dict.fromkeys(level.case for level in levels))
        is_cut = study.network is not self.network and study.network.datum is not None
        part = self.folder / "studied-part.geojson" if is_cut else None
        check_outputs(
            *report_outputs(self.report, study=True).values(),
            *((self._times_path(name), SIMULATED_TIMES) for name in ("main", *(case.name for case in cases))),
            (part, NETWORK),
            inputs=self.inputs,
        )
        if part:
            save_network(study.network, part)

        def numbered(step: int) -> Stage:
            return lambda text: stage(f"{step}/{len(cases) + 1} {text}")

        campaign, main = study._compare(Case("main", self.robot, PAPER_CROWD), EVERY_VARIANT, numbered(1))
        outcomes = {}
        for step, case in enumerate(cases, start=2):
            with warnings.catch_warnings():
                # The main case has already said whatever there is to say about the network.
                warnings.simplefilter("ignore", InputWarning)
                simulated, evaluation = study._compare(case, SENSITIVITY, numbered(step))
            outcomes[case] = Outcome.of(evaluation, simulated.capped_share)

        with stage("Writing the report") as progress:
            findings = StudyFindings(
                outcomes={level: outcomes[level.case] for level in levels},
                distinct_routes=distinct_routes(study.network, campaign.times.seconds, main.pairs.drawn),
                notes=study._notes(self.network, campaign),
            )
            risk = fit(study.network, campaign.times, default=MEAN_TIME, robot=self.robot).risk
            write_report(self.report, main, title=title, risk=risk, study=findings)
            progress(1, 1)
        return main

    def _times_path(self, case: str) -> Path:
        return self.folder / "times" / f"{case}.csv"

    def _settled(self) -> "Study":
        """This study with its network cut to size and its number of scenarios chosen."""
        segments = self.segments or (QUICK_SEGMENTS if self.quick else len(self.network.segments))
        network = central_district(self.network, segments)
        scenarios = PAPER_SCENARIOS
        if self.quick:
            fewest, most = _QUICK_SCENARIOS
            scenarios = min(max(int(_QUICK_METRES_DRIVEN / max(network.length_m.sum(), 1)), fewest), most)
        return replace(self, network=network, scenarios=self.scenarios or scenarios)

    def _compare(self, case: Case, methods: Sequence[Method], stage: Stage) -> tuple[Campaign, Evaluation]:
        with stage(f"{case.name}: simulating") as progress:
            campaign = simulate(
                self.network,
                scenarios=self.scenarios or PAPER_SCENARIOS,
                seed=self.seed,
                robot=case.robot,
                crowd=case.crowd,
                design="paper",
                workers=self.workers,
                checkpoint=self.folder / "checkpoints" / "campaigns.sqlite",
                progress=progress,
            )
        # Rounded as the file is, so that `evaluate` on the file gives the same figures.
        times = replace(campaign.times, seconds=campaign.times.seconds.round(3))
        save_times(times, self._times_path(case.name), self.network)
        with stage(f"{case.name}: evaluating") as progress:
            evaluation = evaluate(
                self.network,
                times,
                # Every grid has ten settings, of which a quick study takes the third and the eighth.
                grid=methods[2::5] if self.quick else methods,
                pairs=_QUICK_PAIRS if self.quick else 100,
                robot=case.robot,
                seed=self.seed,
                checkpoint=self.folder / "checkpoints",
                workers=self.workers,
                progress=progress,
            )
        return replace(campaign, times=times), evaluation

    def _notes(self, whole: Network, campaign: Campaign) -> list[str]:
        notes = [
            f"The simulation has {len(campaign.times):,} scenarios with the paper's "
            "forces and obstacles, and no signals."
        ]
        if campaign.capped_share:
            runs = campaign.times.seconds.size
            notes.append(
                f"The robot was blocked in {campaign.capped_share * runs:,.0f} of its {runs:,} runs along a "
                "segment, which count at the simulator's cap."
            )
        if any(segment.pedestrians_per_day is None for segment in whole.segments):
            notes.append("Where the network has no pedestrians_per_day, it is estimated from the map.")
        if self.network is not whole:
            notes.append(
                f"The study covers {len(self.network.segments):,} of the network's {len(whole.segments):,} "
                "segments, round its middle."
            )
        if self.quick:
            notes.append("This is a quick study: a preview on few scenarios, pairs and settings.")
        return notes
