"""The results of a query."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from html import escape
from typing import TYPE_CHECKING, Any, TypeVar, overload

from . import _native
from .names import Names
from .terms import Term, Value, to_term, to_value
from .verdict import Judged, Verdict

if TYPE_CHECKING:
    import pandas
    import polars
    import pyarrow
    import rdflib

T = TypeVar("T")

BATCH = 4096
ROWS_SHOWN = 20


class Row:
    """One row: a term for each variable, by name or by position, and `None` where it is unbound."""

    __slots__ = ("_cells", "_positions")

    def __init__(self, positions: dict[str, int], cells: tuple[Term | None, ...]) -> None:
        self._positions = positions
        self._cells = cells

    def __getitem__(self, key: str | int) -> Term | None:
        return self._cells[self._positions[key.removeprefix("?")] if isinstance(key, str) else key]

    def __iter__(self) -> Iterator[Term | None]:
        return iter(self._cells)

    def __len__(self) -> int:
        return len(self._cells)

    def keys(self) -> list[str]:
        """The variables, so that `dict(row)` works."""
        return list(self._positions)

    def __eq__(self, other: object) -> bool:
        return self._cells == (other._cells if isinstance(other, Row) else other)

    def __hash__(self) -> int:
        return hash(self._cells)

    def __repr__(self) -> str:
        return f"Row({', '.join(f'{name}={self[name]}' for name in self._positions)})"


class Answer(Judged):
    """Rows, triples or the truth of an ASK, with their verdict.

    A triple is a row of `subject`, `predicate` and `object`. An answer is true if it has a row. Reading
    one that is not complete gives an `IncompleteWarning`, unless `verdict` was looked at first.
    """

    def __init__(self, results: _native.Results, verdict: Verdict, names: Names) -> None:
        super().__init__(verdict)
        self._results = results
        self._names = names
        self._positions = {name: position for position, name in enumerate(results.columns())}

    @property
    def variables(self) -> list[str]:
        """The names of the columns."""
        return self._results.columns()

    @property
    def boolean(self) -> bool | None:
        """The result of an ASK; `None` for other queries."""
        self._read()
        return self._results.boolean()

    def __len__(self) -> int:
        self._read()
        return len(self._results)

    def _rows(self, make: Callable[[int, str, str | None, str | None], T]) -> Iterator[tuple[T | None, ...]]:
        starts = range(0, len(self), BATCH)
        return (row for start in starts for row in self._results.rows(start, start + BATCH, make))

    def __iter__(self) -> Iterator[Row]:
        return (Row(self._positions, cells) for cells in self._rows(to_term))

    @overload
    def __getitem__(self, position: int) -> Row: ...
    @overload
    def __getitem__(self, position: slice) -> list[Row]: ...
    def __getitem__(self, position: int | slice) -> Row | list[Row]:
        chosen = range(len(self))[position]
        if isinstance(chosen, range):
            return [self[each] for each in chosen]
        return Row(self._positions, self._results.rows(chosen, chosen + 1, to_term)[0])

    def to_python(self) -> list[dict[str, Value | None]]:
        """The rows, with each term as its `to_python` gives it."""
        names = self.variables
        return [dict(zip(names, row, strict=True)) for row in self._rows(to_value)]

    def _table(self, terms: bool) -> _native.Table:
        self._read()
        return self._results.table(terms)

    def __arrow_c_array__(self, requested_schema: object = None) -> tuple[object, object]:
        return self._table(False).__arrow_c_array__(requested_schema)

    def to_arrow(self, *, terms: bool = False) -> pyarrow.Table:
        """A table whose columns are typed where all their values agree. With `terms`, cells are N-Triples."""
        import pyarrow

        return pyarrow.table(self._table(terms))

    def to_polars(self, *, terms: bool = False) -> polars.DataFrame:
        """As `to_arrow`, for Polars."""
        import polars

        return polars.DataFrame(self._table(terms))

    def to_pandas(self, *, terms: bool = False) -> pandas.DataFrame:
        """As `to_arrow`, for pandas."""
        from .frames import to_pandas

        return to_pandas(self._table(terms), self.variables, len(self))

    def to_rdflib(self) -> rdflib.Graph:
        """The triples of a CONSTRUCT, a DESCRIBE or a materialisation."""
        import rdflib

        if not self._results.has_triples():
            raise TypeError("only triples make a graph, and this answer has rows")
        graph = rdflib.Graph()
        for name, namespace in self._names.native.prefixes():
            graph.bind(name, namespace, replace=True)
        triples: Iterator[Any] = self._rows(self._names.blanks.to_rdflib)
        graph.addN((s, p, o, graph) for s, p, o in triples)
        return graph

    def serialize(self, format: str | None = None) -> str:
        """Rows as "tsv", "csv", "guarded-csv", "json" or "xml"; triples as "turtle", "ntriples", "xml" or "jsonld".

        The first is the default.
        """
        self._read()
        format = format or ("turtle" if self._results.has_triples() else "tsv")
        return self._results.serialize(format, self._names.native.prefixes()).decode()

    def _preview(self) -> tuple[list[list[str]], str]:
        """The first rows, and a line with their count and the verdict."""
        count, truth = len(self._results), self._results.boolean()
        if truth is not None:
            return [], f"{str(truth).lower()}; {self._verdict}"
        rows = [[self._names.shown(cell) for cell in row] for row in self._results.rows(0, ROWS_SHOWN, to_term)]
        noun = ("triple" if self._results.has_triples() else "row") + "s" * (count != 1)
        shown = f"the first {ROWS_SHOWN} of " * (count > ROWS_SHOWN)
        return [self.variables, *rows], f"{shown}{count:,} {noun}; {self._verdict}"

    def __repr__(self) -> str:
        rows, footer = self._preview()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        rows[1:1] = [["─" * width for width in widths]] if rows else []
        return "\n".join([*("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows), footer])

    def _repr_html_(self) -> str:
        rows, footer = self._preview()

        def line(cells: list[str], tag: str) -> str:
            return "<tr>" + "".join(f'<{tag} style="text-align: left">{escape(it)}</{tag}>' for it in cells) + "</tr>"

        body = "".join(line(row, "td") for row in rows[1:])
        table = f"<table><thead>{line(rows[0], 'th')}</thead><tbody>{body}</tbody></table>" if rows else ""
        return f'{table}<div style="white-space: pre-wrap">{escape(footer)}</div>'
