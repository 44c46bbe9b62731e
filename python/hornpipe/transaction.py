"""Changes that take effect together, or not at all."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from . import _native
from .errors import InputWarning, warn
from .inputs import Input, QueryLike, gather, text_of, warn_of_faults
from .names import Blanks
from .terms import NamedNode, Term, TermLike, iri_of, to_term

if TYPE_CHECKING:
    from .reasoner import Reasoner


@dataclass(frozen=True)
class Commit:
    """What a transaction has done."""

    inserted: int
    deleted: int
    still_entailed: tuple[tuple[Term, ...], ...]
    """Facts that it was to delete, and that still follow from what is stated."""


class Transaction:
    """Changes that no one else sees before `commit`. As a `with` block it commits, unless that raises.

    An error of one of its methods ends it, and undoes its changes.
    """

    def __init__(
        self, native: _native.Transaction, blanks: Blanks, on_commit: Callable[[_native.Reasoner], None] | None = None
    ) -> None:
        """Use `Reasoner.transaction` or `Database.transaction`."""
        self._native = native
        self._blanks = blanks
        self._on_commit = on_commit
        self._is_open = True

    def update(self, request: QueryLike, *, allow_files: bool = False) -> None:
        """Applies a SPARQL Update request. With `allow_files`, its LOAD may read local files."""
        self._native.update(text_of(request), allow_files)

    def load(self, inputs: Input | Iterable[Input], *, graph: NamedNode | str | None = None) -> None:
        """Adds inputs as `Reasoner.load` takes them. What they state outside named graphs goes into `graph`."""
        warn_of_faults(self._native.load(gather(inputs, Blanks()), None if graph is None else iri_of(graph)))

    def insert(self, subject: TermLike, predicate: TermLike, object: TermLike, graph: TermLike | None = None) -> None:
        """States a triple. A plain string is a literal."""
        self._edit(subject, predicate, object, graph, is_stated=True)

    def remove(self, subject: TermLike, predicate: TermLike, object: TermLike, graph: TermLike | None = None) -> None:
        """Deletes a triple, if it is stated."""
        self._edit(subject, predicate, object, graph, is_stated=False)

    def _edit(self, s: TermLike, p: TermLike, o: TermLike, graph: TermLike | None, is_stated: bool) -> None:
        parts = self._blanks.parts
        self._native.edit_quad((parts(s), parts(p), parts(o), None if graph is None else parts(graph)), is_stated)

    def reasoner(self) -> Reasoner:
        """The state with the changes so far, for queries."""
        from .reasoner import Reasoner

        return Reasoner(self._native.reasoner(), self._blanks)

    def commit(self) -> Commit:
        """Makes the changes take effect. Those that leave an inconsistency are refused."""
        self._is_open = False
        state, inserted, deleted, facts = self._native.commit()
        if self._on_commit:
            self._on_commit(state)
        if facts:
            first = " ".join(map(state.short_name, facts[0]))
            warn(f"{len(facts)} of the deleted facts still follow, such as {first}", InputWarning)
        return Commit(inserted, deleted, tuple(tuple(to_term(*term) for term in fact) for fact in facts))

    def rollback(self) -> None:
        """Undoes the changes."""
        self._is_open = False
        self._native.rollback()

    def __enter__(self) -> Transaction:
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        if kind is None and self._is_open:
            self.commit()
        self.rollback()
