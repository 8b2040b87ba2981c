"""The recipes of docs/extending.md, followed to the letter in a copy of the project."""

import os
import re
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert text.count(old) == 1
    path.write_text(text.replace(old, new), "utf-8")


def test_one_declaration_reaches_everywhere(tmp_path):
    for folder in ("fumap_widgets", "tests", "benchmarks"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("*.pyc"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    page = (ROOT / "docs" / "extending.md").read_text("utf-8")
    detector, kind, tab, option, setting = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    package = tmp_path / "fumap_widgets"
    (package / "units" / "detectors" / "greedy.py").write_text(detector, "utf-8")
    edit(package / "units" / "methods.py", '"ccb"', '"ccb", "greedy"')
    (package / "scene" / "kinds" / "strength.py").write_text(kind, "utf-8")
    edit(package / "scene" / "kinds" / "__init__.py", '"power"', '"power", "strength"')
    tabs = package / "widgets" / "explorer" / "tabs"
    (tabs / "strength.py").write_text(tab, "utf-8")
    edit(tabs / "__init__.py", "maps, quality\n", "maps, quality, strength\n")
    edit(tabs / "__init__.py", "quality.QualityTab,", "strength.StrengthTab, quality.QualityTab,")
    for path, entry, after in [
        (package / "spectra" / "options.py", option, "\n\nMEASURING = "),
        (package / "scene" / "settings.py", setting, "\n\nSETTINGS = "),
    ]:
        edit(path, after, textwrap.indent(entry, "    ") + after)

    files = ["tests/support/extended.py", "tests/units", "tests/widgets/test_steps.py"]
    options = ["-v", "--basetemp", tmp_path / "scratch", "-k", "extended or greedy"]
    run = subprocess.run(
        [sys.executable, "-m", "pytest", *options, *files],
        cwd=tmp_path,
        env={name: value for name, value in os.environ.items() if not name.startswith("PYTEST")},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout
    assert "test_units_are_connected_cliques_numbered_by_size[greedy] PASSED" in run.stdout
    assert len(re.findall(r"extended.py::\w+ PASSED", run.stdout)) == 5
