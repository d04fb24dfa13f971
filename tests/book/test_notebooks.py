"""What nbval would miss: it passes a notebook that was never run."""

import re

import pytest

from tests.book.pages import NOTEBOOKS, ROOT, code_cells

MASTERS = [f"course/masters/{path.stem}" for path in sorted(ROOT.glob("course/masters/*.ipynb"))]
EXECUTED = [page for page in NOTEBOOKS if "assignments" not in page] + MASTERS


def test_every_notebook_is_in_the_book():
    stored = {
        path for path in ROOT.glob("book/**/*.ipynb") if ".ipynb_checkpoints" not in path.parts
    }
    assert stored == {ROOT / f"{page}.ipynb" for page in NOTEBOOKS}


@pytest.mark.parametrize("page", NOTEBOOKS)
def test_without_amodlib_a_notebook_says_how_to_get_it(page, monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    with pytest.raises(ModuleNotFoundError, match="pip install"):
        exec(code_cells(page)[0].source, {})


@pytest.mark.parametrize("page", EXECUTED)
def test_stored_after_one_clean_run(page):
    cells = code_cells(page)
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1)), (
        "make notebooks"
    )
    for output in (output for cell in cells for output in cell.outputs):
        assert output.output_type != "error" and output.get("name") != "stderr"
    text = (ROOT / f"{page}.ipynb").read_text(encoding="utf-8")
    assert not re.search(r"vnd\.jupyter\.widget|site-packages|NBVAL_|nbval-", text)
