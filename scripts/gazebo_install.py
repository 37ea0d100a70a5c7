"""Find Gazebo, or install it under .env/gazebo from conda-forge.

    scripts/run python scripts/gazebo_install.py [--if-possible] [COMMAND]...

A command is run with that Gazebo: `gz` on the path, and its Python bindings importable.
"""

import fcntl
import os
import shutil
import subprocess
import sys
from pathlib import Path

PYTHON = "{}.{}".format(*sys.version_info)
FOLDER = Path(__file__).resolve().parents[1] / ".env" / "gazebo" / PYTHON
PACKAGES = ("gz-sim=10", "gz-transport-python", "gz-msgs-python", f"python={PYTHON}")
NO_MICROMAMBA = """Gazebo is not installed, and installing it under .env/ needs micromamba. Either
  - get micromamba, a single program: https://mamba.readthedocs.io/en/latest/installation/micromamba-installation.html
  - or install Gazebo Harmonic or later with its Python bindings yourself: see docs/gazebo.md."""
# The ROS wheels bring libraries and a Python of their own, which Gazebo must not see.
WRAPPER = """#!/bin/sh
unset LD_LIBRARY_PATH LD_PRELOAD PYTHONPATH GZ_CONFIG_PATH
export CONDA_PREFIX="$(dirname "$0")/../conda"
export PATH="$CONDA_PREFIX/bin:$PATH" OGRE2_RESOURCE_PATH="$CONDA_PREFIX/lib/OGRE-Next"
# conda's EGL looks for drivers only in its own prefix, which has none.
drivers=/etc/glvnd/egl_vendor.d:/usr/share/glvnd/egl_vendor.d
export __EGL_VENDOR_LIBRARY_DIRS="${__EGL_VENDOR_LIBRARY_DIRS:-$drivers}"
exec "$CONDA_PREFIX/bin/gz" "$@"
"""


class NoGazebo(RuntimeError):
    """There is no Gazebo, and none could be installed."""


def gazebo_variables(*, install: bool = True) -> dict[str, str]:
    """What to add to the environment of Gazebo and of its clients. The user's own Gazebo needs nothing."""
    stamp, wanted = FOLDER / "installed", " ".join([str(FOLDER), *PACKAGES])
    if not (stamp.exists() and stamp.read_text() == wanted):
        if _has_own():
            return {}
        if not install:
            raise NoGazebo("Gazebo is not installed: run `make gazebo`")
        FOLDER.mkdir(parents=True, exist_ok=True)
        with (FOLDER / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not (stamp.exists() and stamp.read_text() == wanted):
                _install()
                stamp.write_text(wanted)
    # rclpy would load the system's C++ library first, which is too old for the bindings.
    added = {"PATH": "bin", "PYTHONPATH": "python", "LD_PRELOAD": "conda/lib/libstdc++.so.6"}
    return {
        name: os.pathsep.join(filter(None, [str(FOLDER / path), os.environ.get(name)]))
        for name, path in added.items()
        if (FOLDER / path).exists()
    }


def _has_own() -> bool:
    if not shutil.which("gz"):
        return False
    probe = "from sidewalk_robust_planner.ros.simulation.gazebo.transport import Transport; Transport()"
    found = subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True)
    if found.returncode:
        print(f"Your Gazebo cannot be used: {found.stderr.strip().splitlines()[-1:]}", file=sys.stderr)
    return not found.returncode


def _install() -> None:
    micromamba = shutil.which("micromamba") or shutil.which(os.environ.get("MAMBA_EXE", "micromamba"))
    if not micromamba:
        raise NoGazebo(NO_MICROMAMBA)
    print(f"Installing Gazebo in {os.path.relpath(FOLDER)}, a download of 0.8 GB ...", file=sys.stderr)
    for old in ("conda", "bin", "python"):
        shutil.rmtree(FOLDER / old, ignore_errors=True)
    command = [micromamba, "create", "--yes", "--quiet", "--prefix", str(FOLDER / "conda")]
    command += ["--override-channels", "--channel", "conda-forge", *PACKAGES]
    variables = {
        name: value for name, value in os.environ.items() if name not in ("LD_LIBRARY_PATH", "PYTHONPATH")
    }
    done = subprocess.run(command, env=variables, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    if done.returncode:
        raise NoGazebo(
            f"{(done.stdout + done.stderr)[-3000:]}\nInstalling Gazebo failed at: {' '.join(command)}"
        )
    # Of conda's Python, the nodes see only the bindings and the protobuf that they were built with.
    (FOLDER / "python").mkdir()
    for name in ("gz", "google"):
        (FOLDER / "python" / name).symlink_to(f"../conda/lib/python{PYTHON}/site-packages/{name}")
    (FOLDER / "bin").mkdir()
    (FOLDER / "bin" / "gz").write_text(WRAPPER)
    (FOLDER / "bin" / "gz").chmod(0o755)


def main(command: list[str]) -> int:
    optional = command == ["--if-possible"]
    try:
        os.environ.update(gazebo_variables())
    except NoGazebo as error:
        print(error, file=sys.stderr)
        return 0 if optional and os.environ.get("CI") != "true" else 1
    if command and not optional:
        try:
            os.execvp(command[0], command)
        except OSError as error:
            sys.exit(f"{command[0]}: {error.strerror}")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
