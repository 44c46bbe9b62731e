//! Counting against known sizes, and against membership tests on many values.

use super::ValueSpace::{self, And, Finite, Or, Typed};
use super::space::Restriction;
use crate::owl::value::{Datatype, SchemaPattern, Value};
use std::cmp::Ordering::{self, Equal, Greater, Less};

fn datatype(name: &str) -> Datatype {
    let namespaces = ["2001/XMLSchema", "2002/07/owl"];
    let named = |namespace| Datatype::named(&format!("http://www.w3.org/{namespace}#{name}"));
    namespaces.into_iter().find_map(named).unwrap()
}

fn value(text: &str, name: &str) -> Value {
    datatype(name).parse(text).unwrap()
}

fn bound(side: Ordering, inclusive: bool, limit: Value) -> Restriction {
    Restriction::Bound { side, inclusive, limit }
}

fn between(name: &str, low: &str, high: &str) -> ValueSpace {
    Typed(
        datatype(name),
        vec![bound(Greater, true, value(low, name)), bound(Less, true, value(high, name))],
    )
}

fn all(name: &str) -> ValueSpace {
    Typed(datatype(name), Vec::new())
}

fn pattern(pattern: &str) -> ValueSpace {
    Typed(datatype("string"), vec![Restriction::Pattern(SchemaPattern::new(pattern).unwrap())])
}

fn without(space: ValueSpace, other: ValueSpace) -> ValueSpace {
    And(vec![space, other.complement()])
}

#[test]
fn finite_ranges_are_counted_exactly() {
    let length =
        |name, limit| Typed(datatype(name), vec![Restriction::Length { side: Equal, limit }]);
    for (space, size) in [
        (without(between("integer", "1", "9"), Finite(vec![value("5.0", "decimal")])), 8),
        (And(vec![between("decimal", "0.5", "3.5"), all("byte")]), 3),
        (between("decimal", "0.5", "0.5"), 1),
        (without(all("unsignedByte"), all("byte")), 128),
        (without(all("decimal"), all("rational")), 0),
        (between("float", "-1.4E-45", "0"), 3),
        (Typed(Datatype::Double, vec![bound(Greater, false, value("INF", "double"))]), 0),
        (without(all("double"), between("double", "-INF", "INF")), 1),
        (between("dateTime", "2020-01-02T00:00:00Z", "2020-01-01T00:00:00Z"), 0),
        (
            without(
                between("date", "2020-02-01", "2020-03-01"),
                between("date", "2020-01-01", "2021-01-01"),
            ),
            0,
        ),
        (without(all("dateTimeStamp"), all("dateTime")), 0),
        (without(between("dayTimeDuration", "PT1H", "PT2H"), all("duration")), 0),
        (without(pattern("[a-c]{1,2}"), pattern(".*a.*")), 6),
        (And(vec![pattern("a*b?"), length("string", 3)]), 2),
        (without(all("language"), all("NCName")), 0),
        (length("hexBinary", 0), 1),
        (Or(vec![all("boolean"), Finite(vec![value("1", "boolean"), value("1", "int")])]), 3),
    ] {
        let extent = space.extent(size + 1);
        assert_eq!(extent.values.map(|values| values.len() as u64), Some(size), "{space:?}");
    }
}

#[test]
fn large_ranges_have_enough_values() {
    for space in [
        without(all("real"), all("rational")),
        without(between("decimal", "0", "0.0000000000000000000000001"), all("integer")),
        between("dateTime", "2020-01-01T00:00:00Z", "2020-01-01T00:00:01Z"),
        between("date", "2020-01-01", "2021-01-01"),
        between("time", "09:00:00", "10:00:00"),
        without(all("Name"), all("NCName")),
        without(all("duration"), all("dayTimeDuration")),
        And(vec![ValueSpace::Unknown("a:b".into()), all("integer")]),
        all("string").complement(),
    ] {
        assert!(space.extent(100).size >= 100, "{space:?}");
    }
}

#[test]
fn a_list_of_values_agrees_with_membership() {
    let numbers = (-12..=12).map(|it| value(&(f64::from(it) / 2.0).to_string(), "decimal"));
    let texts = ["", "a", "b", "aa", "ab", "ba", "bb", "aaa", "c"].map(Value::string);
    let values: Vec<_> = numbers.chain(texts).chain([true, false].map(Value::Boolean)).collect();
    fn draw(random: &mut fastrand::Rng, values: &[Value], depth: u8) -> ValueSpace {
        let [low, high] = [(); 2].map(|()| values[random.usize(2..23)].clone());
        let bounds = vec![bound(Greater, random.bool(), low), bound(Less, random.bool(), high)];
        match random.u8(..if depth == 0 { 5 } else { 10 }) {
            0 => Finite((0..3).map(|_| random.choice(values).unwrap().clone()).collect()),
            1 => all("boolean"),
            2 => pattern(random.choice(["[ab]{0,2}", "a*", "a?b"]).unwrap()),
            3..5 => Typed(datatype(random.choice(["integer", "decimal"]).unwrap()), bounds),
            5 => draw(random, values, depth - 1).complement(),
            6..8 => Or(vec![draw(random, values, depth - 1), draw(random, values, depth - 1)]),
            _ => And(vec![draw(random, values, depth - 1), draw(random, values, depth - 1)]),
        }
    }
    let (mut random, mut listed) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..300 {
        let space = draw(&mut random, &values, 3);
        let inside: Vec<_> = values.iter().filter(|it| space.contains(it) == Some(true)).collect();
        let extent = space.extent(40);
        let Some(found) = extent.values else {
            assert!(extent.size >= 40, "{space:?}");
            continue;
        };
        assert!(
            found.len() == inside.len() && inside.iter().all(|it| found.contains(it)),
            "{space:?}"
        );
        listed += 1;
    }
    assert!(listed > 100);
}
