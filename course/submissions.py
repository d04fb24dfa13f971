"""Read a folder of submissions as it comes from a learning management system."""

import json
import re
import unicodedata
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from io import BytesIO
from pathlib import Path, PurePosixPath

_MAX_BYTES = 100_000_000
_IS_CODE = {"code": True, "markdown": False, "raw": False}  # any other kind is corruption
_LITTER = {"__MACOSX", "Thumbs.db", "desktop.ini"}


@dataclass(frozen=True)
class Submission:
    path: PurePosixPath  # below the folder, and on into any zip file
    cells: list[str] = field(default_factory=list)  # the code cells
    assignment: str | None = None  # as the notebook itself says, if it does
    edition: str | None = None
    problem: str = ""  # why it cannot be run at all
    note: str = ""


def find(folder: Path) -> list[Submission]:
    """One entry for every notebook, and one for every other file that might have been meant."""
    if not folder.is_dir():
        raise ValueError(f"{folder} is not a folder; unzip the download first")
    found: list[Submission] = []
    for file in sorted(folder.rglob("*")):
        path = PurePosixPath(file.relative_to(folder).as_posix())
        if file.is_dir() or _is_litter(path):
            continue
        try:
            with file.open("rb") as stream:
                found += _read(path, stream.read(_MAX_BYTES + 1))
        except OSError as error:
            found.append(Submission(path, problem=f"cannot be opened ({error.strerror})"))
    if not found:
        raise ValueError(f"there are no files in {folder}")
    return found


def _is_litter(path: PurePosixPath) -> bool:
    return any(part.startswith(".") or part in _LITTER for part in path.parts)


def _read(path: PurePosixPath, data: bytes, depth: int = 0) -> Iterator[Submission]:
    if len(data) > _MAX_BYTES:
        yield Submission(path, problem="larger than 100 MB")
    elif data.startswith(b"PK") and depth < 2:
        yield from _read_zip(path, data, depth)
    else:
        yield _read_notebook(path, data)


def _read_zip(path: PurePosixPath, data: bytes, depth: int) -> list[Submission]:
    found: list[Submission] = []
    try:
        with zipfile.ZipFile(BytesIO(data)) as archive:
            for name in archive.namelist():
                inner = PurePosixPath(name.replace("\\", "/").lstrip("/"))
                if inner.suffix.lower() in (".ipynb", ".zip") and not _is_litter(inner):
                    with archive.open(name) as stream:
                        found += _read(path / inner, stream.read(_MAX_BYTES + 1), depth + 1)
    except Exception as error:  # damaged, encrypted or oddly compressed: each raises its own kind
        return [*found, Submission(path, problem=f"unreadable zip file ({error})")]
    return found or [Submission(path, problem="no notebook (.ipynb) inside")]


def _read_notebook(path: PurePosixPath, data: bytes) -> Submission:
    note = ""
    try:
        try:
            notebook = json.loads(data)  # this detects UTF-16 and byte-order marks
        except UnicodeDecodeError:
            notebook = json.loads(data.decode("cp1252", errors="replace"))
            note = "not saved as UTF-8, so read as Windows-1252"
        cells = [
            "".join(cell["source"]) for cell in notebook["cells"] if _IS_CODE[cell["cell_type"]]
        ]
        metadata = notebook.get("metadata") or {}
        assignment = (metadata.get("otter") or {}).get("assignment_name")
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        is_meant = ".ipynb" in path.name.lower()
        problem = (
            f"corrupt notebook ({type(error).__name__}: {error})" if is_meant else "not a notebook"
        )
        return Submission(path, problem=problem if data.strip() else "empty file")
    # Some editors drop the metadata, but the cell that starts otter names the assignment too.
    started = re.search(r"""otter\.Notebook\(["'](\w+)\.ipynb""", "\n".join(cells))
    assignment = assignment or (started[1] if started else None)
    return Submission(path, cells, assignment, metadata.get("amodlib_edition"), note=note)


def student(path: PurePosixPath, assignment: str) -> str:
    """The student's name, as far as the path gives it away."""
    patterns = [
        r"(.+?)_\d+_assignsubmission_.*",  # Moodle
        r".+?_([^_]+)_attempt_\d{4}-.*",  # Blackboard
        r"\d+-\d+ - (.+?) - .*",  # Brightspace
        r"(.+?)(?:_LATE|_late)?_\d+_\d+_.*",  # Canvas
    ]
    stamp = r"_\d{4}_\d\d_\d\dT[\d_]+"  # what otter adds to a zip file's name
    noise = rf"(?:\.(?:ipynb|zip|json|txt))+$|{stamp}|\s*\(\d+\)|{re.escape(assignment)}(?:-\d+)?"
    parts = [unicodedata.normalize("NFC", part) for part in path.parts]
    for part in parts:
        for pattern in patterns:
            if match := re.fullmatch(pattern, re.sub(stamp, "", part)):
                return match[1]
    # Failing that, the outermost name that says more than what the assignment is.
    names = (re.sub(noise, "", part, flags=re.IGNORECASE).strip(" _-") for part in parts)
    return next(filter(None, names), str(path))
