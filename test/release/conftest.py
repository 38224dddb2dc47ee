"""The releases 2f0e4f8 and 4e96198, used from outside.

These tests import no private name, and allow additions.
"""

from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def released():
    """A folder of files as users of the releases wrote and stored them. Never change one."""
    return Path(__file__).with_name("site")
