//! Triple patterns about classes and properties.

use super::pattern::{Expressions, variable, variables};
use super::reserved::{Metaclass, OWL, Predicate, RDFS, Relation, Type};
use super::solve::Solver;
use super::table::{self, Table};
use crate::error::Result;
use crate::owl::Node;
use crate::owl::{ClassName, PropertyName, Role};
use crate::term::TermId;

impl Solver<'_> {
    /// The matches of `subject a metaclass`.
    pub fn members(&mut self, subject: Node, metaclass: Metaclass) -> Result<Table> {
        let vocabulary = self.store.knowledge.vocabulary();
        let declared = &vocabulary.declarations;
        let mut members: Vec<TermId> = match metaclass {
            Metaclass::Class => declared.classes.iter().map(|class| class.0).collect(),
            Metaclass::Property => {
                self.fall_short("a name that is said only to be an rdf:Property is not matched");
                self.properties()
            }
            Metaclass::ObjectProperty => declared.object_properties.iter().map(|p| p.0).collect(),
            Metaclass::DataProperty => declared.data_properties.iter().map(|p| p.0).collect(),
            Metaclass::AnnotationProperty => {
                declared.annotation_properties.iter().map(|p| p.0).collect()
            }
            Metaclass::Datatype => declared.datatypes.iter().copied().collect(),
            Metaclass::NamedIndividual => declared.named_individuals.iter().copied().collect(),
            Metaclass::Ontology => declared.ontologies.iter().copied().collect(),
            Metaclass::Characteristic(wanted) => {
                self.fall_short("the characteristics of properties are matched only as stated");
                let stated = self.store.stated.characteristics.iter();
                stated.filter(|(kind, _)| *kind == wanted).map(|(_, property)| property.0).collect()
            }
            Metaclass::Syntax => {
                self.fall_short("the blank nodes that spell an axiom in RDF are not matched");
                Vec::new()
            }
        };
        let mut derived = declared.derived_metaclasses.iter();
        if derived.any(|&class| Type::of(&self.terms.text(class)) == Type::Meta(metaclass)) {
            self.fall_short("a name is matched as it is declared, not by what axioms make it");
        }
        members.sort_unstable();
        members.dedup();
        let mut table = Table::new(variable(subject).into_iter().collect());
        for member in members.into_iter().filter(|&member| fits(subject, member)) {
            table::push(&mut table.rows, variable(subject).map(|_| member), self.budget)?;
        }
        Ok(table)
    }

    /// The matches of `subject relation object`.
    pub fn pairs(
        &mut self,
        subject: Node,
        relation: Relation,
        object: Node,
        expressions: &Expressions,
    ) -> Result<Table> {
        let mut table = Table::new(variables(&[[subject, subject, object]], expressions));
        if [subject, object].into_iter().filter_map(variable).any(|v| expressions.contains_key(&v))
        {
            self.fall_short("a class expression is matched only as the object of rdf:type");
            return Ok(table);
        }
        let mut pairs = self.annotation_axioms(relation);
        for first in self.subjects(subject, relation, object) {
            self.budget.check()?;
            let related = self.related(first, relation)?.into_iter();
            let before = pairs.len();
            pairs.extend(
                related.filter(|&second| fits(object, second)).map(|second| [first, second]),
            );
            self.budget.charge(size_of_val(&pairs[before..]))?;
        }
        self.note_hierarchies();
        pairs.retain(|&[first, second]| {
            fits(subject, first) && fits(object, second) && (subject != object || first == second)
        });
        pairs.sort_unstable();
        pairs.dedup();
        for [first, second] in pairs {
            let cell = |&column| if Node::Variable(column) == subject { first } else { second };
            table::push(&mut table.rows, table.columns.iter().map(cell), self.budget)?;
        }
        Ok(table)
    }

    /// The names that could match `subject`. Where there is none, no hierarchy is computed.
    fn subjects(&mut self, subject: Node, relation: Relation, object: Node) -> Vec<TermId> {
        use Relation::*;
        let of_classes = matches!(relation, SubClass | EquivalentClass | DisjointClass);
        if let (Node::Constant(name), false) = (object, relation == Range) {
            let kin =
                if of_classes || relation == Domain { self.classes() } else { self.properties() };
            if !kin.contains(&name) {
                return Vec::new();
            }
        }
        let mut subjects = if of_classes { self.classes() } else { self.properties() };
        let annotations = &self.store.knowledge.vocabulary().declarations.annotation_properties;
        subjects.retain(|&name| {
            fits(subject, name) && (of_classes || !annotations.contains(&PropertyName(name)))
        });
        subjects
    }

    /// What is said of annotation properties has no logical meaning, and is kept as data.
    fn annotation_axioms(&mut self, relation: Relation) -> Vec<[TermId; 2]> {
        let name = match relation {
            Relation::SubProperty => "subPropertyOf",
            Relation::Domain => "domain",
            Relation::Range => "range",
            _ => return Vec::new(),
        };
        self.store.knowledge.stated_pairs(PropertyName(self.reserved(RDFS, name))).to_vec()
    }

    fn related(&mut self, subject: TermId, relation: Relation) -> Result<Vec<TermId>> {
        let role = Role::from(PropertyName(subject));
        let mut related = Vec::new();
        match relation {
            Relation::SubClass => return self.superclasses(subject),
            Relation::EquivalentClass => {
                for class in self.superclasses(subject)? {
                    related.extend(self.superclasses(class)?.contains(&subject).then_some(class));
                }
            }
            Relation::DisjointClass => return self.disjoint_classes(subject),
            Relation::SubProperty => {
                let roles = self.superroles(role)?.into_iter().filter(|role| !role.inverted);
                related.extend(roles.map(|role| role.property.0));
            }
            Relation::EquivalentProperty | Relation::InverseProperty => {
                for other in self.superroles(role)? {
                    if other.inverted == (relation == Relation::InverseProperty)
                        && self.superroles(other)?.contains(&role)
                    {
                        related.push(other.property.0);
                    }
                }
            }
            Relation::Domain => return self.domains(role),
            Relation::Range => return self.domains(role.inverse()),
        }
        Ok(related)
    }

    fn classes(&mut self) -> Vec<TermId> {
        let named = self.store.knowledge.vocabulary().classes.iter().map(|class| class.0);
        named.chain([self.reserved(OWL, "Thing"), self.reserved(OWL, "Nothing")]).collect()
    }

    pub fn properties(&self) -> Vec<TermId> {
        let all = self.store.knowledge.vocabulary().properties.iter().map(|property| property.0);
        all.filter(|&id| Predicate::of(&self.terms.text(id)) == Predicate::Property).collect()
    }

    fn superclasses(&mut self, class: TermId) -> Result<Vec<TermId>> {
        let hierarchy = self
            .class_hierarchy
            .take()
            .map_or_else(|| self.store.knowledge.class_hierarchy(self.budget), Ok)?;
        self.class_hierarchy = Some(hierarchy.clone());
        let thing = self.reserved(OWL, "Thing");
        let above = match hierarchy.value.superclasses.get(&ClassName(class)) {
            Some(above) => above,
            None if class == self.reserved(OWL, "Nothing")
                || hierarchy.value.unsatisfiable.contains(&ClassName(class)) =>
            {
                return Ok(self.classes());
            }
            None => &hierarchy.value.universal,
        };
        Ok(above.iter().map(|class| class.0).chain([thing, class]).collect())
    }

    fn superroles(&mut self, role: Role) -> Result<Vec<Role>> {
        let hierarchy = self
            .property_hierarchy
            .take()
            .map_or_else(|| self.store.knowledge.property_hierarchy(self.budget), Ok)?;
        self.property_hierarchy = Some(hierarchy.clone());
        Ok(hierarchy.value.superroles(role).collect())
    }

    /// Adds the verdicts of the hierarchies that were read.
    fn note_hierarchies(&mut self) {
        self.class_hierarchy.take().inspect(|hierarchy| self.note(&hierarchy.verdict));
        self.property_hierarchy.take().inspect(|hierarchy| self.note(&hierarchy.verdict));
    }

    fn domains(&mut self, role: Role) -> Result<Vec<TermId>> {
        let store = self.store;
        if store.stated.hides_domains {
            self.fall_short(
                "domains and ranges are found only from stated ones and the hierarchies",
            );
        }
        let roles = self.superroles(role)?;
        let declared = &store.knowledge.vocabulary().declarations;
        let ranges = store.stated.data_ranges.iter();
        let mut found: Vec<_> = ranges
            .filter(|(property, _)| roles.contains(&Role::from(*property).inverse()))
            .map(|&(_, datatype)| datatype)
            .collect();
        if role.inverted && (!found.is_empty() || declared.data_properties.contains(&role.property))
        {
            found.push(self.reserved(RDFS, "Literal"));
            return Ok(found);
        }
        let stated = store.stated.domains.iter().filter(|(role, _)| roles.contains(role));
        for class in stated.map(|(_, class)| class.0).chain([self.reserved(OWL, "Thing")]) {
            found.extend(self.superclasses(class)?);
        }
        Ok(found)
    }

    fn disjoint_classes(&mut self, class: TermId) -> Result<Vec<TermId>> {
        self.fall_short("disjointness is found only from stated axioms and the class hierarchy");
        let above = self.superclasses(class)?;
        let mut opposed = crate::hash::HashSet::default();
        opposed.insert(self.reserved(OWL, "Nothing"));
        if above.iter().any(|class| opposed.contains(class)) {
            return Ok(self.classes());
        }
        for group in &self.store.stated.disjoint {
            if let Some(own) = group.iter().position(|member| above.contains(&member.0)) {
                let others = group.iter().enumerate().filter(|&(position, _)| position != own);
                opposed.extend(others.map(|(_, other)| other.0));
            }
        }
        let hierarchy = self.store.knowledge.class_hierarchy(self.budget)?;
        let below = hierarchy.value.superclasses.iter().filter_map(|(class, above)| {
            above.iter().any(|above| opposed.contains(&above.0)).then_some(class.0)
        });
        let empty = hierarchy.value.unsatisfiable.iter().map(|class| class.0);
        Ok(below.chain(empty).chain(opposed.iter().copied()).collect())
    }
}

fn fits(node: Node, term: TermId) -> bool {
    !matches!(node, Node::Constant(constant) if constant != term)
}
