import re
import subprocess
import sys
import textwrap
from collections import Counter
from pathlib import Path

import sidewalk_robust_planner as srp


def python(code, **options):
    command = [sys.executable, "-c", textwrap.dedent(code)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout.split()


def test_every_public_name_loads():
    assert all(getattr(srp, name).__name__.endswith(name) for name in srp.__all__)


def test_loading_and_planning_leave_the_heavy_libraries_alone():
    loaded = python("""
        import sys
        import sidewalk_robust_planner as srp
        srp.Planner, srp.load_model, srp.load_network
        print(*sys.modules)
    """)
    assert "numpy" in loaded
    assert not {"cvxpy", "matplotlib", "numba", "osmium", "rclpy", "sklearn"} & set(loaded)


def test_a_cached_kernel_is_rebuilt_when_one_that_it_calls_changes(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    head = "from sidewalk_robust_planner.compiled import kernel\n"
    (tmp_path / "outer.py").write_text(f"{head}from inner import inner\n@kernel\ndef outer(): return inner()")
    asking = f"""
        import sys; sys.path.insert(0, {str(tmp_path)!r})
        from outer import outer
        print(outer(), len(outer.stats.cache_hits))
    """
    answers = []
    for value in (1, 1, 2):
        (tmp_path / "inner.py").write_text(f"{head}@kernel\ndef inner(): return {value}")
        answers.append(python(asking))
    assert answers == [["1", "0"], ["1", "1"], ["2", "0"]]


def test_kernels_run_with_a_warning_where_no_cache_can_be_written(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    code = "from sidewalk_robust_planner.compiled import kernel; print(kernel(lambda: 6 * 7)())"
    said = python(code, stderr=subprocess.STDOUT)
    assert "NUMBA_CACHE_DIR" in said
    assert said[-1] == "42"


def test_no_folder_has_over_16_files_and_no_two_classes_share_a_name():
    sources = list((Path(__file__).parents[1] / "sidewalk_robust_planner").rglob("*.py"))
    folders = Counter(source.parent for source in sources)
    classes = Counter(
        name for s in sources for name in re.findall(r"^class (\w+)", s.read_text("utf-8"), re.MULTILINE)
    )
    assert max(folders.values()) <= 16
    assert [name for name, count in classes.items() if count > 1] == []
