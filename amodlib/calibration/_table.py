"""The wanted columns of a CSV or Parquet file of trips, a piece at a time."""

import csv
import os
import re
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import IO, Any

from .._checks import optional
from ._files import as_text

#: What each column is for, and its names in the TLC's yellow, green and high-volume layouts.
ROLES = {
    "pickup": ["tpep_pickup_datetime", "lpep_pickup_datetime", "pickup_datetime"],
    "dropoff": ["tpep_dropoff_datetime", "lpep_dropoff_datetime", "dropoff_datetime"],
    "distance": ["trip_distance", "trip_miles"],
    "seconds": ["trip_time"],
    "request": ["request_datetime"],
    "fare": ["fare_amount", "base_passenger_fare"],
    "zone": ["PULocationID"],
}
_CHARACTERS = 8_000_000  # in a piece of text
_ROWS = 250_000  # in a piece of Parquet


@dataclass(frozen=True)
class Piece:
    columns: dict[str, Any]  # role: a pyarrow array, of text if from CSV
    malformed: int  # lines with the wrong number of fields
    progress: float  # the share of the file read so far


def pieces(path: Any, mapping: Mapping[str, str], encoding: str | None) -> Iterator[Piece]:
    """Read the file from its start. What kind it is comes from its contents, not its name."""
    arrow = optional("pyarrow")
    with open(path, "rb") as file:
        is_parquet = file.read(4) == b"PAR1"
        file.seek(0)
        try:
            yield from _parquet(file, mapping) if is_parquet else _text(file, mapping, encoding)
        except (EOFError, OSError, zlib.error, arrow.ArrowException) as error:
            raise ValueError(f"the file is damaged or cut short ({error})") from None


def _parquet(file: IO[bytes], mapping: Mapping[str, str]) -> Iterator[Piece]:
    table = optional("pyarrow.parquet").ParquetFile(file, buffer_size=1 << 20, pre_buffer=False)
    header, done = table.schema_arrow.names, 0
    names = {role: header[index] for role, index in _locate(header, mapping).items()}
    for batch in table.iter_batches(_ROWS, columns=list(set(names.values()))):
        done += len(batch)
        columns = {role: batch[name] for role, name in names.items()}
        yield Piece(columns, 0, done / table.metadata.num_rows)


def _text(file: IO[bytes], mapping: Mapping[str, str], encoding: str | None) -> Iterator[Piece]:
    reader, size = optional("pyarrow.csv"), os.fstat(file.fileno()).st_size
    text = as_text(file, encoding)
    delimiter, header = _header(text, mapping)
    places = {role: str(index) for role, index in _locate(header, mapping).items()}
    wanted, bad_lines = sorted(set(places.values())), [0]

    def skip(row: Any) -> str:
        bad_lines[0] += sum(bool(line.strip(f"{delimiter} \t")) for line in row.text.split("\n"))
        return "skip"

    while block := text.read(_CHARACTERS) + text.readline():
        for _ in range(100):  # do not stop inside a quoted field
            if block.count('"') % 2 == 0:
                break
            block += text.readline()
        bad_lines[0] = 0
        table = reader.read_csv(
            optional("pyarrow").py_buffer(f"{block}\n".encode()),
            reader.ReadOptions(
                column_names=[str(index) for index in range(len(header))],
                block_size=8 * _CHARACTERS,
                use_threads=False,
            ),
            reader.ParseOptions(
                delimiter=delimiter, newlines_in_values=True, invalid_row_handler=skip
            ),
            reader.ConvertOptions(
                column_types=dict.fromkeys(wanted, "string"), include_columns=wanted
            ),
        )
        columns = {role: table[place].combine_chunks() for role, place in places.items()}
        yield Piece(columns, bad_lines[0], file.tell() / size)


def _header(text: IO[str], mapping: Mapping[str, str]) -> tuple[str, list[str]]:
    """Read past any title rows, to the first line that names a known column."""
    known = {_plain(name) for name in [*mapping.values(), *sum(ROLES.values(), [])]}
    first: list[str] = []
    for _ in range(100):
        line = text.readline(1 << 16)
        for delimiter in ",;\t|":
            names = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
            if len(names) >= 3 and known & {*map(_plain, names)}:
                return delimiter, names
            first = first or (names if len(names) >= 3 else [])
    return ",", first


def _locate(header: Sequence[str], mapping: Mapping[str, str]) -> dict[str, int]:
    """The position of each role's column."""
    if not header:
        raise ValueError("the file is empty, or has no header row of three or more columns")
    found = {}
    for role, usual in ROLES.items():
        names = {_plain(name) for name in ([mapping[role]] if role in mapping else usual)}
        matches = [index for index, name in enumerate(header) if _plain(name) in names]
        if len(matches) > 1:
            both = " and ".join(repr(header[index]) for index in matches)
            raise ValueError(f"{both} could each be the {role}; keep one, or choose with columns=")
        if matches:
            found[role] = matches[0]
    # Only the high-volume layout is known to give trip_time in seconds.
    if "seconds" not in mapping and "tripmiles" not in map(_plain, header):
        found.pop("seconds", None)
    for role in ["pickup", "distance", *([] if "seconds" in found else ["dropoff"]), *mapping]:
        if role not in found:
            raise ValueError(
                f"no column for the {role} among {list(header)[:30]}; "
                f"name it with columns={{{role!r}: ...}}, or give encoding= if these look garbled"
            )
    return found


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()
