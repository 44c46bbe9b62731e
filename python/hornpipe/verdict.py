"""What is proved about a result."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING

from .errors import IncompleteWarning, Place, warn

if TYPE_CHECKING:
    from ._native import _Reason, _Verdict

REASONS_SHOWN = 5


@dataclass(frozen=True)
class Reason:
    """One reason why a result is not proved complete."""

    kind: str
    place: Place | None
    detail: str

    def __str__(self) -> str:
        return ": ".join(str(part) for part in (self.place, self.kind, self.detail) if part)


def reasons_of(records: Iterable[_Reason]) -> tuple[Reason, ...]:
    return tuple(Reason(kind, Place(*place) if place else None, detail) for kind, place, detail in records)


@dataclass(frozen=True)
class Verdict:
    """Whether rows may be missing and, under negation or an aggregate, wrong. It is true if complete."""

    sound: bool
    summary: str
    reasons: tuple[Reason, ...]

    @property
    def complete(self) -> bool:
        """Whether the rows are proved to be exactly the certain answers."""
        return not self.reasons

    def __bool__(self) -> bool:
        return self.complete

    def __str__(self) -> str:
        lines = [self.summary, *map(str, self.reasons[:REASONS_SHOWN])]
        if len(self.reasons) > REASONS_SHOWN:
            lines.append(f"… and {len(self.reasons) - REASONS_SHOWN} more")
        return "\n  ".join(lines)

    def _repr_html_(self) -> str:
        return f'<div style="white-space: pre-wrap">{escape(str(self))}</div>'


def verdict_of(record: _Verdict) -> Verdict:
    sound, summary, reasons = record
    return Verdict(sound, summary, reasons_of(reasons))


def warn_unless_complete(verdict: Verdict) -> Verdict:
    if not verdict.complete:
        warn(f"completeness is not proved: {verdict}", IncompleteWarning)
    return verdict


class Judged:
    """A result that warns once if it is incomplete, and is read before its verdict is."""

    def __init__(self, verdict: Verdict) -> None:
        self._verdict = verdict
        self._is_seen = False

    @property
    def verdict(self) -> Verdict:
        """What is proved about this result."""
        self._is_seen = True
        return self._verdict

    def _read(self) -> None:
        if not self._is_seen:
            warn_unless_complete(self._verdict)
            self._is_seen = True


@dataclass(frozen=True)
class Check:
    """The result of `Reasoner.check`. It is true if the input is proved consistent."""

    consistent: bool | None
    """`None` where neither is proved."""
    clash: str | None
    """The axioms and facts that contradict each other."""
    logic: str
    outside: tuple[Reason, ...]
    """What lies outside the logic, or leaves consistency open."""

    def __bool__(self) -> bool:
        return self.consistent is True

    def __str__(self) -> str:
        word = {True: "consistent", False: "inconsistent", None: "unknown"}[self.consistent]
        lines = [word, f"logic: {self.logic}", *(f"outside the logic: {reason}" for reason in self.outside)]
        return "\n".join([*lines, self.clash] if self.clash else lines)

    def _repr_html_(self) -> str:
        return f"<pre>{escape(str(self))}</pre>"
