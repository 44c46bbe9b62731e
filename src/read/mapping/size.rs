//! Measures an expression before it is built, without recursion, so that one that is too deep, too
//! large or circular costs neither stack nor memory.

use super::graph::Members;
use super::{Flaw, Mapped, Mapper, flaw};
use crate::read::limits::NESTING;
use crate::term::{TermId, vocabulary as v};
use std::sync::atomic::Ordering::Relaxed;

#[derive(Clone, Copy, Debug)]
pub struct Size {
    depth: usize,
    operands: u64,
}

const LEAF: Size = Size { depth: 0, operands: 1 };

/// A node whose operands are being measured.
struct Open {
    node: TermId,
    remaining: Vec<TermId>,
    /// How often an operand is written out.
    copies: u64,
    size: Size,
}

/// An expression of up to this many operands is built without being measured.
const SMALL: u64 = 64;

impl Mapper<'_> {
    /// The expression of a blank node. Nearly all are small, so it is first built with little fuel,
    /// and measured only if that fails.
    pub(super) fn build<T>(
        &mut self,
        node: TermId,
        build: impl Fn(&Self, TermId) -> Mapped<T>,
    ) -> Mapped<T> {
        if self.is_blank(node) {
            self.fuel.set(Some(SMALL));
            if let (Ok(built), Some(left)) = (build(self, node), self.fuel.take()) {
                return self.spend(SMALL - left).map(|()| built);
            }
            self.admit(node)?;
        }
        build(self, node)
    }

    pub(super) fn burn(&self, operands: u64) -> Mapped<()> {
        let left = self.fuel.get().map(|left| left.checked_sub(operands).ok_or(Flaw::TooLarge));
        left.transpose().map(|left| self.fuel.set(left))
    }

    /// Accounts for a copy of a part of what is built so far.
    pub(super) fn burn_for_copy(&self) -> Mapped<()> {
        self.burn(self.fuel.get().map_or(0, |left| SMALL - left))
    }

    /// The members of a list within an expression.
    pub(super) fn operands(&self, list: TermId) -> Mapped<Members> {
        let most = self.fuel.get().map_or(usize::MAX, |left| left as usize);
        let members = self.graph.list_up_to(list, most)?;
        self.burn(members.len() as u64).map(|()| members)
    }

    /// Accounts for writing out the expression that the constructors of `root` form.
    pub(super) fn admit(&mut self, root: TermId) -> Mapped<()> {
        let size = match self.sizes.get(&root) {
            Some(known) => known.clone()?,
            None => self.measure(root)?,
        };
        self.spend(size.operands)
    }

    pub(super) fn spend(&mut self, operands: u64) -> Mapped<()> {
        self.spent = self.spent.saturating_add(operands);
        let left = |before: u64| before.checked_sub(operands);
        self.allowance.fetch_update(Relaxed, Relaxed, left).map(drop).or(Err(Flaw::TooLarge))
    }

    fn measure(&mut self, root: TermId) -> Mapped<Size> {
        let mut path = Vec::new();
        let result = self.walk(root, &mut path);
        for open in path {
            self.sizes.insert(open.node, result.clone());
        }
        result
    }

    fn walk(&mut self, root: TermId, path: &mut Vec<Open>) -> Mapped<Size> {
        let (mut next, mut finished) = (Some(root), LEAF);
        loop {
            match next {
                Some(node) if !path.is_empty() && !self.is_blank(node) => finished = LEAF,
                Some(node) if let Some(known) = self.sizes.get(&node) => {
                    finished = known.clone()?
                }
                Some(_) if path.len() >= NESTING => return Err(Flaw::TooDeep),
                Some(node) => {
                    path.push(self.open(node)?);
                    // It stays so only if the walk meets the node again before leaving it.
                    self.sizes.insert(node, flaw("an expression contains itself"));
                    finished = Size { depth: 0, operands: 0 };
                }
                None => {}
            }
            let Some(open) = path.last_mut() else { return Ok(finished) };
            open.size.depth = open.size.depth.max(finished.depth + 1);
            open.size.operands =
                open.size.operands.saturating_add(finished.operands.saturating_mul(open.copies));
            if open.size.depth > NESTING {
                return Err(Flaw::TooDeep);
            }
            next = open.remaining.pop();
            if next.is_none() {
                finished = open.size;
                self.sizes.insert(open.node, Ok(finished));
                path.pop();
            }
        }
    }

    fn open(&self, node: TermId) -> Mapped<Open> {
        let (mut remaining, mut operands, mut bounds) = (Vec::new(), 0, 0);
        for triple in self.graph.constructors(node) {
            operands += 1;
            match triple.predicate {
                v::INTERSECTION_OF | v::UNION_OF => {
                    remaining.extend(self.graph.list(triple.take())?)
                }
                v::ONE_OF | v::WITH_RESTRICTIONS => {
                    operands += self.graph.list(triple.take())?.len() as u64
                }
                v::COMPLEMENT_OF
                | v::DATATYPE_COMPLEMENT_OF
                | v::ON_DATATYPE
                | v::ON_CLASS
                | v::ON_DATA_RANGE => remaining.push(triple.object),
                v::SOME_VALUES_FROM | v::ALL_VALUES_FROM => remaining.push(triple.object),
                v::CARDINALITY | v::QUALIFIED_CARDINALITY => bounds += 2,
                other if other >= v::MIN_CARDINALITY => bounds += 1,
                _ => {}
            }
        }
        Ok(Open { node, remaining, copies: bounds.max(1), size: Size { depth: 0, operands } })
    }
}
