//! Random ontologies and queries over a few numbered names.

use super::chase::Chase;
use fastrand::Rng;

pub const CLASSES: usize = 6;
pub const PROPERTIES: usize = 4;
pub const INDIVIDUALS: usize = 4;

/// A property, and whether it is inverted.
pub type Role = (usize, bool);

#[derive(Clone, Copy, Debug)]
pub enum Axiom {
    Member(usize, usize),
    Edge(usize, usize, usize),
    Same(usize, usize),
    Different(usize, usize),
    And(usize, usize, usize),
    Disjoint(usize, usize),
    /// `A ⊑ ≥n r.B`.
    AtLeast(usize, usize, Role, usize),
    All(usize, Role, usize),
    /// `A ⊑ ≤1 r.B`, where no `B` stands for `⊤`.
    AtMostOne(usize, Role, Option<usize>),
    SubRole(Role, Role),
    Chain(Role, Role, usize),
    HasValue(usize, Role, usize),
    WithValue(Role, usize, usize),
    Is(usize, usize),
    HasSelf(usize, usize),
    WithSelf(usize, usize),
    Or(usize, usize, usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flavour {
    HornShiq,
    Chains,
    El,
    Everything,
    Disjunctions,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Term {
    Variable(usize),
    Individual(usize),
}

/// Its first variables are the selected ones.
#[derive(Debug, Default)]
pub struct Query {
    pub selected: usize,
    pub variables: usize,
    pub classes: Vec<(usize, Term)>,
    pub edges: Vec<(Term, usize, Term)>,
}

/// Properties 0 and 1 stay simple, and inclusions lead only to higher numbers.
pub fn axioms(rng: &mut Rng, flavour: Flavour) -> Vec<Axiom> {
    let is_el = flavour == Flavour::El;
    let (has_chains, has_nominals) =
        (flavour == Flavour::Chains || is_el, flavour == Flavour::Everything || is_el);
    let mut axioms = Vec::new();
    for _ in 0..rng.usize(14..26) {
        let [a, b, c] = [(); 3].map(|()| rng.usize(..CLASSES));
        let [i, j] = [(); 2].map(|()| rng.usize(..INDIVIDUALS));
        let [r, simple, other] =
            [PROPERTIES, 2, 2].map(|end| (rng.usize(..end), !is_el && rng.u8(..3) == 0));
        let high = rng.usize(2..PROPERTIES);
        axioms.push(match rng.usize(..44) {
            0..6 => Axiom::Member(a, i),
            6..10 => Axiom::Edge(i, r.0, j),
            10..13 => Axiom::And(a, if rng.bool() { a } else { b }, c),
            // Mostly towards higher classes, so that many chases end.
            13..21 if rng.u8(..8) > 0 && a != b => Axiom::AtLeast(a.min(b), 1, r, a.max(b)),
            13..21 => Axiom::AtLeast(a, if is_el { 1 } else { rng.usize(1..3) }, r, b),
            21..25 => Axiom::All(a, (r.0, is_el || rng.bool()), b),
            25..29 if !is_el => Axiom::AtMostOne(a, simple, rng.bool().then_some(b)),
            29..32 => Axiom::SubRole((r.0.min(high), r.1), (high.max(r.0), false)),
            32 => Axiom::SubRole(simple, other),
            33..35 => Axiom::Chain((high, false), (high, false), high),
            35 if rng.bool() => Axiom::Disjoint(a, b),
            35 => [Axiom::Same(i, j), Axiom::Different(i, j)][rng.usize(..2)],
            36..39 if has_chains => {
                let (first, second) = [
                    (simple, other),
                    ((high, false), other),
                    (simple, (high, false)),
                    ((2, r.1), other),
                ][rng.usize(..4)];
                Axiom::Chain(first, second, high)
            }
            39..41 if has_nominals => Axiom::HasValue(a, r, i),
            41 if has_nominals => Axiom::WithValue(r, i, a),
            42 if has_nominals && rng.bool() => Axiom::Is(a, i),
            42 if has_nominals => Axiom::WithSelf(simple.0, a),
            43 if has_nominals => Axiom::HasSelf(a, r.0),
            36.. if flavour == Flavour::Disjunctions => {
                if rng.u8(..3) == 0 {
                    Axiom::Disjoint(a, b)
                } else {
                    Axiom::Or(a, b, c)
                }
            }
            _ => Axiom::Member(a.min(b), i),
        });
    }
    axioms
}

pub fn ontology(axioms: &[Axiom]) -> String {
    let role = |(property, inverted): Role| {
        if inverted { format!("ObjectInverseOf(:p{property})") } else { format!(":p{property}") }
    };
    let sub = |class: usize, sup: String| format!("SubClassOf(:C{class} {sup})");
    let line = |axiom: &Axiom| match *axiom {
        Axiom::Member(a, i) => format!("ClassAssertion(:C{a} :i{i})"),
        Axiom::Edge(i, p, j) => format!("ObjectPropertyAssertion(:p{p} :i{i} :i{j})"),
        Axiom::Same(i, j) => format!("SameIndividual(:i{i} :i{j})"),
        Axiom::Different(i, j) => format!("DifferentIndividuals(:i{i} :i{j})"),
        Axiom::And(a, b, c) => format!("SubClassOf(ObjectIntersectionOf(:C{a} :C{b}) :C{c})"),
        Axiom::Disjoint(a, b) => sub(a, format!("ObjectComplementOf(:C{b})")),
        Axiom::AtLeast(a, n, r, b) => {
            sub(a, format!("ObjectMinCardinality({n} {} :C{b})", role(r)))
        }
        Axiom::All(a, r, b) => sub(a, format!("ObjectAllValuesFrom({} :C{b})", role(r))),
        Axiom::AtMostOne(a, r, b) => sub(
            a,
            format!(
                "ObjectMaxCardinality(1 {} {})",
                role(r),
                b.map_or(String::new(), |b| format!(":C{b}"))
            ),
        ),
        Axiom::SubRole(r, s) => format!("SubObjectPropertyOf({} {})", role(r), role(s)),
        Axiom::Chain(r, s, p) => {
            format!("SubObjectPropertyOf(ObjectPropertyChain({} {}) :p{p})", role(r), role(s))
        }
        Axiom::HasValue(a, r, i) => sub(a, format!("ObjectHasValue({} :i{i})", role(r))),
        Axiom::WithValue(r, i, a) => format!("SubClassOf(ObjectHasValue({} :i{i}) :C{a})", role(r)),
        Axiom::Is(a, i) => sub(a, format!("ObjectOneOf(:i{i})")),
        Axiom::HasSelf(a, p) => sub(a, format!("ObjectHasSelf(:p{p})")),
        Axiom::WithSelf(p, a) => format!("SubClassOf(ObjectHasSelf(:p{p}) :C{a})"),
        Axiom::Or(a, b, c) => sub(a, format!("ObjectUnionOf(:C{b} :C{c})")),
    };
    let individuals: String =
        (0..INDIVIDUALS).map(|i| format!("Declaration(NamedIndividual(:i{i})) ")).collect();
    let lines: Vec<_> = axioms.iter().map(line).collect();
    format!("Prefix(:=<http://e/>) Ontology({individuals}\n{}\n)\n", lines.join("\n"))
}

/// A walk in the chase, so that it has matches among unnamed elements, with forks and cycles. Some
/// queries then get one atom that may not hold.
pub fn query(rng: &mut Rng, chase: &Chase) -> Query {
    let mut query = Query::default();
    let mut places = vec![rng.choice(chase.elements()).unwrap_or(0)];
    for _ in 0..rng.usize(1..6) {
        let from = rng.usize(..places.len());
        let Some(((property, inverted), place)) = rng.choice(chase.neighbours(places[from])) else {
            continue;
        };
        let to =
            places.iter().position(|&known| known == place).filter(|_| rng.bool()).unwrap_or_else(
                || {
                    places.push(place);
                    places.len() - 1
                },
            );
        let (from, to) = if inverted { (to, from) } else { (from, to) };
        query.edges.push((Term::Variable(from), property, Term::Variable(to)));
    }
    for (variable, &place) in places.iter().enumerate() {
        let classes = (0..CLASSES).filter(|&class| chase.has(place, class) && rng.u8(..3) == 0);
        query.classes.extend(classes.map(|class| (class, Term::Variable(variable))));
    }
    let [a, b] = [(); 2].map(|()| Term::Variable(rng.usize(..places.len())));
    match rng.u8(..6) {
        _ if query.edges.is_empty() => query.classes.push((rng.usize(..CLASSES), a)),
        0 => query.classes.push((rng.usize(..CLASSES), a)),
        1 => query.edges.push((a, rng.usize(..PROPERTIES), b)),
        _ => {}
    }

    let mut named: Vec<_> = (0..places.len())
        .filter(|&variable| places[variable] < INDIVIDUALS && rng.u8(..3) > 0)
        .collect();
    let constant = named.pop_if(|_| rng.u8(..4) == 0);
    named.truncate(2);
    let rest = (0..places.len())
        .filter(|variable| !named.contains(variable) && Some(*variable) != constant);
    let order: Vec<_> = named.iter().copied().chain(rest).collect();
    let terms = query
        .edges
        .iter_mut()
        .flat_map(|(from, _, to)| [from, to])
        .chain(query.classes.iter_mut().map(|(_, term)| term));
    for term in terms {
        let Term::Variable(old) = *term else { continue };
        *term = order
            .iter()
            .position(|&variable| variable == old)
            .map_or(Term::Individual(places[old]), Term::Variable);
    }
    Query { selected: named.len(), variables: order.len(), ..query }
}
