"""Runs the examples in the docstrings, the README and the manual."""

import doctest
import inspect
import runpy
from pathlib import Path

import netrel
import pytest

ROOT = Path(__file__).parents[1]
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if ">>>" in page.read_text("utf-8")
]


def documented(package=netrel):
    for name in package.__all__:
        item = getattr(package, name)
        if inspect.ismodule(item):
            yield from documented(item)
            continue
        if not (inspect.isclass(item) and issubclass(item, Exception)):
            yield pytest.param(item, id=name)
        if inspect.isclass(item) and not issubclass(item, tuple):
            for member, value in vars(item).items():
                if inspect.isroutine(value) and not member.startswith("_"):
                    yield pytest.param(getattr(item, member), id=f"{name}.{member}")


def run_examples(text, name):
    examples = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples)
    assert (outcome.failed, outcome.attempted > 0) == (0, True)


@pytest.mark.parametrize("item", list(documented()))
def test_every_public_name_has_an_example_that_runs(item):
    run_examples(inspect.getdoc(item), item.__name__)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manual(page):
    run_examples(page.read_text("utf-8").replace("```", ""), page.name)


@pytest.mark.parametrize("name", ["publications", "coverage"])
def test_the_generated_pages_are_current(name, capsys):
    runpy.run_path(str(ROOT / f"examples/{name}.py"), run_name="__main__")
    assert capsys.readouterr().out == (ROOT / f"docs/{name}.md").read_text("utf-8")
