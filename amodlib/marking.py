"""What the assignments' checks are written with. They fail with a hint, not just a number."""

import sys
from collections.abc import Callable
from pathlib import Path
from types import FrameType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

__all__ = ["by_hand", "expect"]

_PACKAGE = Path(__file__).parent
_ALWAYS_ALLOWED = {"parameters", "_checks"}


def expect(answer: object, expected: ArrayLike, hint: str, tolerance: float = 1e-6) -> None:
    """Raise `AssertionError`, with `hint`, unless `answer` is within a relative `tolerance`."""
    wanted = np.asarray(expected, float)
    if answer is None or answer is ...:
        raise AssertionError("There is no answer yet. Replace the ..., and remember to return.")
    try:
        given = np.asarray(answer, float)
    except (TypeError, ValueError):
        raise AssertionError(f"Expected numbers, not {answer!r}. {hint}") from None
    if given.shape != wanted.shape:
        raise AssertionError(f"Expected the shape {wanted.shape}, not {given.shape}. {hint}")
    if np.allclose(given, wanted, rtol=tolerance, atol=1e-11):
        return
    if any(np.allclose(given * slip, wanted, rtol=max(tolerance, 1e-3)) for slip in (60, 1 / 60)):
        hint = "That is out by a factor of 60: look for minutes in place of hours."
    with np.printoptions(precision=4, threshold=12):
        raise AssertionError(f"Got {np.array2string(given)}, not {np.array2string(wanted)}. {hint}")


def by_hand(function: Callable[..., Any], *allowed: str) -> Callable[..., Any]:
    """`function`, made to fail if it leans on amodlib for the work that was set.

    `allowed` names the parts that it may call: modules such as ``"passengers"``, or functions such
    as ``"operate"``.
    """
    if not callable(function):
        raise AssertionError("The function is not defined yet. Keep its name, and run its cell.")

    def watched(*arguments: Any, **options: Any) -> Any:
        used = set()

        def watch(frame: FrameType, event: str, _: object) -> None:
            # Only calls from outside count: an allowed function may use whatever it likes.
            if event == "call" and frame.f_code.co_filename.startswith(str(_PACKAGE)):
                caller = frame.f_back
                while caller and caller.f_code is not watched.__code__:
                    if caller.f_code.co_filename.startswith(str(_PACKAGE)):
                        return
                    caller = caller.f_back
                module = frame.f_globals["__name__"].split(".")[1]
                if not {module, frame.f_code.co_name} & {*allowed, *_ALWAYS_ALLOWED}:
                    used.add(frame.f_code.co_name)

        previous = sys.getprofile()
        sys.setprofile(watch)
        try:
            result = function(*arguments, **options)
        finally:
            sys.setprofile(previous)
        if used:
            raise AssertionError(f"Write this yourself, without amodlib's {min(used)}.")
        return result

    return watched
