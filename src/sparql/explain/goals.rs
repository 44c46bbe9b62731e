//! The triples of a matched pattern as goals for the reasoner to explain.

use crate::error::Result;
use crate::owl::{ClassExpression, Node, PropertyName, QueryAtom};
use crate::reasoner::{Goal, Ground, Proof};
use crate::sparql::patterns::pattern::{Pattern, Triple, variables};
use crate::sparql::patterns::reserved::Relation;
use crate::sparql::patterns::solve::groups;
use crate::sparql::patterns::solver::Solver;
use crate::sparql::patterns::triple_kind::TripleKind;
use crate::term::TermId;

impl Solver<'_> {
    /// `None` where the pattern, whose variables are existential, has no match.
    pub(super) fn prove(&mut self, mut pattern: Pattern) -> Result<Option<Vec<Proof>>> {
        let mut named = Vec::new();
        for &triple in &pattern.triples {
            match TripleKind::of(triple, &pattern.expressions, self) {
                TripleKind::Atom(_) if !self.named_only => {}
                TripleKind::Open(it, _) if !self.named_only => named.push(it),
                _ => named.extend(variables(&[triple], &pattern.expressions)),
            }
        }
        let mut variables = pattern.variables();
        variables.retain(|variable| named.contains(variable));
        let table = self.solve(&pattern.triples, &pattern.expressions, &variables, Some(1))?;
        let Some(row) = table.rows.iter().next() else { return Ok(None) };
        if !variables.is_empty() {
            // What a variable in the place of a property turns out to be may call for more names.
            table
                .columns
                .iter()
                .zip(row)
                .for_each(|(&variable, &term)| pattern.fill(variable, term));
            return self.prove(pattern);
        }
        let mut kinds = Vec::new();
        for &triple in &pattern.triples {
            kinds.push(match TripleKind::of(triple, &pattern.expressions, self) {
                TripleKind::AtomOrStated(atom)
                    if self.ask(vec![atom.clone()], &[], None)?.rows.len > 0 =>
                {
                    (triple, TripleKind::Atom(atom))
                }
                kind => (triple, kind),
            });
        }
        let mut proofs = Vec::new();
        for group in groups(kinds, &[]) {
            let triples: Vec<_> = group.iter().map(|(triple, _)| *triple).collect();
            let statement = self.show(&triples, &pattern);
            let mut atoms = Vec::new();
            for ([subject, _, object], reading) in group {
                match reading {
                    TripleKind::Atom(atom) => atoms.push(atom),
                    TripleKind::Pairs(relation) => {
                        let premises = self.prove_schema(subject, relation, object, &pattern)?;
                        proofs.push(Proof::new(statement.clone(), Ground::Follows, premises));
                    }
                    _ => proofs.push(Proof::new(statement.clone(), Ground::Declared, Vec::new())),
                }
            }
            if !atoms.is_empty() {
                let goal = Goal { statement, atoms: Some(atoms), ..Goal::default() };
                proofs.extend(self.store.knowledge.explain(&goal, &self.terms, self.budget)?);
            }
        }
        Ok(Some(proofs))
    }

    /// Supposes an arbitrary member of a class, or an arbitrary pair of a property.
    fn prove_schema(
        &mut self,
        left: Node,
        relation: Relation,
        right: Node,
        pattern: &Pattern,
    ) -> Result<Vec<Proof>> {
        let [x, y] = ["_:an individual", "_:a second individual"].map(|it| self.terms.intern(it));
        let class = |node| pattern.expressions.class(node, self).unwrap_or(ClassExpression::Thing);
        let property =
            |node| PropertyName(if let Node::Constant(id) = node { id } else { TermId::default() });
        let member = |node, term| Some(QueryAtom::Class(class(node), Node::Constant(term)));
        let pair = |node, from, to| {
            Some(QueryAtom::Property(property(node), Node::Constant(from), Node::Constant(to)))
        };
        let related = |node| vec![ClassExpression::HasValue(property(node).into(), y)];
        let declarations = &self.store.knowledge.vocabulary().declarations;
        let both_ways = [(left, right), (right, left)];
        let cases = match relation {
            Relation::SubClass => vec![(vec![class(left)], member(right, x))],
            Relation::EquivalentClass => {
                both_ways.map(|(a, b)| (vec![class(a)], member(b, x))).into()
            }
            Relation::DisjointClass => vec![(vec![class(left), class(right)], None)],
            Relation::SubProperty => vec![(related(left), pair(right, x, y))],
            Relation::EquivalentProperty => {
                both_ways.map(|(a, b)| (related(a), pair(b, x, y))).into()
            }
            Relation::InverseProperty => both_ways.map(|(a, b)| (related(a), pair(b, y, x))).into(),
            Relation::Domain => vec![(related(left), member(right, x))],
            Relation::Range if declarations.data_properties.contains(&property(left)) => Vec::new(),
            Relation::Range => vec![(related(left), member(right, y))],
        };
        let mut proofs = Vec::new();
        for (classes, atom) in cases {
            let goal = Goal {
                statement: "it holds of any individual".into(),
                atoms: atom.map(|atom| vec![atom]),
                arbitrary: vec![(x, "[any one]".into()), (y, "[any other]".into())],
                supposed: classes.into_iter().map(|class| (class, x)).collect(),
            };
            proofs.extend(self.store.knowledge.explain(&goal, &self.terms, self.budget)?);
        }
        Ok(proofs)
    }

    pub(in crate::sparql) fn show(&self, triples: &[Triple], pattern: &Pattern) -> String {
        let names = self.store.knowledge.names(&self.terms);
        let node = |node| match node {
            Node::Constant(term) => names.term(term),
            Node::Variable(variable) => {
                match (pattern.expressions.class(node, self), pattern.name(variable)) {
                    (Some(class), _) => names.operand(&class),
                    (None, crate::sparql::syntax::TermPattern::Variable(name)) => name.to_string(),
                    (None, _) => "[]".into(),
                }
            }
        };
        let triple = |triple: &Triple| match triple.map(node) {
            [subject, predicate, object] if predicate == "rdf:type" => {
                format!("{subject} a {object}")
            }
            nodes => nodes.join(" "),
        };
        triples.iter().map(triple).collect::<Vec<_>>().join(" . ")
    }
}
