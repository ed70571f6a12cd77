"""The participant's PsychoPy window, and the keyboard that goes with it."""

import contextlib
import os
import sys
import time
from typing import Any

from auditory_bci.conditions.rig import Display
from auditory_bci.errors import InputError
from auditory_bci.hardware.display import Press, Screen

_BACKGROUND, _INK, _FAINT, _ACCENT = "#202428", "#f0f0f0", "#a0a8b0", "#6cb4ee"
_SAME_PRESS_S = 0.25
_BAR = 0.8


def require_screen(fix: str) -> None:
    if sys.platform.startswith("linux") and not os.environ.get("DISPLAY"):
        raise InputError(f"there is no screen to open a window on (DISPLAY is not set); {fix}")


class Window:
    def __init__(self, settings: Display, keyboard: str):
        require_screen("set display: none")
        try:
            from psychopy import event, logging, visual

            logging.console.setLevel(logging.CRITICAL)
            self._window = visual.Window(
                settings.size,
                fullscr=settings.fullscreen,
                screen=settings.screen,
                units="height",
                color=_BACKGROUND,
                title="auditory-bci",
                checkTiming=False,
                waitBlanking=False,
                allowGUI=not settings.fullscreen,
            )
        except Exception as error:  # pyglet and OpenGL raise many kinds
            raise InputError(
                f"the window cannot open ({error}); on Debian, install libgl1-mesa-dri and "
                "libglu1-mesa, or set display: none"
            ) from None
        self._visual, self._event = visual, event
        self._closed, self._screen = False, Screen()
        self._window.winHandle.on_close = self._on_close
        self._window.winHandle.on_expose = self._on_expose
        self._exposed = False
        self._texts = {
            "heading": self._text(0.38, 0.05, _ACCENT),
            "text": self._text(0.1, 0.04, _INK),
            "large": self._text(-0.14, 0.11, _ACCENT),
            "footer": self._text(-0.38, 0.028, _FAINT),
        }
        self._cross = visual.ShapeStim(self._window, vertices="cross", size=0.04, color=_INK)
        self._bars = [
            visual.Rect(
                self._window, _BAR, 0.008, color=colour, pos=(-_BAR / 2, -0.45), anchor="left"
            )
            for colour in ("#3a4046", _FAINT)
        ]
        self._slider: Any = None
        self._keyboard = _ptb_keyboard() if keyboard == "ptb" else None
        self._unpaired: list[tuple[bool, Press]] = []

    def _text(self, y: float, height: float, colour: str) -> Any:
        return self._visual.TextStim(
            self._window, "", pos=(0, y), height=height, color=colour, wrapWidth=1.15
        )

    def _on_close(self) -> bool:
        self._closed = True
        return True  # handled: the session closes the window after it has saved

    def _on_expose(self) -> None:
        self._exposed = True

    def show(self, screen: Screen) -> None:
        if screen.slider and screen.slider[1:] != (self._screen.slider or ())[1:]:
            self._slider = self._visual.Slider(
                self._window,
                ticks=(0, 100),
                labels=screen.slider[1:],
                pos=(0, -0.12),
                size=(0.8, 0.04),
                labelHeight=0.03,
                markerColor=_ACCENT,
                font="Noto Sans",
            )
        if screen.slider:
            self._slider.rating = screen.slider[0]
        for name, text in self._texts.items():
            if getattr(screen, name) != getattr(self._screen, name):
                text.text = getattr(screen, name)
        self._screen, self._window.mouseVisible = screen, bool(screen.slider)
        self._draw()

    def _draw(self) -> None:
        screen, self._exposed = self._screen, False
        shown = [text for name, text in self._texts.items() if getattr(screen, name)]
        if screen.progress is not None:
            self._bars[1].width = max(1e-6, _BAR * screen.progress)
            shown += self._bars
        for item in shown + [self._cross] * screen.fixation + [self._slider] * bool(screen.slider):
            item.draw()
        self._window.flip()

    def presses(self) -> list[Press]:
        """PTB gives exact times; the window's own events stand in for keys that it misses."""
        heard = [(False, Press(key, time.perf_counter())) for key in self._event.getKeys()]
        if self._keyboard:
            now, clock = time.perf_counter(), self._keyboard.clock.getTime()
            timed = [
                Press(k.name, now - clock + k.rt) for k in self._keyboard.getKeys(waitRelease=False)
            ]
            # PTB hears keys typed into other programs too; those must not stop or pause.
            heard = [(True, press) for press in timed if press.key not in ("escape", "p")] + heard
        presses = [press for timed, press in heard if self._is_new(timed, press)]
        if self._screen.slider or self._exposed:
            self._draw()
        if self._screen.slider and abs(self._slider.rating - self._screen.slider[0]) > 0.5:
            presses.append(Press("slider", time.perf_counter(), float(self._slider.rating)))
        if self._closed:
            presses.append(Press("close", time.perf_counter()))
        return [Press(_plain(press.key), press.time, press.value) for press in presses]

    def _is_new(self, timed: bool, press: Press) -> bool:
        self._unpaired = [u for u in self._unpaired if press.time - u[1].time < _SAME_PRESS_S]
        for other in self._unpaired:
            if other[0] != timed and _plain(other[1].key) == _plain(press.key):
                self._unpaired.remove(other)
                return False
        self._unpaired.append((timed, press))
        return True

    def close(self) -> None:
        self._window.close()


def _plain(key: str) -> str:
    key = key.removeprefix("num_")
    return "return" if key == "enter" else key


def _ptb_keyboard() -> Any:
    with contextlib.suppress(Exception):  # PTB raises bare Exceptions
        from psychopy.hardware import keyboard

        device = keyboard.Keyboard(backend="ptb")
        if device.getBackend() == "ptb":
            return device
    print(
        "PTB's keyboard is not available: key times are only good to about 5 ms.", file=sys.stderr
    )
    return None
