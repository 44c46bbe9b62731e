//! SQL for DuckDB and PostgreSQL. Each relation is a temporary table. Recursion is semi-naive: one
//! recursive query for a stratum in DuckDB, and a loop in PostgreSQL, whose recursive queries are linear.

use super::SqlDialect;
use super::program::{ExportProgram, ExportRule, Stratum, TextCheck};
use crate::datalog::{Atom, PredicateId, Term};
use crate::hash::{HashMap, HashSet};

/// PostgreSQL cuts names at 63 bytes.
const MAX_COLUMN_BYTES: usize = 56;

const UNCHECKED: &str = "the lookup file was not written for these triples; run hornpipe export \
                         --facts-only on them. It lacks ";

pub fn usage(dialect: SqlDialect) -> String {
    let command = match dialect {
        SqlDialect::DuckDb => "duckdb < program.sql",
        SqlDialect::Postgres => "psql -f program.sql",
    };
    format!(
        "    {command}\n\nThis fills temporary tables and prints `inconsistent` and `answer`. A term \
         is text in N-Triples form. A relation without columns has the row `true` if it holds."
    )
}

fn string(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}

fn identifier(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

struct Sql<'a> {
    program: &'a ExportProgram,
    dialect: SqlDialect,
    answer_columns: Vec<String>,
}

/// The table that a body atom reads, and its relation's number if the table holds several.
type AtomSource = (String, Option<usize>);

pub fn print(program: &ExportProgram, dialect: SqlDialect, own_table: Option<&str>) -> String {
    let sql = Sql { program, dialect, answer_columns: answer_columns(&program.columns) };
    let mut out = program.opening("--") + "-- A term is text in N-Triples form.\n";
    if dialect == SqlDialect::Postgres {
        out += "\n\\set ON_ERROR_STOP on\n\\set QUIET on\nSET client_encoding = 'UTF8';\n\
                SET standard_conforming_strings = on;\nSET jit = off;\n";
    }
    out += &sql.inputs(own_table);
    for stratum in &program.strata {
        out += &sql.stratum(stratum);
    }
    if program.may_be_unchecked() {
        let message = string(UNCHECKED);
        out += &match dialect {
            SqlDialect::DuckDb => format!(
                "\nCREATE TEMP TABLE checked__ AS SELECT error({message} || c1) FROM \"unchecked\";\n"
            ),
            SqlDialect::Postgres => format!(
                "\nDO $$ BEGIN\n  IF EXISTS (SELECT FROM \"unchecked\") THEN\n    \
                 RAISE '%', {message} || (SELECT min(c1) FROM \"unchecked\");\n  END IF;\nEND $$;\n"
            ),
        };
    }
    // A client that goes on after an error must not show rows.
    let checked = if program.may_be_unchecked() {
        " WHERE NOT EXISTS (SELECT 1 FROM \"unchecked\")"
    } else {
        ""
    };
    out + &format!(
        "\nSELECT count(*) > 0 AS inconsistent FROM \"inconsistent\";\nSELECT * FROM \"answer\"{checked};\n"
    )
}

/// Short enough, and different in more than case.
fn answer_columns(variables: &[String]) -> Vec<String> {
    let mut taken = HashSet::default();
    let column = |variable: &String| {
        let stem = &variable[..variable.floor_char_boundary(MAX_COLUMN_BYTES)];
        let numbered = (2..).map(|number| format!("{stem}_{number}"));
        let name = [stem.to_owned()]
            .into_iter()
            .chain(numbered)
            .find(|name| taken.insert(name.to_lowercase()));
        identifier(&name.unwrap_or_default())
    };
    variables.iter().map(column).collect()
}

impl Sql<'_> {
    fn table(&self, relation: PredicateId, suffix: &str) -> String {
        identifier(&format!("{}{suffix}", self.program.name(relation)))
    }

    fn columns(&self, relation: PredicateId) -> Vec<String> {
        match self.program.arity(relation) {
            0 => vec!["holds".into()],
            _ if relation == self.program.reserved.answer => self.answer_columns.clone(),
            arity => (1..=arity).map(|column| format!("c{column}")).collect(),
        }
    }

    fn create(&self, relation: PredicateId, suffix: &str) -> String {
        let columns = self.columns(relation).join(" text, ");
        format!("CREATE TEMP TABLE {} ({columns} text);\n", self.table(relation, suffix))
    }

    fn analyze(&self, relation: PredicateId) -> String {
        match self.dialect {
            SqlDialect::DuckDb => String::new(),
            SqlDialect::Postgres => format!("ANALYZE {};\n", self.table(relation, "")),
        }
    }

    fn load(&self, relation: PredicateId, file: &str) -> String {
        let table = self.table(relation, "");
        let copy = match self.dialect {
            SqlDialect::DuckDb => format!(
                "COPY {table} FROM '{file}' (HEADER, AUTO_DETECT false, QUOTE '\"', ESCAPE '\"', MAX_LINE_SIZE 16000000);"
            ),
            SqlDialect::Postgres => format!("\\copy {table} FROM '{file}' (FORMAT csv, HEADER)"),
        };
        format!("{}{copy}\n{}", self.create(relation, ""), self.analyze(relation))
    }

    fn inputs(&self, own_table: Option<&str>) -> String {
        let ExportProgram { reserved, inputs, .. } = self.program;
        let mut out = "\n-- the facts: subject, predicate, object\n".to_owned();
        out += &match own_table {
            Some(name) => format!(
                "CREATE TEMP TABLE \"triple\" AS\n  SELECT subject AS c1, predicate AS c2, object AS c3 FROM {};\n{}",
                name.split('.').map(identifier).collect::<Vec<_>>().join("."),
                self.analyze(reserved.triple)
            ),
            None => self.load(reserved.triple, "facts.csv"),
        };
        if inputs.contains(&reserved.lookup) {
            out += "\n-- the outcomes of tests on literals\n";
            out += &self.load(reserved.lookup, "lookup.csv");
        }
        if inputs.contains(&reserved.literal) {
            out += "\n-- the literals of the facts, and their forms\n\
                CREATE TEMP TABLE \"literal\" AS SELECT DISTINCT c3 AS c1,\n  \
                CASE right(c3, 1) WHEN '\"' THEN '\"plain\"' WHEN '>' THEN '\"typed\"' ELSE '\"tagged\"' END AS c2\n  \
                FROM \"triple\" WHERE c3 LIKE '\"%';\n";
            out += &self.analyze(reserved.literal);
        }
        out
    }

    /// The cells of the head, and the rest of the query after them.
    fn select(
        &self,
        clause: &ExportRule,
        rows: impl Fn(usize, PredicateId) -> AtomSource,
    ) -> (Vec<String>, String) {
        let (mut tables, mut tests, mut bound) = (Vec::new(), Vec::new(), HashMap::default());
        for (position, Atom { predicate, terms }) in clause.rule.body.iter().enumerate() {
            let ((table, number), alias) =
                (rows(position, *predicate), format!("t{}", position + 1));
            tables.push(format!("{table} {alias}"));
            tests.extend(number.map(|number| format!("{alias}.relation = {number}")));
            for (column, &term) in (1..).zip(terms) {
                let cell = format!("{alias}.c{column}");
                match self.value(term, &bound) {
                    Some(value) => tests.push(format!("{cell} = {value}")),
                    None => _ = bound.insert(term, cell),
                }
            }
        }
        let value = |term| self.value(term, &bound).unwrap_or_default();
        for Atom { predicate, terms } in &clause.rule.negated {
            let equal: Vec<_> = (1..)
                .zip(terms)
                .map(|(column, &term)| format!("n.c{column} = {}", value(term)))
                .collect();
            tests.push(format!(
                "NOT EXISTS (SELECT 1 FROM {} n{})",
                self.table(*predicate, ""),
                list(" WHERE ", &equal, " AND ")
            ));
        }
        tests.extend(clause.checks.iter().map(|&check| match check {
            TextCheck::Distinct(left, right) => format!("{} <> {}", value(left), value(right)),
            TextCheck::IsIri(term) => format!("{} LIKE '<%'", value(term)),
            TextCheck::NotLiteral(term) => format!("{} NOT LIKE '\"%'", value(term)),
        }));
        let mut cells: Vec<_> = clause.rule.head.terms.iter().map(|&term| value(term)).collect();
        cells.extend(cells.is_empty().then(|| string("true")));
        (cells, list(" FROM ", &tables, ", ") + &list("\n    WHERE ", &tests, " AND "))
    }

    fn value(&self, term: Term, bound: &HashMap<Term, String>) -> Option<String> {
        match term {
            Term::Constant(constant) => Some(string(&self.program.text(constant))),
            Term::Variable(_) => bound.get(&term).cloned(),
        }
    }

    fn stratum(&self, stratum: &Stratum) -> String {
        let mut out = "\n".to_owned();
        out.extend(stratum.relations.iter().map(|&relation| self.create(relation, "")));
        let (first, recursive): (Vec<_>, Vec<_>) = stratum
            .clauses
            .iter()
            .partition(|clause| stratum.recursive_atoms(clause).next().is_none());
        for clause in first {
            let (cells, rest) = self.select(clause, |_, relation| (self.table(relation, ""), None));
            let (head, cells) = (self.table(clause.rule.head.predicate, ""), cells.join(", "));
            out += &format!(
                "-- {}\nINSERT INTO {head} SELECT {cells}{rest}\n    EXCEPT SELECT * FROM {head};\n",
                clause.comment
            );
        }
        out.extend(stratum.relations.iter().map(|&relation| self.analyze(relation)));
        match self.dialect {
            _ if recursive.is_empty() => out,
            SqlDialect::DuckDb => out + &self.recursive_query(stratum, &recursive),
            SqlDialect::Postgres => out + &self.rounds(stratum, &recursive),
        }
    }

    /// In the recursive part, `found__` has the last round's rows and `recurring.found__` has all.
    fn recursive_query(&self, stratum: &Stratum, clauses: &[&ExportRule]) -> String {
        let number = |relation| stratum.relations.binary_search(&relation).ok();
        let width = stratum.relations.iter().map(|&id| self.program.arity(id)).fold(1, usize::max);
        let row = |relation, mut cells: Vec<String>| {
            cells.resize(width, string(""));
            format!("SELECT {}, {}", number(relation).unwrap_or_default(), cells.join(", "))
        };
        let start = stratum
            .relations
            .iter()
            .map(|&id| format!("{} FROM {}", row(id, self.columns(id)), self.table(id, "")));
        let mut steps = Vec::new();
        for clause in clauses {
            for fresh in stratum.recursive_atoms(clause) {
                let (cells, rest) =
                    self.select(clause, |position, relation| match number(relation) {
                        None => (self.table(relation, ""), None),
                        number if position == fresh => ("found__".into(), number),
                        number => ("recurring.found__".into(), number),
                    });
                steps.push(format!(
                    "-- {}\n  {}{rest}",
                    clause.comment,
                    row(clause.rule.head.predicate, cells)
                ));
            }
        }
        let columns =
            |count| (1..=count).map(|column| format!("c{column}")).collect::<Vec<_>>().join(", ");
        let mut out = format!(
            "CREATE TEMP TABLE stratum__ AS WITH RECURSIVE found__(relation, {}) AS ((\n  {}\n) UNION (\n  {}\n)) SELECT * FROM found__;\n",
            columns(width),
            start.collect::<Vec<_>>().join("\n  UNION ALL "),
            steps.join("\n  UNION ALL ")
        );
        for (number, &relation) in stratum.relations.iter().enumerate() {
            let (table, cells) =
                (self.table(relation, ""), columns(self.program.arity(relation).max(1)));
            out += &format!(
                "TRUNCATE {table};\nINSERT INTO {table} SELECT {cells} FROM stratum__ WHERE relation = {number};\n"
            );
        }
        out + "DROP TABLE stratum__;\n"
    }

    /// Each relation has the rows of the last round in `__last`, and gathers this round's in `__next`.
    fn rounds(&self, stratum: &Stratum, clauses: &[&ExportRule]) -> String {
        let (mut before, mut round, mut after) = (String::new(), String::new(), String::new());
        for clause in clauses {
            round += &format!("  -- {}\n", clause.comment);
            for fresh in stratum.recursive_atoms(clause) {
                let rows =
                    |position, id| self.table(id, if position == fresh { "__last" } else { "" });
                let (cells, rest) = self.select(clause, |position, id| (rows(position, id), None));
                let body = clause.rule.body.iter().enumerate();
                let filled = body.map(|(position, atom)| {
                    format!("EXISTS (SELECT FROM {})", rows(position, atom.predicate))
                });
                round += &format!(
                    "  IF {} THEN\n    INSERT INTO {} SELECT DISTINCT {}{rest};\n  END IF;\n",
                    filled.collect::<Vec<_>>().join(" AND "),
                    self.table(clause.rule.head.predicate, "__next"),
                    cells.join(", ")
                );
            }
        }
        for &relation in &stratum.relations {
            let [all, last, next] =
                ["", "__last", "__next"].map(|suffix| self.table(relation, suffix));
            before += &format!(
                "CREATE TEMP TABLE {last} AS TABLE {all};\nANALYZE {last};\n{}",
                self.create(relation, "__next")
            );
            round += &format!(
                "  TRUNCATE {last};\n  IF EXISTS (SELECT FROM {next}) THEN\n    \
                 INSERT INTO {last} TABLE {next} EXCEPT TABLE {all};\n    grew__ := grew__ OR FOUND;\n    \
                 INSERT INTO {all} TABLE {last};\n    TRUNCATE {next};\n    ANALYZE {all}, {last};\n  END IF;\n"
            );
            after += &format!("DROP TABLE {last}, {next};\n");
        }
        let tags = (0..).map(|number| format!("$loop{number}$"));
        let tag = tags.into_iter().find(|tag| !round.contains(tag)).unwrap_or_default();
        format!(
            "{before}DO {tag} DECLARE grew__ boolean := true; BEGIN WHILE grew__ LOOP\n  grew__ := false;\n{round}END LOOP; END {tag};\n{after}"
        )
    }
}

fn list(lead: &str, items: &[String], separator: &str) -> String {
    if items.is_empty() { String::new() } else { format!("{lead}{}", items.join(separator)) }
}
