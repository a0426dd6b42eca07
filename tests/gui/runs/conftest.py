import pytest

from waterapp.gui.menus.run import runs_of


@pytest.fixture
def runs(window):
    return runs_of(window)


@pytest.fixture
def finish(runs, qtbot):
    """Waits for the run under way, and returns its view."""

    def wait():
        qtbot.waitUntil(lambda: runs.running is None, timeout=240_000)
        return runs.panel.view

    return wait
