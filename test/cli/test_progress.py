import shlex
import threading
from pathlib import Path

from sidewalk_robust_planner.cli import progress
from sidewalk_robust_planner.cli.closing import conclude, option


def test_in_a_pipe_plain_lines_come_even_while_the_work_reports_nothing(monkeypatch):
    lines, heard = [], threading.Event()
    monkeypatch.setattr(progress, "LINE_EVERY_S", 0.001)
    monkeypatch.setattr(progress, "say", lambda text: (lines.append(text), "25%" in text and heard.set()))
    with progress.progress_bar("Simulating") as report:
        report(1, 4)
        assert heard.wait(60)
    assert lines[-2].startswith("Simulating: 25% (")
    assert lines[-1].startswith("Simulating: done in ")


def test_the_closing_lines_leave_standard_output_alone_and_can_be_pasted(capsys):
    conclude(
        Path("my town"), None, then=["fit", Path("my town"), *option("--robot", None), *option("-o", "m")]
    )
    out, err = capsys.readouterr()
    wrote, following = err.splitlines()
    assert (out, wrote) == ("", "Wrote my town")
    assert shlex.split(following) == ["Next:", "sidewalk-planner", "fit", "my town", "-o", "m"]
