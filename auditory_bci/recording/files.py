"""Writes that leave a file whole, whenever the process dies or the disk fills."""

import contextlib
import json
import os
import re
from collections.abc import Iterator
from pathlib import Path

from auditory_bci.errors import StorageError


@contextlib.contextmanager
def storing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StorageError(
            f"cannot write {path} ({error.strerror}); free some space or make the folder writable"
        ) from None


def write_whole(path: Path, content: str | bytes) -> None:
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    with storing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


def write_json(path: Path, content: object) -> None:
    write_whole(path, json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n")


class Appender:
    """Unbuffered, so a killed process loses nothing. A write that fails is taken back."""

    def __init__(self, path: Path):
        self._path = path
        with storing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("ab", buffering=0)

    def append(self, content: bytes) -> None:
        with storing(self._path):
            size, rest = self._file.seek(0, os.SEEK_END), memoryview(content)
            try:
                while rest:
                    rest = rest[self._file.write(rest) :]
            except OSError:
                self._file.truncate(size)
                raise

    def sync(self) -> None:
        with storing(self._path):
            os.fsync(self._file.fileno())

    def close(self) -> None:
        self._file.close()


def slug(text: str) -> str:
    """A harmless part of a file name. Not unique: pair it with a number."""
    return re.sub(r"[^A-Za-z0-9]+", "-", text).strip("-")[:40] or "x"
