//! Class expressions, data ranges and property expressions.

use super::graph::Triple;
use super::reserved::{is_equality, is_structural};
use super::{Flaw, Mapped, Mapper, flaw};
use crate::owl::{ClassExpression as C, ClassName, DataRange, Facet, PropertyName, Role};
use crate::read::limits::NESTING;
use crate::term::{TermId, vocabulary as v};
use smallvec::{SmallVec, smallvec};

/// The filler of a restriction.
#[derive(Clone)]
enum Filler {
    Class(C),
    Data(DataRange),
}

impl Mapper<'_> {
    pub(super) fn class(&mut self, node: TermId) -> Mapped<C> {
        self.build(node, Self::inner_class)
    }

    pub(super) fn range(&mut self, node: TermId) -> Mapped<DataRange> {
        self.build(node, Self::inner_range)
    }

    pub(super) fn role(&self, mut node: TermId) -> Mapped<Role> {
        for inversions in 0..NESTING {
            if self.is_literal(node) {
                return flaw("a literal stands for a property");
            }
            if is_structural(node) {
                return flaw(format!(
                    "{} is reserved, and cannot be given a further meaning",
                    self.show(node)
                ));
            }
            match self.graph.about(node, v::INVERSE_OF).next() {
                Some(inverse) if self.is_blank(node) => node = inverse.take(),
                _ => {
                    if is_equality(node) {
                        self.reserved.set(Some(node));
                    } else if let Some(uses) = self.puns.get(&node) {
                        uses.note(self.origin);
                    }
                    return Ok(Role {
                        property: PropertyName(node),
                        inverted: inversions % 2 == 1,
                    });
                }
            }
        }
        flaw("a property is defined as its own inverse")
    }

    pub(super) fn data_property(&self, role: Role) -> Mapped<PropertyName> {
        if role.inverted {
            flaw("an inverse property is used with literals")
        } else {
            Ok(role.property)
        }
    }

    pub(super) fn individual(&self, node: TermId) -> Mapped<TermId> {
        if self.is_literal(node) { flaw("a literal stands for an individual") } else { Ok(node) }
    }

    /// The node has been admitted. A blank node without constructors is some class, which it names.
    fn inner_class(&self, node: TermId) -> Mapped<C> {
        match node {
            v::THING => Ok(C::Thing),
            v::NOTHING => Ok(C::Nothing),
            _ if self.is_literal(node) => flaw("a literal stands for a class"),
            _ if !self.is_blank(node) => Ok(C::Class(ClassName(node))),
            _ => {
                let parts = self.definitions(node)?;
                match parts.len() {
                    0 if self.graph.has_type(node, v::RESTRICTION) => {
                        flaw("a restriction is empty")
                    }
                    0 => Ok(C::Class(ClassName(node))),
                    _ => Ok(joined(parts, C::Thing, C::And)),
                }
            }
        }
    }

    /// The expressions that the constructors of an admitted node form. There is one, as a rule.
    pub(super) fn definitions(&self, node: TermId) -> Mapped<SmallVec<[C; 1]>> {
        let (mut parts, mut booleans, mut is_restriction) = (SmallVec::new(), 0, false);
        for triple in self.graph.constructors(node) {
            self.burn(1)?;
            triple.mark();
            is_restriction |= triple.predicate >= v::ON_PROPERTY;
            booleans += usize::from(!is_restriction);
        }
        if booleans > 0 {
            for triple in self.graph.constructors(node).take(booleans) {
                parts.push(self.boolean(triple)?);
            }
        }
        if is_restriction {
            parts.push(self.restriction(node)?);
        }
        Ok(parts)
    }

    fn boolean(&self, triple: &Triple) -> Mapped<C> {
        match triple.predicate {
            v::COMPLEMENT_OF => Ok(C::Not(Box::new(self.inner_class(triple.object)?))),
            v::INTERSECTION_OF => {
                Ok(joined(self.members(triple.object, Self::inner_class)?, C::Thing, C::And))
            }
            v::UNION_OF => {
                Ok(joined(self.members(triple.object, Self::inner_class)?, C::Nothing, C::Or))
            }
            v::ONE_OF if triple.object == v::NIL => Ok(C::Nothing),
            v::ONE_OF => self.members(triple.object, Self::individual).map(C::OneOf),
            _ => flaw("a data range stands for a class"),
        }
    }

    pub(super) fn members<T>(
        &self,
        list: TermId,
        map: impl Fn(&Self, TermId) -> Mapped<T>,
    ) -> Mapped<Vec<T>> {
        let operands = self.operands(list)?;
        let mut members = Vec::with_capacity(operands.len());
        for member in operands {
            members.push(map(self, member)?);
        }
        Ok(members)
    }

    /// OWL 1 ontologies put several constraints in one restriction, and mean all of them.
    fn restriction(&self, node: TermId) -> Mapped<C> {
        let property = match self.optional_part(node, v::ON_PROPERTIES)? {
            None => self.part(node, v::ON_PROPERTY)?,
            Some(list) => match self.operands(list)?[..] {
                [only] => only,
                _ => return flaw("a restriction is on several properties"),
            },
        };
        let (role, mut parts) = (self.role(property)?, SmallVec::<[C; 1]>::new());
        for triple in self.graph.within(node, v::SOME_VALUES_FROM, v::QUALIFIED_CARDINALITY) {
            parts.push(self.constraint(role, triple)?);
        }
        if parts.is_empty() {
            return flaw("a restriction has a property but no constraint");
        }
        Ok(joined(parts, C::Thing, C::And))
    }

    fn constraint(&self, role: Role, triple: &Triple) -> Mapped<C> {
        let value = triple.object;
        Ok(match triple.predicate {
            v::SOME_VALUES_FROM => match self.filler(role, value)? {
                Filler::Class(class) => C::Some(role, Box::new(class)),
                Filler::Data(range) => C::DataSome(role.property, range),
            },
            v::ALL_VALUES_FROM => match self.filler(role, value)? {
                Filler::Class(class) => C::All(role, Box::new(class)),
                Filler::Data(range) => C::DataAll(role.property, range),
            },
            v::HAS_VALUE if self.is_literal(value) => {
                C::DataHasValue(self.data_property(role)?, value)
            }
            v::HAS_VALUE => C::HasValue(role, value),
            v::HAS_SELF if matches!(&*self.lexical(value), "true" | "1") => C::HasSelf(role),
            v::HAS_SELF => return flaw("owl:hasSelf takes only true"),
            _ => self.cardinality(role, triple)?,
        })
    }

    fn cardinality(&self, role: Role, triple: &Triple) -> Mapped<C> {
        let written = self.lexical(triple.object);
        let whole = written.split_once('.').filter(|(_, zeros)| zeros.bytes().all(|it| it == b'0'));
        let count: u32 = whole.map_or(&*written, |(whole, _)| whole).parse().map_err(|_| {
            Flaw::Malformed(format!(
                "the cardinality {} is no whole number below 2^32",
                self.show(triple.object)
            ))
        })?;
        let qualifier = self.optional_part(triple.subject, v::ON_CLASS)?;
        let filler = match qualifier.or(self.optional_part(triple.subject, v::ON_DATA_RANGE)?) {
            Some(filler) => self.filler(role, filler)?,
            None if triple.predicate >= v::MIN_QUALIFIED_CARDINALITY => {
                return flaw("owl:onClass is missing");
            }
            None if !role.inverted && self.is_data_property(role.property.0) => {
                Filler::Data(DataRange::Any)
            }
            None => Filler::Class(C::Thing),
        };
        let at_least = |filler| match filler {
            Filler::Class(class) => C::AtLeast(count, role, Box::new(class)),
            Filler::Data(range) => C::DataAtLeast(count, role.property, range),
        };
        let at_most = |filler| match filler {
            Filler::Class(class) => C::AtMost(count, role, Box::new(class)),
            Filler::Data(range) => C::DataAtMost(count, role.property, range),
        };
        Ok(match triple.predicate {
            v::MIN_CARDINALITY | v::MIN_QUALIFIED_CARDINALITY => at_least(filler),
            v::MAX_CARDINALITY | v::MAX_QUALIFIED_CARDINALITY => at_most(filler),
            _ => {
                self.burn_for_copy()?;
                C::And(vec![at_least(filler.clone()), at_most(filler)])
            }
        })
    }

    fn filler(&self, role: Role, node: TermId) -> Mapped<Filler> {
        if self.is_data_filler(role.property.0, node) {
            self.data_property(role)?;
            self.inner_range(node).map(Filler::Data)
        } else {
            self.inner_class(node).map(Filler::Class)
        }
    }

    /// The text between a literal's quotes, trimmed.
    fn lexical(&self, literal: TermId) -> String {
        let text = self.dictionary.text(literal);
        let quoted = text.strip_prefix('"').and_then(|rest| rest.rsplit_once('"'));
        quoted.map_or("", |(value, _)| value).replace("\\n", "").replace("\\t", "").trim().into()
    }

    fn inner_range(&self, node: TermId) -> Mapped<DataRange> {
        match node {
            v::LITERAL | v::RESOURCE | v::THING => Ok(DataRange::Any),
            _ if self.is_literal(node) => flaw("a literal stands for a data range"),
            _ if self.is_blank(node) => self.range_definition(node),
            _ => Ok(DataRange::Datatype(node)),
        }
    }

    /// The data range that the constructors of an admitted node form.
    pub(super) fn range_definition(&self, node: TermId) -> Mapped<DataRange> {
        let mut parts = Vec::new();
        let nothing = || DataRange::Not(Box::new(DataRange::Any));
        for triple in self.graph.constructors(node) {
            self.burn(1)?;
            let operand = triple.take();
            parts.push(match triple.predicate {
                v::INTERSECTION_OF => joined(
                    self.members(operand, Self::inner_range)?,
                    DataRange::Any,
                    DataRange::And,
                ),
                v::UNION_OF => {
                    joined(self.members(operand, Self::inner_range)?, nothing(), DataRange::Or)
                }
                v::COMPLEMENT_OF | v::DATATYPE_COMPLEMENT_OF => {
                    DataRange::Not(Box::new(self.inner_range(operand)?))
                }
                v::ONE_OF if operand == v::NIL => nothing(),
                v::ONE_OF => DataRange::OneOf(self.members(operand, Self::literal)?),
                v::ON_DATATYPE => self.faceted(node, operand)?,
                v::WITH_RESTRICTIONS if self.graph.object(node, v::ON_DATATYPE).is_some() => {
                    continue;
                }
                v::WITH_RESTRICTIONS => return flaw("owl:onDatatype is missing"),
                _ => return flaw("a class stands for a data range"),
            });
        }
        if parts.is_empty() {
            flaw("a data range is empty")
        } else {
            Ok(joined(parts, DataRange::Any, DataRange::And))
        }
    }

    fn literal(&self, node: TermId) -> Mapped<TermId> {
        if self.is_literal(node) { Ok(node) } else { flaw("an individual stands for a literal") }
    }

    /// Drafts of OWL 2 put the facets on the node itself.
    fn faceted(&self, node: TermId, datatype: TermId) -> Mapped<DataRange> {
        if self.is_blank(datatype) || self.is_literal(datatype) {
            return flaw("facets restrict something other than a named datatype");
        }
        let list = self.optional_part(node, v::WITH_RESTRICTIONS)?;
        let mut facets = Vec::new();
        for holder in list.map_or(Ok(smallvec![node]), |list| self.operands(list))? {
            let before = facets.len();
            for triple in self.graph.within(holder, *v::FACETS.start(), *v::FACETS.end()) {
                self.burn(1)?;
                facets.push(Facet { name: triple.predicate, value: self.literal(triple.take())? });
            }
            if facets.len() == before && list.is_some() {
                return flaw("a facet is not one of OWL 2");
            }
        }
        Ok(if facets.is_empty() {
            DataRange::Datatype(datatype)
        } else {
            DataRange::Restriction(datatype, facets)
        })
    }
}

fn joined<T>(operands: impl Into<SmallVec<[T; 1]>>, neutral: T, join: fn(Vec<T>) -> T) -> T {
    let mut operands = operands.into();
    if operands.len() > 1 { join(operands.into_vec()) } else { operands.pop().unwrap_or(neutral) }
}
