//! The order in which subjects are saturated.

use crate::lists::Lists;
use crate::normalize::{ClassId, Classes, Normal, NormalAxiom};

/// The positions of the subjects, depth first in a tree of told superclasses. Neighbours then read
/// nearly the same clauses, which stay in the cache. `is_named` is asked of ids below `class_count`.
pub fn depth_first(
    subjects: &[Classes],
    axioms: &[&NormalAxiom],
    class_count: usize,
    is_named: impl Fn(ClassId) -> bool,
) -> Vec<usize> {
    let root = class_count as u32;
    let mut parents = vec![root; class_count];
    for axiom in axioms {
        if let Normal::Class { body, head } = &axiom.form
            && let [class] = body[..]
            && is_named(*head)
            && parents[class.index()] == root
        {
            parents[class.index()] = head.0;
        }
    }
    let children = Lists::new(class_count + 1, &Vec::from_iter(parents.into_iter().zip(0..)));
    // The classes in and below a cycle are not reached, and keep the first rank.
    let (mut ranks, mut pending, mut rank) = (vec![0u32; class_count + 1], vec![root], 0);
    while let Some(class) = pending.pop() {
        rank += 1;
        ranks[class as usize] = rank;
        pending.extend(&children[class as usize]);
    }
    let mut order = Vec::from_iter(0..subjects.len());
    order.sort_by_cached_key(|&at| subjects[at].first().map(|class| ranks[class.index()]));
    order
}
