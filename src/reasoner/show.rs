//! The stages of the rewriting, for a person to read.

use super::reasons::shortened;
use super::{KnowledgeBase, PortableOptions};
use crate::budget::Budget;
use crate::datalog::{
    Disjunctions, Meaning, PredicateId, PredicateNames, Printer, Program, Rule, Signature, Source,
};
use crate::error::Result;
use crate::normalize::{EdgeHead, EdgeScope, NonHorn, Normal, RoleId};
use crate::owl::ConjunctiveQuery;
use crate::reasoner::portable;
use crate::term::Terms;

#[derive(Clone, Copy)]
pub enum Stage {
    Normal,
    /// The normal form, and what saturation adds to it.
    Saturated,
    Program,
}

/// A stage of the rewriting of these queries; with none, of the whole ontology.
pub fn show(
    knowledge: &KnowledgeBase,
    queries: &[ConjunctiveQuery],
    terms: &Terms,
    stage: Stage,
    options: &PortableOptions,
    budget: &Budget,
) -> Result<String> {
    let (names, mut lines) = (knowledge.names(terms), Vec::new());
    let rules = |program: &Program, disjunctions: &Disjunctions| {
        let predicates = program.rules.iter().flat_map(Rule::atoms).map(|atom| atom.predicate);
        let predicates = predicates.chain(disjunctions.derived());
        let predicates = PredicateNames::new(&program.signature, predicates, terms, |_| false);
        let printer = Printer { predicates: &predicates, names: &names };
        let line = |rule: &Rule| {
            (rule.source, printer.rule_with_cases(&disjunctions.cases(&rule.head), rule))
        };
        Vec::from_iter(program.rules.iter().map(line))
    };
    if let Stage::Program = stage {
        let portable = portable::portable(knowledge, queries, terms, options, budget)?;
        lines = rules(&portable.program, &portable.disjunctions);
        lines.sort_by_key(|&(source, _)| (source != Source::Query, source));
    } else {
        let (rewriting, has_cases) =
            portable::rewriting_for(knowledge, queries, terms, options, budget)?;
        let signature = &rewriting.extension.signature;
        let predicates = PredicateNames::new(signature, signature.ids(), terms, |_| false);
        let notation =
            Notation { signature, printer: Printer { predicates: &predicates, names: &names } };
        let axioms = rewriting.tbox.axioms.iter().chain(&rewriting.extension.axioms);
        lines.extend(axioms.map(|axiom| (axiom.source, notation.axiom(&axiom.form))));
        if matches!(stage, Stage::Saturated) && has_cases {
            let (program, disjunctions) =
                super::disjunctive::program(knowledge, &rewriting, terms, options, budget)?;
            lines.extend(
                rules(&program, &disjunctions)
                    .into_iter()
                    .filter(|it| matches!(it.0, Source::Successor(_))),
            );
        } else if let Stage::Saturated = stage {
            let program = rewriting.saturate(terms, options, budget)?;
            let found =
                program.rules.iter().filter(|rule| matches!(rule.source, Source::Successor(_)));
            lines.extend(found.map(|rule| (rule.source, notation.class_rule(rule))));
        }
        lines.sort_by_key(|&(source, _)| source);
    }
    let group = |group: &[(Source, String)]| {
        let rules: Vec<_> = group.iter().map(|(_, line)| line.as_str()).collect();
        format!("# {}\n{}\n", comment(knowledge, group[0].0, terms), rules.join("\n"))
    };
    Ok(lines.chunk_by(|a, b| a.0 == b.0).map(group).collect::<Vec<_>>().join("\n"))
}

/// One line on why a rule is in the program. It does not depend on the facts, so it has no place.
pub fn comment(knowledge: &KnowledgeBase, source: Source, terms: &Terms) -> String {
    let axiom = |id: crate::owl::AxiomId| {
        shortened(knowledge.names(terms).axiom(&knowledge.axioms[id.0 as usize].axiom))
    };
    match source {
        Source::Axiom(id) => axiom(id),
        Source::Successor(id) => format!("by the unnamed successor of: {}", axiom(id)),

        Source::Query => "the query".into(),
        Source::Builtin => "the meaning of equality and of the built-in vocabulary".into(),
    }
}

/// Description logic notation.
struct Notation<'a> {
    signature: &'a Signature,
    printer: Printer<'a>,
}

impl Notation<'_> {
    fn class(&self, class: PredicateId) -> String {
        match &self.signature[class].meaning {
            Meaning::Inconsistent => "⊥".into(),
            Meaning::Individual => "⊤".into(),
            Meaning::Nominal(term) => format!("{{{}}}", self.printer.names.term(*term)),
            Meaning::Data(range) => self.printer.names.data_range(range),
            _ => self.printer.predicates.of(class).into(),
        }
    }

    fn classes(&self, classes: &[PredicateId], separator: &str) -> String {
        let names: Vec<_> = classes.iter().map(|&class| self.class(class)).collect();
        if names.is_empty() { "⊤".into() } else { names.join(separator) }
    }

    fn role(&self, role: RoleId) -> String {
        format!(
            "{}{}",
            self.printer.predicates.of(role.predicate),
            if role.inverted { "⁻" } else { "" }
        )
    }

    fn class_rule(&self, rule: &Rule) -> String {
        let body: Vec<_> = rule.dependencies().collect();
        match rule.terms().all(|term| term.variable().is_some()) {
            true => format!("{} ⊑ {}", self.classes(&body, " ⊓ "), self.class(rule.head.predicate)),
            false => self.printer.rule(rule),
        }
    }

    fn axiom(&self, form: &Normal) -> String {
        let operand = |parts: Vec<String>| {
            if parts.len() == 1 { parts.concat() } else { format!("({})", parts.join(" ⊓ ")) }
        };
        match form {
            Normal::Class { body, head } => {
                format!("{} ⊑ {}", self.classes(body, " ⊓ "), self.class(*head))
            }
            Normal::SubRole { sub, sup } => format!("{} ⊑ {}", self.role(*sub), self.role(*sup)),
            Normal::Exists { subject, successor } => {
                let filler = [successor.filler]
                    .into_iter()
                    .chain(successor.marker)
                    .map(|class| self.class(class));
                format!(
                    "{} ⊑ ∃{}.{}",
                    self.class(*subject),
                    self.role(successor.role),
                    operand(filler.collect())
                )
            }
            Normal::Edge(rule) => {
                let roles = if rule.roles.is_empty() {
                    "any".into()
                } else {
                    operand(rule.roles.iter().map(|&role| self.role(role)).collect())
                };
                let far = if rule.far.len() > 1 {
                    format!("({})", self.classes(&rule.far, " ⊓ "))
                } else {
                    self.classes(&rule.far, "")
                };
                let near = self.classes(&rule.near, " ⊓ ");
                let text = match rule.head {
                    EdgeHead::Near(head) if rule.near.is_empty() => {
                        format!("∃{roles}.{far} ⊑ {}", self.class(head))
                    }
                    EdgeHead::Near(head) => {
                        format!("{near} ⊓ ∃{roles}.{far} ⊑ {}", self.class(head))
                    }
                    EdgeHead::Far(head) if rule.far.is_empty() => {
                        format!("{near} ⊑ ∀{roles}.{}", self.class(head))
                    }
                    EdgeHead::Far(head) => {
                        format!("{near} ⊑ ∀{roles}.(¬{far} ⊔ {})", self.class(head))
                    }
                    EdgeHead::Role(head) => {
                        format!("{roles} from {near} to {far} ⊑ {}", self.role(head))
                    }
                };
                if rule.scope == EdgeScope::Everywhere {
                    text
                } else {
                    format!("{text}  (for unnamed successors)")
                }
            }
            Normal::Named(rule) => self.printer.rule(rule),
            Normal::NonHorn(non_horn) => match &**non_horn {
                NonHorn::Disjunction { body, heads } => format!(
                    "{} ⊑ {}  (not Horn)",
                    self.classes(body, " ⊓ "),
                    self.classes(heads, " ⊔ ")
                ),
                NonHorn::AtMost { subject, count, role, filler } => {
                    format!(
                        "{} ⊑ ≤{count} {}.{}{}",
                        self.class(*subject),
                        self.role(*role),
                        self.class(*filler),
                        if *count > 1 { "  (not Horn)" } else { "" }
                    )
                }
                NonHorn::Uncovered { kind, why, .. } => format!("(not covered: {kind}. {why})"),
            },
        }
    }
}
