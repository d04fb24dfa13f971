"""Run a student's code and then the tests, keeping whatever credit survives.

The code runs a statement at a time in a process of its own. If a step hangs or takes the process
down, a new process starts again without that step. This guards against accidents, not attacks.
"""

import ast
import multiprocessing
import os
import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from tempfile import TemporaryDirectory
from typing import Any

from .edition import Key

_START_UP = 120  # seconds allowed for the imports, which are not the student's doing
_MEMORY = 4 * 2**30


@dataclass(frozen=True)
class Step:
    """A statement from a numbered code cell, or else a numbered test of a question."""

    number: int
    code: str = ""
    question: str = ""


def test_cases(key: Key) -> dict[Step, Any]:
    """Otter's test cases for an assignment."""
    from otter.test_files import ExceptionTestFile

    return {
        Step(number, question=question): case
        for question, source in key.tests.items()
        for number, case in enumerate(ExceptionTestFile.from_string(source).test_cases)
    }


def statements(cells: Sequence[str]) -> list[Step]:
    """Split code cells into steps, leaving out IPython's magics and otter's own calls."""
    steps = []
    for number, cell in enumerate(cells, 1):
        no_magics = re.sub(r"(?m)^([ \t]*)%time[ \t]+", r"\1", cell)
        no_magics = re.sub(r"(?m)^([ \t]*)(?:[%!?].*|[\w.]+\?+[ \t]*)$", r"\1pass", no_magics)
        for text in cell, no_magics:
            with suppress(SyntaxError, ValueError, RecursionError, MemoryError):
                parts = [ast.unparse(node) for node in ast.parse(text).body]
                break
        else:
            parts = [cell]  # running it will report the error
        steps += [Step(number, part) for part in parts if not re.match(r"grader\s*[.=]", part)]
    return steps


def run(key: Key, cells: Sequence[str], timeout: float) -> dict[Step, str]:
    """Every step that failed, with the reason. A step may take `timeout` seconds."""
    steps = [*statements(cells), *test_cases(key)]
    fatal: dict[int, str] = {}
    while True:
        remaining = {index: step for index, step in enumerate(steps) if index not in fatal}
        errors = _attempt(key, remaining, timeout, fatal)
        if errors is not None:
            return {steps[index]: reason for index, reason in sorted((errors | fatal).items())}


def _attempt(
    key: Key, steps: dict[int, Step], timeout: float, fatal: dict[int, str]
) -> dict[int, str] | None:
    """The ordinary errors; or None, having added to `fatal` the step that ended the attempt."""
    context = multiprocessing.get_context("spawn")
    reports, sender = context.Pipe(duplex=False)
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch, reports:
        process = context.Process(target=_work, args=(key, [*steps.values()], scratch, sender))
        process.start()
        sender.close()
        try:
            if not reports.poll(_START_UP):
                raise RuntimeError("the grading process did not start")
            reports.recv()
            errors = {}
            for index in steps:
                try:
                    if not reports.poll(timeout):
                        fatal[index] = f"still running after {timeout:g} s (an endless loop?)"
                        return None
                    errors[index] = reports.recv()
                except (EOFError, OSError):
                    fatal[index] = "Python crashed or was told to exit"
                    return None
            return {index: error for index, error in errors.items() if error}
        finally:
            process.kill()
            process.join()


def _work(key: Key, steps: list[Step], scratch: str, reports: Connection) -> None:
    os.environ |= {"MPLBACKEND": "Agg", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    import amodlib

    cases = test_cases(key)
    os.chdir(scratch)
    for stream in 0, 1, 2:
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY, _MEMORY))
    namespace: dict[str, Any] = {"__name__": "__main__", "display": print}
    reports.send("ready")
    for step in steps:
        try:
            if step.question:
                given = {"am": amodlib}  # the edition's city, whatever the student has made of it
                exec(key.city, given)
                namespace["city"] = given["city"]
                cases[step].body.call_func(namespace)
            else:
                exec(compile(step.code, f"cell {step.number}", "exec"), namespace)
            reports.send("")
        except BaseException as error:
            is_hint = isinstance(error, AssertionError) and str(error)
            reports.send((str(error) if is_hint else f"{type(error).__name__}: {error}")[:500])
