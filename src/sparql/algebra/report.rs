//! The plan of a query that has run, as text.

use super::planner::Pipeline;
use super::runtime::Runtime;
use super::step::{Action, Step};
use std::fmt::Write;
use std::sync::PoisonError;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

pub struct Line {
    pub depth: usize,
    pub label: String,
    pub estimate: Option<f64>,
    pub rows: u64,
    pub time: Duration,
}

impl Pipeline<'_> {
    /// Adds it to the plan, under a title and with the number of rows that were made of its own.
    pub fn report(&self, runtime: &Runtime<'_>, title: &str, rows: usize) {
        if runtime.is_profiled {
            let mut lines = runtime.report.lock().unwrap_or_else(PoisonError::into_inner);
            lines.push(Line {
                depth: 0,
                label: title.into(),
                estimate: None,
                rows: rows as u64,
                time: self.start.elapsed(),
            });
            add_steps(&self.steps, 1, &mut lines);
        }
    }
}

fn add_steps(steps: &[Step<'_>], depth: usize, lines: &mut Vec<Line>) {
    for Step { action, profile, .. } in steps {
        let (rows, time) =
            (profile.rows.load(Relaxed), Duration::from_nanos(profile.nanoseconds.load(Relaxed)));
        lines.push(Line {
            depth,
            label: profile.label.clone(),
            estimate: Some(profile.estimate),
            rows,
            time,
        });
        match action {
            Action::Optional(inner, _) => add_steps(inner, depth + 1, lines),
            Action::Count(count) => add_steps(&count.steps, depth + 1, lines),
            Action::Union(branches) => {
                for (number, branch) in (1..).zip(branches) {
                    let rows = branch.last().map_or(0, |step| step.profile.rows.load(Relaxed));
                    let time = Duration::from_nanos(
                        branch.iter().map(|it| it.profile.nanoseconds.load(Relaxed)).sum(),
                    );
                    lines.push(Line {
                        depth: depth + 1,
                        label: format!("branch {number}"),
                        estimate: None,
                        rows,
                        time,
                    });
                    add_steps(branch, depth + 2, lines);
                }
            }
            _ => {}
        }
    }
}

pub fn text(lines: &[Line]) -> String {
    let mut text = format!("{:>10} {:>10} {:>9}  step\n", "estimate", "rows", "ms");
    for Line { depth, label, estimate, rows, time } in lines {
        let estimate = match *estimate {
            Some(rows) if rows < 1e10 => format!("{rows:.0}"),
            other => other.map(|rows| format!("{rows:.1e}")).unwrap_or_default(),
        };
        let (millis, indent) = (time.as_secs_f64() * 1e3, "  ".repeat(*depth));
        let _ = writeln!(text, "{estimate:>10} {rows:>10} {millis:>9.2}  {indent}{label}");
    }
    text
}
