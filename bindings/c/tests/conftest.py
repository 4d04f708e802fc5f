import os
import pathlib

import pytest

ROOT = pathlib.Path(__file__).parents[3]


@pytest.fixture(scope="session")
def library():
    """The folder of libpspdb, which test.sh builds."""
    return ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "debug"
