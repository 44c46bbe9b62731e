//! Results as Arrow columns, which pandas, Polars and PyArrow take without a copy of each cell.

use crate::work::exception;
use arrow_buffer::{BooleanBuffer, Buffer, NullBuffer};
use arrow_data::ArrayData;
use arrow_data::ffi::FFI_ArrowArray;
use arrow_schema::ffi::FFI_ArrowSchema;
use arrow_schema::{ArrowError, DataType, Field, TimeUnit};
use hornpipe::{Column, ColumnValues, Error, Results};
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyCapsule, PyString};
use std::collections::HashMap;

type Bytes<'py> = Bound<'py, PyBytes>;

/// A struct array with one field for each column.
#[pyclass(frozen, module = "hornpipe._native")]
pub struct Table(ArrayData);

fn internal(error: ArrowError) -> Error {
    Error::Internal(error.to_string())
}

fn array(Column { is_bound, values, .. }: Column) -> hornpipe::Result<ArrayData> {
    let times =
        |zone: Option<&str>| DataType::Timestamp(TimeUnit::Microsecond, zone.map(Into::into));
    let (kind, buffers) = match values {
        ColumnValues::Booleans(it) => {
            (DataType::Boolean, vec![BooleanBuffer::from(it).into_inner()])
        }
        ColumnValues::Integers(it) => (DataType::Int64, vec![Buffer::from_vec(it)]),
        ColumnValues::Doubles(it) => (DataType::Float64, vec![Buffer::from_vec(it)]),
        ColumnValues::Dates(it) => (DataType::Date32, vec![Buffer::from_vec(it)]),
        ColumnValues::LocalTimes(it) => (times(None), vec![Buffer::from_vec(it)]),
        ColumnValues::Instants(it) => (times(Some("UTC")), vec![Buffer::from_vec(it)]),
        ColumnValues::Texts(text, ends) => {
            let offsets = Vec::from_iter([0].into_iter().chain(ends).map(|end| end as i64));
            (
                DataType::LargeUtf8,
                vec![Buffer::from_vec(offsets), Buffer::from_vec(text.into_bytes())],
            )
        }
        _ => return Err(Error::Internal("a kind of column has no Arrow type".into())),
    };
    let builder = ArrayData::builder(kind).len(is_bound.len()).buffers(buffers);
    builder.nulls(Some(NullBuffer::from(is_bound))).build().map_err(internal)
}

impl Table {
    /// With `as_terms`, each cell is a term in N-Triples.
    pub fn new(results: &Results, as_terms: bool) -> hornpipe::Result<Self> {
        let column = if as_terms { Results::term_column } else { Results::column };
        let arrays = (0..).map_while(|position| column(results, position)).map(array);
        let arrays = arrays.collect::<hornpipe::Result<Vec<_>>>()?;
        let fields = results.column_names().iter().zip(&arrays);
        let fields =
            fields.map(|(name, it)| Field::new(name.as_str(), it.data_type().clone(), true));
        let builder = ArrayData::builder(DataType::Struct(fields.collect())).len(results.len());
        builder.child_data(arrays).build().map(Self).map_err(internal)
    }

    fn column(&self, position: usize) -> PyResult<&ArrayData> {
        self.0.child_data().get(position).ok_or_else(|| PyIndexError::new_err(position))
    }
}

#[pymethods]
impl Table {
    /// The Arrow PyCapsule interface, which lets a producer ignore the schema that is asked for.
    #[pyo3(signature = (requested_schema=None))]
    fn __arrow_c_array__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<(Bound<'py, PyCapsule>, Bound<'py, PyCapsule>)> {
        let _ = requested_schema;
        let schema =
            FFI_ArrowSchema::try_from(self.0.data_type()).map_err(internal).map_err(exception)?;
        Ok((
            PyCapsule::new_with_value(py, schema, c"arrow_schema")?,
            PyCapsule::new_with_value(py, FFI_ArrowArray::new(&self.0), c"arrow_array")?,
        ))
    }

    /// The kind of a column, its values, and the bits of its bound cells unless all are. Texts come
    /// with no values.
    fn buffers<'py>(
        &self,
        py: Python<'py>,
        position: usize,
    ) -> PyResult<(&'static str, Bytes<'py>, Option<Bytes<'py>>)> {
        let column = self.column(position)?;
        let kind = match column.data_type() {
            DataType::Boolean => "boolean",
            DataType::Int64 => "integer",
            DataType::Float64 => "double",
            DataType::Date32 => "date",
            DataType::Timestamp(_, None) => "time",
            DataType::Timestamp(_, Some(_)) => "instant",
            _ => return Ok(("text", PyBytes::new(py, &[]), None)),
        };
        let bound = column.nulls().map(|bits| PyBytes::new(py, bits.validity()));
        Ok((kind, PyBytes::new(py, &column.buffers()[0]), bound))
    }

    /// A column of texts, with one object for each distinct one.
    fn texts<'py>(
        &self,
        py: Python<'py>,
        position: usize,
    ) -> PyResult<Vec<Option<Bound<'py, PyString>>>> {
        let (column, mut made) = (self.column(position)?, HashMap::new());
        let [offsets, bytes] = column.buffers() else {
            return Err(PyIndexError::new_err(position));
        };
        let texts = offsets.typed_data::<i64>().windows(2).enumerate().map(|(row, ends)| {
            let text = &bytes[ends[0] as usize..ends[1] as usize];
            let new = || PyString::new(py, &String::from_utf8_lossy(text));
            column.is_valid(row).then(|| made.entry(text).or_insert_with(new).clone())
        });
        Ok(texts.collect())
    }
}
