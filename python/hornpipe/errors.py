"""Exceptions, warnings, and places in files."""

from __future__ import annotations

import sys
import warnings
from pathlib import Path
from types import FrameType
from typing import NamedTuple


class Place(NamedTuple):
    """A place in an input. Lines and columns count from 1."""

    file: Path
    line: int | None
    column: int | None

    def __str__(self) -> str:
        return ":".join(str(part) for part in self if part is not None)


class Error(Exception):
    """The base of Hornpipe's exceptions."""


class InputError(Error):
    """A file, a query or a term cannot be read."""

    def __init__(self, message: str, place: tuple[Path, int | None, int | None] | None = None) -> None:
        super().__init__(message)
        self.place = Place(*place) if place else None


class InconsistentError(Error):
    """The input has no model. The message names the clashing axioms and facts."""


class LimitError(Error):
    """A limit was reached. `limit` is "time", "memory", "size" or "nesting"."""

    def __init__(self, message: str, limit: str = "") -> None:
        super().__init__(message)
        self.limit = limit


class UnsupportedError(Error):
    """The request needs something that is not offered."""


class DatabaseError(Error):
    """A database cannot be opened or written, is damaged, or has another writer."""


class IncompleteError(Error):
    """An update was refused, as the rows of its WHERE are not proved complete."""


class OutputError(Error):
    """A file cannot be written."""


class InternalError(Error):
    """Hornpipe has a fault."""


class IncompleteWarning(UserWarning):
    """A result that is not proved complete was read without a look at its verdict."""


class InputWarning(UserWarning):
    """A line was skipped, a file is empty, a query has a name that the input lacks, or a deleted fact still follows."""


def warn(message: str, category: type[Warning]) -> None:
    """Warns at the nearest line of the caller's own code."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("hornpipe", "rdflib"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
