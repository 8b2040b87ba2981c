"""Write the HTML of a page. js/src/page/index.ts fills the elements that have a class of ours."""

import base64
import gzip
import json
from collections.abc import Mapping, Sequence
from html import escape

from ...common.aliases import Json
from ...common.package import read_bundle
from ..methods.methods_text import WriteUp

_PAGE = """<!doctype html>
<html lang="en" class="fumap-page-root">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; \
script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>{style}</style>
</head>
<body class="fumap-page">
<header>
<h1>{title}</h1>
<nav aria-label="Sections">{links}</nav>
</header>
<main>
<noscript>The maps and tables need JavaScript.</noscript>
{sections}
</main>
{data}
<script type="module">{script}</script>
</body>
</html>
"""
_TESTS_NOTE = "A test keeps the settings in its caption, whatever the controls above are set to."


def render_page(
    title: str, content: Json, matrices: Mapping[str, bytes], notes: Sequence[str], text: WriteUp
) -> str:
    """Return the page with its data and scripts inline. ``notes`` say what the maps lack."""
    references = "".join(f"<li>{escape(reference)}</li>\n" for reference in text.references)
    parts = {
        "Maps": f'<div class="fumap-page-maps"></div>\n{_render_notes(notes)}',
        "Tests": f'{_render_notes([_TESTS_NOTE])}<div class="fumap-page-tests"></div>',
        "Quality": '<div class="fumap-page-quality"></div>',
        "Methods": '<div class="fumap-page-changed" role="status"></div>\n'
        + '<div class="fumap-page-text">\n'
        + "".join(f"<p>{escape(part)}</p>\n" for part in text.paragraphs)
        + (f"<h3>References</h3>\n<ul>\n{references}</ul>\n" if references else "")
        + "</div>",
    }
    if not content["tests"]:
        del parts["Tests"]
    stored = {"maps": json.dumps(content, default=_base64).encode()}
    stored |= {f"matrices-{kind}": packed for kind, packed in matrices.items()}
    return _PAGE.format(
        title=escape(title),
        style=read_bundle("style.css") + read_bundle("page.css"),
        links="".join(f'<a href="#section-{name.lower()}">{name}</a>' for name in parts),
        sections="\n".join(
            f'<section id="section-{name.lower()}">\n<h2>{name}</h2>\n{part}\n</section>'
            for name, part in parts.items()
        ),
        # In base64, no name can close the script element.
        data="\n".join(
            f'<script type="application/gzip" id="{name}">'
            f"{_base64(gzip.compress(packed, compresslevel=6, mtime=0))}</script>"
            for name, packed in stored.items()
        ),
        script=read_bundle("page.js"),
    )


def _render_notes(notes: Sequence[str]) -> str:
    return "".join(f'<p class="fumap-page-note">{escape(note)}</p>\n' for note in notes)


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode("ascii")
