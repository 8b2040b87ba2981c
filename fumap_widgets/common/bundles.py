"""The scripts and styles that are built from js/src."""

from importlib import resources


def bundle(name: str) -> str:
    return (resources.files("fumap_widgets") / "static" / name).read_text(encoding="utf-8")
