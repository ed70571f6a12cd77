"""The participant's texts: one YAML file per language, with the same keys in each.

`[shown|said]` in any text is shown as its first part, and spoken as its second.
"""

import contextlib
import functools
import re
import string
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import yaml

FOLDER = Path(__file__).parent
SHIPPED = ("en", "de", "ja", "zh")
_TWO_FORMS = re.compile(r"\[([^\[\]|]*)\|([^\[\]|]*)\]")
_misses: list[set[str]] = []


def shown_form(text: str) -> str:
    return _TWO_FORMS.sub(r"\1", text)


def said_form(text: str) -> str:
    return _TWO_FORMS.sub(r"\2", text)


def two_forms(shown: str, said: str) -> str:
    """A text that is shown as the one, and spoken as the other."""
    if shown == said:
        return shown
    plain = str.maketrans("[]|", "()/")
    return f"[{shown.translate(plain)}|{said.translate(plain)}]"


def shipped_for(language: str) -> str | None:
    """The file that serves a language, such as en for en-us."""
    family = {"cmn": "zh"}.get(language.split("-")[0], language.split("-")[0])
    return family if family in SHIPPED else None


@functools.cache
def catalogue(language: str) -> dict[str, str]:
    """The shipped texts of a language; none if it has no file."""
    if not (name := shipped_for(language)):
        return {}
    loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)  # every value is text
    return dict(yaml.load((FOLDER / f"{name}.yaml").read_text("utf-8"), loader))


def english(key: str) -> str:
    """As a task or a script gives it. `Texts.translated` finds the other languages' from it."""
    return catalogue("en")[key]


@functools.cache
def _keys_by_english() -> dict[str, str]:
    return {text: key for key, text in reversed(catalogue("en").items())}


def placeholders(text: str) -> set[str]:
    """Raises ValueError for a brace that has no partner."""
    parts = string.Formatter().parse(text)
    return {
        f"{name}{conversion or ''}{form}" for _, name, form, conversion in parts if name is not None
    }


@contextlib.contextmanager
def missing_texts() -> Iterator[set[str]]:
    """Collects the keys for which English had to stand in meanwhile."""
    _misses.append(keys := set[str]())
    try:
        yield keys
    finally:
        _misses.pop()


@dataclass(frozen=True)
class Texts:
    """Those of one language, under a condition's `own`."""

    language: str
    own: Mapping[str, str]

    def __call__(self, key: str, **values: object) -> str:
        """The text, with its placeholders filled in."""
        template = self.own.get(key, catalogue(self.language).get(key))
        if template is None:
            template = english(key)
            for keys in _misses:
                keys.add(key)
        shown, said = (
            form(template).format(**{name: form(str(value)) for name, value in values.items()})
            for form in (shown_form, said_form)
        )
        return two_forms(shown, said)

    def translated(self, text: str) -> str:
        """Each paragraph that is one of the English texts, in this language. The others stay."""
        keys, paragraphs = _keys_by_english(), text.split("\n\n")
        return "\n\n".join(self(keys[p]) if p in keys and "{" not in p else p for p in paragraphs)
