import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numba
import pytest

from sidewalk_robust_planner import cache_folder
from sidewalk_robust_planner.compiled import backend

SOURCE = """
from numba import types
from sidewalk_robust_planner.compiled import callback, kernel, on_compile

@kernel
def answer():
    return 6 * 7

def called():
    return 43

def run():
    told = []
    with on_compile(lambda: told.append(1)):
        fresh = kernel(answer.py_func)
        print(fresh(), len(told))
    with on_compile(lambda: told.append(1)):
        print(callback(called, types.int64()).ctypes(), len(told))
"""
DAMAGING = """
import pathlib, sys
from small import run
damages = [
    lambda data: data,
    lambda data: b"",
    lambda data: data[: len(data) // 2],
    lambda data: data[: len(data) // 3] + bytes(64) + data[len(data) // 3 + 64 :],
]
run()
for suffix in ("nbc", "nbi"):
    for damage in damages[: 4 if suffix == "nbc" else 3]:
        for path in pathlib.Path(sys.argv[1]).rglob("*." + suffix):
            path.write_bytes(damage(path.read_bytes()))
        run()
run()
"""


def test_damaged_cache_files_are_compiled_anew_and_mended_and_the_user_is_told(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "small.py").write_text(SOURCE)
    code = f"import sys; sys.path.insert(0, {str(tmp_path)!r})\n{DAMAGING}"
    said = subprocess.check_output([sys.executable, "-c", code, tmp_path / "cache"], text=True).split()
    anew, cached = ["42", "1", "43", "2"], ["42", "0", "43", "0"]
    assert said == anew + cached + 3 * anew + cached + 2 * anew + cached


@pytest.fixture
def unwritable_home(tmp_path, monkeypatch):
    (tmp_path / "home").touch()
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    return tmp_path / f"sidewalk_robust_planner-{os.getuid()}"


def test_without_a_writable_home_the_cache_is_a_private_temporary_folder(unwritable_home):
    assert cache_folder.cache_folder() == unwritable_home
    assert unwritable_home.stat().st_mode & 0o777 == 0o700


def test_a_temporary_folder_that_others_can_write_is_not_trusted(unwritable_home):
    unwritable_home.mkdir()
    unwritable_home.chmod(0o777)
    with pytest.warns(UserWarning, match="every start compiles anew"):
        assert cache_folder.cache_folder() is None


def test_threads_that_compile_at_once_leave_numbas_own_setting_as_it_was(monkeypatch):
    """The folder is handed to numba through that setting, so an overlap would write to the current folder."""
    seen, before = [], numba.config.CACHE_DIR

    def slowly(function):
        given = numba.config.CACHE_DIR
        time.sleep(0.05)
        seen.append((given, numba.config.CACHE_DIR))

    monkeypatch.setattr(backend, "kernel_folder", lambda name: name)
    monkeypatch.setattr(backend, "_Cache", slowly)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(backend._cache_of, "ab"))
    assert sorted(seen) == [("a", "a"), ("b", "b")]
    assert before == numba.config.CACHE_DIR
