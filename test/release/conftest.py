"""Version 0.1.0, used from outside. These tests import no private name, and allow additions."""

from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def released():
    """A folder with a scene file, a parameter file and a track, as a user of 0.1.0 wrote them."""
    return Path(__file__).with_name("site")
