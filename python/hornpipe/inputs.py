"""What a reasoner can be loaded from."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, TypeAlias

from . import _native
from .errors import InputError, InputWarning, warn
from .names import Blanks
from .terms import Parts

if TYPE_CHECKING:
    from rdflib import Graph


@dataclass(frozen=True)
class Text:
    """An ontology, data or rules in a string. Messages give `name`, whose extension hints at the syntax."""

    text: str
    name: str = "text"


Input: TypeAlias = "str | os.PathLike[str] | Text | IO[str] | IO[bytes] | Graph"


QueryLike: TypeAlias = "str | os.PathLike[str]"

SKIPPED_SHOWN = 10


def text_of(request: QueryLike) -> str:
    """A string is the text itself, and a path names its file."""
    if isinstance(request, str):
        return request
    try:
        return Path(request).read_text("utf-8")
    except (OSError, UnicodeDecodeError) as error:
        raise InputError(f"{request}: cannot be read: {error}", (Path(request), None, None)) from None


def warn_of_faults(report: _native._LoadReport) -> None:
    _, skipped, empty = report
    if skipped:
        warn("\n  ".join([f"skipped {len(skipped)} invalid lines:", *skipped[:SKIPPED_SHOWN]]), InputWarning)
    for file in filter(Path.is_file, empty):
        warn(f"{file} is empty: it states nothing", InputWarning)


def _is_graph(item: object) -> bool:
    rdflib = sys.modules.get("rdflib")
    return rdflib is not None and isinstance(item, rdflib.Graph)


def _quads(graph: Graph, blanks: Blanks, position: int) -> Iterator[tuple[Parts, Parts, Parts, Parts | None]]:
    import rdflib

    def parts(node: rdflib.term.Node) -> Parts:
        try:
            return blanks.parts_for_loading(node, position)
        except TypeError as error:
            raise InputError(f"the graph cannot be read: {error}") from None

    if not isinstance(graph, rdflib.ConjunctiveGraph):
        yield from ((parts(s), parts(p), parts(o), None) for s, p, o in graph.triples((None, None, None)))
        return
    is_dataset = isinstance(graph, rdflib.Dataset)
    default = rdflib.graph.DATASET_DEFAULT_GRAPH_ID if is_dataset else graph.default_context.identifier
    for context in graph.store.contexts():
        name = None if context.identifier == default else parts(context.identifier)
        for (s, p, o), _ in graph.store.triples((None, None, None), context):
            yield parts(s), parts(p), parts(o), name


def gather(inputs: Input | Iterable[Input], blanks: Blanks) -> _native.Loader:
    """A loader with these inputs."""
    is_one = isinstance(inputs, str | bytes | os.PathLike | Text) or hasattr(inputs, "read") or _is_graph(inputs)
    items: list[Any] = [inputs] if is_one else list(inputs)  # type: ignore[arg-type]
    loader = _native.Loader()
    # Graphs come first, since the labels of their blank nodes depend on their positions.
    for position, item in enumerate(sorted(items, key=lambda item: not _is_graph(item))):
        if _is_graph(item):
            loader.add_quads("graph", _quads(item, blanks, position))
            for name, namespace in item.namespaces():
                loader.add_prefix(name, str(namespace))
        elif isinstance(item, Text):
            loader.add_text(item.name, item.text)
        elif hasattr(item, "read"):
            name, content = getattr(item, "name", None), item.read()
            name = name if isinstance(name, str) else "stream"
            if isinstance(content, str):
                loader.add_text(name, content)
            else:
                loader.add_bytes(name, content)
        elif isinstance(item, str | os.PathLike):
            loader.add_path(item)
        else:
            raise TypeError(f"an input is a path, a Text, an open file or a graph, not {type(item).__name__}")
    return loader
