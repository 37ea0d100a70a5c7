"""The package's version, which stands only in package.xml."""

from importlib import metadata
from pathlib import Path
from xml.etree import ElementTree

PACKAGE = "sidewalk_robust_planner"


def version(folder: Path = Path(__file__).parents[1]) -> str:
    """The version of the package in `folder`: pip copies it into metadata, and colcon installs the file."""
    checkout = folder.parent / "package.xml"
    installed = next(iter(metadata.distributions(name=PACKAGE, path=[str(folder.parent)])), None)
    if installed and not checkout.is_file():
        return installed.version
    manifests = (checkout, *(prefix / "share" / PACKAGE / "package.xml" for prefix in folder.parents))
    manifest = next(filter(Path.is_file, manifests), None)
    return ElementTree.parse(manifest).findtext("version", "unknown") if manifest else "unknown"
