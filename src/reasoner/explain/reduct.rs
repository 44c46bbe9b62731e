//! The reduct of the rules: negated atoms and dl-atoms as fixed relations.
//!
//! Leaving a fact out can make a negated atom true, so a small set of facts could derive a row for
//! a reason that the whole input denies. With those atoms fixed to their rows in the whole input,
//! the rules are monotone again.

use crate::budget::Budget;
use crate::datalog::Meaning;
use crate::engine::Rows;
use crate::error::Result;
use crate::owl::{
    Axiom, FileRule, Names, RuleAtom, RuleLiteral, RulePredicate, RuleTerm, SourcedAxiom,
};
use crate::reasoner::KnowledgeBase;
use crate::term::TermId;
use std::collections::BTreeMap;
use std::sync::Arc;

/// By the name of its relation: the positive form of a literal, and its rows.
#[derive(Default)]
pub struct Reduct(BTreeMap<Arc<str>, (RuleLiteral, Rows)>);

impl Reduct {
    pub fn has(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    pub fn rows(&self, name: &str) -> impl Iterator<Item = &[TermId]> {
        self.0[name].1.iter()
    }

    /// The literal's predicate, as the rule has it.
    pub fn show(&self, name: &str, names: &Names<'_>) -> String {
        let predicate = |atom: &RuleAtom| match &atom.predicate {
            RulePredicate::Own(name) => name.to_string(),
            RulePredicate::Iri(iri) => names.term(*iri),
        };
        match &self.0[name].0 {
            RuleLiteral::Dl { inputs, query, .. } => {
                let inputs =
                    inputs.iter().map(|(iri, rows)| format!("{} += {rows}", names.term(*iri)));
                format!("DL[{}; {}]", inputs.collect::<Vec<_>>().join(", "), predicate(query))
            }
            RuleLiteral::Atom { atom, .. } => predicate(atom),
            RuleLiteral::Formula { .. } => String::new(),
        }
    }
}

/// Replaces the literal by an atom of this name, and gives the rule that derives that atom.
fn freeze(literal: &mut RuleLiteral, name: Arc<str>) -> Option<FileRule> {
    let mut general = literal.clone();
    let (negated, atom) = match &mut general {
        RuleLiteral::Atom { negated: negated @ true, atom }
        | RuleLiteral::Dl { negated, query: atom, .. } => (std::mem::take(negated), atom),
        _ => return None,
    };
    let variables: Vec<_> = (0..atom.terms.len()).map(RuleTerm::Variable).collect();
    let terms = std::mem::replace(&mut atom.terms, variables.clone());
    let predicate = RulePredicate::Own(name);
    *literal =
        RuleLiteral::Atom { negated, atom: RuleAtom { predicate: predicate.clone(), terms } };
    Some(FileRule {
        variables: vec![String::new(); variables.len()],
        head: RuleAtom { predicate, terms: variables },
        body: vec![general],
        text: String::new(),
    })
}

/// The same input with monotone rules; `None` where it has such already.
pub fn reduct(
    knowledge: &KnowledgeBase,
    budget: &Budget,
) -> Result<Option<(KnowledgeBase, Reduct)>> {
    let (mut monotone, mut defining) = (knowledge.axioms.to_vec(), knowledge.axioms.to_vec());
    let mut literals = Vec::new();
    for SourcedAxiom { axiom, origin } in &mut monotone {
        let Axiom::FileRule(rule) = axiom else { continue };
        for literal in &mut rule.body {
            // No rule file can spell a name with a space.
            let name: Arc<str> = format!("fixed {}", literals.len()).into();
            if let Some(rule) = freeze(literal, name.clone()) {
                literals.push((name, rule.body[0].clone()));
                defining
                    .push(SourcedAxiom { axiom: Axiom::FileRule(Box::new(rule)), origin: *origin });
            }
        }
    }
    if literals.is_empty() {
        return Ok(None);
    }
    let (abox, terms) = (&knowledge.theory.abox, knowledge.terms());
    let theory =
        knowledge.supposing(defining, [], abox.with_individuals(Vec::new()), budget)?.theory;
    let mut reduct = Reduct::default();
    for (name, literal) in literals {
        let goal = theory.tbox.find(Meaning::Own(name.clone())).expect("a rule has this head");
        let program = theory.program(&theory.goals(vec![goal]), &terms, budget)?;
        let rows = theory.rows(&program, goal, &terms, usize::MAX, budget)?;
        let rows = theory.model(budget)?.database.partition().expand(rows, usize::MAX, budget)?;
        reduct.0.insert(name, (literal, rows));
    }
    let abox =
        abox.with_relations(reduct.0.iter().map(|(name, (_, rows))| (name.clone(), rows.clone())));
    Ok(Some((knowledge.supposing(monotone, [], abox, budget)?, reduct)))
}
