//! Rows, triples and hierarchies.

use crate::table::Table;
use crate::terms::{self, Parts};
use crate::work::{self, choose};
use hornpipe::oxrdf::Term;
use hornpipe::{Error, Format};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyTuple};
use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

pub fn format(name: &str) -> PyResult<Format> {
    let formats = [
        ("tsv", Format::Tsv),
        ("csv", Format::Csv),
        ("guarded-csv", Format::GuardedCsv),
        ("json", Format::Json),
        ("xml", Format::Xml),
        ("ntriples", Format::NTriples),
        ("turtle", Format::Turtle),
        ("nquads", Format::NQuads),
        ("trig", Format::TriG),
        ("jsonld", Format::JsonLd),
    ];
    choose("format", name, &formats)
}

#[pyclass(frozen, module = "hornpipe._native")]
pub struct Results(pub Arc<hornpipe::Results>);

#[pymethods]
impl Results {
    fn __len__(&self) -> usize {
        self.0.len()
    }

    fn boolean(&self) -> Option<bool> {
        self.0.boolean()
    }

    fn has_triples(&self) -> bool {
        self.0.has_triples()
    }

    fn columns(&self) -> Vec<String> {
        self.0.column_names().iter().map(|name| name.as_str().into()).collect()
    }

    /// The rows in a range. `make` is called once for each distinct term, with its parts.
    fn rows<'py>(
        &self,
        start: usize,
        stop: usize,
        make: &Bound<'py, PyAny>,
    ) -> PyResult<Vec<Bound<'py, PyTuple>>> {
        let mut made = HashMap::<Term, Bound<'py, PyAny>>::new();
        let mut object = |term| match made.entry(term) {
            Entry::Occupied(known) => Ok(known.get().clone()),
            Entry::Vacant(new) => {
                make.call1(terms::parts(new.key())).map(|it| new.insert(it).clone())
            }
        };
        let rows = (start..stop).map_while(|position| self.0.row(position)).map(|row| {
            let cells = row.values().map(|cell| cell.map(&mut object).transpose());
            PyTuple::new(make.py(), cells.collect::<PyResult<Vec<_>>>()?)
        });
        rows.collect()
    }

    fn table(&self, py: Python<'_>, terms: bool) -> PyResult<Table> {
        let results = self.0.clone();
        work::run(py, move |_| Table::new(&results, terms))
    }

    fn serialize<'py>(
        &self,
        py: Python<'py>,
        format: &str,
        prefixes: Vec<(String, String)>,
    ) -> PyResult<Bound<'py, PyBytes>> {
        let (results, format, mut bytes) = (self.0.clone(), self::format(format)?, Vec::new());
        let bytes = work::run(py, move |_| {
            let written = results.write_with_prefixes(format, &prefixes, &mut bytes);
            written.map(|()| bytes).map_err(|error| Error::Unsupported(error.to_string()))
        })?;
        Ok(PyBytes::new(py, &bytes))
    }
}

/// With the reasoner whose prefixes and labels it is shown with.
#[pyclass(frozen, module = "hornpipe._native")]
pub struct Hierarchy(pub hornpipe::Hierarchy, pub hornpipe::Reasoner);

fn all_parts<'a>(classes: impl IntoIterator<Item = &'a Term>) -> Vec<Parts> {
    classes.into_iter().map(terms::parts).collect()
}

#[pymethods]
impl Hierarchy {
    /// The classes of each node, and the positions of its children.
    fn nodes(&self) -> Vec<(Vec<Parts>, Vec<usize>)> {
        self.0
            .nodes()
            .iter()
            .map(|node| (all_parts(&node.classes), node.children.clone()))
            .collect()
    }

    fn unsatisfiable(&self) -> Vec<Parts> {
        all_parts(self.0.unsatisfiable())
    }

    fn equivalents(&self, name: Parts) -> PyResult<Option<Vec<Parts>>> {
        Ok(self.0.node(&terms::term(name)?).map(|node| all_parts(&node.classes)))
    }

    fn superclasses(&self, name: Parts, direct: bool) -> PyResult<Option<Vec<Parts>>> {
        Ok(self.0.superclasses(&terms::term(name)?, direct).map(all_parts))
    }

    fn subclasses(&self, name: Parts, direct: bool) -> PyResult<Option<Vec<Parts>>> {
        Ok(self.0.subclasses(&terms::term(name)?, direct).map(all_parts))
    }

    fn triples(&self) -> Results {
        Results(self.0.triples().clone().into())
    }

    fn tree(&self, py: Python<'_>) -> String {
        py.detach(|| {
            self.0.tree(|class| self.1.with_labels(&self.1.short_name(class.as_ref()), &[]))
        })
    }
}
