"""The demo's travel times and model: simulated once, and again when they are out of date or damaged."""

import hashlib
import sys
from dataclasses import dataclass
from pathlib import Path

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.cli.progress import progress_bar
from sidewalk_robust_planner.crowd.campaign import simulation
from sidewalk_robust_planner.files.atomic import write_text
from sidewalk_robust_planner.network import robot
from sidewalk_robust_planner.network.example import example_path
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.observations.load import save_times

SCENARIOS = 126
"""To fit, and as many again to score. Together they have each simulated hour of the week three times."""


@dataclass(frozen=True, kw_only=True)
class Example:
    """The files of one district. The model is fitted to `times`, and never sees `unseen`."""

    network: Path
    folder: Path
    scenarios: int = SCENARIOS

    @property
    def times(self) -> Path:
        return self.folder / "times.csv"

    @property
    def unseen(self) -> Path:
        return self.folder / "unseen.csv"

    @property
    def model(self) -> Path:
        return self.folder / "district.model"

    def prepare(self) -> Network:
        """Make whatever is needed of the files. The fit is too quick to be worth keeping."""
        network, stamp = srp.load_network(self.network), self.folder / "times.sha256"
        if not all(path.is_file() for path in (stamp, self.times, self.unseen)) or (
            stamp.read_bytes() != self._digest().encode()
        ):
            self._simulate(network)
            write_text(stamp, self._digest())
        srp.fit(network, srp.load_times(self.times, network)).save(self.model)
        return network

    def _simulate(self, network: Network) -> None:
        count = 2 * self.scenarios
        print(f"Simulating the robot among pedestrians in {count} scenarios, once.", file=sys.stderr)
        with progress_bar("Simulating") as report:
            times = simulation.simulate(network, scenarios=count, progress=report).times
        save_times(times.take(slice(self.scenarios)), self.times, network)
        save_times(times.take(slice(self.scenarios, None)), self.unseen, network)

    def _digest(self) -> str:
        """Of the two tables, and of all that they were made from."""
        simulator = [*sorted(Path(simulation.__file__).parent.glob("*.py")), Path(robot.__file__)]
        files = [self.times, self.unseen, self.network, *example_path().parent.glob("*.csv"), *simulator]
        digest = hashlib.sha256(str(self.scenarios).encode())
        for path in files:
            digest.update(hashlib.sha256(path.read_bytes()).digest())
        return digest.hexdigest()
