import sys
from datetime import date, datetime, timezone

import pandas as pd
import pytest

TYPED = """SELECT * { VALUES (?i ?f ?b ?d ?t ?z ?s ?none) {
    (1 1 true '1969-12-31'^^xsd:date '2020-01-01T12:00:00'^^xsd:dateTime '2020-01-01T12:00:00+02:00'^^xsd:dateTime
        <x:é> UNDEF)
    (UNDEF UNDEF UNDEF UNDEF UNDEF UNDEF UNDEF UNDEF)
    (-2 2.5 false UNDEF UNDEF UNDEF 'a\\n"b'@en UNDEF) } }"""
EXPECTED = {
    "i": [1, None, -2],
    "f": [1.0, None, 2.5],
    "b": [True, None, False],
    "d": [date(1969, 12, 31), None, None],
    "t": [datetime(2020, 1, 1, 12), None, None],
    "z": [datetime(2020, 1, 1, 10, tzinfo=timezone.utc), None, None],
    "s": ["x:é", None, 'a\n"b'],
    "none": [None, None, None],
}


def test_arrow_and_polars_have_typed_columns(clinic):
    answer = clinic.query(TYPED)
    table = answer.to_arrow()
    table.validate(full=True)
    assert table.to_pydict() == EXPECTED == answer.to_polars().to_dict(as_series=False)
    assert [str(kind) for kind in table.schema.types[:4]] == ["int64", "double", "bool", "date32[day]"]
    assert answer.to_arrow(terms=True)["s"].to_pylist() == ["<x:é>", None, '"a\\n\\"b"@en']


@pytest.mark.parametrize("has_pyarrow", [True, False])
def test_pandas_has_typed_columns(clinic, monkeypatch, has_pyarrow):
    if not has_pyarrow:
        monkeypatch.setitem(sys.modules, "pyarrow", None)
    frame = clinic.query(TYPED).to_pandas()
    monkeypatch.undo()
    assert [str(kind) for kind in frame.dtypes[:3]] == ["Int64", "float64", "boolean"]
    found = {name: [None if pd.isna(cell) else cell for cell in frame[name]] for name in frame}
    assert found == EXPECTED | {"d": [datetime(1969, 12, 31), None, None]}


@pytest.mark.parametrize(
    "query, shape", [("SELECT ?x { FILTER(false) }", (0, 1)), ("SELECT ?x { BIND(1 AS ?x) }", (1, 1))]
)
def test_small_tables_keep_their_shape(clinic, query, shape):
    answer = clinic.query(query)
    assert answer.to_pandas().shape == answer.to_polars().shape == answer.to_arrow().shape == shape


def test_triples_are_three_columns(clinic):
    frame = clinic.materialize(inferred_only=True).to_pandas()
    assert frame.loc[0, "subject"] == "http://example.org/clinic#warfarin" and frame.shape == (1, 3)
