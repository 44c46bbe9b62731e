"""Proof trees."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from .errors import Place
from .names import Names
from .trees import tree_html

if TYPE_CHECKING:
    from ._native import _Proof

LEVELS_OPEN = 6


@dataclass(frozen=True, eq=False, repr=False)
class Proof:
    """Why a statement holds, down to the axioms and facts of the input. It prints as a tree."""

    statement: str
    ground: str
    """How the statement comes from the premises, or why it needs none."""
    place: Place | None
    premises: tuple[Proof, ...]
    _names: Names = field(kw_only=True)

    def _line(self) -> str:
        note = self.place or ("" if self.ground in ("follows", "the query matches") else self.ground)
        return self._names.native.with_labels(self.statement) + (f"  # {note}" if note else "")

    def __repr__(self) -> str:
        lines, pending = [], [(self, "", "")]
        while pending:
            step, first, indent = pending.pop()
            lines.append(first + step._line())
            for position, premise in enumerate(reversed(step.premises)):
                branch, below = ("├─ ", "│  ") if position else ("└─ ", "   ")
                pending.append((premise, indent + branch, indent + below))
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        return tree_html(self, LEVELS_OPEN, lambda step: (step._line(), step.premises))


def proof_of(steps: _Proof, names: Names) -> Proof | None:
    """The steps are in prefix order."""
    built: list[Proof] = []
    for statement, ground, place, count in reversed(steps or []):
        premises = tuple(built.pop() for _ in range(count))
        built.append(Proof(statement, ground, Place(*place) if place else None, premises, _names=names))
    return built[0] if built else None
