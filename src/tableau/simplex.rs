//! Integer programs in exact arithmetic: the dual simplex method with fraction-free pivots (Bareiss),
//! under branch and bound.

/// `Σ variables ≥ bound` or `≤ bound`, over variables that are natural numbers.
pub struct Constraint {
    pub variables: Vec<usize>,
    pub is_at_least: bool,
    pub bound: i128,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Solution {
    /// The variables that are not zero in some solution, in order.
    Uses(Vec<usize>),
    Infeasible,
    /// The work or the numbers grew too large.
    Unknown,
}

/// Each row says `denominator · basic + Σ coefficient · nonbasic = constant`, with the constant last.
#[derive(Clone)]
struct Dictionary {
    /// The first row is the objective, which is the sum of all variables.
    rows: Vec<Vec<i128>>,
    denominator: i128,
    /// The variable of each row and of each column; `None` for a slack.
    basic: Vec<Option<usize>>,
    nonbasic: Vec<Option<usize>>,
}

/// Takes the work that it does from `work`, and gives up when that is spent.
pub fn solve(variables: usize, constraints: &[Constraint], work: &mut usize) -> Solution {
    let row = |constraint: &Constraint| {
        let (mut row, sign) = (vec![0; variables + 1], if constraint.is_at_least { -1 } else { 1 });
        constraint.variables.iter().for_each(|&variable| row[variable] = sign);
        row[variables] = sign * constraint.bound;
        row
    };
    let mut open = vec![Dictionary {
        rows: std::iter::once(vec![1; variables + 1]).chain(constraints.iter().map(row)).collect(),
        denominator: 1,
        basic: vec![None; constraints.len() + 1],
        nonbasic: (0..variables).map(Some).collect(),
    }];
    while let Some(mut dictionary) = open.pop() {
        match dictionary.optimize(work) {
            None => return Solution::Unknown,
            Some(false) => continue,
            Some(true) => {}
        }
        let value = |row: usize| dictionary.rows[row][variables];
        let rows = || (1..dictionary.rows.len()).filter(|&row| dictionary.basic[row].is_some());
        let Some(fractional) = rows().find(|&row| value(row) % dictionary.denominator != 0) else {
            let used = rows().filter(|&row| value(row) > 0).filter_map(|row| dictionary.basic[row]);
            let mut used: Vec<_> = used.collect();
            used.sort_unstable();
            return Solution::Uses(used);
        };
        open.extend([false, true].map(|upwards| dictionary.rounded(fractional, upwards)));
    }
    Solution::Infeasible
}

impl Dictionary {
    /// Whether the relaxation has a solution; `None` if it gives up.
    fn optimize(&mut self, work: &mut usize) -> Option<bool> {
        let width = self.nonbasic.len();
        loop {
            *work = work.checked_sub(self.rows.len() * (width + 1))?;
            let violated = (1..self.rows.len()).filter(|&row| self.rows[row][width] < 0);
            let Some(row) = violated.min_by_key(|&row| self.rows[row][width]) else {
                return Some(true);
            };
            let (costs, own, mut best) = (&self.rows[0], &self.rows[row], None::<usize>);
            for column in (0..width).filter(|&column| own[column] < 0) {
                let is_cheaper = match best {
                    Some(best) => {
                        costs[column].checked_mul(-own[best])?
                            < costs[best].checked_mul(-own[column])?
                    }
                    None => true,
                };
                best = if is_cheaper { Some(column) } else { best };
            }
            let Some(column) = best else { return Some(false) };
            self.pivot(row, column)?;
        }
    }

    /// On a negative coefficient. Every division is exact.
    fn pivot(&mut self, row: usize, column: usize) -> Option<()> {
        let mut own: Vec<_> = self.rows[row].iter().map(|it| -it).collect();
        let pivot = own[column];
        for (_, other) in self.rows.iter_mut().enumerate().filter(|it| it.0 != row) {
            let factor = other[column];
            for (cell, own) in other.iter_mut().zip(&own) {
                let scaled = cell.checked_mul(pivot)?.checked_sub(factor.checked_mul(*own)?)?;
                *cell = if self.denominator == 1 { scaled } else { scaled / self.denominator };
            }
            other[column] = factor;
        }
        own[column] = -self.denominator;
        (self.rows[row], self.denominator) = (own, pivot);
        std::mem::swap(&mut self.basic[row], &mut self.nonbasic[column]);
        Some(())
    }

    /// With the variable of a row bounded by the integer above or below its value.
    fn rounded(&self, row: usize, upwards: bool) -> Self {
        let (mut bound, width) = (self.rows[row].clone(), self.nonbasic.len());
        bound[width] %= self.denominator;
        if upwards {
            bound[width] -= self.denominator;
        } else {
            bound.iter_mut().for_each(|cell| *cell = -*cell);
        }
        let mut narrower = self.clone();
        narrower.rows.push(bound);
        narrower.basic.push(None);
        narrower
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_trying_all_small_numbers() {
        let (mut random, mut infeasible) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..1500 {
            let mut constraint = |_| Constraint {
                variables: (0..4).filter(|_| random.bool()).collect(),
                is_at_least: random.bool(),
                bound: random.i128(0..4),
            };
            let constraints: Vec<_> = (0..6).map(&mut constraint).collect();
            let fits = |allowed: &[usize]| {
                (0..256).any(|digits: i128| {
                    constraints.iter().all(|it| {
                        let used = it.variables.iter().filter(|it| allowed.contains(it));
                        let sum: i128 = used.map(|it| digits >> (2 * it) & 3).sum();
                        if it.is_at_least { sum >= it.bound } else { sum <= it.bound }
                    })
                })
            };
            match solve(4, &constraints, &mut 100_000) {
                Solution::Uses(used) => assert!(fits(&used)),
                outcome => {
                    assert!(outcome == Solution::Infeasible && !fits(&[0, 1, 2, 3]));
                    infeasible += 1;
                }
            }
        }
        assert!((100..1400).contains(&infeasible));
    }

    #[test]
    fn an_odd_cycle_has_a_fractional_solution_only() {
        let exactly = |variables: [usize; 2]| {
            let bound = (1 << 32) - 1;
            [true, false].map(|is_at_least| Constraint {
                variables: variables.into(),
                is_at_least,
                bound,
            })
        };
        let constraints: Vec<_> = [[0, 1], [1, 2], [0, 2]].into_iter().flat_map(exactly).collect();
        assert_eq!(solve(3, &constraints, &mut 100_000), Solution::Infeasible);
    }
}
