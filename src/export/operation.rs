//! What Datalog cannot say: groups, slices, arithmetic and comparisons of its numbers, as SQL for three engines.

use super::arithmetic::Arithmetic;
use crate::owl::Function;
use crate::sparql::SetFunction;
use crate::term::encode_literal;
use crate::term::vocabulary::XSD;

/// Stands for an unbound variable until the answer is made.
pub const UNBOUND: &str = "<urn:hornpipe:unbound>";

/// The digits after the point of an exact number.
const SCALE: usize = 18;

/// Makes the rows of one relation from those of another. Columns are given by position.
#[derive(Debug)]
pub enum Operation {
    /// The keys, and then one column for each summary.
    Group { keys: Vec<usize>, summaries: Vec<Summary> },
    /// All columns, and then the row's position.
    Slice { keys: Vec<SortKey>, offset: usize, limit: Option<usize> },
    /// The rows on which a comparison of two numbers has the truth that is wanted.
    Compare { function: Function, sides: [usize; 2], wanted: bool },
    /// All columns, and then a number that is computed from two of them.
    Calculate(Arithmetic, [usize; 2]),
}

#[derive(Clone, Copy, Debug)]
pub struct SortKey {
    pub term: usize,
    /// The column with the ranks of literals; `None` if the terms are canonical numbers.
    pub rank: Option<usize>,
    pub descends: bool,
}

#[derive(Debug)]
pub struct Summary {
    pub function: SetFunction,
    /// The columns on which equal rows count once.
    pub distinct: Option<Vec<usize>>,
    /// Canonical numbers for a sum or a mean, and strings for a concatenation.
    pub argument: Option<usize>,
    /// For MIN and MAX, the order in which the result comes first.
    pub order: Option<SortKey>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Flavor {
    DuckDb,
    Postgres,
    Spark,
}

pub fn cell(column: usize) -> String {
    format!("c{}", column + 1)
}

pub fn list(items: impl IntoIterator<Item = String>) -> String {
    Vec::from_iter(items).join(", ")
}

fn clause(lead: &str, items: impl IntoIterator<Item = String>) -> String {
    Some(list(items))
        .filter(|it| !it.is_empty())
        .map(|it| format!("{lead}{it}"))
        .unwrap_or_default()
}

/// The lexical form of a number.
pub fn digits(term: &str) -> String {
    format!("split_part({term}, '\"', 2)")
}

/// The place of a number's type in the order of promotion, from 1 to 4; 5 for no number.
pub fn kind(term: &str) -> String {
    let kinds = ["integer", "decimal", "float", "double"].iter().zip(1..);
    let cases = kinds.map(|(name, kind)| format!(" WHEN {term} LIKE '%#{name}>' THEN {kind}"));
    format!("CASE{} ELSE 5 END", String::from_iter(cases))
}

pub fn literal(text: &str, datatype: &str) -> String {
    format!("'\"' || {text} || '\"^^<{XSD}{datatype}>'")
}

impl Flavor {
    pub fn string(self, text: &str) -> String {
        match self {
            Self::Spark => format!("'{}'", text.replace('\\', "\\\\").replace('\'', "\\'")),
            _ => format!("'{}'", text.replace('\'', "''")),
        }
    }

    pub fn text(self, value: &str) -> String {
        format!("CAST({value} AS {})", if self == Self::Spark { "string" } else { "text" })
    }

    /// A cast to the engine's widest integer.
    pub fn integer(self, value: &str) -> String {
        let name = match self {
            Self::DuckDb => "hugeint",
            Self::Postgres => "numeric",
            Self::Spark => "decimal(38, 0)",
        };
        format!("CAST({value} AS {name})")
    }

    pub fn double(self, term: &str) -> String {
        let name = if self == Self::Postgres { "float8" } else { "double" };
        format!("CASE WHEN {term} <> '{UNBOUND}' THEN CAST({} AS {name}) END", digits(term))
    }

    /// The lexical form of a double.
    pub fn spelt(self, double: &str) -> String {
        let text = self.text(double);
        format!("replace(replace(replace({text}, 'Infinity', 'INF'), 'inf', 'INF'), 'nan', 'NaN')")
    }

    /// A number with too many digits would be rounded, so it is cast in a way that fails.
    fn exact(self, term: &str) -> String {
        let digits = digits(term);
        let fits = format!("length(split_part({digits}, '.', 2)) <= {SCALE}");
        let checked =
            format!("CASE WHEN {fits} THEN {digits} ELSE 'too many digits: ' || {digits} END");
        format!(
            "CASE WHEN {term} LIKE '%#integer>' OR {term} LIKE '%#decimal>' THEN CAST({checked} AS decimal(38, {SCALE})) END"
        )
    }

    fn in_byte_order(self, text: &str) -> String {
        if self == Self::Postgres { format!("({text}) COLLATE \"C\"") } else { text.into() }
    }

    fn order(self, SortKey { term, rank, descends }: SortKey) -> Vec<String> {
        let term = cell(term);
        let keys = match rank.map(cell) {
            None => vec![format!("{term} <> '{UNBOUND}'"), self.double(&term), self.exact(&term)],
            Some(rank) => vec![self.in_byte_order(&format!(
                "CASE WHEN {term} = '{UNBOUND}' THEN '0' WHEN {term} LIKE '\"%' THEN '3' || {rank} \
                 WHEN {term} LIKE '<%' THEN '2' || substr({term}, 2, length({term}) - 2) ELSE '1' || {term} END"
            ))],
        };
        keys.into_iter().map(|key| if descends { key + " DESC" } else { key }).collect()
    }

    /// An exact sum over a count, cut off after its last place, as text. Only integers divide exactly.
    fn quotient(self, sum: &str, count: &str) -> String {
        let scaled = format!("replace({}, '.', '')", self.text(&format!("abs({sum})")));
        let scaled = self.integer(&scaled);
        let whole = match self {
            Self::DuckDb => format!("{scaled} // {count}"),
            Self::Postgres => format!("div({scaled}, {count})"),
            Self::Spark => self.integer(&format!("({scaled} - {scaled} % {count}) / {count}")),
        };
        let padded = format!("lpad({}, 40, '0')", self.text(&whole));
        let unsigned =
            format!("substr({padded}, 1, {0}) || '.' || substr({padded}, {0} + 1)", 40 - SCALE);
        self.text(&format!(
            "CAST(CASE WHEN {sum} < 0 THEN '-' ELSE '' END || {unsigned} AS decimal(38, {SCALE}))"
        ))
    }

    /// The columns that a summary needs of the rows and of the groups, and its term.
    fn summary(self, summary: &Summary, number: usize, keys: &[usize]) -> [Vec<String>; 3] {
        let Summary { function, distinct, argument, order } = summary;
        let (term, mut of_rows) = (argument.map_or("''".into(), cell), Vec::new());
        let partition =
            |more: &[usize]| clause("PARTITION BY ", keys.iter().chain(more).map(|&it| cell(it)));
        let mut taken = term.clone();
        if let Some(columns) = distinct {
            of_rows.push(format!(
                "row_number() OVER ({} ORDER BY {term} || '') AS r{number}",
                partition(columns)
            ));
            taken = format!("CASE WHEN r{number} = 1 THEN {term} END");
        }
        let bound = format!("nullif({taken}, '{UNBOUND}')");
        let [a, e, d, n, k] = ['a', 'e', 'd', 'n', 'k'].map(|letter| format!("{letter}{number}"));
        let (of_groups, result) = match function {
            SetFunction::Count => {
                (vec![format!("count({bound}) AS {a}")], literal(&self.text(&a), "integer"))
            }
            SetFunction::Min | SetFunction::Max | SetFunction::Sample => {
                let keys = order.iter().flat_map(|&key| self.order(key));
                let keys = [format!("{term} = '{UNBOUND}'")]
                    .into_iter()
                    .chain(keys)
                    .chain([self.in_byte_order(&term)]);
                of_rows.push(format!(
                    "first_value({term}) OVER ({} ORDER BY {}) AS f{number}",
                    partition(&[]),
                    list(keys)
                ));
                (vec![format!("min(f{number}) AS {a}")], format!("coalesce({a}, '{UNBOUND}')"))
            }
            SetFunction::Concat(separator) => {
                let mut quoted = String::new();
                encode_literal(separator, "", "", &mut quoted);
                let separator = self.string(&quoted[1..quoted.len() - 1].replace('\0', "\\u0000"));
                let part = format!("substr({taken}, 2, length({term}) - 2)");
                let joined = match self {
                    Self::Spark => format!("array_join(collect_list({part}), {separator})"),
                    _ => format!("string_agg({part}, {separator})"),
                };
                let lacking = format!("count({taken}) - count({bound}) AS {n}");
                let result = format!(
                    "CASE WHEN {n} > 0 THEN '{UNBOUND}' ELSE '\"' || coalesce({a}, '') || '\"' END"
                );
                (vec![format!("{joined} AS {a}"), lacking], result)
            }
            SetFunction::Sum | SetFunction::Average => {
                let sum =
                    |value: String| format!("sum(CASE WHEN {taken} IS NOT NULL THEN {value} END)");
                let of_groups = vec![
                    format!("{} AS {e}", sum(self.exact(&term))),
                    format!("{} AS {d}", sum(self.double(&term))),
                    format!("count({taken}) AS {n}"),
                    format!("max({}) AS {k}", kind(&term)),
                ];
                let (exact, inexact, integer) = match function {
                    SetFunction::Sum => (self.text(&e), d, "integer"),
                    _ => (self.quotient(&e, &n), format!("{d} / {n}"), "decimal"),
                };
                let exact = format!("trim(TRAILING '.' FROM trim(TRAILING '0' FROM {exact}))");
                let inexact = self.spelt(&inexact);
                let result = format!(
                    "CASE WHEN {n} = 0 THEN {} WHEN {k} = 5 THEN '{UNBOUND}' ELSE '\"' || CASE WHEN {k} < 3 THEN {exact} ELSE {inexact} END \
                     || '\"^^<{XSD}' || CASE {k} WHEN 1 THEN '{integer}' WHEN 2 THEN 'decimal' WHEN 3 THEN 'float' ELSE 'double' END || '>' END",
                    literal("'0'", "integer")
                );
                (of_groups, result)
            }
        };
        [of_rows, of_groups, vec![result]]
    }
}

impl Operation {
    /// A query over the table `input`, whose columns are `c1` to `c{width}`.
    pub fn query(&self, input: &str, width: usize, flavor: Flavor) -> String {
        let all = || (0..width).map(cell);
        match self {
            Self::Group { keys, summaries } => {
                let shown = Vec::from_iter(keys.iter().map(|&key| cell(key)));
                let mut layers = [vec!["*".to_owned()], shown.clone(), shown.clone()];
                for (number, summary) in summaries.iter().enumerate() {
                    layers
                        .iter_mut()
                        .zip(flavor.summary(summary, number, keys))
                        .for_each(|(all, own)| all.extend(own));
                }
                let [of_rows, of_groups, results] = layers.map(|columns| columns.join(",\n    "));
                let groups = clause(" GROUP BY ", shown);
                format!(
                    "SELECT {results}\n  FROM (SELECT {of_groups}\n  FROM (SELECT {of_rows} FROM {input}) r{groups}) g"
                )
            }
            Self::Slice { keys, offset, limit } => {
                // Ties fall the same way in every run.
                let ties = all()
                    .map(|it| flavor.in_byte_order(&it))
                    .chain((width == 0).then(|| "1 + 1".into()));
                let order = list(keys.iter().flat_map(|&key| flavor.order(key)).chain(ties));
                let [first, last] = [*offset, offset.saturating_add(limit.unwrap_or(usize::MAX))]
                    .map(|it| it.min(i64::MAX as usize));
                format!(
                    "SELECT {}\n  FROM (SELECT *, row_number() OVER (ORDER BY {order}) AS n FROM {input}) r\n  WHERE n > {first} AND n <= {last}",
                    list(all().chain([literal(&flavor.text("n"), "integer")]))
                )
            }
            Self::Calculate(arithmetic, operands) => {
                arithmetic.query(*operands, input, width, flavor)
            }
            Self::Compare { function, sides, wanted } => {
                let ([a, b], differs) = (sides.map(cell), *function == Function::NotEqual);
                let test = |value: fn(Flavor, &str) -> String| {
                    format!("{} {} {}", value(flavor, &a), function.name(), value(flavor, &b))
                };
                format!(
                    "SELECT {} FROM {input}\n  WHERE {a} <> '{UNBOUND}' AND {b} <> '{UNBOUND}' AND {wanted} = CASE\n    \
                     WHEN {a} LIKE '\"NaN%' OR {b} LIKE '\"NaN%' THEN {differs}\n    WHEN {} < 3 AND {} < 3 THEN {}\n    ELSE {} END",
                    list(all()),
                    kind(&a),
                    kind(&b),
                    test(Flavor::exact),
                    test(Flavor::double)
                )
            }
        }
    }
}
