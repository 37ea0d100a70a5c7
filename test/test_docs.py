import re
import shutil
from pathlib import Path

import pytest

from sidewalk_robust_planner.cli.main import main
from sidewalk_robust_planner.network.example import example_path

ROOT = Path(__file__).resolve().parents[1]


def test_the_readmes_python_example_runs_on_the_bundled_district(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copy(example_path(), "district.geojson")
    assert main(["simulate", "district.geojson", "-o", "times.csv", "--scenarios", "4"]) == 0
    capsys.readouterr()
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.DOTALL)
    exec(code, {})
    printed = re.fullmatch(r"(\d+) m, 9 times in 10 within (\d+) s, optimal: True\n", capsys.readouterr().out)
    length_m, promised_s = map(int, printed.groups())
    # The two places are 415 m apart, and the robot drives at 5 km/h at most.
    assert 415 < length_m < 800
    assert length_m * 0.72 <= promised_s < 2 * length_m


def anchors_of(page):
    prose = re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    titles = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name)
def test_every_link_leads_to_a_file_and_a_heading_that_exist(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.is_file(), link
        assert not anchor or anchor in anchors_of(target), link
