//! Hash-consed concepts. A concept and its complement differ in one bit.

use super::roles::RoleId;
use crate::hash::HashMap;
use crate::owl::Value;
use crate::term::TermId;
use std::ops::Not;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Concept(u32);

impl Concept {
    pub const TOP: Self = Self(0);
    pub const BOTTOM: Self = Self(1);
    /// An atom that stands for what the tableau cannot express. It occurs only positively, so it causes
    /// no clash, but a graph that has it proves nothing.
    pub const DOUBT: Self = Self(2);

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    pub fn positive(self) -> Self {
        Self(self.0 & !1)
    }
}

impl Not for Concept {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// A positive concept. Unions, `∀` and `≤` are the complements of `And` and `AtLeast`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    Top,
    Atom,
    Nominal(TermId),
    And(Box<[Concept]>),
    AtLeast(u64, RoleId, Concept),
    Loop(RoleId),
    Value(Box<Value>),
    /// With a position in the terminology's data ranges.
    Range(usize),
}

#[derive(Clone)]
pub struct Concepts {
    /// Each with whether it is a set of data values.
    shapes: Vec<(Shape, bool)>,
    ids: HashMap<Shape, Concept>,
}

impl Default for Concepts {
    fn default() -> Self {
        Self { shapes: vec![(Shape::Top, false), (Shape::Atom, false)], ids: HashMap::default() }
    }
}

impl Concepts {
    /// Every concept's index is below this.
    pub fn len(&self) -> usize {
        self.shapes.len() * 2
    }

    /// The positive concept at an even index.
    pub fn at(&self, index: usize) -> Concept {
        Concept(index as u32)
    }

    /// Of the concept or its complement, whichever is positive.
    pub fn shape(&self, concept: Concept) -> &Shape {
        &self.shapes[concept.index() / 2].0
    }

    pub fn is_data(&self, concept: Concept) -> bool {
        self.shapes[concept.index() / 2].1
    }

    pub fn is_atom(&self, concept: Concept) -> bool {
        concept.is_positive() && *self.shape(concept) == Shape::Atom
    }

    pub fn conjuncts(&self, concept: Concept) -> Vec<Concept> {
        match self.shape(concept) {
            Shape::And(parts) if concept.is_positive() => parts.to_vec(),
            _ if concept == Concept::TOP => Vec::new(),
            _ => vec![concept],
        }
    }

    fn push(&mut self, shape: Shape) -> Concept {
        let is_data = match &shape {
            Shape::Value(_) | Shape::Range(_) => true,
            Shape::And(parts) => parts.iter().all(|&part| self.is_data(part)),
            _ => false,
        };
        self.shapes.push((shape, is_data));
        Concept(self.len() as u32 - 2)
    }

    pub fn fresh(&mut self) -> Concept {
        self.push(Shape::Atom)
    }

    pub fn find(&self, shape: &Shape) -> Option<Concept> {
        self.ids.get(shape).copied()
    }

    pub fn intern(&mut self, shape: Shape) -> Concept {
        self.ids.get(&shape).copied().unwrap_or_else(|| {
            let concept = self.push(shape.clone());
            self.ids.insert(shape, concept);
            concept
        })
    }

    pub fn and(&mut self, parts: impl IntoIterator<Item = Concept>) -> Concept {
        let mut flat: Vec<_> = parts.into_iter().flat_map(|part| self.conjuncts(part)).collect();
        flat.sort_unstable();
        flat.dedup();
        if flat.contains(&Concept::BOTTOM) || flat.windows(2).any(|pair| pair[0] == !pair[1]) {
            return Concept::BOTTOM;
        }
        match flat[..] {
            [] => Concept::TOP,
            [only] => only,
            _ => self.intern(Shape::And(flat.into())),
        }
    }

    pub fn or(&mut self, parts: impl IntoIterator<Item = Concept>) -> Concept {
        !self.and(parts.into_iter().map(Not::not))
    }

    pub fn at_least(&mut self, count: u64, role: RoleId, filler: Concept) -> Concept {
        match (count, filler) {
            (0, _) => Concept::TOP,
            (_, Concept::BOTTOM) => Concept::BOTTOM,
            _ => self.intern(Shape::AtLeast(count, role, filler)),
        }
    }

    pub fn all(&mut self, role: RoleId, filler: Concept) -> Concept {
        !self.at_least(1, role, !filler)
    }
}
