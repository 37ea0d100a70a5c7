"""What `scripts/run` does: set up the environment under .env/ where it is out of date, then run a command.

ROS is the sourced installation, or else the pinned wheels, or else absent. The wheels are Kilted's, or with
ROS_WHEELS=jazzy those of Jazzy. Each step keeps a digest of what it was made from and is repeated only when
that changes. This file needs nothing but the standard library.
"""

import fcntl
import hashlib
import os
import platform
import re
import runpy
import shutil
import signal
import subprocess
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

if sys.version_info < (3, 11):  # noqa: UP036 - this runs on whatever python3 the user has
    sys.exit(f"Python 3.11 or later is needed, not {platform.python_version()}: set PYTHON to one")

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = "sidewalk_robust_planner"
LOCKS = {"kilted": "ros-wheels.lock", "jazzy": "ros-jazzy-wheels.lock"}
RELEASE = os.environ.get("ROS_WHEELS") or "kilted"
if RELEASE not in LOCKS:
    sys.exit(f'ROS_WHEELS must be {" or ".join(LOCKS)}, not "{RELEASE}"')
WHEELS = ROOT / "scripts" / LOCKS[RELEASE]
# How Jazzy's nav2_msgs differ from the copies of Kilted's in test/interfaces.
JAZZY_FIELDS = {
    "ComputePathThroughPoses.action": ("nav_msgs/Goals goals", "geometry_msgs/PoseStamped[] goals"),
    "ComputeRoute.action": ("string error_msg\n", ""),
    "ComputeAndTrackRoute.action": ("string error_msg\n", ""),
}
PYTHON_VERSION = "{}.{}".format(*sys.version_info)
BUILT_FROM = (
    "CMakeLists.txt",
    "package.xml",
    "setup.py",
    "msg/*.msg",
    "srv/*.srv",
    "action/*.action",
    "resource/*.in",
)
DECLARED = runpy.run_path(str(ROOT / "setup.py"))
SHARED = DECLARED["SHARED_FOLDERS"]
GENERATE = "rosidl_generate_interfaces("
WITHOUT_CPP = 'list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "_cpp:")\n'


def kind_of_ros() -> str:
    """The sourced distribution's name, or `wheels`, or `none`."""
    if os.environ.get("ROS_DISTRO") and any((prefix / "share" / "rclpy").is_dir() for prefix in sourced()):
        return os.environ["ROS_DISTRO"]
    libc, version = platform.libc_ver()
    recent_linux = libc == "glibc" and tuple(map(int, version.split(".")[:2])) >= (2, 28)
    return "wheels" if recent_linux and platform.machine() == "x86_64" else "none"


def sourced() -> list[Path]:
    """The ROS prefixes that the user has sourced, as opposed to an outer `scripts/run`."""
    prefixes = map(Path, filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)))
    return [prefix for prefix in prefixes if not prefix.is_relative_to(ROOT / ".env")]


class Environment:
    """A virtual environment, and beside it one colcon prefix for each package built."""

    def __init__(self, ros: str) -> None:
        self.ros = ros
        self.jazzy_wheels = ros == "wheels" and RELEASE == "jazzy"
        self.folder = ROOT / ".env" / f"{'jazzy-' * self.jazzy_wheels}{ros}-{PYTHON_VERSION}"
        self.venv = self.folder / "venv"
        self.site = self.venv / "lib" / f"python{PYTHON_VERSION}" / "site-packages"
        self.prefix = self.folder / "install" / PACKAGE
        self.stand_ins = [
            name
            for name in ("bond", "nav2_msgs")
            if ros != "none" and not any((prefix / "share" / name).is_dir() for prefix in sourced())
        ]

    def set_up(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        with (self.folder / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            self._step("venv", [ROOT.as_posix(), sys.base_prefix], self._create)
            wanted = [DECLARED["REQUIREMENTS"], DECLARED["EXTRAS"]["test"], WHEELS.read_text()]
            self._step("libraries", map(str, wanted), self._install)
            if self.ros == "none":
                return
            sources = {PACKAGE: ROOT} | {name: ROOT / "test" / "interfaces" / name for name in self.stand_ins}
            # Side by side, because configuring and generating take one core each.
            with ThreadPoolExecutor() as pool:
                list(pool.map(self._build, sources, sources.values()))
            self._link_sources()

    def variables(self) -> dict[str, str]:
        """The process environment that activating the venv and sourcing the build would give."""
        variables = dict(os.environ, VIRTUAL_ENV=str(self.venv))
        # pip leaves byte-compiling to the first import, which would otherwise be repeated in every process.
        variables.pop("PYTHONDONTWRITEBYTECODE", None)

        def prepend(name: str, paths: Iterable[Path]) -> None:
            entries = [*map(str, paths), *variables.get(name, "").split(os.pathsep)]
            variables[name] = os.pathsep.join(dict.fromkeys(filter(None, entries)))

        prepend("PATH", [self.venv / "bin"])
        if self.ros == "none":
            return variables
        prefixes = [self.prefix, *(self.folder / "install" / name for name in self.stand_ins)]
        prepend("PYTHONPATH", [site for prefix in prefixes for site in sites_in(prefix)])
        if self.ros == "wheels":
            prefixes.append(self.venv)
            # Given their library path, the wheels need not restart every interpreter to set it.
            prepend("LD_LIBRARY_PATH", sorted(self.site.glob("ros_*.libs")))
            variables["_ROS_WHEELS_BOOTSTRAP_COMPLETE"] = "1"
            variables.setdefault("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
        prepend("LD_LIBRARY_PATH", [prefix / "lib" for prefix in prefixes])
        prepend("AMENT_PREFIX_PATH", prefixes)
        prepend("CMAKE_PREFIX_PATH", prefixes)
        # In the repository's root, the source folder would hide the built messages.
        variables["PYTHONSAFEPATH"] = "1"
        return variables

    def _step(self, name: str, inputs: Iterable[str], make: Callable[[], None]) -> None:
        stamp = self.folder / f"{name}.done"
        digest = hashlib.sha256("\0".join(inputs).encode()).hexdigest()
        if not stamp.exists() or stamp.read_text() != digest:
            sys.stderr.write(f"Setting up {name} in {self.folder.relative_to(ROOT)} ...\n")
            stamp.unlink(missing_ok=True)
            make()
            stamp.write_text(digest)

    def _call(self, *command: str | Path) -> str:
        variables = self.variables()
        variables["MAKEFLAGS"] = f"-j{os.cpu_count()}"
        done = subprocess.run(
            command, cwd=self.folder, env=variables, stdin=subprocess.DEVNULL, capture_output=True, text=True
        )
        if done.returncode:
            ending = "\n".join((done.stdout + done.stderr).splitlines()[-40:])
            sys.exit(f"{ending}\nSetting up failed at: {' '.join(map(str, command))}\nSee docs/install.md.")
        return done.stdout.strip()

    def _create(self) -> None:
        for stamp in self.folder.glob("*.done"):
            stamp.unlink()
        shutil.rmtree(self.venv, ignore_errors=True)
        shared = [] if self.ros in ("wheels", "none") else ["--system-site-packages"]
        self._call(sys.executable, "-m", "venv", *shared, self.venv)

    def _install(self) -> None:
        python = self.venv / "bin" / "python"
        ros: list[str | Path] = []
        if self.ros == "wheels":
            ros = ["--requirement", WHEELS]
        elif self.ros != "none":
            # The distribution's messages are compiled against its own NumPy.
            ros = ["numpy==" + self._call(python, "-c", "import rclpy.node, numpy; print(numpy.__version__)")]
            ros += [] if shutil.which("colcon") else ["colcon-common-extensions"]
        self._call(python, "-m", "pip", "install", "--no-compile", "--editable", f"{ROOT}[test]", *ros)
        if self.ros == "wheels":
            self._repair_wheels()

    def _repair_wheels(self) -> None:
        """The wheels' CMake files name the Python and NumPy headers of the computer that built them."""
        asking = "import numpy, sysconfig; print(sysconfig.get_path('include'), numpy.get_include(), sep=';')"
        headers = self._call(self.venv / "bin" / "python", "-c", asking)
        for path in self.venv.glob("share/*/cmake/*_pyExport.cmake"):
            path.write_text(re.sub(r'(?<=")/opt/python/cp[^"]*', lambda _: headers, path.read_text()))

    def _build(self, name: str, source: Path) -> None:
        files = sorted(path.relative_to(source) for pattern in BUILT_FROM for path in source.glob(pattern))

        def build() -> None:
            for old in ("src", "build", "install"):
                shutil.rmtree(self.folder / old / name, ignore_errors=True)
            # Only the messages and programs are built, from a copy. The sources are linked in afterwards.
            copy = self.folder / "src" / name
            for folder in (PACKAGE, *SHARED, *(str(path.parent) for path in files)):
                (copy / folder).mkdir(parents=True, exist_ok=True)
            for path in files:
                shutil.copy(source / path, copy / path)
                if self.jazzy_wheels and path.name in JAZZY_FIELDS:
                    (copy / path).write_text((source / path).read_text().replace(*JAZZY_FIELDS[path.name]))
            if self.ros == "wheels":
                # They have no rclcpp to use the messages' C++ bindings, which are half of the work.
                recipe = copy / "CMakeLists.txt"
                recipe.write_text(recipe.read_text().replace(GENERATE, WITHOUT_CPP + GENERATE))
            self._call(
                *("colcon", "--log-base", f"log/{name}", "build", "--paths", copy, "--merge-install"),
                *("--build-base", f"build/{name}", "--install-base", f"install/{name}", "--cmake-args"),
                *("-DBUILD_TESTING=OFF", f"-DPython3_EXECUTABLE={self.venv / 'bin' / 'python'}"),
            )

        self._step(
            name, [WHEELS.read_text(), *(f"{path}{(source / path).read_text()}" for path in files)], build
        )

    def _link_sources(self) -> None:
        """Link the sources into the build, so that edited and new files count at once."""
        installed = sites_in(self.prefix)[0] / PACKAGE
        links = {installed / source.name: source for source in (ROOT / PACKAGE).iterdir()}
        # File by file, because `ros2 launch` does not look inside a linked folder.
        shared = (path.relative_to(ROOT) for name in SHARED for path in (ROOT / name).iterdir())
        links |= {self.prefix / "share" / PACKAGE / path: ROOT / path for path in shared}
        for link, source in links.items():
            if not link.is_symlink() and source.name != "__pycache__":
                shutil.rmtree(link, ignore_errors=True)
                link.unlink(missing_ok=True)
                link.parent.mkdir(exist_ok=True)
                link.symlink_to(source)


def sites_in(prefix: Path) -> list[Path]:
    return [*prefix.glob("lib/python*/*-packages"), *prefix.glob("local/lib/python*/*-packages")]


def main(command: list[str]) -> None:
    if command[:1] in ([], ["-h"], ["--help"]):
        sys.exit("usage: scripts/run COMMAND [ARGUMENT]...")
    environment = Environment(kind_of_ros())
    if os.environ.get("ROS_WHEELS") and environment.ros != "wheels":
        sys.exit("ROS_WHEELS needs x86-64 Linux, and a shell in which no ROS installation is sourced")
    environment.set_up()
    if environment.ros == "none" and command == ["true"]:
        print("No ROS 2 is sourced and its wheels need x86-64 Linux, so the nodes are left out.")
    variables = environment.variables()
    if command[0].startswith("python") and command[1:] and command[1].endswith(".py"):
        # PYTHONSAFEPATH would also keep a script from the modules beside it.
        beside = str(Path(command[1]).resolve().parent)
        variables["PYTHONPATH"] = os.pathsep.join(filter(None, [variables.get("PYTHONPATH"), beside]))
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and the command would inherit that.
    try:
        os.execvpe(command[0], command, variables)
    except OSError as error:
        sys.exit(f"scripts/run: {command[0]}: {error.strerror}")


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
