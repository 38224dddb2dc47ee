import pytest


@pytest.fixture
def command(capsys):
    """Run `intent-monitor` in this process, and return its status, output and errors."""
    from intent_monitor.cli.main import main

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


@pytest.fixture(scope="module")
def browser():
    """A real Chromium."""
    from support.browser import chromium

    with chromium() as session:
        yield session
