"""Grading a folder as it really arrives."""

import csv
import json
import zipfile
from pathlib import PurePosixPath

import pytest

from course import runner, submissions
from course.__main__ import main

NAME = "plug_in_station"


def with_cell(text, source, position):
    notebook = json.loads(text)
    cell = {"cell_type": "code", "source": source, "metadata": {}, "outputs": []}
    notebook["cells"].insert(position, cell)
    return json.dumps(notebook)


def rows(output):
    with open(output / "gradebook.csv", encoding="utf-8-sig", newline="") as file:
        return {row["student"]: row for row in csv.DictReader(file)}


def test_a_messy_folder(edition, tmp_path):
    good = (edition / f"private/{NAME}.ipynb").read_text(encoding="utf-8")
    looping = good.replace("cars = arrived = blocked = 0", "while True: print(0)")
    files = {
        f"Student Zoë Ñ_1234_assignsubmission_file_/{NAME}.ipynb": good.encode("utf-16"),
        "=1+1.ipynb": with_cell(good, "%matplotlib inline\n!exit 1\nprint(1 / 0)", 5).encode(),
        f"crasher_LATE_11_22_{NAME}-1.ipynb": with_cell(good, "import os; os._exit(1)", 5).encode(),
        "looper.ipynb": looping.encode(),
        "corrupt.ipynb": good[:900].encode(),
        "wrong one.ipynb": (edition / "private/swap_station.ipynb").read_bytes(),
        "essay.pdf": b"%PDF-1.4 \xff\xfe",
        "empty.ipynb": b"",
        "broken.zip": b"PK\x03\x04 cut short",
        ".DS_Store": b"",
        ".ipynb_checkpoints/looper-checkpoint.ipynb": b"",
    }
    folder = tmp_path / "handed in"
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    with zipfile.ZipFile(folder / f"zipper_{NAME}_2026_10_01T09_30_00_123456.zip", "w") as archive:
        archive.writestr(f"{NAME}.ipynb", good)
        archive.writestr(f"__MACOSX/._{NAME}.ipynb", "")
        archive.writestr("__zip_filename__", "")

    def contents():
        return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}

    before, output = contents(), tmp_path / "marks"
    main(["grade", NAME, str(folder), str(output), "--edition", str(edition), "--timeout", "4"])
    assert contents() == before
    assert (output / "gradebook.csv").read_bytes().startswith(b"\xef\xbb\xbf")

    expected = {
        "Student Zoë Ñ": ("28", ""),
        "zipper": ("28", ""),
        "'=1+1": ("28", "ZeroDivisionError"),
        "crasher": ("28", "crashed"),
        "looper": ("22", "endless loop"),
        "corrupt": ("0", "corrupt notebook"),
        "wrong one": ("0", "wrong assignment: swap_station"),
        "essay.pdf": ("0", "not a notebook"),
        "empty": ("0", "empty file"),
        "broken": ("0", "unreadable zip"),
    }
    graded = rows(output)
    assert graded.keys() == expected.keys()
    for student, (points, reason) in expected.items():
        row = graded[student]
        assert row["code total (of 28)"] == points, row
        assert reason in row["reason"] and bool(reason) == bool(row["reason"]), row
        assert f"Code: {points} of 28" in (output / row["feedback"]).read_text(encoding="utf-8")
        assert not any(cell.startswith("=") for cell in row.values())


def test_a_key_in_format_1_still_grades(tmp_path):
    test = (
        "from otter.test_files import test_case\nOK_FORMAT = False\nname = 'q'\npoints = [3]\n"
        "@test_case(points=None, hidden=True)\ndef test(city, answer):\n"
        "    from amodlib.marking import expect\n    expect(answer, city.trip_time, 'A hint.')\n"
    )
    city = "city = am.NYC.replace(trip_time=9)"
    key = {"name": "old", "edition": "1", "city": city, "tests": {"q": test}, "written": {"w": 2}}
    (tmp_path / "private").mkdir()
    stored = {"format": 1, "seed": "s", "assignments": {"old": key}}
    (tmp_path / "private/key.json").write_text(json.dumps(stored))
    (tmp_path / "in").mkdir()
    (tmp_path / "in/a.ipynb").write_text(with_cell('{"cells": []}', "answer = 9", 0))
    main(["grade", "old", str(tmp_path / "in"), str(tmp_path / "out"), "--edition", str(tmp_path)])
    assert rows(tmp_path / "out")["a"]["code total (of 3)"] == "3"


@pytest.mark.parametrize(
    "path",
    [
        "a student_77_assignsubmission_file/plug_in_station.ipynb",
        "a student_late_123_4567_plug_in_station (1).ipynb",
        "Week 2_a student_attempt_2026-10-01-09-30-00_plug_in_station.ipynb",
        "123-456 - a student - 1 October 2026 930 AM - plug_in_station.ipynb",
        "a student/plug_in_station_2026_10_01T09_30_00_123456.zip/plug_in_station.ipynb",
        "plug_in_station - a student (2).ipynb.txt",
    ],
)
def test_names(path):
    assert submissions.student(PurePosixPath(path), NAME) == "a student"


def test_magics_go_and_modulo_stays():
    steps = runner.statements(
        ["x = (5\n% 2)", "%%time\n%time y = 1\nif y:\n    !ls\nx?\ngrader.check('q')"]
    )
    assert [step.code for step in steps if step.code != "pass"] == [
        "x = 5 % 2",
        "y = 1",
        "if y:\n    pass",
    ]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("edition seed {used}", "already exists"),
        ("grade swap_station {used} {used} --edition {edition}", "already exists"),
        ("grade swap_station {used} {used}/marks --edition {edition}", "never changed"),
        ("grade swap_station {used}/none {new} --edition {edition}", "is not a folder"),
        ("grade swap_station {used} {new} --edition {used}", "is not an edition"),
        ("grade swap {used} {new}", "choose from demand_and_fleet"),
        ("grade swap_station {used} {new} --timeout 0", "--timeout"),
    ],
)
def test_mistakes_are_refused_and_nothing_is_written(command, message, edition, tmp_path, capsys):
    (tmp_path / "used").mkdir()
    (tmp_path / "used/file").touch()
    folders = {"used": tmp_path / "used", "new": tmp_path / "new", "edition": edition}
    with pytest.raises(SystemExit, match="2"):
        main([word.format(**folders) for word in command.split()])
    assert message in capsys.readouterr().err
    assert {path.name for path in tmp_path.rglob("*")} == {"used", "file"}
