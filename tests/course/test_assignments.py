"""The marks that each kind of answer earns."""

import json
import re

import nbformat
import pytest

import amodlib as am
from course import cities, runner
from course.edition import BOOK_HANDOUTS, build, master_paths, read_key
from tests.book.pages import SITE

NAMES = list(master_paths())


def code(path):
    return [c.source for c in nbformat.read(path, as_version=4).cells if c.cell_type == "code"]


def lost(key, cells):
    """The questions that lose points, and those whose public check fails."""
    failures, cases = runner.run(key, cells, timeout=120), runner.test_cases(key)
    failed = [(step.question, case) for step, case in cases.items() if step in failures]
    return {q for q, case in failed if case.points}, {q for q, case in failed if not case.hidden}


@pytest.mark.parametrize("name", NAMES)
def test_the_solution_earns_full_marks(edition, name):
    assert runner.run(read_key(name, edition), code(edition / f"private/{name}.ipynb"), 120) == {}


@pytest.mark.parametrize("name", NAMES)
def test_a_blank_handout_runs_and_earns_nothing(edition, name):
    key = read_key(name, edition)
    assert set(runner.run(key, code(edition / f"handouts/{name}.ipynb"), 120)) == set(
        runner.test_cases(key)
    )


@pytest.mark.parametrize(
    ("name", "right", "wrong", "question"),
    [
        ("demand_and_fleet", "return 60 * quad", "return quad", "hourly_surplus"),
        ("plug_in_station", "rate * (1 - chances[-1])", "rate", "performance"),
        ("swap_station", " * (1 - cars[-1])", "", "station_wait"),
        ("equilibrium_and_pricing", "stations * (1 - queue.blocking)", "stations", "charging_side"),
        ("planning_memo", "rent / 24)", "rent)", "net_welfare"),
    ],
)
def test_typical_slips_lose_marks_and_get_a_hint(edition, name, right, wrong, question):
    cells = code(edition / f"private/{name}.ipynb")
    assert sum(cell.count(right) for cell in cells) == 1
    marks, hints = lost(read_key(name, edition), [cell.replace(right, wrong) for cell in cells])
    assert question in marks and question in hints


@pytest.mark.parametrize("name", NAMES)
def test_answers_copied_from_the_public_checks_earn_nothing(edition, name):
    """A function that knows the right answers, but only to the calls that the checks make."""
    key = read_key(name, edition)
    public = nbformat.read(edition / f"handouts/{name}.ipynb", as_version=4).metadata.otter.tests
    parrot = f"""
import copy, types
from otter.test_files import ExceptionTestFile

def memorise(function):
    known = {{}}
    def parrot(*arguments):
        if learning:
            known[repr(arguments)] = function(*arguments)
        return copy.copy(known.get(repr(arguments), [*known.values()][0]))
    return parrot

names = [name for name in {list(key.tests)} if isinstance(globals().get(name), types.FunctionType)]
learning, fake = True, {{name: memorise(globals()[name]) for name in names}}
for name in names:
    ExceptionTestFile.from_string({dict(public)!r}[name]).run(fake)
learning = False
globals().update(fake)
"""
    cells = code(edition / f"private/{name}.ipynb")
    functions = {q for q in key.tests if f"def {q}(" in "".join(cells)}
    marks, hints = lost(key, [*cells, parrot])
    assert marks >= functions and not hints


def test_another_citys_numbers_lose_marks(edition):
    book = nbformat.reads(build(master_paths()["swap_station"]).solution, as_version=4)
    cells = [cell.source for cell in book.cells if cell.cell_type == "code"]
    assert lost(read_key("swap_station", edition), cells)[0] == {"capacity"}


@pytest.mark.parametrize("name", NAMES)
def test_the_books_handout_is_current_and_gives_nothing_away(name):
    assignment = build(master_paths()[name])
    stored = (BOOK_HANDOUTS / f"{name}.ipynb").read_text(encoding="utf-8")
    assert stored == assignment.handout, "run `make notebooks`"

    master = nbformat.read(master_paths()[name], as_version=4).cells
    code_blocks = re.findall(
        r"# BEGIN SOLUTION.*?\n(.*?)# END",
        "\n".join(c.source for c in master if c.cell_type == "code"),
        re.S,
    )
    secrets = [max(block.splitlines(), key=len).strip() for block in code_blocks]
    secrets += [
        re.search(r"def (\w+)", c.source)[1] for c in master if c.source.startswith("# HIDDEN")
    ]
    answers = (
        b for a, b in zip(master, master[1:], strict=False) if a.source == "# BEGIN SOLUTION"
    )
    secrets += [cell.source[:50] for cell in answers if cell.cell_type == "markdown"]
    published = [path for path in SITE.rglob(f"*{name}*") if path.is_file()] + [
        SITE / "searchindex.js"
    ]
    assert len(published) >= 3 and len(secrets) > 10 and not list(SITE.rglob("*masters*"))
    for text in [stored, *(path.read_text(encoding="utf-8") for path in published)]:
        assert not [
            s for s in secrets if s in text or json.dumps(s, ensure_ascii=False)[1:-1] in text
        ]
        assert "hidden=True" not in text


def test_seeds_give_different_cities_each_with_a_market():
    drawn = [cities.draw(str(seed)) for seed in range(12)]
    assert drawn[0] == cities.draw("0") and len({cities.as_code(city) for city in drawn}) == 12
    for changes in drawn:
        for strategy in "plug_in", "swap":
            assert am.plan(am.NYC.replace(**changes), strategy).profit > 0
