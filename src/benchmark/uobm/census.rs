//! The head counts of a UOBM department. Any department can compute another's, and so link to it.

use crate::benchmark::Generator;
use crate::benchmark::random::Random;
use crate::benchmark::triples::{Label, Name};

/// Kinds of people among whom friends are found.
#[derive(Clone, Copy)]
pub enum Circle {
    Faculty,
    Students,
    Staff,
}

pub const COURSES: [&str; 2] = ["Course", "GraduateCourse"];

/// The head counts of one department: each label is a kind, and how many of it there are.
pub struct Census {
    pub name: Name,
    pub faculty: [Label; 4],
    pub students: [Label; 2],
    pub staff: [Label; 3],
    pub courses: [Label; 2],
}

impl Census {
    pub fn of(generator: &Generator, university: u32, department: u32) -> Self {
        let mut random = Random::at(generator.seed, &[university, department, 0]);
        let faculty = [
            ("FullProfessor", random.within(7..=10)),
            ("AssociateProfessor", random.within(10..=14)),
            ("AssistantProfessor", random.within(7..=10)),
            ("Lecturer", random.within(5..=7)),
        ];
        let teachers = total(&faculty);
        Self {
            name: Name::university(university).child(("Department", department)),
            faculty,
            students: [
                ("UndergraduateStudent", random.within(12 * teachers..=16 * teachers)),
                ("GraduateStudent", random.within(4 * teachers..=5 * teachers)),
            ],
            staff: [
                ("ClericalStaff", random.within(1..=2)),
                ("SystemsStaff", random.within(15..=19)),
                ("other_staff", random.within(13..=17)),
            ],
            courses: COURSES
                .map(|kind| (kind, random.within(teachers * 7 / 4..=teachers * 41 / 20))),
        }
    }

    /// A department of any university.
    pub fn anywhere(generator: &Generator, random: &mut Random) -> Self {
        let university = random.below(generator.universities);
        Self::of(generator, university, random.below(generator.departments(university)))
    }

    pub fn member(&self, circle: Circle, random: &mut Random) -> Name {
        match circle {
            Circle::Faculty => self.any(&self.faculty, random),
            Circle::Students => self.any(&self.students, random),
            Circle::Staff => self.any(&self.staff, random),
        }
    }

    /// One of these kinds, each individual being as likely as another.
    pub fn any(&self, kinds: &[Label], random: &mut Random) -> Name {
        let mut number = random.below(total(kinds));
        for &(kind, count) in kinds {
            if number < count {
                return self.name.child((kind, number));
            }
            number -= count;
        }
        self.name
    }
}

pub fn total(kinds: &[Label]) -> u32 {
    kinds.iter().map(|(_, count)| count).sum()
}
