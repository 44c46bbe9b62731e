"""An RDFLib store whose queries Hornpipe answers: `Graph(store="Hornpipe")`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from rdflib import Dataset, Graph, Variable
from rdflib.graph import DATASET_DEFAULT_GRAPH_ID
from rdflib.plugins.stores.memory import Memory
from rdflib.query import Result
from rdflib.term import Identifier

from .reasoner import Options, Reasoner

if TYPE_CHECKING:
    from rdflib.plugins.sparql.sparql import Query
    from typing_extensions import Unpack

UNION = "__UNION__"


class HornpipeStore(Memory):
    """Holds the stated triples as RDFLib's memory store does, and loads them anew for a query after a change."""

    def __init__(
        self, configuration: str | None = None, identifier: Identifier | None = None, **options: Unpack[Options]
    ) -> None:
        self._options = options
        self._reasoners: dict[str, Reasoner] = {}
        super().__init__(configuration, identifier)

    def add(self, triple: Any, context: Any, quoted: bool = False) -> None:
        super().add(triple, context, quoted)
        self._reasoners = {}

    def remove(self, triple_pattern: Any, context: Any = None) -> None:
        super().remove(triple_pattern, context)
        self._reasoners = {}

    def reasoner(self, graph: str = UNION) -> Reasoner:
        """The reasoner for the graph with this identifier, or for the whole dataset."""
        reasoners = self._reasoners
        if graph not in reasoners:
            is_whole = graph in (UNION, DATASET_DEFAULT_GRAPH_ID)
            source = Dataset(self) if is_whole else Graph(self, graph, bind_namespaces="none")
            options: Options = {"union_graph": graph == UNION, **self._options}
            reasoners[graph] = Reasoner.from_rdflib(source, **options)
        return reasoners[graph]

    def query(
        self,
        query: Query | str,
        initNs: Mapping[str, Any],
        initBindings: Mapping[str, Identifier],
        queryGraph: str,
        **kwargs: Any,
    ) -> Result:
        """Answers with reasoning. The result has a `verdict`, and one that is not complete gives a warning."""
        base = kwargs.get("base")
        if not isinstance(query, str):
            query, own, base = query._original_args
            initNs = {**initNs, **own}
        if base:
            query = f"BASE {Graph().absolutize(base, defrag=0).n3()} {query}"
        reasoner = self.reasoner(queryGraph)
        parsed = reasoner._native.parse_query(query, [(name, str(iri)) for name, iri in initNs.items()])
        for name, term in initBindings.items():
            if parsed.has_variable(variable := str(name).lstrip("?$")):
                parsed = parsed.bind(variable, reasoner._blanks.parts(term))
        answer = reasoner._answer(reasoner._native.query(parsed))

        if answer.boolean is not None:
            result = Result("ASK")
            result.askAnswer = answer.boolean
        elif answer._results.has_triples():
            result = Result("CONSTRUCT")
            result.graph = answer.to_rdflib()
        else:
            result = Result("SELECT")
            result.vars = variables = [Variable(name) for name in answer.variables]
            result.bindings = [
                {name: cell for name, cell in zip(variables, row, strict=True) if cell is not None}
                for row in answer._rows(reasoner._blanks.to_rdflib)
            ]
        result.verdict = answer.verdict  # type: ignore[attr-defined]
        return result
