"""Make and grade the assignments."""

import argparse
import math
from pathlib import Path

from . import edition, grading


def seconds(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise ValueError(text)
    return float(text)


def main(words: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m course", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("handouts", help="regenerate the book's handouts from the masters")

    make = commands.add_parser("edition", help="make a course's own edition")
    make.add_argument("seed", help="any word or number; the same seed gives the same city")
    make.add_argument("folder", type=Path, help="a new folder for the edition")
    make.add_argument("--masters", type=Path, default=edition.MASTERS, help="your own masters")

    mark = commands.add_parser("grade", help="grade a folder of submissions (runs their code)")
    mark.add_argument("assignment", help="its file name without .ipynb, such as swap_station")
    mark.add_argument("submissions", type=Path, help="the folder of submissions; it is only read")
    mark.add_argument("output", type=Path, help="a new folder for the gradebook and feedback")
    mark.add_argument("--edition", type=Path, help="the edition's folder (default: the book's own)")
    mark.add_argument(
        "--timeout", type=seconds, default=60, help="seconds for a step (default: 60)"
    )
    mark.add_argument(
        "--delimiter", choices=[",", ";"], default=",", help="what your Excel expects"
    )

    given = parser.parse_args(words)
    try:
        if given.command == "handouts":
            edition.write_book_handouts()
        elif given.command == "edition":
            edition.write_edition(given.seed, given.folder, given.masters)
            print(f"Give out {given.folder / 'handouts'}. Keep {given.folder / 'private'} private.")
        else:
            key = edition.read_key(given.assignment.removesuffix(".ipynb"), given.edition)
            counts = grading.grade(
                key, given.submissions, given.output, given.timeout, given.delimiter
            )
            summary = ", ".join(f"{count} {status}" for status, count in sorted(counts.items()))
            print(f"{summary}: see {given.output / 'gradebook.csv'}")
    except (ValueError, OSError) as error:
        parser.exit(2, f"error: {error}\n")


if __name__ == "__main__":
    main()
