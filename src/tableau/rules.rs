//! Keys and DL-safe rules, in the form that [`super::matching`] applies to the named individuals.
//!
//! Each class expression of a body gets an atom that the terminology derives on its named members, so
//! a body holds in the model exactly where the graph has its labels and edges.

use super::concept::Concept;
use super::roles::RoleId;
use super::terminology::Terminology;
use super::translate::Side::{Narrower, Wider};
use crate::datalog::{Condition, Term};
use crate::hash::{HashMap, HashSet};
use crate::owl::{
    Axiom, ClassExpression, Declarations, FileRule, Node, PropertyName, QueryAtom, Role, RuleAtom,
    RuleLiteral, RulePredicate, SwrlAtom, SwrlRule,
};
use crate::rewrite::rule_parts;
use crate::term::{TermId, TermKind, Terms, vocabulary as v};
use petgraph::unionfind::UnionFind;

/// With more pairs of an individual and a property that is not simple, such paths are not followed.
const MAX_PATH_MARKERS: usize = 20_000;

/// The number of a variable within its rule.
pub type Variable = usize;

#[derive(Clone, Copy)]
pub enum Atom {
    Label(Variable, Concept),
    Edge(Variable, RoleId, Variable),
    /// In a body, for a role that is not simple.
    Path(Variable, RoleId, Variable),
    Same(Variable, Variable),
    Different(Variable, Variable),
}

#[derive(Clone, Default)]
pub struct Rule {
    pub variables: usize,
    /// The variables that stand for the rule's literals, and their values.
    pub literals: Vec<(Variable, Concept)>,
    pub body: Vec<Atom>,
    pub conditions: Vec<Condition>,
    /// `None` for a constraint.
    pub head: Option<Atom>,
    /// Whether it is a key, which holds of IRIs alone.
    pub is_key: bool,
}

/// The atoms in the labels of the input's individuals.
#[derive(Clone, Copy)]
pub struct Named {
    pub any: Concept,
    pub iri: Concept,
}

#[derive(Clone, Default)]
pub struct Rules {
    pub list: Vec<Rule>,
    /// Present if there is any rule, applied or not.
    pub named: Option<Named>,
    /// Whether a rule can relate individuals that no facts connect.
    pub are_global: bool,
    /// The atoms and roles that bodies read.
    pub labels: HashSet<Concept>,
    pub roles: HashSet<RoleId>,
    /// For a role and an individual's own atom, the atom of all that the role leads to from there.
    pub path_markers: HashMap<(RoleId, Concept), Concept>,
    /// The other way round.
    pub path_sources: HashMap<(RoleId, Concept), Concept>,
    /// What the rules that are not applied derive; `None` stands for anything.
    gaps: Vec<Option<TermId>>,
}

/// What a rule adds to the terminology's other axioms.
pub struct Additions<'a> {
    pub inclusions: &'a mut Vec<(Concept, Concept)>,
    pub labels: &'a mut Vec<(TermId, Concept)>,
}

pub struct RuleReader<'a> {
    pub terminology: &'a mut Terminology,
    pub additions: Additions<'a>,
    pub terms: &'a Terms,
    pub declarations: &'a Declarations,
}

impl Atom {
    pub fn ends(self) -> [Variable; 2] {
        match self {
            Self::Label(x, _) => [x, x],
            Self::Edge(x, _, y)
            | Self::Path(x, _, y)
            | Self::Same(x, y)
            | Self::Different(x, y) => [x, y],
        }
    }
}

impl RuleReader<'_> {
    /// `None` if the axiom is no key or rule.
    pub fn read(&mut self, axiom: &Axiom) -> Option<()> {
        match axiom {
            Axiom::HasKey(class, roles) => self.key(class, roles),
            Axiom::Rule(rule) => self.swrl(rule),
            Axiom::FileRule(rule) => self.file_rule(rule),
            _ => return None,
        }
        Some(())
    }

    fn named(&mut self) -> Named {
        let Terminology { rules, concepts, .. } = self.terminology;
        *rules.named.get_or_insert_with(|| Named { any: concepts.fresh(), iri: concepts.fresh() })
    }

    fn leave_out(&mut self, head: Option<TermId>) {
        self.named();
        self.terminology.rules.gaps.push(head);
    }

    fn key(&mut self, class: &ClassExpression, roles: &[Role]) {
        let guard = self.guard(class);
        let mut body = vec![Atom::Label(0, guard), Atom::Label(1, guard)];
        for (value, &role) in (2..).zip(roles) {
            let Some(role) = self.terminology.role(role) else { return self.leave_out(None) };
            body.extend([0, 1].map(|member| self.edge(member, role, value)));
        }
        let (variables, head) = (roles.len() + 2, Some(Atom::Same(0, 1)));
        self.terminology.rules.are_global = true;
        self.push(Rule { variables, body, head, is_key: true, ..Rule::default() });
    }

    fn swrl(&mut self, rule: &SwrlRule) {
        if rule_parts::is_stored_query(rule, self.terms) {
            return;
        }
        let is_plain =
            |it: &SwrlAtom| !matches!(it, SwrlAtom::BuiltIn(..) | SwrlAtom::DataRange(..));
        if !rule.head.iter().all(is_plain) {
            self.leave_out(None);
        }
        let parts = rule_parts::of_swrl(rule, self.terms);
        let heads = rule_parts::swrl_heads(rule);
        for head in heads.iter().map(Some).chain(rule.head.is_empty().then_some(None)).enumerate() {
            let added = parts.as_ref().and_then(|(body, conditions, heads)| {
                self.rule(body, conditions, heads.get(head.0))
            });
            if added.is_none() {
                self.leave_out(head.1.and_then(name_of));
            }
        }
    }

    /// Only one over classes and properties alone, without negation or existential variables.
    fn file_rule(&mut self, rule: &FileRule) {
        let atom = |atom: &RuleAtom| match atom.predicate {
            RulePredicate::Iri(iri) => Some(rule_parts::query_atom(iri, &atom.terms)),
            RulePredicate::Own(_) => None,
        };
        let Some(head) = atom(&rule.head) else { return };
        let body = rule.body.iter().map(|literal| match literal {
            RuleLiteral::Atom { negated: false, atom: own } => atom(own),
            _ => None,
        });
        let body: Option<Vec<_>> = body.collect();
        let is_named =
            |node| matches!(node, Node::Constant(_)) || head.nodes().any(|it| it == node);
        let added = body.as_ref().and_then(|body| self.rule(body, &[], Some(&head)));
        if added.is_none() || !body.iter().flatten().flat_map(QueryAtom::nodes).all(is_named) {
            self.leave_out(name_of(&head));
        }
    }

    /// `None` if it cannot be applied.
    fn rule(
        &mut self,
        body: &[QueryAtom],
        conditions: &[Condition],
        head: Option<&QueryAtom>,
    ) -> Option<()> {
        let results = conditions.iter().flat_map(Condition::terms);
        let bound: HashSet<_> =
            body.iter().flat_map(QueryAtom::nodes).map(Term::from).chain(results).collect();
        let is_safe =
            |node: Node| matches!(node, Node::Constant(_)) || bound.contains(&Term::from(node));
        head.into_iter().flat_map(QueryAtom::nodes).all(is_safe).then_some(())?;
        let variables = bound
            .iter()
            .filter_map(|it| it.variable())
            .map(|it| it.0 as usize + 1)
            .max()
            .unwrap_or(0);
        let mut rule = Rule { variables, conditions: conditions.to_vec(), ..Rule::default() };
        for atom in body {
            let atom = self.atom(atom, true, &mut rule)?;
            rule.body.push(atom);
        }
        if let Some(head) = head {
            rule.head = Some(self.atom(head, false, &mut rule)?);
        }
        self.terminology.rules.are_global |= !self.is_connected(body, head);
        self.push(rule);
        Some(())
    }

    /// Whether edges between individuals connect all that the rule speaks of.
    fn is_connected(&self, body: &[QueryAtom], head: Option<&QueryAtom>) -> bool {
        let nodes: Vec<_> = body.iter().flat_map(QueryAtom::nodes).collect();
        let position = |node| nodes.iter().position(|&it| it == node).unwrap_or(0);
        let mut sets = UnionFind::new(nodes.len());
        for atom in body {
            if let &QueryAtom::Property(property, subject, object) = atom
                && (self.declarations.object_properties.contains(&property)
                    || nodes.iter().filter(|&&it| it == object).count() == 1)
            {
                sets.union(position(subject), position(object));
            }
        }
        let is_individual =
            |node| matches!(node, Node::Constant(it) if self.terms.kind(it) != TermKind::Literal);
        !body.iter().chain(head).flat_map(QueryAtom::nodes).any(is_individual)
            && nodes.iter().all(|&node| sets.equiv(position(node), 0))
    }

    fn push(&mut self, rule: Rule) {
        let named = self.named();
        let rules = &mut self.terminology.rules;
        rules.labels.extend([named.any, named.iri]);
        for &atom in &rule.body {
            match atom {
                Atom::Label(_, label) => _ = rules.labels.insert(label),
                Atom::Edge(_, role, _) => _ = rules.roles.insert(role),
                Atom::Path(..) | Atom::Same(..) | Atom::Different(..) => {}
            }
        }
        rules.list.push(rule);
    }

    fn atom(&mut self, atom: &QueryAtom, is_in_body: bool, rule: &mut Rule) -> Option<Atom> {
        let ends: Vec<_> = atom.nodes().map(|node| self.variable(node, rule)).collect();
        Some(match *atom {
            QueryAtom::Class(ref class, _) if is_in_body => Atom::Label(ends[0], self.guard(class)),
            QueryAtom::Class(ref class, _) => {
                Atom::Label(ends[0], self.terminology.concept(class, Wider, self.terms))
            }
            QueryAtom::Property(property, ..) => match self.terminology.role(property.into())? {
                role if is_in_body => self.edge(ends[0], role, ends[1]),
                role => Atom::Edge(ends[0], role, ends[1]),
            },
            QueryAtom::Same(..) => Atom::Same(ends[0], ends[1]),
            QueryAtom::Different(..) => Atom::Different(ends[0], ends[1]),
        })
    }

    /// A constant becomes a new variable that only it can match.
    fn variable(&mut self, node: Node, rule: &mut Rule) -> Variable {
        let (variable, constant) = match node {
            Node::Variable(variable) => return variable.0 as usize,
            Node::Constant(constant) => (rule.variables, constant),
        };
        rule.variables += 1;
        if self.terms.kind(constant) == TermKind::Literal {
            rule.literals.push((variable, self.terminology.literal(constant, self.terms)));
        } else {
            let marker = self.terminology.concepts.fresh();
            let labels = [marker, self.named().any].map(|label| (constant, label));
            self.additions.labels.extend(labels);
            rule.body.push(Atom::Label(variable, marker));
        }
        variable
    }

    fn edge(&self, from: Variable, role: RoleId, to: Variable) -> Atom {
        if self.terminology.roles.is_simple(role) {
            Atom::Edge(from, role, to)
        } else {
            Atom::Path(from, role, to)
        }
    }

    /// An atom that each named member of the class has.
    fn guard(&mut self, class: &ClassExpression) -> Concept {
        let members = [self.terminology.concept(class, Narrower, self.terms), self.named().any];
        let concepts = &mut self.terminology.concepts;
        let guard = concepts.fresh();
        self.additions.inclusions.push((concepts.and(members), guard));
        guard
    }
}

fn name_of(head: &QueryAtom) -> Option<TermId> {
    match *head {
        QueryAtom::Class(ClassExpression::Class(class), _) => Some(class.0),
        QueryAtom::Property(property, ..) => Some(property.0),
        _ => None,
    }
}

impl Terminology {
    /// The labels that the rules need on the individuals of the input.
    pub fn name_individuals(
        &mut self,
        individuals: &[TermId],
        terms: &Terms,
    ) -> Vec<(TermId, Concept)> {
        let Some(named) = self.rules.named else { return Vec::new() };
        let atoms = self.rules.list.iter().flat_map(|rule| &rule.body);
        let mut roles: Vec<_> = atoms
            .filter_map(|atom| if let Atom::Path(_, role, _) = atom { Some(*role) } else { None })
            .collect();
        roles.sort_unstable();
        roles.dedup();
        if roles.len() * individuals.len() > MAX_PATH_MARKERS {
            roles.drain(..).for_each(|role| self.add_domain(role, Concept::DOUBT));
        }
        let mut labels = Vec::new();
        for &individual in individuals {
            labels.push((individual, named.any));
            labels.extend(
                (terms.kind(individual) == TermKind::Iri).then_some((individual, named.iri)),
            );
            let Some(own) = (!roles.is_empty()).then(|| self.concepts.fresh()) else { continue };
            labels.push((individual, own));
            self.rules.labels.insert(own);
            for &role in &roles {
                let marker = self.concepts.fresh();
                let marking = self.concepts.all(role, marker);
                self.imply(own, marking);
                self.rules.labels.insert(marker);
                self.rules.path_markers.insert((role, own), marker);
                self.rules.path_sources.insert((role, marker), own);
            }
        }
        labels
    }

    /// Makes every model of a named individual doubtful, once a rule that is not applied can matter.
    pub fn note_gaps(&mut self) {
        let matters = |head: &Option<TermId>| {
            head.is_none_or(|name| {
                [v::SAME_AS, v::DIFFERENT_FROM].contains(&name)
                    || self.classes.contains_key(&crate::owl::ClassName(name))
                    || self.roles.find(PropertyName(name)).is_some()
            })
        };
        if let Some(named) = self.rules.named.filter(|_| self.rules.gaps.iter().any(matters)) {
            self.rules.gaps.clear();
            self.imply(named.any, Concept::DOUBT);
        }
    }
}
