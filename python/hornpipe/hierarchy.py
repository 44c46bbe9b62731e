"""The class hierarchy."""

from __future__ import annotations

from collections.abc import Callable
from html import escape

from . import _native
from .answer import Answer
from .names import Names
from .terms import Parts, Term, to_term
from .trees import tree_html
from .verdict import Judged, Verdict

LEVELS_OPEN = 2


class Hierarchy(Judged):
    """The named classes, each under its direct superclasses. It prints as a tree.

    A class is given as a term, an IRI or a prefixed name. One that is unknown or unsatisfiable raises `KeyError`.
    """

    def __init__(self, native: _native.Hierarchy, verdict: Verdict, names: Names) -> None:
        super().__init__(verdict)
        self._native = native
        self._names = names

    def _terms(self, classes: list[Parts]) -> list[Term]:
        self._read()
        return [to_term(*parts) for parts in classes]

    def _about(self, name: Term | str, find: Callable[[Parts], list[Parts] | None]) -> list[Term]:
        found = find(self._names.native.parse_term(name) if type(name) is str else self._names.blanks.parts(name))
        if found is None:
            raise KeyError(f"{name} is not a satisfiable class of the input")
        return self._terms(found)

    @property
    def classes(self) -> list[Term]:
        """The satisfiable classes, from `owl:Thing` down, each after its superclasses."""
        return self._terms([parts for classes, _ in self._native.nodes() for parts in classes])

    @property
    def unsatisfiable(self) -> list[Term]:
        """The classes that can have no member."""
        return self._terms(self._native.unsatisfiable())

    def superclasses(self, name: Term | str, *, direct: bool = False) -> list[Term]:
        """The classes strictly above, the nearest first."""
        return self._about(name, lambda parts: self._native.superclasses(parts, direct))

    def subclasses(self, name: Term | str, *, direct: bool = False) -> list[Term]:
        """The satisfiable classes strictly below, the nearest first."""
        return self._about(name, lambda parts: self._native.subclasses(parts, direct))

    def equivalents(self, name: Term | str) -> list[Term]:
        """The classes with the same members, this one included."""
        return self._about(name, self._native.equivalents)

    def triples(self) -> Answer:
        """The direct `rdfs:subClassOf` and `owl:equivalentClass` triples."""
        answer = Answer(self._native.triples(), self._verdict, self._names)
        answer._is_seen = self._is_seen
        return answer

    def __repr__(self) -> str:
        return f"{self._native.tree()}{self._verdict}"

    def _repr_html_(self) -> str:
        nodes = self._native.nodes()
        expanded: set[int] = set()

        def names(classes: list[Parts]) -> list[str]:
            return sorted(self._names.shown(to_term(*parts)) for parts in classes)

        def expand(node: int) -> tuple[str, list[int]]:
            classes, children = nodes[node]
            text = " ≡ ".join(names(classes))
            if children and node in expanded:
                return f"{text} …", []
            expanded.add(node)
            return text, sorted(children, key=lambda child: nodes[child][0][0][1])

        empty = names(self._native.unsatisfiable())
        note = f"<p>unsatisfiable: {escape(', '.join(empty))}</p>" if empty else ""
        return tree_html(0, LEVELS_OPEN, expand) + note + self._verdict._repr_html_()
