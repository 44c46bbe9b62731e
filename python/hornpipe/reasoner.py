"""The reasoner."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias, TypedDict

from . import _native
from .answer import Answer, Row
from .errors import InputWarning, UnsupportedError, warn
from .hierarchy import Hierarchy
from .inputs import Input, QueryLike, Text, gather, text_of, warn_of_faults
from .names import Blanks, Names
from .proof import Proof, proof_of
from .terms import NamedNode, Term, TermLike, iri_of, to_term
from .transaction import Commit, Transaction
from .verdict import Check, Verdict, reasons_of, verdict_of, warn_unless_complete

if TYPE_CHECKING:
    from rdflib import Graph
    from typing_extensions import Unpack


Parameters: TypeAlias = Mapping[str, TermLike]


class CallOptions(TypedDict, total=False):
    """The options that may differ from call to call. Times are seconds, and sizes bytes."""

    named_only: bool
    plain: bool
    union_graph: bool
    timeout: float | None
    max_memory: int | None


class Options(CallOptions, total=False):
    """The options of loading, which match the command's flags."""

    unique_names: bool
    allow_inconsistent: bool
    ignore_rules: bool
    skip_invalid: bool
    undecided_rows: bool
    engine: str
    threads: int | None
    case_time: float | None


class Reasoner:
    """Ontologies and data, loaded and ready for queries. Threads may share it."""

    def __init__(self, native: _native.Reasoner, blanks: Blanks) -> None:
        """Use `load`, `from_text` or `from_rdflib`."""
        self._native = native
        self._blanks = blanks
        self._writing = threading.RLock()

    @property
    def _names(self) -> Names:
        return Names(self._native, self._blanks)

    @classmethod
    def load(
        cls,
        inputs: Input | Iterable[Input],
        *,
        progress: Callable[[int, int], object] | None = None,
        **options: Unpack[Options],
    ) -> Reasoner:
        """Reads any mix of files, folders, databases, `Text`s, open files and RDFLib graphs.

        `progress` is called now and then with the bytes that are read and the bytes in all.
        """
        blanks, settings = Blanks(), _native.Options(**options)
        native = gather(inputs, blanks).load(settings, progress)
        warn_of_faults(native.load_report())
        return cls(native, blanks)

    @classmethod
    def from_text(cls, text: str, name: str = "text", **options: Unpack[Options]) -> Reasoner:
        """Reads a text in any of the syntaxes."""
        return cls.load(Text(text, name), **options)

    @classmethod
    def from_rdflib(cls, graph: Graph, **options: Unpack[Options]) -> Reasoner:
        """Copies an RDFLib `Graph` or `Dataset`, with its prefixes."""
        return cls.load([graph], **options)

    def with_options(self, **options: Unpack[CallOptions]) -> Reasoner:
        """A reasoner that shares this one's data, and whose calls have other options."""
        return Reasoner(self._native.with_options(**options), self._blanks)

    @property
    def prefixes(self) -> dict[str, str]:
        """The prefixes that the input declares."""
        return dict(reversed(self._native.prefixes()))

    def term(self, text: str) -> Term:
        """Reads one term in Turtle, with the input's prefixes."""
        return to_term(*self._native.parse_term(text))

    def label(self, name: NamedNode | str, languages: Sequence[str] = ()) -> str | None:
        """The `rdfs:label` or `skos:prefLabel` of an IRI, in the first of `languages` that it has one in."""
        return self._native.label(iri_of(name), [languages] if isinstance(languages, str) else list(languages))

    def _parse(self, query: QueryLike, parameters: Parameters | None) -> _native.Query:
        parsed = self._native.parse_query(text_of(query), [])
        for message in self._native.unknown_names(parsed):
            warn(message, InputWarning)
        for name, value in (parameters or {}).items():
            parsed = parsed.bind(name.lstrip("?$"), self._blanks.parts(value))
        return parsed

    def _answer(self, outcome: _native._Answer) -> Answer:
        return Answer(outcome[0], verdict_of(outcome[1]), self._names)

    def query(self, query: QueryLike, parameters: Parameters | None = None, **options: Unpack[CallOptions]) -> Answer:
        """The certain answers to a SPARQL query, given as text or as a `Path`.

        `parameters` gives variables their terms. A plain string is a literal, and is never read as SPARQL.
        """
        return self._answer(self._native.with_options(**options).query(self._parse(query, parameters)))

    def plan(self, query: QueryLike, parameters: Parameters | None = None) -> str:
        """Runs a query, and gives its steps with their rows and times."""
        return self._native.plan(self._parse(query, parameters))

    def transaction(self) -> Transaction:
        """Starts a transaction in memory, whose commit changes this reasoner and none of its files."""
        base = self._native

        def replace(state: _native.Reasoner) -> None:
            with self._writing:
                if self._native is not base:
                    raise UnsupportedError("the reasoner has changed since the transaction began; start it again")
                self._native = state

        return Transaction(base.transaction(), self._blanks, replace)

    def update(self, request: QueryLike, *, allow_files: bool = False) -> Commit:
        """`Transaction.update` in a transaction of its own."""
        with self._writing, self.transaction() as transaction:
            transaction.update(request, allow_files=allow_files)
            return transaction.commit()

    def check(self) -> Check:
        """Whether the input is consistent, and which logic it uses."""
        consistent, clash, logic, outside = self._native.check()
        return Check(consistent, clash, logic, reasons_of(outside))

    def is_satisfiable(self, expression: str) -> bool | None:
        """Whether a class expression can have a member; `None`, with a warning, if that is not decided."""
        truth, verdict = self._native.satisfiability(expression)
        return truth if warn_unless_complete(verdict_of(verdict)) else None

    def classify(self) -> Hierarchy:
        """The class hierarchy."""
        hierarchy, verdict = self._native.hierarchy()
        return Hierarchy(hierarchy, verdict_of(verdict), self._names)

    def instances(self, expression: str, *, direct: bool = False) -> Answer:
        """The members of a class expression in the Manchester syntax, whose names may be labels."""
        return self._answer(self._native.relatives(expression, "instances", direct))

    def subclasses(self, expression: str, *, direct: bool = False) -> Answer:
        """The named classes strictly within a class expression."""
        return self._answer(self._native.relatives(expression, "subclasses", direct))

    def superclasses(self, expression: str, *, direct: bool = False) -> Answer:
        """The named classes that strictly contain a class expression."""
        return self._answer(self._native.relatives(expression, "superclasses", direct))

    def equivalents(self, expression: str) -> Answer:
        """The named classes with the same members as a class expression."""
        return self._answer(self._native.relatives(expression, "equivalents", False))

    def materialize(self, *, inferred_only: bool = False) -> Answer:
        """Every entailed class and property fact, as triples."""
        return self._answer(self._native.materialize(inferred_only))

    def explain(
        self, query: QueryLike, row: Row | Sequence[TermLike | None] = (), parameters: Parameters | None = None
    ) -> Proof | None:
        """Why a row is among the results of a SELECT, or why an ASK holds; `None` if it is not found to."""
        cells = [None if cell is None else self._blanks.parts(cell) for cell in row]
        return proof_of(self._native.explain(self._parse(query, parameters), cells), self._names)

    def explain_fact(self, fact: str | Row | Sequence[TermLike]) -> Proof | None:
        """Why a triple, in Turtle or as three terms, is entailed; `None` if it is not found to be."""
        if isinstance(fact, str):
            return proof_of(self._native.explain_text(fact), self._names)
        subject, predicate, object = (self._blanks.parts(term) for term in fact if term is not None)
        return proof_of(self._native.explain_fact((subject, predicate, object)), self._names)

    def explain_inconsistency(self) -> Proof | None:
        """Why the input has no model; `None` if no clash is found."""
        return proof_of(self._native.explain_inconsistency(), self._names)

    def rewrite(self, query: QueryLike | None = None, *, stage: str = "program") -> str:
        """A stage of the rewriting to Datalog, for a person to read: "normal", "saturated" or "program"."""
        return self._native.rewrite(None if query is None else self._parse(query, None), stage)

    def export(
        self,
        folder: str | os.PathLike[str],
        query: QueryLike | None = None,
        parameters: Parameters | None = None,
        *,
        to: str,
        parts: str = "all",
        bound: str = "lower",
        disjunctive: bool = False,
        signature: Iterable[NamedNode | str] | None = None,
        triples_table: str | None = None,
        max_rules: int | None = None,
    ) -> Verdict:
        """Writes the program and the facts for another engine, and warns if the program is not complete.

        `to` is a target of the command, or "postgres". `parts` is "all", "rules" or "facts".
        """
        settings = {
            "to": to,
            "parts": parts,
            "bound": bound,
            "disjunctive": disjunctive,
            "signature": None if signature is None else list(map(iri_of, signature)),
            "triples_table": triples_table,
            "max_rules": max_rules,
        }
        parsed = None if query is None else self._parse(query, parameters)
        return warn_unless_complete(verdict_of(self._native.export(parsed, folder, settings)))

    def dump(self, format: str = "nquads") -> str:
        """What is stated, as "nquads", "trig", "jsonld", "turtle", "ntriples" or "xml"."""
        return self._native.dump(format).decode()

    def __repr__(self) -> str:
        return f"<hornpipe.Reasoner, loaded from {self._native.load_report()[0]:,} triples>"
