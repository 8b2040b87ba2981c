"""This extension lists the public names in docs/api/index.rst; autosummary makes their pages."""

import inspect
import shutil
import sys
from collections.abc import Callable

from docutils import nodes
from ipywidgets import Widget
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx
from sphinx.util.inspect import stringify_signature

import fumap_widgets as fw


def section(title: str, module: str, names: list[str], template: str) -> str:
    """Return one section of the index as reStructuredText."""
    entries = "".join(f"   {name}\n" for name in names)
    return (
        f"{title}\n{'-' * len(title)}\n\n.. currentmodule:: {module}\n\n"
        f".. autosummary::\n   :toctree:\n   :nosignatures:\n   :template: {template}.rst\n\n"
        f"{entries}\n"
    )


def write_index(app: Sphinx, _config: object) -> None:
    """Write the index of the API reference into an emptied docs/api."""

    def public(is_kind: Callable[[object], bool]) -> list[str]:
        return [name for name in fw.__all__ if is_kind(getattr(fw, name))]

    folder = app.srcdir / "docs" / "api"
    # Autosummary would leave the page of a name that is gone.
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    (folder / "index.rst").write_text(
        "API reference\n=============\n\n"
        ":doc:`../interface` groups these names by task.\n\n"
        + section("Functions", "fumap_widgets", public(inspect.isfunction), "name")
        + section("Widgets", "fumap_widgets", public(inspect.isclass), "name")
        + section("Results", "fumap_widgets.results", ["Comparison", "LinearModel"], "result")
        + section("Example data", "fumap_widgets.datasets", fw.datasets.__all__, "name"),
        "utf-8",
    )


def adjust_references(_app: Sphinx, page: nodes.document) -> None:
    """Unlink properties, and let other references find their name in any module."""
    for reference in list(page.findall(pending_xref)):
        if reference.get("refdomain") != "py":
            continue
        if is_property(reference):
            # numpydoc links a property to a page of its own, and ours have none.
            reference.replace_self(nodes.strong(text=reference.astext()))
        else:
            # So that See Also finds a name in another public module.
            reference["refspecific"] = True


def is_property(reference: pending_xref) -> bool:
    owner = getattr(
        sys.modules.get(reference.get("py:module")), reference.get("py:class") or "", None
    )
    return isinstance(getattr(owner, reference["reftarget"].split(".")[-1], None), property)


def widget_signature(
    _app: Sphinx, _kind: str, _name: str, public: object, *_rest: object
) -> tuple[str, None] | None:
    """Return the signature of a widget's ``__init__``; autodoc would take that of ``__new__``."""
    if not (inspect.isclass(public) and issubclass(public, Widget)):
        return None
    _self, *parameters = inspect.signature(public.__init__).parameters.values()
    return stringify_signature(inspect.Signature(parameters), show_annotation=False), None


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-signature", widget_signature, priority=400)
    app.connect("doctree-read", adjust_references)
    app.connect("config-inited", write_index)
