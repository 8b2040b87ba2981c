"""This extension runs the notebooks through myst-nb, and caches them until the code changes."""

import hashlib
import os
import shutil
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config


def cache_key(root: Path) -> str:
    """Hash what decides a notebook's outputs, apart from its cells, which myst-nb watches."""
    digest = hashlib.sha256(os.environ.get("FUMAP_DATA", "").encode())
    patterns = (
        "pyproject.toml",
        "fumap_widgets/**/*.py",
        "notebooks/*.py",
        "docs/site/kernel_*.py",
    )
    for path in sorted(path for pattern in patterns for path in root.glob(pattern)):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def configure_execution(app: Sphinx, config: Config) -> None:
    """Set how myst-nb runs the notebooks, and remove outdated caches."""
    root = Path(app.srcdir)
    cache = root / "build" / "docs" / "executed" / cache_key(root)
    for outdated in set(cache.parent.glob("*")) - {cache}:
        shutil.rmtree(outdated)
    cache.mkdir(parents=True, exist_ok=True)
    config.nb_execution_mode = "cache"
    config.nb_execution_cache_path = str(cache)
    config.nb_execution_in_temp = True
    config.nb_execution_timeout = 600
    config.nb_execution_raise_on_error = True
    config.nb_execution_show_tb = True
    config.nb_merge_streams = True
    # No script runs a widget here, so the picture that comes with it is shown.
    config.nb_mime_priority_overrides = [("html", "application/vnd.jupyter.widget-view+json", None)]

    # The kernels inherit these. They start in an empty folder, away from support.py.
    paths = [str(root / "notebooks"), os.environ.get("PYTHONPATH")]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    os.environ["PYTHONSTARTUP"] = str(Path(__file__).with_name("kernel_startup.py"))


def add_static_widgets_note(app: Sphinx, page: nodes.document) -> None:
    """Say at the top of each notebook's page that its widgets are pictures."""
    if app.env.docname.startswith("notebooks/"):
        text = "Widgets show as pictures on this page. In JupyterLab they are live."
        page.next_node(nodes.section).insert(1, nodes.note("", nodes.paragraph(text=text)))


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", add_static_widgets_note)
    app.connect("config-inited", configure_execution)
