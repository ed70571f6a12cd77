"""What the windows share: Qt's application, colours, and labels that never read text as markup."""

import contextlib
import functools
import signal
from collections.abc import Iterator

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QColor, QPalette
from PyQt6.QtWidgets import QApplication, QLabel, QWidget

from auditory_bci.errors import Stopped

BACKGROUND, PANEL, INK, FAINT = "#15181c", "#22272e", "#e6e9ec", "#98a2ad"
# From Okabe and Ito's palette, which colour-blind people can tell apart.
BLUE, ORANGE, RED, GREEN, YELLOW = "#56b4e9", "#e69f00", "#f0703c", "#2fbf91", "#f0e442"
GREY = "#666f79"


@functools.cache
def application() -> QApplication:
    found: object = QApplication.instance()
    return found if isinstance(found, QApplication) else QApplication(["console"])


def darken() -> None:
    """A lab is dim, and a bright screen would light the participant's room."""
    app = application()
    app.setStyle("Fusion")
    palette, role = QPalette(QColor("#39414b"), QColor(PANEL)), QPalette.ColorRole
    palette.setColor(role.Base, QColor(BACKGROUND))
    for text in (role.Text, role.WindowText, role.ButtonText):
        palette.setColor(text, QColor(INK))
        palette.setColor(QPalette.ColorGroup.Disabled, text, QColor(GREY))
    app.setPalette(palette)


def label(text: str = "", style: str = "", wraps: bool = True) -> QLabel:
    made = QLabel(text)
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setWordWrap(wraps)
    made.setStyleSheet(style)
    return made


def banner(colour: str) -> QLabel:
    """It takes no room until `show_text` gives it a text."""
    made = label(style=f"background: {colour}; color: black; font-weight: bold; padding: 4px 8px")
    made.hide()
    return made


def show_text(shown: QLabel, text: str) -> None:
    shown.setText(text)
    shown.setVisible(bool(text))


@contextlib.contextmanager
def closed_by_ctrl_c(window: QWidget) -> Iterator[None]:
    """Raises Stopped afterwards. Raised inside Qt's loop, it would abort the process."""
    stops = []

    def stop(*_: object) -> None:
        stops.append(True)
        window.close()

    handlers = {number: signal.signal(number, stop) for number in (signal.SIGINT, signal.SIGTERM)}
    timer = QTimer(window)  # Python only sees a signal when some of its code runs
    timer.timeout.connect(lambda: None)
    timer.start(200)
    try:
        yield
    finally:
        timer.stop()
        for number, handler in handlers.items():
            signal.signal(number, handler)
    if stops:
        raise Stopped
