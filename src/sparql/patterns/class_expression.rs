//! Class expressions that a query spells out in triples.

use super::pattern::{Expressions, Triple, variable};
use super::reserved::{OWL, Predicate, RDF, RDFS, Relation, Type, XSD, split_text};
use crate::hash::{HashMap, HashSet};
use crate::owl::Declarations;
use crate::owl::{ClassExpression, ClassName, DataRange, Facet, PropertyName, Role};
use crate::owl::{Node, QueryVariable};
use crate::term::{TermId, TermKind, Terms};
use oxrdf::Term;

const MAX_DEPTH: usize = 1_000;

/// Takes the triples of each well-formed class expression out of `triples`.
///
/// One with a variable in it stays, and is later reported as not matched.
pub fn extract(
    triples: &mut Vec<Triple>,
    is_blank: impl Fn(QueryVariable) -> bool,
    declarations: &Declarations,
    terms: &Terms,
) -> Expressions {
    let mut about: HashMap<_, Vec<_>> = HashMap::default();
    let mut mentions: HashMap<_, usize> = HashMap::default();
    for &[subject, predicate, object] in triples.iter() {
        if let Some(node) = variable(subject).filter(|&node| is_blank(node)) {
            let text = if let Node::Constant(id) = predicate { terms.text(id) } else { "".into() };
            about.entry(node).or_default().push((text, object));
        }
        variable(object).into_iter().for_each(|node| *mentions.entry(node).or_default() += 1);
    }
    let mut expressions = Expressions::default();
    if about.is_empty() {
        return expressions;
    }
    let mut spent = HashSet::default();
    for &[subject, predicate, object] in triples.iter() {
        let Node::Constant(predicate) = predicate else { continue };
        let classes = match Predicate::of(&terms.text(predicate)) {
            Predicate::Type | Predicate::Schema(Relation::Domain | Relation::Range) => vec![object],
            Predicate::Schema(
                Relation::SubClass | Relation::EquivalentClass | Relation::DisjointClass,
            ) => vec![subject, object],
            _ => continue,
        };
        for root in classes.into_iter().filter_map(variable) {
            let mut reader =
                Reader { about: &about, declarations, terms, read: HashSet::default() };
            let Some(expression) = reader.class(Node::Variable(root), 0) else { continue };
            let is_private = |node| node == &root || mentions.get(node) == Some(&1);
            if reader.read.iter().all(is_private) {
                spent.extend(reader.read);
                expressions.insert(root, expression);
            }
        }
    }
    triples.retain(|&[subject, predicate, _]| {
        let Node::Constant(predicate) = predicate else { return true };
        !variable(subject).is_some_and(|node| spent.contains(&node))
            || relates_classes(&terms.text(predicate))
    });
    expressions
}

fn relates_classes(predicate: &str) -> bool {
    matches!(
        Predicate::of(predicate),
        Predicate::Schema(Relation::SubClass | Relation::EquivalentClass | Relation::DisjointClass)
    )
}

/// The objects of one blank node, by the local names of their predicates, in order.
type Fields<'a> = Vec<(&'a str, Node)>;

struct Reader<'a> {
    about: &'a HashMap<QueryVariable, Vec<(String, Node)>>,
    declarations: &'a Declarations,
    terms: &'a Terms,
    read: HashSet<QueryVariable>,
}

impl<'a> Reader<'a> {
    /// Gives nothing for a node met twice, or one that says more than an expression does.
    fn fields(&mut self, node: Node, depth: usize) -> Option<Fields<'a>> {
        let node = variable(node).filter(|&node| depth < MAX_DEPTH && self.read.insert(node))?;
        let mut fields = Vec::new();
        for (predicate, object) in self.about.get(&node)? {
            match split_text(predicate)? {
                _ if depth == 0 && relates_classes(predicate) => {}
                (RDF, "type") => {
                    let class = self.terms.text(constant(*object)?);
                    let (_, name) = split_text(&class)?;
                    matches!(name, "Class" | "Restriction" | "Datatype" | "List").then_some(())?;
                }
                (_, name) => fields.push((name, *object)),
            }
        }
        fields.sort_unstable();
        Some(fields)
    }

    fn list(&mut self, mut node: Node) -> Option<Vec<Node>> {
        let mut members = Vec::new();
        while let Node::Variable(_) = node {
            let [("first", first), ("rest", rest)] = self.fields(node, 1)?[..] else { return None };
            members.push(first);
            node = rest;
        }
        (split_text(&self.terms.text(constant(node)?)) == Some((RDF, "nil"))).then_some(members)
    }

    fn each<T>(
        &mut self,
        list: Node,
        mut read: impl FnMut(&mut Self, Node) -> Option<T>,
    ) -> Option<Vec<T>> {
        self.list(list)?.into_iter().map(|member| read(self, member)).collect()
    }

    fn class(&mut self, node: Node, depth: usize) -> Option<ClassExpression> {
        use ClassExpression::{And, Class, Not, Nothing, OneOf, Or, Thing};
        if let Node::Constant(id) = node {
            return match Type::of(&self.terms.text(id)) {
                Type::Thing => Some(Thing),
                Type::Nothing => Some(Nothing),
                Type::Class if !self.is_data_range(node) => Some(Class(ClassName(id))),
                _ => None,
            };
        }
        let mut fields = self.fields(node, depth)?;
        let class = |reader: &mut Self, node| reader.class(node, depth + 1);
        match fields[..] {
            [("intersectionOf", list)] => self.each(list, class).map(And),
            [("unionOf", list)] => self.each(list, class).map(Or),
            [("complementOf", inner)] => Some(Not(Box::new(class(self, inner)?))),
            [("oneOf", list)] => self.each(list, |_, member| constant(member)).map(OneOf),
            _ => {
                let position = fields.iter().position(|&(name, _)| name == "onProperty")?;
                let role = self.role(fields.remove(position).1)?;
                self.restriction(role, fields, depth + 1)
            }
        }
    }

    fn role(&mut self, node: Node) -> Option<Role> {
        if let Node::Constant(id) = node {
            return Some(PropertyName(id).into());
        }
        let [("inverseOf", inner)] = self.fields(node, 1)?[..] else { return None };
        Some(Role::from(PropertyName(constant(inner)?)).inverse())
    }

    fn restriction(
        &mut self,
        role: Role,
        mut fields: Fields,
        depth: usize,
    ) -> Option<ClassExpression> {
        use ClassExpression as C;
        let qualifier =
            fields.iter().position(|&(name, _)| matches!(name, "onClass" | "onDataRange"));
        let qualifier = qualifier.map(|position| fields.remove(position).1);
        let [(name, value)] = fields[..] else { return None };
        let filler = if name.ends_with("ValuesFrom") { Some(value) } else { qualifier };
        let property = role.property;
        let is_data = self.declarations.data_properties.contains(&property)
            || filler.is_some_and(|filler| self.is_data_range(filler));
        match name {
            "hasValue" if self.terms.kind(constant(value)?) == TermKind::Literal => {
                return (!role.inverted).then_some(C::DataHasValue(property, constant(value)?));
            }
            "hasValue" => return Some(C::HasValue(role, constant(value)?)),
            "hasSelf" => return (self.lexical(value)? == "true").then_some(C::HasSelf(role)),
            _ => {}
        }
        let count = self.lexical(value).and_then(|text| text.parse::<u32>().ok());
        let [some, all, at_least, at_most] = if is_data && !role.inverted {
            let range = filler.map_or(Some(DataRange::Any), |node| self.range(node, depth))?;
            [
                Some(C::DataSome(property, range.clone())),
                Some(C::DataAll(property, range.clone())),
                count.map(|count| C::DataAtLeast(count, property, range.clone())),
                count.map(|count| C::DataAtMost(count, property, range)),
            ]
        } else {
            let class = Box::new(filler.map_or(Some(C::Thing), |node| self.class(node, depth))?);
            [
                Some(C::Some(role, class.clone())),
                Some(C::All(role, class.clone())),
                count.map(|count| C::AtLeast(count, role, class.clone())),
                count.map(|count| C::AtMost(count, role, class)),
            ]
        };
        match name {
            "someValuesFrom" => some,
            "allValuesFrom" => all,
            "minCardinality" | "minQualifiedCardinality" => at_least,
            "maxCardinality" | "maxQualifiedCardinality" => at_most,
            // It doubles its filler, so nesting it would take exponential room.
            "cardinality" | "qualifiedCardinality" if depth <= 16 => {
                Some(C::And(vec![at_least?, at_most?]))
            }
            _ => None,
        }
    }

    fn is_data_range(&self, node: Node) -> bool {
        match node {
            Node::Constant(id) => {
                self.declarations.datatypes.contains(&id)
                    || self.terms.kind(id) == TermKind::Literal
                    || matches!(
                        split_text(&self.terms.text(id)),
                        Some(
                            (XSD, _)
                                | (RDFS, "Literal")
                                | (RDF, "PlainLiteral" | "langString" | "XMLLiteral")
                                | (OWL, "real" | "rational")
                        )
                    )
            }
            Node::Variable(node) => {
                self.about.get(&node).into_iter().flatten().any(|(name, object)| {
                    let class = constant(*object).map(|id| self.terms.text(id)).unwrap_or_default();
                    split_text(name) == Some((OWL, "onDatatype"))
                        || split_text(&class) == Some((RDFS, "Datatype"))
                })
            }
        }
    }

    fn range(&mut self, node: Node, depth: usize) -> Option<DataRange> {
        if let Node::Constant(id) = node {
            let is_any = split_text(&self.terms.text(id)) == Some((RDFS, "Literal"));
            return Some(if is_any { DataRange::Any } else { DataRange::Datatype(id) });
        }
        let range = |reader: &mut Self, node| reader.range(node, depth + 1);
        match self.fields(node, depth)?[..] {
            [("intersectionOf", list)] => self.each(list, range).map(DataRange::And),
            [("unionOf", list)] => self.each(list, range).map(DataRange::Or),
            [("datatypeComplementOf", inner)] => {
                Some(DataRange::Not(Box::new(range(self, inner)?)))
            }
            [("oneOf", list)] => {
                self.each(list, |_, member| constant(member)).map(DataRange::OneOf)
            }
            [("onDatatype", datatype), ("withRestrictions", list)] => {
                Some(DataRange::Restriction(constant(datatype)?, self.each(list, Self::facet)?))
            }
            _ => None,
        }
    }

    fn facet(&mut self, node: Node) -> Option<Facet> {
        let node = variable(node).filter(|&node| self.read.insert(node))?;
        let [(name, value)] = &self.about.get(&node)?[..] else { return None };
        Some(Facet { name: self.terms.find(name)?, value: constant(*value)? })
    }

    fn lexical(&self, node: Node) -> Option<String> {
        match self.terms.term(constant(node)?) {
            Term::Literal(literal) => Some(literal.value().into()),
            _ => None,
        }
    }
}

fn constant(node: Node) -> Option<TermId> {
    match node {
        Node::Constant(id) => Some(id),
        Node::Variable(_) => None,
    }
}
