"""Grade a folder of submissions into a gradebook, and a file of feedback for each."""

import csv
import os
import re
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from tqdm import tqdm

from . import runner, submissions
from .edition import Key, check_unused
from .submissions import Submission


@dataclass(frozen=True)
class Marks:
    points: dict[str, float]  # by question
    status: str  # "graded", "graded with errors" or "not graded"
    reasons: list[str]
    comments: dict[str, list[str]]  # by question


def mark(key: Key, submission: Submission, timeout: float) -> Marks:
    """Mark one submission's code."""
    points = dict.fromkeys(key.tests, 0.0)
    if submission.problem:
        return Marks(points, "not graded", [submission.problem], {})
    if submission.assignment not in (None, key.name):
        return Marks(points, "not graded", [f"wrong assignment: {submission.assignment}"], {})

    failures = runner.run(key, submission.cells, timeout)
    reasons = [f"code cell {step.number}: {why}" for step, why in failures.items() if step.code]
    comments: dict[str, list[str]] = {}
    for step, case in runner.test_cases(key).items():
        if step not in failures:
            points[step.question] += case.points
            continue
        comments.setdefault(step.question, []).append(failures[step])
        if failures[step].startswith(("still running", "Python crashed")):
            reasons.append(f"{step.question}: {failures[step]}")
    if submission.edition not in (None, key.edition):
        reasons.insert(0, "written on another edition's handout")
    reasons = list(dict.fromkeys(filter(None, [*reasons, submission.note])))
    return Marks(points, "graded with errors" if reasons else "graded", reasons, comments)


def grade(
    key: Key, folder: Path, output: Path, timeout: float, delimiter: str = ","
) -> Counter[str]:
    """Write `output`/gradebook.csv and `output`/feedback; return the count of each status."""
    check_unused(output)
    if output.resolve().is_relative_to(folder.resolve()):
        raise ValueError(f"{output} is inside the submissions, which are never changed")
    found = submissions.find(folder)
    names = [submissions.student(submission.path, key.name) for submission in found]
    available: Counter[str] = Counter()
    for step, case in runner.test_cases(key).items():
        available[step.question] += case.points

    (output / "feedback").mkdir(parents=True, exist_ok=True)
    statuses: Counter[str] = Counter()
    # The byte-order mark is what tells Excel that the file is UTF-8.
    with (
        open(
            output / "gradebook.csv", "w", encoding="utf-8-sig", errors="replace", newline=""
        ) as file,
        ThreadPoolExecutor(os.cpu_count()) as pool,
    ):
        book = csv.writer(file, delimiter=delimiter)
        code_columns = [f"{question} (of {points:g})" for question, points in available.items()]
        written_columns = [f"{question} (of {points})" for question, points in key.written.items()]
        total = f"code total (of {available.total():g})"
        book.writerow(
            [
                "student",
                "status",
                total,
                *code_columns,
                *written_columns,
                "reason",
                "file",
                "feedback",
            ]
        )
        marked = pool.map(lambda submission: mark(key, submission, timeout), found)
        rows = zip(
            names, found, tqdm(marked, total=len(found), unit=" files", delay=2), strict=True
        )
        for number, (name, submission, marks) in enumerate(rows, 1):
            letter = Path("feedback", f"{number:03} {_file_name(name)}.txt")
            text = _feedback(key, name, marks, available)
            (output / letter).write_text(text, encoding="utf-8", errors="replace")
            twice = ["this student has more than one row"] if names.count(name) > 1 else []
            scores = [f"{p:g}" for p in (sum(marks.points.values()), *marks.points.values())]
            words = "; ".join(marks.reasons[:3] + twice), str(submission.path), letter.as_posix()
            blanks = [""] * len(key.written)
            book.writerow([_as_text(name), marks.status, *scores, *blanks, *map(_as_text, words)])
            statuses[marks.status] += 1
    return statuses


def _as_text(value: str) -> str:
    """Keep a spreadsheet from reading a formula, a date or a number into someone's words."""
    value = " ".join(value.split())
    return f"'{value}" if re.match(r"[=+\-@]|[\d .,/:eE-]+$", value) else value


def _file_name(name: str) -> str:
    return re.sub(r"[^\w '-]", "_", name)[:50].strip()


def _feedback(key: Key, name: str, marks: Marks, available: Counter[str]) -> str:
    lines = [f"{name}: {key.name}", ""]
    lines.append(f"Code: {sum(marks.points.values()):g} of {available.total():g} ({marks.status})")
    lines.append(f"Written answers: up to {sum(key.written.values())} more, marked separately")
    lines += [f"  {reason}" for reason in marks.reasons]
    for question, points in marks.points.items():
        lines += ["", f"{question}: {points:g} of {available[question]:g}"]
        lines += [f"  {comment}" for comment in dict.fromkeys(marks.comments.get(question, []))]
    return "\n".join(lines) + "\n"
