import re
import shlex
from pathlib import Path

import pytest

from sidewalk_robust_planner.cli.main import main
from sidewalk_robust_planner.cli.version import PACKAGE, version

MANIFEST = Path(__file__).resolve().parents[2] / "package.xml"


def test_the_version_is_the_manifests(capsys):
    (stated,) = re.findall("<version>(.*)</version>", MANIFEST.read_text())
    assert (main(["--version"]), capsys.readouterr().out) == (0, f"sidewalk-planner {stated}\n")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (f"lib/site/{PACKAGE}-7.1.dist-info/METADATA", f"Name: {PACKAGE}\nVersion: 7.1\n"),
        (f"share/{PACKAGE}/package.xml", "<package><version>7.1</version></package>"),
    ],
    ids=["pip", "colcon"],
)
def test_an_installed_package_finds_its_own_version(tmp_path, name, text):
    (tmp_path / name).parent.mkdir(parents=True)
    (tmp_path / name).write_text(text)
    assert version(tmp_path / "lib" / "site" / PACKAGE) == "7.1"


def test_the_examples_next_command_gives_a_route_and_an_edited_profile_is_kept(tmp_path, capsys):
    folder = tmp_path / "my example"
    assert main(["example", str(folder), "--scenarios", "2"]) == 0
    following = shlex.split(capsys.readouterr().out.splitlines()[-1])
    assert following[:3] == ["Next:", "sidewalk-planner", "route"]
    assert main(following[2:]) == 0
    out, err = capsys.readouterr()
    assert (out[:8], "warning" in err, (folder / "route.png").is_file()) == ("Promise:", False, True)

    assert "speed_mps" in (folder / "robots" / "fast.yaml").read_text()
    (folder / "robots" / "fast.yaml").write_text("speed_mps: 3\n")
    assert main(["example", str(folder)]) == 2
    assert (folder / "robots" / "fast.yaml").read_text() == "speed_mps: 3\n"
