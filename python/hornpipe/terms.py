"""RDF terms, and their Python values."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, TypeAlias

from . import _native

XSD = "http://www.w3.org/2001/XMLSchema#"
STRING = XSD + "string"
LANGUAGE_STRING = "http://www.w3.org/1999/02/22-rdf-syntax-ns#langString"

NAMED, BLANK, LITERAL = range(3)
# A term as the native module has it: the kind, the text, and a literal's datatype and language.
Parts: TypeAlias = tuple[int, str, str | None, str | None]
Value: TypeAlias = bool | int | float | Decimal | date | datetime | str


@dataclass(frozen=True, slots=True)
class NamedNode:
    """An IRI. `str` gives it in N-Triples, and `value` without brackets."""

    value: str

    def to_python(self) -> str:
        """The IRI."""
        return self.value

    def __str__(self) -> str:
        return f"<{self.value}>"


@dataclass(frozen=True, slots=True)
class BlankNode:
    """A blank node of the input, by the label that its reasoner gave it."""

    value: str

    def to_python(self) -> str:
        """The label after `_:`."""
        return str(self)

    def __str__(self) -> str:
        return f"_:{self.value}"


@dataclass(frozen=True, slots=True, init=False)
class Literal:
    """A literal as it was written. `value` is its lexical form."""

    value: str
    datatype: NamedNode
    language: str | None

    def __init__(
        self, value: Value | time, *, datatype: NamedNode | str | None = None, language: str | None = None
    ) -> None:
        """A value that is no string brings its own datatype."""
        text, own = (value, STRING) if isinstance(value, str) else _spell(value)
        datatype = datatype or (LANGUAGE_STRING if language else own)
        datatype = NamedNode(str.__str__(datatype)) if isinstance(datatype, str) else datatype
        if (datatype.value == LANGUAGE_STRING) != bool(language):
            raise ValueError("a literal has a language or a datatype, but not both")
        object.__setattr__(self, "value", text)
        object.__setattr__(self, "datatype", datatype)
        object.__setattr__(self, "language", language.lower() if language else None)

    def to_python(self) -> Value:
        """A bool, int, float, Decimal, date or datetime. Any other literal gives its lexical form."""
        return to_value(LITERAL, self.value, self.datatype.value, self.language)

    def __str__(self) -> str:
        return _native.spelling(parts_of(self))


Term: TypeAlias = NamedNode | BlankNode | Literal
# An RDFLib term is a `str`, and counts as the term that it is.
TermLike: TypeAlias = Term | Value | time


def _spell(value: object) -> tuple[str, str]:
    """The lexical form and the datatype of a value."""
    if isinstance(value, bool):
        return str(value).lower(), XSD + "boolean"
    if isinstance(value, Integral):
        return f"{Decimal(int(value)):f}", XSD + "integer"
    if isinstance(value, Decimal) and value.is_finite():
        return f"{value:f}", XSD + "decimal"
    if isinstance(value, Real | Decimal):
        number = float(value)
        return "NaN" if math.isnan(number) else repr(number).replace("inf", "INF"), XSD + "double"
    for kind, name in (datetime, "dateTime"), (date, "date"), (time, "time"):
        if isinstance(value, kind):
            return value.isoformat(), XSD + name
    raise TypeError(f"a value of type {type(value).__name__} is not an RDF term")


def parts_of(term: TermLike) -> Parts:
    """A plain string is a literal, whatever it holds."""
    if isinstance(term, NamedNode):
        return NAMED, term.value, None, None
    if isinstance(term, BlankNode):
        return BLANK, term.value, None, None
    literal = term if isinstance(term, Literal) else Literal(term)
    return LITERAL, literal.value, literal.datatype.value, literal.language


def iri_of(name: NamedNode | str) -> str:
    return name.value if isinstance(name, NamedNode) else str(name)


def to_term(kind: int, text: str, datatype: str | None, language: str | None) -> Term:
    if kind == LITERAL:
        return Literal(text, datatype=datatype, language=language)
    return NamedNode(text) if kind == NAMED else BlankNode(text)


_EPOCH = datetime(1970, 1, 1)


def _instant(micros: int, minutes: int) -> datetime:
    zone = timedelta(minutes=minutes)
    return (_EPOCH + (timedelta(microseconds=micros) + zone)).replace(tzinfo=timezone(zone))


_VALUES: dict[str, Callable[[Any], Value]] = {
    "plain": lambda value: value,
    # `int` refuses a text of more than 4,300 digits.
    "integer": lambda digits: int(Decimal(digits)),
    "decimal": Decimal,
    "date": lambda days: _EPOCH.date() + timedelta(days),
    "time": lambda micros: _EPOCH + timedelta(microseconds=micros),
    "instant": lambda pair: _instant(*pair),
}


def to_value(kind: int, text: str, datatype: str | None, language: str | None) -> Value:
    if datatype is None or language or datatype == STRING:
        return f"_:{text}" if kind == BLANK else text
    name, content = _native.value(text, datatype)
    try:
        return _VALUES[name](content)
    except OverflowError:  # Python's years run from 1 to 9999.
        return text
