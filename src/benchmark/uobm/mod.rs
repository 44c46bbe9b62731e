//! Data in the profile of the University Ontology Benchmark (Ma and others, 2006).
//!
//! The numbers were fitted to the output of Yujiao Zhou's generator.

mod census;
mod names;

use super::Generator;
use super::random::Random;
use super::triples::{Label, Name, Triples};
use census::{Census, Circle, total};
use std::ops::RangeInclusive;

pub const NAMESPACE: &str = "http://semantics.crl.ibm.com/univ-bench-dl.owl#";

const COLLEGES: u32 = 4;
/// Degrees come from at least this many universities.
const KNOWN_UNIVERSITIES: u32 = 5;
const DEGREES: [&str; 3] =
    ["hasUndergraduateDegreeFrom", "hasMasterDegreeFrom", "hasDoctoralDegreeFrom"];
/// For each rank of the faculty.
const PUBLICATIONS: [RangeInclusive<u32>; 4] = [14..=20, 10..=17, 6..=12, 3..=8];
const WOMEN_STUDENTS: Label = ("woman_student", 264);

pub fn write(generator: &Generator, university: u32, department: u32, out: &mut Triples) {
    let parent = Name::university(university);
    if department == 0 {
        out.about(parent).is_a("University").name("name", "");
        for college in 1..=COLLEGES {
            let college = parent.child(("College", college));
            out.about(college).is_a("College").link("subOrganizationOf", parent);
        }
    }
    let census = &Census::of(generator, university, department);
    let mut random = Random::at(generator.seed, &[university, department, 1]);
    let college = parent.child(("College", random.within(1..=COLLEGES)));
    out.about(census.name).is_a("Department").name("name", "").link("subOrganizationOf", college);
    let mut writer = Department { generator, census, random, out };
    writer.faculty();
    writer.aliases();
    writer.publications();
    writer.undergraduates();
    writer.graduates();
    writer.staff_and_groups();
    if (university, department) == (0, 0) {
        writer.womens_college(parent);
    }
}

struct Department<'a> {
    generator: &'a Generator,
    census: &'a Census,
    random: Random,
    out: &'a mut Triples,
}

impl Department<'_> {
    fn faculty(&mut self) {
        let &Census { name, faculty, courses, .. } = self.census;
        let teachers = total(&faculty);
        for (position, label) in (0..).zip(each(faculty)) {
            self.person(label, label.0, Circle::Faculty);
            self.out.link(if self.random.percent(37) { "worksFor" } else { "isMemberOf" }, name);
            DEGREES.into_iter().for_each(|degree| self.degree(degree));
            for (kind, count) in courses {
                for number in count * position / teachers..count * (position + 1) / teachers {
                    self.out.link("teacherOf", name.child((kind, number)));
                }
            }
            if label.0 != "Lecturer" {
                self.out.link("researchInterest", name.child(("Research", self.random.below(30))));
            }
            if position == 0 {
                self.out.link("isHeadOf", name);
            }
        }
        for label in each(courses) {
            // That a course is for graduates is left for the reasoner to find.
            self.out.about(name.child(label)).is_a("Course").name("name", "");
        }
        for number in 0..self.random.within(0..=6) {
            self.out.about(name.child(("VisitingProfessor", number))).is_a("VisitingProfessor");
        }
    }

    /// Second names of the head and of some teachers, which the ontology merges with the first.
    fn aliases(&mut self) {
        let census = self.census;
        self.out.about(census.name.child(("Chair", 0))).is_a("Chair").link("isHeadOf", census.name);
        self.private_life(Circle::Faculty);
        let courses = self.random.several(0..=3, |random| census.any(&census.courses, random));
        for (number, course) in (0..).zip(courses) {
            let alias = census.name.child(("SameIndividual", number));
            self.out.about(course).link("isTaughtBy", alias).about(alias).is_a("Person");
            self.friends(Circle::Faculty);
        }
    }

    fn publications(&mut self) {
        let Self { census, random, out, .. } = self;
        let mut numbers = 0..;
        for (rank, count) in census.faculty.into_iter().zip(PUBLICATIONS) {
            for author in each([rank]).map(|label| census.name.child(label)) {
                for (_, number) in (0..random.within(count.clone())).zip(&mut numbers) {
                    out.about(census.name.child(("Publication", number)));
                    out.is_a(random.pick(&names::PUBLICATIONS)).link("publicationAuthor", author);
                    let others = random.several(1..=4, |random| {
                        let is_faculty = random.percent(4);
                        census.any(
                            if is_faculty { &census.faculty } else { &census.students[1..] },
                            random,
                        )
                    });
                    for other in others.into_iter().filter(|&other| other != author) {
                        out.link("publicationAuthor", other);
                    }
                }
            }
        }
    }

    fn undergraduates(&mut self) {
        for label in each([self.census.students[0]]) {
            self.student(label, 2..=4, 10);
            if self.random.below(6) == 0 {
                self.advisor();
            }
        }
    }

    fn graduates(&mut self) {
        for label in each([self.census.students[1]]) {
            self.student(label, 2..=3, 100);
            self.advisor();
            self.degree(DEGREES[0]);
            if self.random.percent(24) {
                let course = self.census.any(&self.census.courses[..1], &mut self.random);
                self.out.is_a("TeachingAssistant").link("teachingAssistantOf", course);
            }
            if self.random.percent(27) {
                self.out.is_a("ResearchAssistant");
            }
        }
    }

    fn staff_and_groups(&mut self) {
        let name = self.census.name;
        for label @ (kind, _) in each(self.census.staff) {
            let is_other = kind == "other_staff";
            self.person(label, if is_other { "Person" } else { kind }, Circle::Staff);
            let is_member = kind == "ClericalStaff" && self.random.percent(50);
            self.out.link(if is_member { "isMemberOf" } else { "worksFor" }, name);
        }
        for number in 0..self.random.within(8..=15) {
            let group = name.child(("ResearchGroup", number));
            self.out.about(group).is_a("ResearchGroup").link("subOrganizationOf", name);
        }
    }

    /// Its students have no stated sex: that they are women takes reasoning by cases.
    fn womens_college(&mut self, university: Name) {
        let college = university.child(("College", 0));
        self.out.about(college).is_a("WomanCollege").link("subOrganizationOf", university);
        for label in each([WOMEN_STUDENTS]) {
            self.out.about(college.child(label)).is_a("Person").link("isStudentOf", college);
            self.out.name("firstName", ".first").name("lastName", ".last").contact_details();
            self.private_life(Circle::Students);
        }
    }

    fn student(&mut self, label: Label, courses: RangeInclusive<u32>, graduate_percent: u32) {
        self.person(label, label.0, Circle::Students);
        let Self { generator, census, random, out } = self;
        out.link("enrollIn", census.name).link_term("hasMajor", random.pick(&names::MAJORS));
        let courses = random.several(courses, |random| {
            let elsewhere = random.percent(17).then(|| Census::anywhere(generator, random));
            let census = elsewhere.as_ref().unwrap_or(census);
            let level = usize::from(random.percent(graduate_percent));
            census.any(&census.courses[level..=level], random)
        });
        for course in courses {
            out.link("takesCourse", course);
        }
    }

    fn advisor(&mut self) {
        self.out.link("isAdvisedBy", self.census.member(Circle::Faculty, &mut self.random));
    }

    fn degree(&mut self, degree: &str) {
        let known = self.generator.universities.max(KNOWN_UNIVERSITIES);
        self.out.link(degree, Name::university(self.random.below(known)));
    }

    fn person(&mut self, label: Label, class: &str, circle: Circle) {
        self.out.about(self.census.name.child(label)).is_a(class);
        self.out.is_a(self.random.pick(&["Man", "Woman"])).contact_details();
        self.out.name("firstName", ".first").name("lastName", ".second");
        self.private_life(circle);
    }

    fn private_life(&mut self, circle: Circle) {
        self.friends(circle);
        let Self { generator, random, out, .. } = self;
        if random.percent(11) {
            let neighbour = Census::anywhere(generator, random).member(Circle::Students, random);
            out.link("hasSameHomeTownWith", neighbour);
        }
        if !random.percent(42) {
            return;
        }
        let hobbies = random.several(1..=5, |random| match random.below(100) {
            0..38 => (Some("like"), random.pick(&names::HOBBIES)),
            38..57 => (Some("love"), random.pick(&names::HOBBIES)),
            57..76 => (Some("isCrazyAbout"), random.pick(&names::HOBBIES)),
            76..91 => (None, random.pick(&names::LOVERS)),
            _ => (None, random.pick(&names::FANS)),
        });
        for (property, name) in hobbies {
            match property {
                Some(property) => out.link_term(property, name),
                None => out.is_a(name),
            };
        }
    }

    fn friends(&mut self, circle: Circle) {
        let Self { generator, census, random, out } = self;
        let friends = random.several(0..=5, |random| {
            let elsewhere = random.percent(50).then(|| Census::anywhere(generator, random));
            elsewhere.as_ref().unwrap_or(census).member(circle, random)
        });
        for friend in friends {
            out.link("isFriendOf", friend);
        }
    }
}

/// The label of each individual of these kinds.
fn each<const N: usize>(kinds: [Label; N]) -> impl Iterator<Item = Label> {
    kinds.into_iter().flat_map(|(kind, count)| (0..count).map(move |number| (kind, number)))
}
