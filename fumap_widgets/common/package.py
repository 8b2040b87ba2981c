"""Give the installed versions, and the scripts and styles that are built from js/src."""

from importlib import metadata, resources

PACKAGE = "fumap-widgets"
VERSIONS = {package: metadata.version(package) for package in (PACKAGE, "mne")}


def read_bundle(name: str) -> str:
    """Return the text of a built script or style sheet in static/."""
    return (resources.files("fumap_widgets") / "static" / name).read_text(encoding="utf-8")
