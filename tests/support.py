"""What tests in several folders share."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


def shared_file(relative):
    """A file of the reference data that may lie beside the checkout."""
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        pytest.skip(f"the reference data ({relative}) is not beside this checkout")
    return path
