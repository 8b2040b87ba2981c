"""These are Sphinx's settings for `make docs`.

The source folder is the repository's root, so a relative link means the same here as on GitHub.
"""

import shutil
import sys
from pathlib import Path

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

import fumap_widgets as fw

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
sys.path.insert(0, str(HERE))

project = "fumap-widgets"
release = fw.__version__
extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "numpydoc",
    "myst_nb",
    "api_reference",
    "executed_notebooks",
]

root_doc = "README"
include_patterns = [
    "README.md",
    "docs/*.md",
    "docs/how-to/*.md",
    "docs/explanation/*.md",
    "docs/api/*.rst",
    "notebooks/*.ipynb",
]
# Sphinx walks every folder that is not excluded.
exclude_patterns = [".*", "**/.*", "build", "js"]
templates_path = [str(HERE / "templates")]

nitpicky = True
# Links into other projects' manuals would need the network.
nitpick_ignore_regex = [("py:.*", r"(matplotlib|mne|mne_connectivity|numpy|pandas|xarray)\..*")]
default_role = "literal"
myst_heading_anchors = 6
myst_enable_extensions = ["dollarmath"]

autodoc_typehints = "none"
numpydoc_show_class_members = False

html_theme = "furo"
html_title = project
html_static_path = ["static"]
html_css_files = ["site.css"]
html_copy_source = False
html_show_copyright = False
# MathJax would come from a CDN, and browsers draw MathML themselves.
html_math_renderer = "mathml"


def write_mathml(translator: HTML5Translator, node: nodes.Element) -> None:
    translator.body.append(tex2mathml(node.astext(), as_block=isinstance(node, nodes.math_block)))
    raise nodes.SkipNode


def add_navigation(_app: Sphinx, page: str, source: list[str]) -> None:
    # In the README itself, GitHub would show the directives as code.
    if page == root_doc:
        source[0] += "\n" + (HERE / "navigation.md").read_text("utf-8")


def add_index(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copy(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.connect("source-read", add_navigation)
    app.connect("build-finished", add_index)
