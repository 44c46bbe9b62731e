"""Arrow columns as a pandas frame. PyArrow makes texts faster, but is not needed."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from . import _native

_NUMPY_TYPES = {"integer": "int64", "double": "float64", "date": "int32", "time": "M8[us]", "instant": "M8[us]"}


def to_pandas(table: _native.Table, names: list[str], length: int) -> pd.DataFrame:
    columns = {name: _column(table, position, length) for position, name in enumerate(names)}
    return pd.DataFrame(columns, index=pd.RangeIndex(length), copy=False)


def _bits(packed: bytes, length: int) -> Any:
    return np.unpackbits(np.frombuffer(packed, np.uint8), count=length, bitorder="little").astype(bool)


def _column(table: _native.Table, position: int, length: int) -> Any:
    kind, content, bound = table.buffers(position)
    if kind == "text":
        return _texts(table, position)
    values = _bits(content, length) if kind == "boolean" else np.frombuffer(content, _NUMPY_TYPES[kind], length).copy()
    if kind == "date":
        values = values.astype("M8[D]").astype("M8[s]")
    if bound is not None:
        unbound = ~_bits(bound, length)
        if kind == "boolean":
            return pd.arrays.BooleanArray(values, unbound)
        if kind == "integer":
            return pd.arrays.IntegerArray(values, unbound)
        values[unbound] = np.nan if kind == "double" else "NaT"
    return pd.Series(values).dt.tz_localize("UTC") if kind == "instant" else values


def _texts(table: _native.Table, position: int) -> Any:
    try:
        import pyarrow
    except ImportError:
        return pd.array(table.texts(position), pd.StringDtype("python"))
    return pd.arrays.ArrowStringArray(pyarrow.table(table).column(position))
