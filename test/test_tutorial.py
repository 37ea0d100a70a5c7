import re
import shutil
from pathlib import Path

import nbformat
from nbclient import NotebookClient

import sidewalk_robust_planner as srp

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"


def test_the_notebook_goes_from_an_extract_to_a_comparison_and_a_model(tmp_path):
    shutil.copy(EXAMPLES / "small-town.osm", tmp_path)
    notebook = nbformat.read(EXAMPLES / "tutorial.ipynb", as_version=4)
    NotebookClient(
        notebook, timeout=None, startup_timeout=600, resources={"metadata": {"path": tmp_path}}
    ).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    shown = [output.get("data", {}) for output in outputs]
    assert sum("image/svg+xml" in each for each in shown) == 3
    assert sum("image/png" in each for each in shown) == 1
    assert any("These times are simulated" in each.get("text/html", "") for each in shown)
    promised_s = int(
        re.search(r"9 times in 10 within (\d+) s", "".join(each.get("text", "") for each in outputs))[1]
    )
    # The two places are 260 m apart eastward and 250 m northward, on a grid, and the robot drives at 1.5 m/s.
    assert 450 / 1.5 < promised_s < 2 * 510 / 1.5
    assert srp.load_model(tmp_path / "town.model").robot.speed_mps == 1.5
