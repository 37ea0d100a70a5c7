"""Refitting a model to a trip log, in a process of its own so that the logger never stalls."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import warnings
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import NamedTuple

from sidewalk_robust_planner.errors import Error, InputWarning
from sidewalk_robust_planner.network.frame import LatLon


@dataclass(frozen=True, kw_only=True)
class RefitFiles:
    """Paths. `prior` may be empty, and `datum` is the node's parameter."""

    network: str
    log: str
    prior: str
    model: str
    datum: list[float]


class RefitResult(NamedTuple):
    success: bool
    message: str


class Refit:
    """A refit under way."""

    def __init__(self, files: RefitFiles) -> None:
        # A file, unlike a pipe, cannot fill up and block the child.
        self._output = tempfile.TemporaryFile("w+", errors="replace")  # noqa: SIM115 - closed with the process
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, json.dumps(asdict(files))],
            env={**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            stdin=subprocess.DEVNULL,
            stdout=self._output,
            stderr=self._output,
            process_group=0,
        )

    def outcome(self) -> RefitResult | None:
        """None while it runs. Ask no more once it has ended."""
        if (status := self._process.poll()) is None:
            return None
        with self._output:
            self._output.seek(0)
            last_line = self._output.read().strip().rpartition("\n")[2]
        if status < 0 or not last_line:
            return RefitResult(False, f"the process was stopped with status {status}: check the free memory")
        return RefitResult(status == 0, last_line)

    def stop(self) -> None:
        """Abandon it. The old model stays."""
        self._process.terminate()
        try:
            self._process.wait(2)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        self._output.close()


def refit(files: RefitFiles) -> int:
    """Fit the whole log over the prior, with the old model's choices, and return the number of times."""
    from sidewalk_robust_planner.learning.fitting import fit
    from sidewalk_robust_planner.learning.model_file import load_model
    from sidewalk_robust_planner.network.formats.load import load_network
    from sidewalk_robust_planner.observations.load import load_times

    network = load_network(files.network, datum=LatLon(*files.datum) if files.datum else None)
    times = load_times(files.log, network)
    prior = load_times(files.prior, network) if files.prior else None
    methods = default = robot = None
    if Path(files.model).exists():
        old = load_model(files.model)
        methods, default, robot = old.methods, old.default_method, old.robot
        del old  # Two models at once may not fit on a robot.
    fit(network, times, prior=prior, methods=methods, default=default, robot=robot).save(files.model)
    return len(times)


def _main(argument: str) -> int:
    # Leaving by an exception removes a half-written scratch file.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    os.nice(5)
    files = RefitFiles(**json.loads(argument))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", InputWarning)
        try:
            status, notes = 0, [f"fitted {refit(files):,} times into {files.model}"]
            notes += [str(warning.message) for warning in caught]
        except Error as error:
            status, notes = 2, [str(error)]
    print(" ".join("; ".join(notes).split()))
    return status


if __name__ == "__main__":
    sys.exit(_main(sys.argv[1]))
