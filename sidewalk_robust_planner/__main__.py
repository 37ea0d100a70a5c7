"""`python -m sidewalk_robust_planner` is `sidewalk-planner`."""

import sys

from sidewalk_robust_planner.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
