"""Public data sets that are not ours to ship. Tests that use them skip when they are absent."""

from pathlib import Path

import pytest


def public_file(name):
    path = Path(__file__).parents[3] / "shared/data" / name
    if not path.exists():
        pytest.skip(f"{name} is not beside the checkout")
    return path
