//! SWRL rules, read as DL-safe: their variables bind to terms of the input.

use crate::budget::Budget;
use crate::datalog::{Atom, Builtin, Condition, Function, PredicateId, Rule, Term};
use crate::error::Result;
use crate::normalize::{Normalizer, data};
use crate::owl::{Mode, Node, QueryAtom, QueryVariable, SwrlAtom, SwrlBuiltin, SwrlRule, SwrlTerm};
use crate::rewrite::{Variables, add_rule_with_pattern};
use crate::term::vocabulary::SQWRL;
use crate::term::{TermId, Terms};
use crate::verdict::ReasonKind;
use std::sync::Arc;

#[derive(Default)]
struct Numbering(Vec<TermId>);

impl Numbering {
    fn node(&mut self, term: SwrlTerm) -> Node {
        let name = match term {
            SwrlTerm::Variable(name) => name,
            SwrlTerm::Constant(constant) => return Node::Constant(constant),
        };
        if !self.0.contains(&name) {
            self.0.push(name);
        }
        Node::Variable(QueryVariable(
            self.0.iter().take_while(|&&other| other != name).count() as u32
        ))
    }

    fn term(&mut self, term: SwrlTerm) -> Term {
        self.node(term).into()
    }

    /// Without the data ranges and built-ins.
    fn atoms(&mut self, atoms: &[SwrlAtom]) -> Vec<QueryAtom> {
        let atom = |atom: &SwrlAtom| {
            Some(match *atom {
                SwrlAtom::Class(ref class, term) => {
                    QueryAtom::Class(class.clone(), self.node(term))
                }
                SwrlAtom::Property(role, from, to) => {
                    let (from, to) = if role.inverted { (to, from) } else { (from, to) };
                    QueryAtom::Property(role.property, self.node(from), self.node(to))
                }
                SwrlAtom::Same(left, right) => QueryAtom::Same(self.node(left), self.node(right)),
                SwrlAtom::Different(left, right) => {
                    QueryAtom::Different(self.node(left), self.node(right))
                }
                SwrlAtom::DataRange(..) | SwrlAtom::BuiltIn(..) => return None,
            })
        };
        atoms.iter().filter_map(atom).collect()
    }
}

/// The atoms and conditions of the body, and the atoms of the head; `None` if it cannot be applied.
pub fn parts(
    rule: &SwrlRule,
    terms: &Terms,
) -> Option<(Vec<QueryAtom>, Vec<Condition>, Vec<QueryAtom>)> {
    let mut numbering = Numbering::default();
    let body = numbering.atoms(&rule.body);
    let mut bound = (0..numbering.0.len()).map(Term::numbered).collect();
    let conditions = conditions(&rule.body, &mut numbering, &mut bound, terms).ok()?;
    Some((body, conditions, numbering.atoms(&rule.head)))
}

/// The atoms of the head, but for data ranges and built-ins.
pub fn heads(rule: &SwrlRule) -> Vec<QueryAtom> {
    Numbering::default().atoms(&rule.head)
}

/// Whether it is a SQWRL query, which Protégé stores as a rule.
pub fn is_stored_query(rule: &SwrlRule, terms: &Terms) -> bool {
    let is_query = |atom: &SwrlAtom| matches!(atom, SwrlAtom::BuiltIn(name, _) if terms.text(*name)[1..].starts_with(SQWRL));
    !rule.head.is_empty() && rule.head.iter().all(is_query)
}

/// A rule that cannot be applied leaves a gap in what its head derives.
pub fn add_swrl_rule(
    rule: &SwrlRule,
    normalizer: &mut Normalizer<'_>,
    budget: &Budget,
) -> Result<()> {
    if is_stored_query(rule, normalizer.terms) {
        return Ok(());
    }
    let (mut numbering, source) = (Numbering::default(), normalizer.source);
    let atoms = numbering.atoms(&rule.body);
    let mut bound: Vec<_> = (0..numbering.0.len()).map(Term::numbered).collect();
    let conditions = conditions(&rule.body, &mut numbering, &mut bound, normalizer.terms);

    let mut heads: Vec<_> =
        rule.head.iter().map(|atom| head(atom, &mut numbering, normalizer)).collect();
    heads.extend(rule.head.is_empty().then(|| Some(Atom::new(PredicateId::INCONSISTENT, []))));
    for head in heads {
        normalizer.source = source;
        let is_safe = |head: &Atom| {
            head.variables().all(|variable| bound.contains(&Term::Variable(variable)))
        };
        let (affects, why) = match (head, &conditions) {
            (Some(head), Ok(conditions)) if is_safe(&head) => {
                let rule = Rule { conditions: conditions.clone(), ..Rule::new(head, [], source) };
                add_rule_with_pattern(rule, &atoms, Variables::Named, normalizer, budget)?;
                continue;
            }
            (Some(head), Ok(_)) => {
                (Some(head.predicate), "a variable of the head is not in the body")
            }
            (Some(head), Err(why)) => (Some(head.predicate), *why),
            (None, _) => (None, "a built-in in the head is not supported"),
        };
        normalizer.add_uncovered(ReasonKind::Rule, Vec::new(), affects, why);
    }
    Ok(())
}

fn head(
    atom: &SwrlAtom,
    numbering: &mut Numbering,
    normalizer: &mut Normalizer<'_>,
) -> Option<Atom> {
    let mut term = |term| numbering.term(term);
    Some(match *atom {
        SwrlAtom::Class(ref class, member) => {
            Atom::new(normalizer.class_for(class), [term(member)])
        }
        SwrlAtom::DataRange(ref range, value) => {
            Atom::new(data::data_class(normalizer, range), [term(value)])
        }
        SwrlAtom::Property(role, from, to) => normalizer.role(role).atom(term(from), term(to)),
        SwrlAtom::Same(left, right) => Atom::new(PredicateId::SAME, [term(left), term(right)]),
        SwrlAtom::Different(left, right) => {
            Atom::new(PredicateId::DIFFERENT, [term(left), term(right)])
        }
        SwrlAtom::BuiltIn(..) => return None,
    })
}

/// A built-in computes its first argument, or the fields of that, where nothing else gives them values.
fn conditions(
    body: &[SwrlAtom],
    numbering: &mut Numbering,
    bound: &mut Vec<Term>,
    names: &Terms,
) -> Result<Vec<Condition>, &'static str> {
    let (mut waiting, mut conditions) = (Vec::new(), Vec::new());
    for atom in body {
        match atom {
            SwrlAtom::BuiltIn(name, terms) => {
                let builtin =
                    SwrlBuiltin::new(names.text(*name).trim_matches(['<', '>']), terms.len());
                waiting.push((
                    Arc::new(builtin.ok_or("one of its built-ins is not supported")?),
                    terms.iter().map(|&term| numbering.term(term)).collect::<Vec<_>>(),
                ));
            }
            SwrlAtom::DataRange(range, term) => {
                conditions.push(Condition::Call {
                    builtin: Builtin::InRange(range.clone()),
                    arguments: vec![numbering.term(*term)],
                    result: None,
                });
            }
            _ => {}
        }
    }
    let has_value = |bound: &[Term], term: &Term| term.variable().is_none() || bound.contains(term);
    while let Some(ready) = waiting.iter().position(|(builtin, terms)| {
        let (first, rest) =
            (has_value(bound, &terms[0]), terms[1..].iter().all(|term| has_value(bound, term)));
        match builtin.mode {
            Mode::Test => first && rest,
            Mode::Function => rest,
            Mode::Fields => first || rest,
        }
    }) {
        let (builtin, terms) = waiting.remove(ready);
        let call = |output| Arc::new(Call { builtin: builtin.clone(), output });
        let open: Vec<_> = (0..terms.len()).filter(|&it| !has_value(bound, &terms[it])).collect();
        for &position in &open {
            let arguments = if position == 0 { &terms[1..] } else { &terms[..1] }.to_vec();
            let builtin = Builtin::Compute(call(Some(position)));
            conditions.push(Condition::Call { builtin, arguments, result: Some(terms[position]) });
            bound.push(terms[position]);
        }
        if open != [0] {
            conditions.push(Condition::Call {
                builtin: Builtin::Test(call(None)),
                arguments: terms,
                result: None,
            });
        }
    }
    let are_bound = waiting.is_empty()
        && conditions.iter().flat_map(Condition::terms).all(|term| has_value(bound, &term));
    if are_bound { Ok(conditions) } else { Err("an argument of a built-in gets no value") }
}

/// A built-in as a test, or as a function that gives the argument at the position `output`.
#[derive(Debug)]
struct Call {
    builtin: Arc<SwrlBuiltin>,
    output: Option<usize>,
}

impl Function for Call {
    fn call(&self, arguments: &[oxrdf::Term]) -> Option<oxrdf::Term> {
        match self.output {
            None => self.builtin.holds(arguments).then(|| oxrdf::Literal::from(true).into()),
            Some(0) => self.builtin.compute(arguments),
            Some(position) => self.builtin.field(&arguments[0], position),
        }
    }

    fn is_comparison(&self) -> bool {
        let names = [
            "equal",
            "notEqual",
            "lessThan",
            "lessThanOrEqual",
            "greaterThan",
            "greaterThanOrEqual",
        ];
        self.output.is_none() && names.contains(&self.builtin.name.as_str())
    }

    fn is_by_value(&self) -> bool {
        true
    }

    fn show(&self, arguments: &[String]) -> String {
        let field = self.output.filter(|&it| it > 0).map_or(String::new(), |it| format!("[{it}]"));
        format!("swrlb:{}({}){field}", self.builtin.name, arguments.join(", "))
    }
}
