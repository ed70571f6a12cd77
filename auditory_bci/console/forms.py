"""The console's small dialogs. They alone take the keyboard."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from PyQt6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from auditory_bci.console.application import FAINT, label

_RULES = ("fixed", "welch", "bayes")
_LONGEST_LINE = 2000


class Form(QDialog):
    """A text, any fields that are added, and OK and Cancel."""

    def __init__(self, parent: QWidget, title: str, text: str):
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setMinimumWidth(420)
        self.setModal(True)
        self._rows = QFormLayout(self)
        self._rows.addRow(label(text))

    def line(self, name: str = "", text: str = "", hint: str = "") -> QLineEdit:
        field = QLineEdit(text)
        field.setMaxLength(_LONGEST_LINE)
        field.setPlaceholderText(hint)
        self._rows.addRow(label(name, wraps=False), field)
        return field

    def choice(self, name: str, options: Sequence[str], chosen: str) -> QComboBox:
        field = QComboBox()
        field.addItems(options)
        field.setCurrentText(chosen)
        self._rows.addRow(label(name, wraps=False), field)
        return field

    def confirmed(self) -> bool:
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self._rows.addRow(
            label("The participant's keys may be missed while this is open.", f"color: {FAINT}")
        )
        self._rows.addRow(buttons)
        self.show()
        self.activateWindow()
        return bool(self.exec())


def ask_line(parent: QWidget, title: str, text: str) -> str | None:
    form = Form(parent, title, text)
    field = form.line()
    return field.text() if form.confirmed() else None


def ask_settings(parent: QWidget, now: Mapping[str, Any], classifiers: Sequence[str]) -> str | None:
    """What was changed, as the text of a `set` order. The session checks the values."""
    form = Form(parent, "Settings", "They hold from the next trial on, and are stored.")
    stopping, artifacts, fields = (
        now["stopping"],
        now["artifacts"],
        dict[tuple[str, ...], QLineEdit | QComboBox](),
    )
    for phase, sequences in now["sequences"].items():
        fields["phases", phase, "sequences"] = form.line(f"Sequences in {phase}", str(sequences))
    fields["stopping", "rule"] = form.choice("Stopping rule", _RULES, stopping["rule"])
    fields["stopping", "confidence"] = form.line("Confidence", f"{stopping['confidence']:g}")
    fields["stopping", "min_sequences"] = form.line(
        "Fewest sequences", str(stopping["min_sequences"])
    )
    fields["decoding", "classifier"] = form.choice("Classifier", classifiers, now["classifier"])
    level, unit = (
        ("level_dbfs", "dBFS") if now["level_db_spl"] is None else ("level_db_spl", "dB SPL")
    )
    fields[level,] = form.line(f"Level, {unit}", f"{now[level]:g}")
    limits = " ".join(f"{limit:g}" for limit in artifacts["limits_uv"] or [])
    fields["artifacts", "limits_uv"] = form.line("Artefact limits, µV", limits, "none; or -50 50")
    fields["artifacts", "max_repeats"] = form.line(
        "Repeats for artefacts", str(artifacts["max_repeats"])
    )
    before = {keys: _text(field) for keys, field in fields.items()}
    if not form.confirmed():
        return None
    changed: dict[str, Any] = {}
    for keys, field in fields.items():
        if (text := _text(field)) != before[keys]:
            node = changed
            for key in keys[:-1]:
                node = node.setdefault(key, {})
            node[keys[-1]] = _limits(text) if keys[-1] == "limits_uv" else text or "nothing"
    return json.dumps(changed, ensure_ascii=False) if changed else None


def _text(field: QLineEdit | QComboBox) -> str:
    return field.text().strip() if isinstance(field, QLineEdit) else field.currentText()


def _limits(text: str) -> list[str] | None:
    return [number.strip("[],") for number in text.split()] or None
