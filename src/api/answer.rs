//! A query's results, and the `Answer` that pairs them with their verdict.

use crate::sparql::{Evaluation, Form, UNBOUND};
use crate::term::{TermId, Terms};
use crate::verdict::Verdict;
use oxrdf::{NamedNode, NamedOrBlankNode, Term, Triple, Variable};
use std::fmt;
use std::sync::LazyLock;

/// A query's results together with their [`Verdict`]. The results are had only with it.
#[must_use]
pub struct Answer(pub(super) Evaluation);

impl Answer {
    /// What is proved about the results.
    pub fn verdict(&self) -> &Verdict {
        &self.0.verdict
    }

    /// The results if they are proved complete, and otherwise the verdict that says why not.
    pub fn complete(self) -> Result<Results, Verdict> {
        let (results, verdict) = self.with_verdict();
        if verdict.is_complete() { Ok(results) } else { Err(verdict) }
    }

    /// The results, complete or not, and their verdict.
    pub fn with_verdict(self) -> (Results, Verdict) {
        let Evaluation { form, rows, terms, verdict, .. } = self.0;
        (Results { form, rows, terms }, verdict)
    }
}

impl fmt::Debug for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Answer").field("verdict", self.verdict()).finish_non_exhaustive()
    }
}

/// The rows of a SELECT, the truth of an ASK, or the triples of a CONSTRUCT or DESCRIBE.
///
/// ```
/// use hornpipe::{Options, Query, Reasoner};
///
/// let reasoner = Reasoner::load(["datasets/clinic.ttl"], &Options::default())?;
/// let (results, _verdict) = reasoner.query(&Query::read("queries/clinic.rq")?)?.with_verdict();
/// for row in results.rows() {
///     assert!(row.get("patient").is_some_and(|term| term.is_named_node()));
/// }
/// # Ok::<(), hornpipe::Error>(())
/// ```
#[derive(Clone)]
pub struct Results {
    pub(super) form: Form,
    pub(super) rows: crate::reasoner::Rows,
    pub(super) terms: Terms,
}

impl Results {
    /// The number of rows or triples. An ASK has one row if it holds.
    pub fn len(&self) -> usize {
        self.rows.len
    }

    /// Whether there is no row or triple.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The result of an ASK; `None` for other queries.
    pub fn boolean(&self) -> Option<bool> {
        (self.form == Form::Boolean).then(|| !self.is_empty())
    }

    /// The columns of a SELECT; none for other queries.
    pub fn variables(&self) -> &[Variable] {
        if let Form::Table(variables) = &self.form { variables } else { &[] }
    }

    /// The rows of a SELECT; none for other queries.
    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        let rows = self.cells().take_while(|_| matches!(self.form, Form::Table(_)));
        rows.map(|cells| Row { variables: self.variables(), terms: &self.terms, cells })
    }

    /// Whether these are triples, as those of a CONSTRUCT are.
    pub fn has_triples(&self) -> bool {
        self.form == Form::Triples
    }

    /// The variables of a SELECT; for triples, `subject`, `predicate` and `object`.
    pub fn column_names(&self) -> &[Variable] {
        columns(&self.form)
    }

    /// The row or triple at a position, with a cell for each of [`Self::column_names`].
    ///
    /// ```
    /// # let reasoner = hornpipe::Reasoner::load(["datasets/clinic.ttl"], &Default::default())?;
    /// let (inferred, _verdict) = reasoner.materialize_inferred()?.with_verdict();
    /// assert_eq!(inferred.row(0).unwrap().get("subject"), Some(reasoner.parse_term(":warfarin")?));
    /// assert!(inferred.has_triples() && inferred.column_names().len() == 3);
    /// # Ok::<(), hornpipe::Error>(())
    /// ```
    pub fn row(&self, position: usize) -> Option<Row<'_>> {
        let (variables, terms) = (columns(&self.form), &self.terms);
        (position < self.len()).then(|| Row { variables, terms, cells: self.rows.row(position) })
    }

    /// The triples of a CONSTRUCT or DESCRIBE; none for other queries.
    pub fn triples(&self) -> impl Iterator<Item = Triple> {
        self.cells().take_while(|_| self.form == Form::Triples).filter_map(|cells| {
            Some(Triple::new(
                NamedOrBlankNode::try_from(self.terms.term(cells[0])).ok()?,
                NamedNode::try_from(self.terms.term(cells[1])).ok()?,
                self.terms.term(cells[2]),
            ))
        })
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = &[TermId]> {
        let width = self.rows.width;
        (0..self.len()).map(move |row| &self.rows.cells[row * width..][..width])
    }
}

/// The names of the cells of a row.
pub(super) fn columns(form: &Form) -> &[Variable] {
    static OF_TRIPLES: LazyLock<[Variable; 3]> =
        LazyLock::new(|| ["subject", "predicate", "object"].map(Variable::new_unchecked));
    match form {
        Form::Table(variables) => variables,
        Form::Boolean => &[],
        Form::Triples => &*OF_TRIPLES,
    }
}

impl fmt::Debug for Results {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut results = f.debug_struct("Results");
        results.field("form", &self.form).field("len", &self.len()).finish_non_exhaustive()
    }
}

/// One row of a SELECT.
///
/// A triple term, or a string with a base direction, is a literal of the datatype
/// `urn:hornpipe:rdf-1.2-term` whose value is the term in N-Triples.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub(super) variables: &'a [Variable],
    pub(super) terms: &'a Terms,
    pub(super) cells: &'a [TermId],
}

impl<'a> Row<'a> {
    /// The value of the variable with this name, which is given without its `?`.
    pub fn get(&self, variable: &str) -> Option<Term> {
        let mut variables = self.variables.iter();
        self.term(self.cells[variables.position(|name| name.as_str() == variable)?])
    }

    /// The value of each of [`Results::variables`], or `None` where it is unbound.
    pub fn values(self) -> impl ExactSizeIterator<Item = Option<Term>> + use<'a> {
        self.cells.iter().map(move |&cell| self.term(cell))
    }

    fn term(&self, cell: TermId) -> Option<Term> {
        (cell != UNBOUND).then(|| self.terms.term(cell))
    }
}

impl fmt::Debug for Row<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.values()).finish()
    }
}
