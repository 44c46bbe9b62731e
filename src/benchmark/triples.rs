//! Benchmark triples as text. Their names and literals need no escapes.

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Syntax {
    #[value(alias = "nt", alias = "n-triples")]
    Ntriples,
    #[value(alias = "ttl")]
    Turtle,
}

/// A kind and a number, such as `Course3`.
pub type Label = (&'static str, u32);

/// The IRI of an individual: `http://www.{unit}.University{university}.edu/{member}/{work}`,
/// as far as the parts are given.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Name {
    university: u32,
    unit: Option<Label>,
    member: Option<Label>,
    work: Option<Label>,
}

impl Name {
    pub fn university(university: u32) -> Self {
        Self { university, unit: None, member: None, work: None }
    }

    /// The name one level below this one.
    pub fn child(mut self, label: Label) -> Self {
        let parts = [&mut self.unit, &mut self.member, &mut self.work];
        if let Some(free) = parts.into_iter().find(|part| part.is_none()) {
            *free = Some(label);
        }
        self
    }

    fn label(self) -> Label {
        self.work.or(self.member).or(self.unit).unwrap_or(("University", self.university))
    }

    fn write_host(self, out: &mut String) {
        if let Some(unit) = self.unit {
            write_label(unit, out);
            out.push('.');
        }
        write_label(("University", self.university), out);
        out.push_str(".edu");
    }

    fn write(self, out: &mut String) {
        out.push_str("<http://www.");
        self.write_host(out);
        for label in [self.member, self.work].into_iter().flatten() {
            out.push('/');
            write_label(label, out);
        }
        out.push('>');
    }
}

fn write_label((kind, number): Label, out: &mut String) {
    fn write_digits(number: u32, out: &mut String) {
        if number >= 10 {
            write_digits(number / 10, out);
        }
        out.push(char::from(b'0' + (number % 10) as u8));
    }
    out.push_str(kind);
    write_digits(number, out);
}

/// Writes triples about one subject after another.
pub struct Triples {
    syntax: Syntax,
    namespace: &'static str,
    subject: Name,
    subject_text: String,
    /// Whether the last triple was about `subject`.
    continues: bool,
    text: String,
}

impl Triples {
    pub fn new(syntax: Syntax, namespace: &'static str) -> Self {
        let (subject, subject_text, text) = (Name::university(0), String::new(), String::new());
        Self { syntax, namespace, subject, subject_text, continues: false, text }
    }

    pub fn header(&mut self) {
        if self.syntax == Syntax::Turtle {
            self.text.extend(["@prefix : <", self.namespace, "> .\n"]);
        }
    }

    pub fn finish(self) -> String {
        self.text
    }

    pub fn about(&mut self, subject: Name) -> &mut Self {
        (self.subject, self.continues) = (subject, false);
        self.subject_text.clear();
        subject.write(&mut self.subject_text);
        self
    }

    pub fn is_a(&mut self, class: &str) -> &mut Self {
        self.begin();
        self.text.push_str(match self.syntax {
            Syntax::Ntriples => "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type> ",
            Syntax::Turtle => "a ",
        });
        self.term(class);
        self.end("")
    }

    pub fn link(&mut self, property: &str, object: Name) -> &mut Self {
        self.property(property);
        object.write(&mut self.text);
        self.end("")
    }

    /// Links to an individual of the ontology.
    pub fn link_term(&mut self, property: &str, object: &str) -> &mut Self {
        self.property(property);
        self.term(object);
        self.end("")
    }

    pub fn text(&mut self, property: &str, label: Label, suffix: &str) -> &mut Self {
        self.property(property);
        self.text.push('"');
        write_label(label, &mut self.text);
        self.text.push_str(suffix);
        self.end("\"")
    }

    /// Gives the subject's own label, and `suffix`, as a string.
    pub fn name(&mut self, property: &str, suffix: &str) -> &mut Self {
        self.text(property, self.subject.label(), suffix)
    }

    pub fn contact_details(&mut self) -> &mut Self {
        self.property("emailAddress");
        self.text.push('"');
        write_label(self.subject.label(), &mut self.text);
        self.text.push('@');
        self.subject.write_host(&mut self.text);
        self.end("\"").property("telephone");
        self.end("\"xxx-xxx-xxxx\"")
    }

    fn begin(&mut self) {
        if self.syntax == Syntax::Turtle && self.continues {
            self.text.truncate(self.text.len() - ".\n".len());
            self.text.push_str(";\n  ");
        } else {
            self.text.extend([&self.subject_text, " "]);
        }
        self.continues = true;
    }

    fn property(&mut self, property: &str) {
        self.begin();
        self.term(property);
        self.text.push(' ');
    }

    fn term(&mut self, name: &str) {
        match self.syntax {
            Syntax::Ntriples => self.text.extend(["<", self.namespace, name, ">"]),
            Syntax::Turtle => self.text.extend([":", name]),
        }
    }

    fn end(&mut self, rest: &str) -> &mut Self {
        self.text.extend([rest, " .\n"]);
        self
    }
}
