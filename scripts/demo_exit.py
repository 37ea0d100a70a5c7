"""How the demos end: with one line and an exit status, and never a traceback for an expected fault."""

import signal
import sys
from collections.abc import Callable
from functools import wraps

from demo_example import Example

import sidewalk_robust_planner as srp

FAILED, INTERRUPTED = 1, 130


def with_status(demo: Callable[[Example], None]) -> Callable[[Example], int]:
    @wraps(demo)
    def main(example: Example) -> int:
        try:
            demo(example)
        except KeyboardInterrupt:
            print("\ninterrupted", file=sys.stderr)
            return INTERRUPTED
        except (srp.Error, ImportError, OSError, RuntimeError) as error:
            print(f"error: {error}", file=sys.stderr)
            return FAILED
        return 0

    return main


def run_and_exit(main: Callable[[Example], int], example: Example) -> None:
    """Being terminated stops the nodes as Ctrl-C does."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    sys.stdout.reconfigure(line_buffering=True)  # type: ignore[union-attr]
    sys.exit(main(example))
