"""The network that comes with the package."""

from pathlib import Path


def example_path() -> Path:
    """A district of central Helsinki. The README beside it has its credit."""
    return Path(__file__).parents[1] / "example" / "helsinki.geojson"
