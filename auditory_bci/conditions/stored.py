"""Conditions that were stored before some of today's keys existed."""

from typing import Any

# A stored condition has every key of its release. These values are what it ran with.
AS_FIRST_RELEASED = {
    "kemar": "raw",
    "alter_letters": False,
    "instructions_language": "en",
    "speak": False,
}


def completed(content: Any) -> Any:
    """A stored condition's content, in which no later default can change what it means."""
    return AS_FIRST_RELEASED | content if is_first_release(content) else content


def is_first_release(content: Any) -> bool:
    return isinstance(content, dict) and "kemar" not in content
