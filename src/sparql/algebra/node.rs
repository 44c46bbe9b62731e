//! A graph pattern whose leaves are answered, and whose variables are slots.

use super::automaton::Closure;
use super::batch::{Slot, Slots, Table};
use crate::engine::Relation;
use crate::owl::Expression;
use std::sync::Arc;

pub struct Node {
    pub kind: Kind,
    /// The slots that every solution binds.
    pub certain: Slots,
    /// Those that some solution may bind.
    pub possible: Slots,
    /// Those that stand anywhere in it.
    pub mentioned: Slots,
    /// Whether it calls a function such as `RAND`.
    pub is_volatile: bool,
    /// What a plan calls a leaf; empty unless the plan is to be shown.
    pub label: String,
}

pub enum Kind {
    /// A class or a property, with the engine's own indexes. The slots differ.
    Relation(Arc<Relation>, Vec<Slot>),
    Table(Table),
    Closure(Closure),
    /// The slot holds the value, which must not be an error. A join must bind the operands first.
    Function(Slot, Computation),
    Join(Vec<Node>),
    Union(Vec<Node>),
    LeftJoin(Box<Node>, Box<Node>, Vec<Computation>),
    Minus(Box<Node>, Box<Node>),
    Filter(Box<Node>, Vec<Computation>),
    Extend(Box<Node>, Slot, Computation),
}

/// An expression over slots.
pub struct Computation {
    pub expression: Expression,
    /// The pattern of each EXISTS, and the slot that stands for it.
    pub tests: Vec<(Slot, Node)>,
    pub mentioned: Slots,
    pub is_volatile: bool,
}

impl Computation {
    pub fn new(expression: Expression, tests: Vec<(Slot, Node)>) -> Self {
        let mut mentioned: Slots = expression.variables().collect();
        for (slot, test) in &tests {
            mentioned.remove(slot);
            mentioned.extend(&test.mentioned);
        }
        let is_volatile =
            expression.is_volatile() || tests.iter().any(|(_, test)| test.is_volatile);
        Self { expression, tests, mentioned, is_volatile }
    }
}

pub fn mentioned_in<'a>(computations: impl IntoIterator<Item = &'a Computation>) -> Slots {
    computations.into_iter().flat_map(|it| &it.mentioned).copied().collect()
}

impl Node {
    pub fn new(kind: Kind) -> Self {
        let all = |slots: &[Slot]| -> (Slots, Slots) {
            (slots.iter().copied().collect(), slots.iter().copied().collect())
        };
        let gather = |parts: &[Self], of: fn(&Self) -> &Slots| {
            parts.iter().flat_map(of).copied().collect::<Slots>()
        };
        let (certain, possible) = match &kind {
            Kind::Relation(_, slots) => all(slots),
            Kind::Table(table) => (table.certain(), table.slots.iter().copied().collect()),
            Kind::Closure(closure) => all(&closure.ends),
            Kind::Function(slot, _) => all(&[*slot]),
            Kind::Join(parts) => {
                (gather(parts, |it| &it.certain), gather(parts, |it| &it.possible))
            }
            Kind::Union(parts) => {
                let common = parts.iter().map(|it| it.certain.clone()).reduce(|a, b| &a & &b);
                (common.unwrap_or_default(), gather(parts, |it| &it.possible))
            }
            Kind::LeftJoin(left, right, _) => {
                (left.certain.clone(), &left.possible | &right.possible)
            }
            Kind::Minus(inner, _) | Kind::Filter(inner, _) => {
                (inner.certain.clone(), inner.possible.clone())
            }
            Kind::Extend(inner, slot, value) => {
                let is_certain = match value.expression {
                    Expression::Variable(source) => inner.certain.contains(&source),
                    ref other => matches!(other, Expression::Constant(_)),
                };
                let with =
                    |slots: &Slots, more: Option<Slot>| slots.iter().copied().chain(more).collect();
                (
                    with(&inner.certain, is_certain.then_some(*slot)),
                    with(&inner.possible, Some(*slot)),
                )
            }
        };
        let (children, computations): (Vec<&Self>, &[Computation]) = match &kind {
            Kind::Join(parts) | Kind::Union(parts) => (parts.iter().collect(), &[]),
            Kind::LeftJoin(left, right, conditions) => (vec![left, right], conditions),
            Kind::Minus(left, right) => (vec![left, right], &[]),
            Kind::Filter(inner, conditions) => (vec![inner], conditions),
            Kind::Extend(inner, _, value) => (vec![inner], std::slice::from_ref(value)),
            Kind::Function(_, value) => (Vec::new(), std::slice::from_ref(value)),
            _ => (Vec::new(), &[]),
        };
        let mut mentioned = &possible | &mentioned_in(computations);
        mentioned.extend(children.iter().flat_map(|it| &it.mentioned));
        let is_volatile = children.iter().any(|it| it.is_volatile)
            || computations.iter().any(|it| it.is_volatile);
        Self { kind, certain, possible, mentioned, is_volatile, label: String::new() }
    }

    pub fn leaf(kind: Kind, label: String) -> Self {
        Self { label, ..Self::new(kind) }
    }

    pub fn join(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut flat = Vec::new();
        for part in parts {
            match part.kind {
                Kind::Join(inner) => flat.extend(inner),
                _ => flat.push(part),
            }
        }
        if flat.len() == 1 { flat.swap_remove(0) } else { Self::new(Kind::Join(flat)) }
    }

    pub fn is_leaf(&self) -> bool {
        matches!(
            self.kind,
            Kind::Relation(..) | Kind::Table(_) | Kind::Closure(_) | Kind::Function(..)
        )
    }

    /// The slots whose bindings from outside would change its solutions, and not merely choose among
    /// them. In `{ ?a :p ?b OPTIONAL { ?b :q ?c } }`, that is `?c`.
    pub fn sensitive(&self) -> Slots {
        match &self.kind {
            Kind::LeftJoin(left, right, conditions) => {
                &(&right.possible | &mentioned_in(conditions)) - &left.certain
            }
            Kind::Minus(left, right) => &right.possible - &left.certain,
            Kind::Filter(inner, conditions) => &mentioned_in(conditions) - &inner.certain,
            Kind::Extend(inner, _, value) => &value.mentioned - &inner.certain,
            _ => Slots::new(),
        }
    }
}
