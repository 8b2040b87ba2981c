"""The releases that are running now."""

from importlib import metadata

PACKAGE = "fumap-widgets"
VERSIONS = {package: metadata.version(package) for package in (PACKAGE, "mne")}
