"""Terms on their way into and out of one reasoner."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

from . import _native
from .terms import BLANK, LITERAL, NAMED, STRING, Parts, Term, TermLike, parts_of

if TYPE_CHECKING:
    from rdflib.term import Identifier, Node


class Blanks:
    """The blank nodes of the RDFLib graphs among the inputs, so that each comes back as itself."""

    def __init__(self) -> None:
        self._labels: dict[str, str] = {}
        self._originals: dict[str, str] = {}

    def parts_for_loading(self, node: Node, position: int) -> Parts:
        """The term, for the input at this position. The reader puts its own scope before a label."""
        import rdflib

        if not isinstance(node, rdflib.BNode):
            return self.parts(node)
        original = str(node)
        own = original.encode(errors="surrogatepass").hex()
        label = f"f{position}_{own}"
        self._labels.setdefault(original, label)
        self._originals[label] = original
        return BLANK, own, None, None

    def parts(self, term: TermLike | Node) -> Parts:
        rdflib = sys.modules.get("rdflib")
        if rdflib is None or not isinstance(term, rdflib.term.Node):
            return parts_of(term)  # type: ignore[arg-type]
        text = str(term)
        if isinstance(term, rdflib.URIRef):
            return NAMED, text, None, None
        if isinstance(term, rdflib.BNode):
            return BLANK, self._labels.get(text, text), None, None
        if isinstance(term, rdflib.Literal):
            return LITERAL, text, term.datatype and str(term.datatype), term.language
        raise TypeError(f"{term!r} is not an RDF term")

    def to_rdflib(self, kind: int, text: str, datatype: str | None, language: str | None) -> Identifier:
        import rdflib

        if kind == NAMED:
            return rdflib.URIRef(text)
        if kind == BLANK:
            return rdflib.BNode(self._originals.get(text, text))
        return rdflib.Literal(text, language, None if language or datatype == STRING else datatype, normalize=False)


class Names:
    """What a result needs of its reasoner: its prefixes, labels and blank nodes."""

    def __init__(self, native: _native.Reasoner, blanks: Blanks) -> None:
        self.native = native
        self.blanks = blanks

    def shown(self, term: Term | None) -> str:
        """With a prefix and a label, where it has them."""
        return "" if term is None else self.native.with_labels(self.native.short_name(parts_of(term)))
