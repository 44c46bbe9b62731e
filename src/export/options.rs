//! The settings of an export.

use oxrdf::NamedNode;

/// An engine that can run an export.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// `program.lp` and `facts.lp`.
    Clingo,
    /// The same within ASP-Core-2.
    Dlv,
    /// `program.rls`.
    Nemo,
    /// `program.dl`.
    Souffle,
    /// `program.sql`.
    Sql(SqlDialect),
    /// `job.py`, for PySpark.
    Spark,
    /// A Cargo project.
    Crepe,
    /// `program.pl` and `facts.pl`, for SWI-Prolog.
    Prolog,
}

/// A database that can run an export.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SqlDialect {
    /// DuckDB.
    DuckDb,
    /// PostgreSQL, through `psql`.
    Postgres,
}

/// The approximation that a program makes of the axioms that need reasoning by cases.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Bound {
    /// It leaves them out, so rows may be missing.
    #[default]
    Lower,
    /// It takes all cases at once, so rows may be wrong.
    Upper,
}

/// Which files an export has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExportParts {
    /// The program and the facts.
    #[default]
    All,
    /// The program alone.
    Rules,
    /// The facts alone.
    Facts,
}

/// The settings of [`Reasoner::export`](crate::Reasoner::export).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ExportOptions {
    /// The engine to write for.
    pub target: Target,
    /// Which files to write.
    pub parts: ExportParts,
    /// Whether the rows are a lower or an upper bound on the answers.
    pub bound: Bound,
    /// For clingo and DLV: keep the axioms that need reasoning by cases, as disjunctive heads. The rows
    /// are then those of every answer set, and an inconsistent input has none.
    pub disjunctive: bool,
    /// The only classes and properties that facts will use, `owl:sameAs` included; `None` for any.
    pub signature: Option<Vec<NamedNode>>,
    /// For SQL: a table or view with the columns `subject`, `predicate` and `object`, to read
    /// instead of a file of facts. Dots separate the parts of the name, and each part is quoted.
    pub triples_table: Option<String>,
    /// The size at which a program is refused; `None` for the target's default.
    pub max_rules: Option<usize>,
}

impl ExportOptions {
    /// The program and the facts for this engine.
    pub fn new(target: Target) -> Self {
        Self {
            target,
            parts: ExportParts::All,
            bound: Bound::Lower,
            disjunctive: false,
            signature: None,
            triples_table: None,
            max_rules: None,
        }
    }
}
