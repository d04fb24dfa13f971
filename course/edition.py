"""Turn the masters into an edition: handouts for students, and a key for grading them."""

import hashlib
import json
from dataclasses import asdict, dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
import yaml

from . import cities

MASTERS = Path(__file__).with_name("masters")
BOOK_HANDOUTS = Path(__file__).parents[1] / "book/assignments"
KEY_FORMAT = 1


@dataclass(frozen=True)
class Key:
    """All that grading one assignment needs, so that it outlives changes to the masters."""

    name: str
    edition: str  # a digest of the city, which the handout carries too
    city: str  # code
    tests: dict[str, str]  # question: otter's test file, hidden tests included
    written: dict[str, int]  # question: points


@dataclass(frozen=True)
class Assignment:
    handout: str
    solution: str
    key: Key


def master_paths(masters: Path = MASTERS) -> dict[str, Path]:
    paths = {path.stem: path for path in sorted(masters.glob("*.ipynb"))}
    if not paths:
        raise ValueError(f"there are no master notebooks in {masters}")
    return paths


def build(master: Path, city: str | None = None) -> Assignment:
    """Run `otter assign` on a master, with the code `city` in place of its own if given."""
    from otter.assign import main as assign

    notebook = nbformat.read(master, as_version=4)
    tagged = [cell for cell in notebook.cells if "city" in cell.metadata.get("tags", [])]
    if len(tagged) != 1:
        raise ValueError(f"{master.name} must have exactly one cell tagged 'city'")
    tagged[0].source = city = city or tagged[0].source
    edition = hashlib.sha256(city.encode()).hexdigest()[:8]
    notebook.metadata["amodlib_edition"] = edition
    with TemporaryDirectory() as scratch:
        nbformat.write(notebook, Path(scratch, master.name))
        assign(str(Path(scratch, master.name)), str(Path(scratch, "out")), no_run_tests=True)
        handout, solution = (
            nbformat.read(Path(scratch, "out", view, master.name), as_version=4)
            for view in ("student", "autograder")
        )
    raw = (cell.source for cell in notebook.cells if cell.cell_type == "raw")
    questions = [yaml.safe_load(text) for text in raw if text.startswith("# BEGIN QUESTION")]
    written = {
        question["name"]: question["points"] for question in questions if "manual" in question
    }
    key = Key(master.stem, edition, city, dict(solution.metadata.otter.tests), written)
    return Assignment(_tidy(handout, master.name), _tidy(solution, master.name), key)


def _tidy(notebook: Any, file_name: str) -> str:
    """Start otter after the install check, and give the same text on every run."""
    first_code = next(n for n, cell in enumerate(notebook.cells) if cell.cell_type == "code")
    start = f'import otter\n\ngrader = otter.Notebook("{file_name}")'
    notebook.cells.insert(first_code + 1, nbformat.v4.new_code_cell(start))
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number:02}"
    return nbformat.writes(notebook) + "\n"


def write_book_handouts() -> None:
    """Regenerate the handouts that appear in the book."""
    for name, master in master_paths().items():
        _write(BOOK_HANDOUTS / f"{name}.ipynb", build(master).handout)


def write_edition(seed: str, folder: Path, masters: Path = MASTERS) -> None:
    """Make a course's own edition in a new `folder`."""
    if not seed.strip():
        raise ValueError("the seed must not be empty")
    check_unused(folder)
    city = cities.as_code(cities.draw(seed))
    built = {name: build(master, city) for name, master in master_paths(masters).items()}
    for name, assignment in built.items():
        _write(folder / "handouts" / f"{name}.ipynb", assignment.handout)
        _write(folder / "private" / f"{name}.ipynb", assignment.solution)
    keys = {name: asdict(assignment.key) for name, assignment in built.items()}
    contents = {"format": KEY_FORMAT, "seed": seed, "assignments": keys}
    _write(folder / "private/key.json", json.dumps(contents, indent=1) + "\n")


def read_key(name: str, edition: Path | None) -> Key:
    """The key to one assignment of an edition, or of the book's own if there is none."""
    if edition is None:
        masters = master_paths()
        _check_name(name, masters)
        return build(masters[name]).key
    path = edition / "private/key.json"
    try:
        contents = json.loads(path.read_bytes())
        version, keys = contents["format"], contents["assignments"]
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise ValueError(f"{edition} is not an edition: cannot read {path} ({error})") from None
    if version != KEY_FORMAT:
        raise ValueError(f"{path} has format {version}; this release reads format {KEY_FORMAT}")
    _check_name(name, keys)
    return Key(**keys[name])


def check_unused(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise ValueError(f"{folder} already exists; choose a new folder, so that nothing is lost")


def _check_name(name: str, known: dict[str, Any]) -> None:
    if name not in known:
        raise ValueError(f"there is no assignment {name!r}; choose from {', '.join(known)}")


def _write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8", newline="\n")
