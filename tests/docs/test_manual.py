"""The code of the how-to guides runs as it stands, and the manual stays short and easy to reach."""

import re
from pathlib import Path

import ipywidgets
import matplotlib.pyplot as plt
import pytest

import fumap_widgets as fw

ROOT = Path(__file__).parents[2]
GUIDES = sorted((ROOT / "docs" / "how-to").glob("*.md"))
PAGES = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]


def code_of(page):
    return "\n".join(re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL))


@pytest.mark.parametrize("page", [*filter(code_of, [PAGES[0], *GUIDES])], ids=lambda one: one.stem)
def test_the_code_runs_in_an_empty_folder(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code, names = code_of(page), {}
    try:
        exec(code, names)
    finally:
        ipywidgets.Widget.close_all()
        plt.close("all")
    written = re.findall(r'(?:savefig|to_csv|save|to_html)\((?:coh, )?"(.+?)"', code)
    assert [name for name in written if not (tmp_path / name).is_file()] == []
    if "result" in names:
        # Each example has an effect, so that the reader sees a finding.
        assert not names["result"].summary().empty
    if "report" in names:
        report = (tmp_path / "report.html").read_text("utf-8")
        assert re.search('alt="Group maps"[^>]*src="data:image/', report)


def test_each_guide_is_one_click_from_the_first_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in GUIDES if f"(docs/how-to/{page.name})" not in readme] == []


def test_each_public_name_is_listed():
    page = (ROOT / "docs" / "interface.md").read_text("utf-8")
    assert [name for name in fw.__all__ if f"`{name}`" not in page] == []


def test_the_manual_stays_under_19000_words():
    assert sum(len(page.read_text("utf-8").split()) for page in PAGES) < 19_000
