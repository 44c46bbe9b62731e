//! Axioms for a person to read, in the manner of the Manchester syntax.

use super::{Axiom, Characteristic, ClassExpression, DataRange, Fact, Role, SwrlAtom, SwrlTerm};
use crate::term::vocabulary::{OWL, RDF, RDFS, XSD};
use crate::term::{TermId, TermKind, Terms};

pub const WELL_KNOWN: [(&str, &str); 4] =
    [("owl", OWL), ("rdf", RDF), ("rdfs", RDFS), ("xsd", XSD)];

/// Prints terms with the input's prefixes. Control characters come out as escapes.
pub struct Names<'a> {
    terms: &'a Terms,
    prefixes: &'a [(String, String)],
}

fn join<T>(items: &[T], separator: &str, show: impl Fn(&T) -> String) -> String {
    items.iter().map(show).collect::<Vec<_>>().join(separator)
}

impl<'a> Names<'a> {
    pub fn new(terms: &'a Terms, prefixes: &'a [(String, String)]) -> Self {
        Self { terms, prefixes }
    }

    pub fn term(&self, id: TermId) -> String {
        let text = self.terms.text(id);
        let short = match (TermKind::of(&text), text.rsplit_once("\"^^")) {
            (TermKind::Iri, _) => self.iri(&text),
            (TermKind::Literal, Some((spelling, datatype))) if text.ends_with('>') => {
                format!("{spelling}\"^^{}", self.iri(datatype))
            }
            _ => text,
        };
        let escape =
            |c: char| if c.is_control() { format!("\\u{:04X}", u32::from(c)) } else { c.into() };
        if short.contains(char::is_control) { short.chars().map(escape).collect() } else { short }
    }

    fn iri(&self, bracketed: &str) -> String {
        let iri = &bracketed[1..bracketed.len() - 1];
        let stated =
            self.prefixes.iter().map(|(name, namespace)| (name.as_str(), namespace.as_str()));
        let is_free =
            |(name, _): &(&str, &str)| self.prefixes.iter().all(|(other, _)| other != name);
        let is_local =
            |local: &str| local.chars().all(|c| c.is_alphanumeric() || c == '_' || c == '-');
        let mut prefixes = stated.chain(WELL_KNOWN.into_iter().filter(is_free));
        let short = prefixes.find_map(|(name, namespace)| {
            Some(format!("{name}:{}", iri.strip_prefix(namespace).filter(|local| is_local(local))?))
        });
        short.unwrap_or_else(|| bracketed.into())
    }

    pub fn role(&self, role: Role) -> String {
        let name = self.term(role.property.0);
        if role.inverted { format!("inverse {name}") } else { name }
    }

    pub fn fact(&self, fact: Fact) -> String {
        match fact {
            Fact::Class(class, member) => format!("{} a {}", self.term(member), self.term(class.0)),
            Fact::Property(property, subject, object) => {
                join(&[subject, property.0, object], " ", |&term| self.term(term))
            }
        }
    }

    /// The expression in parentheses, unless it is a name.
    pub fn operand(&self, class: &ClassExpression) -> String {
        use ClassExpression as E;
        let text = self.class(class);
        if matches!(class, E::Thing | E::Nothing | E::Class(_) | E::OneOf(_)) {
            text
        } else {
            format!("({text})")
        }
    }

    pub fn class(&self, class: &ClassExpression) -> String {
        use ClassExpression as E;
        let object = |role: &Role, word: &str, filler: &E| {
            format!("{} {word} {}", self.role(*role), self.operand(filler))
        };
        let data = |property: TermId, word: &str, range| {
            format!("{} {word} {}", self.term(property), self.data_range(range))
        };
        match class {
            E::Thing => "owl:Thing".into(),
            E::Nothing => "owl:Nothing".into(),
            E::Class(name) => self.term(name.0),
            E::And(operands) => join(operands, " and ", |operand| self.operand(operand)),
            E::Or(operands) => join(operands, " or ", |operand| self.operand(operand)),
            E::Not(operand) => format!("not {}", self.operand(operand)),
            E::OneOf(members) => format!("{{{}}}", self.terms(members)),
            E::Some(role, filler) => object(role, "some", filler),
            E::All(role, filler) => object(role, "only", filler),
            E::HasValue(role, value) => format!("{} value {}", self.role(*role), self.term(*value)),
            E::HasSelf(role) => format!("{} Self", self.role(*role)),
            E::AtLeast(count, role, filler) => object(role, &format!("min {count}"), filler),
            E::AtMost(count, role, filler) => object(role, &format!("max {count}"), filler),
            E::DataSome(property, range) => data(property.0, "some", range),
            E::DataAll(property, range) => data(property.0, "only", range),
            E::DataHasValue(property, value) => {
                format!("{} value {}", self.term(property.0), self.term(*value))
            }
            E::DataAtLeast(count, property, range) => {
                data(property.0, &format!("min {count}"), range)
            }
            E::DataAtMost(count, property, range) => {
                data(property.0, &format!("max {count}"), range)
            }
        }
    }

    fn terms(&self, terms: &[TermId]) -> String {
        join(terms, ", ", |&term| self.term(term))
    }

    pub fn data_range(&self, range: &DataRange) -> String {
        match range {
            DataRange::Any => "rdfs:Literal".into(),
            DataRange::Datatype(name) => self.term(*name),
            DataRange::Restriction(name, facets) => {
                format!(
                    "{}[{}]",
                    self.term(*name),
                    join(facets, ", ", |facet| format!(
                        "{} {}",
                        self.term(facet.name),
                        self.term(facet.value)
                    ))
                )
            }
            DataRange::OneOf(literals) => format!("{{{}}}", self.terms(literals)),
            DataRange::And(ranges) => {
                format!("({})", join(ranges, " and ", |range| self.data_range(range)))
            }
            DataRange::Or(ranges) => {
                format!("({})", join(ranges, " or ", |range| self.data_range(range)))
            }
            DataRange::Not(range) => format!("(not {})", self.data_range(range)),
        }
    }

    pub fn axiom(&self, axiom: &Axiom) -> String {
        let classes = |classes: &[ClassExpression], separator| {
            join(classes, separator, |class| self.class(class))
        };
        let roles = |roles: &[Role], separator| join(roles, separator, |&role| self.role(role));
        match axiom {
            Axiom::SubClassOf(sub, sup) => {
                format!("{} SubClassOf {}", self.class(sub), self.class(sup))
            }
            Axiom::EquivalentClasses(all) => classes(all, " EquivalentTo "),
            Axiom::DisjointClasses(all) if all.len() == 2 => classes(all, " DisjointWith "),
            Axiom::DisjointClasses(all) => format!("DisjointClasses: {}", classes(all, ", ")),
            Axiom::DisjointUnion(name, all) => {
                format!("{} DisjointUnionOf {}", self.term(name.0), classes(all, ", "))
            }
            Axiom::SubPropertyOf(sub, sup) => roles(&[*sub, *sup], " SubPropertyOf "),
            Axiom::PropertyChain(chain, sup) => {
                format!("{} SubPropertyOf {}", roles(chain, " o "), self.role(*sup))
            }
            Axiom::EquivalentProperties(all) => roles(all, " EquivalentTo "),
            Axiom::DisjointProperties(all) => format!("DisjointProperties: {}", roles(all, ", ")),
            Axiom::InverseProperties(a, b) => roles(&[*a, *b], " InverseOf "),
            Axiom::Domain(role, class) => {
                format!("{} Domain {}", self.role(*role), self.class(class))
            }
            Axiom::Range(role, class) => {
                format!("{} Range {}", self.role(*role), self.class(class))
            }
            Axiom::DataRange(property, range) => {
                format!("{} Range {}", self.term(property.0), self.data_range(range))
            }
            Axiom::Characteristic(characteristic, role) => {
                format!("{}: {}", characteristic_name(*characteristic), self.role(*role))
            }
            Axiom::DatatypeDefinition(name, range) => {
                format!("{} EquivalentTo {}", self.term(*name), self.data_range(range))
            }
            Axiom::HasKey(class, key) => {
                format!("{} HasKey {}", self.class(class), roles(key, ", "))
            }
            Axiom::ClassAssertion(class, member) => {
                format!("{} a {}", self.term(*member), self.operand(class))
            }
            Axiom::NegativeAssertion(role, subject, object) => {
                format!("not ({} {} {})", self.term(*subject), self.role(*role), self.term(*object))
            }
            Axiom::DifferentIndividuals(all) => {
                format!("DifferentIndividuals: {}", self.terms(all))
            }
            Axiom::Rule(rule) => {
                let atoms = |atoms: &[SwrlAtom]| join(atoms, ", ", |atom| self.rule_atom(atom));
                format!("{} -> {}", atoms(&rule.body), atoms(&rule.head))
            }
            Axiom::FileRule(rule) => rule.text.replace(char::is_control, " "),
            Axiom::Malformed(text) => text.replace(char::is_control, " "),
        }
    }

    fn rule_atom(&self, atom: &SwrlAtom) -> String {
        let (name, arguments) = match atom {
            SwrlAtom::Class(class, term) => (self.operand(class), vec![*term]),
            SwrlAtom::DataRange(range, term) => (self.data_range(range), vec![*term]),
            SwrlAtom::Property(role, from, to) => (self.role(*role), vec![*from, *to]),
            SwrlAtom::Same(a, b) => ("SameAs".into(), vec![*a, *b]),
            SwrlAtom::Different(a, b) => ("DifferentFrom".into(), vec![*a, *b]),
            SwrlAtom::BuiltIn(name, arguments) => (self.term(*name), arguments.clone()),
        };
        let argument = |term: &SwrlTerm| match *term {
            SwrlTerm::Variable(name) => format!(
                "?{}",
                self.term(name)
                    .trim_end_matches('>')
                    .rsplit(['#', '/', ':'])
                    .next()
                    .unwrap_or_default()
            ),
            SwrlTerm::Constant(constant) => self.term(constant),
        };
        format!("{name}({})", join(&arguments, ", ", argument))
    }
}

fn characteristic_name(characteristic: Characteristic) -> &'static str {
    match characteristic {
        Characteristic::Functional => "Functional",
        Characteristic::InverseFunctional => "InverseFunctional",
        Characteristic::Transitive => "Transitive",
        Characteristic::Symmetric => "Symmetric",
        Characteristic::Asymmetric => "Asymmetric",
        Characteristic::Reflexive => "Reflexive",
        Characteristic::Irreflexive => "Irreflexive",
    }
}
