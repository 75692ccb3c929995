"""Every example in the README, the manual, the docstrings and the tutorials runs."""

import doctest
import re
import shlex
from pathlib import Path

import nbclient
import nbformat
import pytest
from click.testing import CliRunner
from matplotlib import pyplot

import fdr_frames as fdr
from fdr_frames._cli.commands import app
from fdr_frames.pi0._names import SHORT_NAMES
from scripts import make_api_reference

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
pages = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def test_the_api_reference_is_current():
    written = make_api_reference.PAGE.read_text(encoding="utf-8")
    assert written == make_api_reference.page(), "run scripts/make_api_reference.py"


@pages
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names, runner = {}, doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    for language, code in re.findall(r"```(\w+)\n(.*?)```", page.read_text(encoding="utf-8"), re.S):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "pycon":
            runner.run(doctest.DocTestParser().get_doctest(code, dict(names), page.name, None, 0))
        elif language == "sh":
            for line in re.findall(r"^fdr-frames (.*)", code, re.M):
                assert CliRunner().invoke(app, shlex.split(line)).exit_code == 0, line
    pyplot.close("all")
    assert runner.failures == 0


@pages
def test_links(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_estimator_has_its_row():
    page = (ROOT / "docs/choosing.md").read_text(encoding="utf-8")
    assert [name for name in [*fdr.pi0.__all__, *SHORT_NAMES] if f"`{name}" not in page] == []


@pytest.mark.parametrize("path", sorted(ROOT.glob("tutorials/*.ipynb")), ids=lambda path: path.stem)
def test_tutorials(path, tmp_path, monkeypatch):
    def figures(notebook):
        outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
        return sum("image/png" in output.get("data", {}) for output in outputs)

    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(path, as_version=4)
    stored = figures(notebook)
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=300)
    assert figures(notebook) == stored > 0
