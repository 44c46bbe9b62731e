//! Comparisons of two literals, as a test on their ranks.
//!
//! The literals are numbered so that each kind, such as the exact numbers or the strings of one language,
//! is in order. Within a kind, a comparison with `a` can change only where the literals stop being below
//! `a`, where they start being above it, and at `a` itself. So it holds on a few spans of ranks, which
//! are found by binary search and tried with Hornpipe's own comparison.

use crate::datalog::Function;
use crate::owl::{Datum, Numeric, Operand, SortKey, Value};
use crate::term::decode;
use std::cmp::Ordering;
use std::ops::Range;

struct Literal {
    kind: String,
    key: SortKey,
    text: String,
    /// The same value, as a plain string where it can be one.
    datum: Datum<'static>,
}

pub struct Ranks {
    literals: Vec<Literal>,
    kinds: Vec<Range<usize>>,
}

/// Ranks sort as their texts do.
pub fn rank_iri(rank: usize) -> String {
    format!("<urn:hornpipe:rank:{rank:010}>")
}

impl Literal {
    fn new(text: String) -> Self {
        let value = text.ends_with('>').then(|| Value::of_term(&text)).flatten();
        let plain = value.as_ref().and_then(Value::plain_spelling);
        let datum = Datum::parse(plain.as_ref().unwrap_or(&text)).into_owned();
        let mut key = SortKey::of(datum.borrowed());
        let kind = match (Datum::parse(&text), datum.operand()) {
            (Datum::String(_, tag), _) => format!("@{tag}"),
            (_, Some(Operand::Number(number))) if number.to_double().is_nan() => "NaN".into(),
            (_, Some(Operand::Number(Numeric::Integer(_) | Numeric::Decimal(_)))) => "exact".into(),
            (_, Some(Operand::Number(number))) => number.datatype().as_str().into(),
            (_, Some(Operand::Moment(moment))) => {
                format!("{:?} {}", moment.kind, moment.has_zone())
            }
            (_, Some(Operand::Duration(_))) => match key {
                SortKey::Duration(0, _) => "seconds".into(),
                SortKey::Duration(_, seconds) => format!("months and {seconds}"),
                _ => text.clone(),
            },
            (_, Some(Operand::Boolean(_))) => "boolean".into(),
            (Datum::Typed(_, datatype), None) => match (&datum, value) {
                (Datum::String(_, tag), _) => format!("{datatype}@{tag}"),
                (_, value) => {
                    let is_ill_typed = matches!(value, Some(Value::IllTyped(..)));
                    // Equal values, such as two spellings of a binary one, must be neighbours.
                    key = SortKey::Text(format!("{value:?}").into(), "".into());
                    format!("{datatype} {is_ill_typed}")
                }
            },
            _ => String::new(),
        };
        Self { kind, key, text, datum }
    }

    fn order(&self, other: &Self) -> Option<Ordering> {
        if self.kind == other.kind {
            Some(self.key.cmp(&other.key))
        } else {
            self.datum.compare(&other.datum)?
        }
    }
}

impl Ranks {
    pub fn new(texts: impl Iterator<Item = String>) -> Self {
        let mut literals = Vec::from_iter(texts.map(Literal::new));
        literals
            .sort_unstable_by(|a, b| (&a.kind, &a.key, &a.text).cmp(&(&b.kind, &b.key, &b.text)));
        let mut kinds: Vec<Range<usize>> = Vec::new();
        for kind in literals.chunk_by(|a, b| a.kind == b.kind) {
            let start = kinds.last().map_or(0, |last| last.end);
            kinds.push(start..start + kind.len());
        }
        Self { literals, kinds }
    }

    /// The literals, by rank.
    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.literals.iter().map(|it| it.text.as_str())
    }

    /// The ranks of the second operands with which the literal of this rank passes.
    pub fn spans(&self, rank: usize, comparison: &dyn Function) -> Vec<Range<usize>> {
        let (own, mut spans) = (&self.literals[rank], Vec::<Range<usize>>::new());
        let mut operands = [decode(&own.text), decode(&own.text)];
        for kind in &self.kinds {
            let others = &self.literals[kind.clone()];
            let below = others.partition_point(|it| it.order(own) == Some(Ordering::Less));
            let not_above = others.partition_point(|it| it.order(own) != Some(Ordering::Greater));
            let mut ends = vec![kind.start, kind.start + below, kind.start + not_above, kind.end];
            ends.extend([rank, rank + 1].into_iter().filter(|_| kind.contains(&rank)));
            ends.sort_unstable();
            ends.dedup();
            for ends in ends.windows(2) {
                operands[1] = decode(&self.literals[ends[0]].text);
                match spans.last_mut() {
                    _ if comparison.call(&operands).is_none() => {}
                    Some(last) if last.end == ends[0] => last.end = ends[1],
                    _ => spans.push(ends[0]..ends[1]),
                }
            }
        }
        spans
    }
}

/// Each literal with its place in the order of ORDER BY. Those of equal value share one.
pub fn sorted(texts: impl Iterator<Item = String>) -> impl Iterator<Item = (usize, String)> {
    let mut keyed = Vec::from_iter(texts.map(|text| (SortKey::of(Datum::parse(&text)), text)));
    keyed.sort_unstable();
    let mut last = (0, SortKey::Unbound);
    keyed.into_iter().map(move |(key, text)| {
        last = (last.0 + usize::from(key != last.1), key);
        (last.0, text)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::datalog::{Builtin, Condition};
    use crate::owl::{Expression, Formula, Function as Operator};
    use crate::term::vocabulary::XSD;

    #[test]
    fn spans_hold_exactly_the_literals_that_pass() {
        let typed = "integer 1 01 2 -3 16777217 x|int 1|decimal 0.1 1.0 2.5|double 0.1 1 NaN INF -0 0|\
            float 0.1 16777216 NaN|boolean true 1 false|token a b|hexBinary 0f 0F 0a|anyURI a|\
            dateTime 2020-01-01T00:00:00 2020-01-01T00:00:00Z 2020-01-01T01:00:00+01:00 \
            2020-01-03T00:00:00Z 2019-12-30T00:00:00|date 2020-01-01 2020-01-01Z 2021-01-01|\
            duration P1M P30D P1Y P12M P40D P1M1D PT0S P0M|other a b";
        let texts = typed.split('|').flat_map(|group| {
            let (datatype, values) = group.split_once(' ').unwrap();
            values.split(' ').map(move |value| format!("\"{value}\"^^<{XSD}{datatype}>"))
        });
        let strings =
            ["\"a\"", "\"b\"", "\"\"", "\"a\"@en", "\"b\"@en", "\"a\"@fr"].map(String::from);
        let ranks = Ranks::new(texts.chain(strings));
        let terms = Vec::from_iter(ranks.texts().map(decode));
        for operator in [
            Operator::Less,
            Operator::GreaterOrEqual,
            Operator::Equal,
            Operator::NotEqual,
            Operator::SameTerm,
        ] {
            let plain =
                Expression::Call(operator, vec![Expression::Variable(0), Expression::Variable(1)]);
            for expression in [Expression::Call(Operator::Not, vec![plain.clone()]), plain] {
                let formula = Formula { expression, parameters: vec!["a".into(), "b".into()] };
                let condition = crate::rewrite::condition(&formula, Vec::new(), None);
                let Condition::Call { builtin: Builtin::Test(test), .. } = condition else {
                    panic!("no test")
                };
                for (rank, a) in terms.iter().enumerate() {
                    let passing = (0..terms.len())
                        .filter(|&b| test.call(&[a.clone(), terms[b].clone()]).is_some());
                    let spanned = ranks.spans(rank, &*test).into_iter().flatten();
                    assert_eq!(
                        Vec::from_iter(spanned),
                        Vec::from_iter(passing),
                        "{a} under {formula:?}"
                    );
                }
            }
        }
    }
}
