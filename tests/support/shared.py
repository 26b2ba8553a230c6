"""Public benchmark instances and reference models, where a folder of them lies beside the checkout."""

from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[3] / "shared"


def shared(path):
    """The file at this path, or a skip where the folder is missing."""
    if not (SHARED / path).exists():
        pytest.skip(f"needs {path} from a folder of public instances at ../shared")
    return SHARED / path
