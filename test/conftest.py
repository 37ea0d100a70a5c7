from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """The folder of real maps and measurements beside the repository."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the data folder ../shared/data is absent")
    return folder
