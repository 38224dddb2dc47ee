import pytest


@pytest.fixture(scope="module", autouse=True)
def _ros_home_of_the_module(tmp_path_factory):
    with pytest.MonkeyPatch.context() as environment:
        environment.setenv("ROS_HOME", str(tmp_path_factory.mktemp("ros_home")))
        yield


@pytest.fixture(autouse=True)
def _ros_home(tmp_path_factory, monkeypatch):
    """No node meets another test's latched stops, or the user's."""
    monkeypatch.setenv("ROS_HOME", str(tmp_path_factory.mktemp("ros_home")))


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
