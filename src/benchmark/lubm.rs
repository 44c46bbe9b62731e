//! Data in the profile of the Lehigh University Benchmark (Guo, Pan and Heflin, 2005).

use super::Generator;
use super::random::Random;
use super::triples::{Name, Triples};
use std::ops::RangeInclusive;

pub const NAMESPACE: &str = "http://www.lehigh.edu/~zhp2/2004/0401/univ-bench.owl#";

/// Degrees come from this many universities, however many are generated.
const KNOWN_UNIVERSITIES: u32 = 1_000;
const RESEARCH_AREAS: u32 = 30;
const DEGREES: [&str; 3] = ["undergraduateDegreeFrom", "mastersDegreeFrom", "doctoralDegreeFrom"];

/// Each rank, its number in a department, and the publications of each holder.
const RANKS: [(&str, RangeInclusive<u32>, RangeInclusive<u32>); 4] = [
    ("FullProfessor", 7..=10, 15..=20),
    ("AssociateProfessor", 10..=14, 10..=18),
    ("AssistantProfessor", 8..=11, 5..=10),
    ("Lecturer", 5..=7, 0..=5),
];
/// The first ranks are professors.
const PROFESSORS: u32 = 3;
const COURSES: [&str; 2] = ["Course", "GraduateCourse"];

pub fn write(generator: &Generator, university: u32, department: u32, out: &mut Triples) {
    let parent = Name::university(university);
    if department == 0 {
        out.about(parent).is_a("University").name("name", "");
    }
    if (university, department) == (0, 0) {
        for other in generator.universities..KNOWN_UNIVERSITIES {
            out.about(Name::university(other)).is_a("University");
        }
    }
    let name = parent.child(("Department", department));
    out.about(name).is_a("Department").name("name", "").link("subOrganizationOf", parent);
    let mut random = Random::at(generator.seed, &[university, department]);
    let faculty = RANKS.map(|(_, count, _)| random.within(count));
    let mut department =
        Department { name, faculty, courses: [0; 2], publications: Vec::new(), random, out };
    department.faculty();
    department.undergraduates();
    department.graduates();
    department.research_groups();
}

struct Department<'a> {
    name: Name,
    /// The number of each of [`RANKS`].
    faculty: [u32; 4],
    /// The number of each of [`COURSES`].
    courses: [u32; 2],
    publications: Vec<Name>,
    random: Random,
    out: &'a mut Triples,
}

impl Department<'_> {
    fn faculty(&mut self) {
        let Self { name, random, out, .. } = self;
        let head = random.below(self.faculty[0]);
        for (rank, (kind, _, publications)) in RANKS.into_iter().enumerate() {
            for number in 0..self.faculty[rank] {
                let person = name.child((kind, number));
                out.about(person).is_a(kind).name("name", "").contact_details();
                out.link("worksFor", *name);
                for (kind, count) in COURSES.into_iter().zip(&mut self.courses) {
                    for _ in 0..random.within(1..=2) {
                        out.link("teacherOf", name.child((kind, *count)));
                        *count += 1;
                    }
                }
                for degree in DEGREES {
                    out.link(degree, Name::university(random.below(KNOWN_UNIVERSITIES)));
                }
                if rank < PROFESSORS as usize {
                    out.text("researchInterest", ("Research", random.below(RESEARCH_AREAS)), "");
                }
                if (rank, number) == (0, head) {
                    out.link("headOf", *name);
                }
                for number in 0..random.within(publications.clone()) {
                    let publication = person.child(("Publication", number));
                    out.about(publication).is_a("Publication").name("name", "");
                    out.link("publicationAuthor", person);
                    self.publications.push(publication);
                }
            }
        }
        for (kind, count) in COURSES.into_iter().zip(self.courses) {
            for number in 0..count {
                out.about(name.child((kind, number))).is_a(kind).name("name", "");
            }
        }
    }

    fn undergraduates(&mut self) {
        let faculty: u32 = self.faculty.iter().sum();
        for number in 0..self.random.within(8 * faculty..=14 * faculty) {
            self.student("UndergraduateStudent", number, 0, 2..=4);
            if self.random.percent(20) {
                self.advisor();
            }
        }
    }

    fn graduates(&mut self) {
        let faculty: u32 = self.faculty.iter().sum();
        let count = self.random.within(3 * faculty..=4 * faculty);
        let mut teaching = self.random.within(count / 5..=count / 4).min(self.courses[0]);
        let mut researching = self.random.within(count / 4..=count / 3);
        for number in 0..count {
            let student = self.student("GraduateStudent", number, 1, 1..=3);
            self.advisor();
            let Self { name, random, out, publications, .. } = self;
            out.link(DEGREES[0], Name::university(random.below(KNOWN_UNIVERSITIES)));
            // Each post that is still open goes to one of the students that are left.
            let draw = random.below(count - number);
            if draw < teaching {
                teaching -= 1;
                out.is_a("TeachingAssistant");
                out.link("teachingAssistantOf", name.child((COURSES[0], teaching)));
            } else if draw < teaching + researching {
                researching -= 1;
                out.is_a("ResearchAssistant");
            }
            for publication in random.several(0..=5, |random| random.pick(publications)) {
                out.about(publication).link("publicationAuthor", student);
            }
        }
    }

    /// `level` is the position in [`COURSES`] of the courses that the student takes.
    fn student(
        &mut self,
        kind: &'static str,
        number: u32,
        level: usize,
        courses: RangeInclusive<u32>,
    ) -> Name {
        let student = self.name.child((kind, number));
        self.out.about(student).is_a(kind).name("name", "").contact_details();
        self.out.link("memberOf", self.name);
        for course in self.random.several(courses, |random| random.below(self.courses[level])) {
            self.out.link("takesCourse", self.name.child((COURSES[level], course)));
        }
        student
    }

    fn advisor(&mut self) {
        let rank = self.random.below(PROFESSORS) as usize;
        let number = self.random.below(self.faculty[rank]);
        self.out.link("advisor", self.name.child((RANKS[rank].0, number)));
    }

    fn research_groups(&mut self) {
        for number in 0..self.random.within(10..=20) {
            let group = self.name.child(("ResearchGroup", number));
            self.out.about(group).is_a("ResearchGroup").link("subOrganizationOf", self.name);
        }
    }
}
