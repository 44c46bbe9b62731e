//! SQL for DuckDB and PostgreSQL. Each relation is a temporary table. Recursion is semi-naive: one
//! recursive query for a stratum in DuckDB, and a loop in PostgreSQL, whose recursive queries are linear.

use super::SqlDialect;
use super::operation::{Flavor, digits};
use super::program::{ExportProgram, ExportRule, Stratum, TextCheck};
use crate::datalog::{Atom, PredicateId, Term};
use crate::hash::{HashMap, HashSet};

/// PostgreSQL cuts names at 63 bytes.
const MAX_COLUMN_BYTES: usize = 56;

/// The columns that PostgreSQL gives every table.
const SYSTEM_COLUMNS: [&str; 6] = ["tableoid", "xmin", "cmin", "xmax", "cmax", "ctid"];
/// Room for the longest term that Hornpipe reads, with its quotes escaped twice.
const MAX_LINE_BYTES: usize = 300_000_000;
/// Each branch of a recursive query holds its own memory in DuckDB.
const MAX_BRANCHES: usize = 100;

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
type AtomSource = (String, Option<String>);

/// Which rules are one branch of a recursive query, which then reads their relations from a list.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Sharing {
    None,
    /// Those that differ only in the relations of their stratum.
    Own,
    /// Those that differ only in their relations. The earlier ones are then copied to one table.
    All,
}

pub fn print(program: &ExportProgram, dialect: SqlDialect, own_table: Option<&str>) -> String {
    let reserved = if dialect == SqlDialect::Postgres { &SYSTEM_COLUMNS[..] } else { &[] };
    let sql = Sql { program, dialect, answer_columns: answer_columns(&program.columns, reserved) };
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
    let shown = answer_columns(&program.columns, &[]);
    let aliases =
        sql.answer_columns.iter().zip(&shown).map(|(own, name)| format!("{own} AS {name}"));
    let columns =
        if shown == sql.answer_columns { "*".into() } else { Vec::from_iter(aliases).join(", ") };
    let rows = match program.sequence {
        Some(sequence) => {
            let columns = (2..).zip(&shown).map(|(column, name)| format!("c{column} AS {name}"));
            let (columns, table) = (Vec::from_iter(columns).join(", "), sql.table(sequence, ""));
            format!("{columns} FROM {table} s{checked} ORDER BY CAST({} AS bigint)", digits("s.c1"))
        }
        None => format!("{columns} FROM \"answer\"{checked}"),
    };
    out + &format!("\nSELECT count(*) > 0 AS inconsistent FROM \"inconsistent\";\nSELECT {rows};\n")
}

/// Short enough, and different in more than case.
fn answer_columns(variables: &[String], reserved: &[&str]) -> Vec<String> {
    let mut taken: HashSet<_> = reserved.iter().map(ToString::to_string).collect();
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
                "COPY {table} FROM '{file}' (HEADER, AUTO_DETECT false, QUOTE '\"', ESCAPE '\"', MAX_LINE_SIZE {MAX_LINE_BYTES}, BUFFER_SIZE {MAX_LINE_BYTES});"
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
            TextCheck::NotAfter(left, right) => format!("{} <= {}", value(left), value(right)),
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
            if let (Some(operation), [input]) = (&clause.operation, &clause.rule.body[..]) {
                let flavor = if self.dialect == SqlDialect::DuckDb {
                    Flavor::DuckDb
                } else {
                    Flavor::Postgres
                };
                let query =
                    operation.query(&self.table(input.predicate, ""), input.terms.len(), flavor);
                let head = self.table(clause.rule.head.predicate, "");
                out += &format!("-- {}\nINSERT INTO {head} {query};\n", clause.comment);
                continue;
            }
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
        let mut given =
            Vec::from_iter(clauses.iter().flat_map(|it| &it.rule.body).map(|it| it.predicate));
        given.retain(|it| !stratum.relations.contains(it));
        given.sort_unstable();
        given.dedup();
        let width = self.width(&stratum.relations);
        let mut ways = [Sharing::None, Sharing::Own].into_iter();
        let few =
            ways.find(|&it| self.branches(stratum, clauses, &given, it).len() <= MAX_BRANCHES);
        let steps = self.branches(stratum, clauses, &given, few.unwrap_or(Sharing::All));
        let columns =
            |count| (1..=count).map(|column| format!("c{column}")).collect::<Vec<_>>().join(", ");
        let mut out = String::new();
        if few.is_none() {
            let cells = columns(self.width(&given)).replace(',', " text,");
            out += &format!(
                "CREATE OR REPLACE TEMP TABLE given__ (relation integer, {cells} text);\n"
            );
            out.extend(self.numbered(&given).map(|rows| format!("INSERT INTO given__ {rows};\n")));
        }
        let mut start = Vec::from_iter(self.numbered(&stratum.relations));
        if start.len() > MAX_BRANCHES {
            let cells = columns(width).replace(',', " text,");
            out += &format!(
                "CREATE OR REPLACE TEMP TABLE start__ (relation integer, {cells} text);\n"
            );
            out.extend(start.iter().map(|rows| format!("INSERT INTO start__ {rows};\n")));
            start = vec!["SELECT * FROM start__".into()];
        }
        out += &format!(
            "CREATE TEMP TABLE stratum__ AS WITH RECURSIVE found__(relation, {}) AS ((\n  {}\n) UNION (\n  {}\n)) SELECT * FROM found__;\n",
            columns(width),
            start.join("\n  UNION ALL "),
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

    fn width(&self, relations: &[PredicateId]) -> usize {
        relations.iter().map(|&id| self.program.arity(id)).fold(1, usize::max)
    }

    /// For each relation, a query for its position among these and its rows, which it pads to one width.
    fn numbered(&self, relations: &[PredicateId]) -> impl Iterator<Item = String> {
        let width = self.width(relations);
        relations.iter().enumerate().map(move |(number, &relation)| {
            let mut cells = self.columns(relation);
            cells.resize(width, string(""));
            format!("SELECT {number}, {} FROM {}", cells.join(", "), self.table(relation, ""))
        })
    }

    /// The branches of a recursive query. `given` has the earlier relations that it reads.
    fn branches(
        &self,
        stratum: &Stratum,
        clauses: &[&ExportRule],
        given: &[PredicateId],
        sharing: Sharing,
    ) -> Vec<String> {
        let own = |relation| stratum.relations.binary_search(&relation).ok();
        let number = |relation| own(relation).or(given.binary_search(&relation).ok()).unwrap_or(0);
        let name = |position: usize, relation| match sharing {
            Sharing::None => number(relation).to_string(),
            _ => format!("rule__.col{position}"),
        };
        let (mut branches, mut positions) = (Vec::new(), HashMap::default());
        for clause in clauses {
            for fresh in stratum.recursive_atoms(clause) {
                let (mut cells, rest) = self.select(clause, |position, relation| {
                    let table = match own(relation) {
                        None if sharing != Sharing::All => return (self.table(relation, ""), None),
                        None => "given__",
                        Some(_) if position == fresh => "found__",
                        Some(_) => "recurring.found__",
                    };
                    (table.into(), Some(name(position + 1, relation)))
                });
                cells.resize(self.width(&stratum.relations), string(""));
                let head =
                    format!("SELECT {}, {}", name(0, clause.rule.head.predicate), cells.join(", "));
                let position =
                    *positions.entry((head.clone(), rest.clone())).or_insert(branches.len());
                if position == branches.len() {
                    branches.push((head, rest, Vec::new()));
                }
                branches[position].2.push(*clause);
            }
        }
        let branch = |(head, rest, clauses): (String, String, Vec<&ExportRule>)| {
            if sharing == Sharing::None {
                return format!("-- {}\n  {head}{rest}", clauses[0].comment);
            }
            let rows = clauses.iter().map(|ExportRule { rule, comment, .. }| {
                let atoms = [&rule.head].into_iter().chain(&rule.body);
                let numbers = Vec::from_iter(atoms.map(|it| number(it.predicate).to_string()));
                format!("\n    -- {comment}\n    ({})", numbers.join(", "))
            });
            let rules = format!(" FROM (VALUES{}) rule__, ", Vec::from_iter(rows).join(","));
            head + &rest.replacen(" FROM ", &rules, 1)
        };
        branches.into_iter().map(branch).collect()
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
