import pytest

from reseam_app.window import Window
from tests.app.analyst import Analyst


@pytest.fixture
def analyst(qtbot):
    window = Window()
    qtbot.addWidget(window, before_close_func=lambda window: window.bench.history.setClean())
    window.resize(1300, 850)
    with qtbot.waitActive(window):
        window.show()
    return Analyst(window, qtbot)
