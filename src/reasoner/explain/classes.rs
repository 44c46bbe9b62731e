//! What class expressions mean, for the chase.

use super::chase::{Chase, Claim, Filler, Premise, Step, Unnamed};
use super::proof::Ground;
use crate::datalog::Builtin;
use crate::owl::{ClassExpression as C, DataRange, Role};
use crate::term::TermId;

type Support = Vec<Premise>;

/// A restriction on the neighbours that are in the filler.
fn counted(class: &C) -> Option<(u32, Role, Filler)> {
    let object = |filler: &C| Filler::Class(filler.clone());
    Some(match class {
        C::Some(role, filler) => (1, *role, object(filler)),
        C::AtLeast(count, role, filler) | C::AtMost(count, role, filler) => {
            (*count, *role, object(filler))
        }
        C::DataSome(property, range) => (1, (*property).into(), Filler::Value(range.clone())),
        C::DataAtLeast(count, property, range) | C::DataAtMost(count, property, range) => {
            (*count, (*property).into(), Filler::Value(range.clone()))
        }
        _ => return None,
    })
}

fn at_least(class: &C) -> Option<(u32, Role, Filler)> {
    counted(class).filter(|_| !matches!(class, C::AtMost(..) | C::DataAtMost(..)))
}

impl Chase<'_> {
    /// The steps by which the term is in the class.
    pub fn support(&self, term: TermId, class: &C) -> Option<Support> {
        if let Some(step) = self.find(&Claim::Member(term, class.clone())) {
            return Some(vec![step]);
        }
        if let Some(edge) = self.edge_of(term, class) {
            return self.find(&edge).map(|step| vec![step]);
        }
        match class {
            C::Thing => self.individuals.contains(&term).then(Vec::new),
            C::And(operands) => {
                let each = operands.iter().map(|operand| self.support(term, operand));
                Some(each.collect::<Option<Vec<_>>>()?.concat())
            }
            C::Or(operands) => operands.iter().find_map(|operand| self.support(term, operand)),
            C::OneOf(members) => members.contains(&term).then(Vec::new),
            _ => match at_least(class)? {
                (0, ..) => Some(Vec::new()),
                (1, role, filler) => self.fillers(term, role, &filler).next().map(|(_, why)| why),
                _ => None,
            },
        }
    }

    /// The edge that a value or self restriction comes to.
    fn edge_of(&self, term: TermId, class: &C) -> Option<Claim> {
        match *class {
            C::HasValue(role, value) => Some(Claim::edge(role, term, value)),
            C::HasSelf(role) => Some(Claim::edge(role, term, term)),
            C::DataHasValue(property, value) => {
                Some(Claim::Edge(property, term, self.canonical(value)))
            }
            _ => None,
        }
    }

    fn fillers(
        &self,
        term: TermId,
        role: Role,
        filler: &Filler,
    ) -> impl Iterator<Item = (TermId, Support)> {
        self.neighbours(role, term).filter_map(move |(far, edge)| {
            let support = match filler {
                Filler::Class(class) => self.support(far, class)?,
                Filler::Value(range) => self.is_within(far, range).then(Vec::new)?,
            };
            Some((far, [vec![edge], support].concat()))
        })
    }

    fn is_within(&self, value: TermId, range: &DataRange) -> bool {
        match self.as_unnamed(value) {
            Some(Unnamed::Successor { filler: Filler::Value(own), .. }) => {
                self.host.space(own).is_within(&self.host.space(range))
            }
            _ => self.call(&Builtin::InRange(range.clone()), &[value]).is_some(),
        }
    }

    fn refutation(&self, term: TermId, class: &C) -> Option<Support> {
        match class {
            C::Nothing => Some(Vec::new()),
            C::Not(operand) => self.support(term, operand),
            _ => self.support(term, &C::Not(Box::new(class.clone()))),
        }
    }

    /// What membership in the class gives at once, each with the further steps that it needs.
    pub fn unfold(&self, term: TermId, class: &C, conclude: &mut dyn FnMut(Claim, Support)) {
        if let Some(edge) = self.edge_of(term, class) {
            return conclude(edge, Vec::new());
        }
        match class {
            C::Nothing | C::Not(_) => {
                self.refutation(term, class)
                    .into_iter()
                    .for_each(|why| conclude(Claim::Clash, why));
            }
            C::And(operands) => {
                operands
                    .iter()
                    .for_each(|it| conclude(Claim::Member(term, it.clone()), Vec::new()));
            }
            C::Or(operands) => {
                let refuted: Vec<_> = operands.iter().map(|it| self.refutation(term, it)).collect();
                let mut left = operands.iter().zip(&refuted).filter(|(_, why)| why.is_none());
                let claim = match (left.next(), left.next()) {
                    (None, _) => Claim::Clash,
                    (Some((only, _)), None) => Claim::Member(term, only.clone()),
                    _ => return,
                };
                conclude(claim, refuted.into_iter().flatten().flatten().collect());
            }
            C::OneOf(members) if members.len() == 1 => {
                conclude(Claim::same(term, members[0]), Vec::new())
            }
            C::All(role, filler) => {
                for (far, edge) in self.neighbours(*role, term) {
                    conclude(Claim::Member(far, (**filler).clone()), vec![edge]);
                }
            }
            C::DataAll(property, range) => {
                for (value, edge) in self.neighbours((*property).into(), term) {
                    if self.call(&Builtin::OutOfRange(range.clone()), &[value]).is_some() {
                        conclude(Claim::Clash, vec![edge]);
                    }
                }
            }
            C::AtMost(..) | C::DataAtMost(..) => {
                let Some((most @ 0..=1, role, filler)) = counted(class) else { return };
                let mut fillers = self.fillers(term, role, &filler);
                match fillers.next() {
                    Some((_, why)) if most == 0 => conclude(Claim::Clash, why),
                    Some((first, why)) => fillers.for_each(|(other, more)| {
                        conclude(Claim::same(first, other), [why.clone(), more].concat());
                    }),
                    None => {}
                }
            }
            _ => {}
        }
    }

    /// Two successors stand for any greater number: they are enough to clash with `max 1`.
    pub fn create_successors(&mut self) {
        let mut wanted = Vec::new();
        for (id, step) in self.numbered() {
            let Claim::Member(term, class) = &step.claim else { continue };
            let Some((count, role, filler)) = at_least(class) else { continue };
            let found: Vec<_> = self.fillers(*term, role, &filler).map(|(far, _)| far).collect();
            let differs = |&a| found.iter().any(|&b| self.find(&Claim::different(a, b)).is_some());
            if count == 1 && found.is_empty() || count > 1 && !found.iter().any(differs) {
                wanted.push((id, *term, role, filler, count.min(2)));
            }
        }
        for (id, parent, role, filler, count) in wanted {
            let (mut claims, mut first) = (Vec::new(), None);
            for _ in 0..count {
                let is_second = first.is_some();
                let far = self.create(Unnamed::Successor {
                    parent,
                    role,
                    filler: filler.clone(),
                    is_second,
                });
                claims.push(Claim::edge(role, parent, far));
                claims.extend(first.replace(far).map(|first| Claim::different(first, far)));
                if let Filler::Class(class) = &filler {
                    claims.extend((*class != C::Thing).then(|| Claim::Member(far, class.clone())));
                }
            }
            for claim in claims {
                self.add(Step { claim, ground: Ground::Exists, premises: vec![id.clone()] });
            }
        }
    }
}
