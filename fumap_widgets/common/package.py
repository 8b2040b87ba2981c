"""The releases that are running now.

The scripts and styles that are built from js/src.
"""

from importlib import metadata, resources

PACKAGE = "fumap-widgets"
VERSIONS = {package: metadata.version(package) for package in (PACKAGE, "mne")}


def read_bundle(name: str) -> str:
    return (resources.files("fumap_widgets") / "static" / name).read_text(encoding="utf-8")
