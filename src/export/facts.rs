//! The files of facts.

use super::lookup::Lookups;
use super::program::{ExportProgram, MARK, quoted};
use super::{nemo, prolog};
use crate::error::{Error, Result};
use crate::owl::{Fact, PropertyName};
use crate::reasoner::KnowledgeBase;
use crate::term::vocabulary::{OWL, RDF};
use crate::term::{TermId, TermKind};
use fixedbitset::FixedBitSet;
use std::borrow::Cow;
use std::collections::BTreeSet;
use std::io::{self, Write};

/// The syntax of a file of facts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FactSyntax {
    Asp,
    Prolog,
    NTriples,
    Nemo,
    /// For a program that must know a blank node again in another file, where Nemo would rename it.
    NemoWithoutBlanks,
    Tsv,
    Csv,
}

impl FactSyntax {
    pub fn extension(self) -> &'static str {
        match self {
            Self::Asp => "lp",
            Self::Prolog => "pl",
            Self::NTriples | Self::Nemo | Self::NemoWithoutBlanks => "nt",
            Self::Tsv => "tsv",
            Self::Csv => "csv",
        }
    }

    pub fn first_line(self) -> String {
        match self {
            Self::Asp | Self::Prolog => format!("% {MARK}\n"),
            Self::NTriples | Self::Nemo | Self::NemoWithoutBlanks => format!("# {MARK}\n"),
            Self::Tsv => "subject\tpredicate\tobject\n".into(),
            Self::Csv => "subject,predicate,object\n".into(),
        }
    }

    fn write(self, relation: &str, row: [&str; 3], out: &mut dyn Write) -> io::Result<()> {
        let [s, p, o] = row.map(|text| match text.contains('\0') {
            true => Cow::Owned(text.replace('\0', "\\u0000")),
            false => Cow::Borrowed(text),
        });
        let cell = |text: &str| format!("\"{}\"", text.replace('"', "\"\""));
        match self {
            Self::Asp => writeln!(out, "{relation}({},{},{}).", quoted(&s), quoted(&p), quoted(&o)),
            Self::Prolog => {
                writeln!(out, "{relation}({}).", [s, p, o].map(|it| prolog::atom(&it)).join(","))
            }
            Self::NTriples => writeln!(out, "{s} {p} {o} ."),
            Self::Nemo => writeln!(out, "{s} {p} {} .", nemo::verbatim(&o)),
            Self::NemoWithoutBlanks => {
                Self::Nemo.write(relation, [&nemo::named(&s), &p, &nemo::named(&o)], out)
            }
            Self::Tsv => writeln!(out, "{s}\t{p}\t{o}"),
            Self::Csv => writeln!(out, "{},{},{}", cell(&s), cell(&p), cell(&o)),
        }
    }
}

/// The triples that go into one file. Nemo reads TSV much faster, but not every term survives it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TripleSubset {
    All,
    /// Those of IRIs and of strings without escapes.
    Simple,
    Others,
}

/// The facts that a program reads.
pub enum Needed {
    All,
    /// Those of the classes and properties among its constants.
    Named,
}

/// The facts of an export, which are read from the knowledge base as they are written.
pub struct Facts<'a> {
    pub knowledge: &'a KnowledgeBase,
    pub needed: Needed,
    pub constants: BTreeSet<TermId>,
    pub lookups: Lookups,
    pub signature: Option<BTreeSet<TermId>>,
    /// The properties of the axioms and the query.
    pub mentioned: BTreeSet<TermId>,
}

impl Facts<'_> {
    fn stated(&self) -> impl Iterator<Item = Fact> {
        self.knowledge.stated_facts(|name| {
            matches!(self.needed, Needed::All) || self.constants.contains(&name)
        })
    }

    /// Whether the program or `lookup` can name a blank node of the facts.
    pub fn shares_blank_nodes(&self, program: &ExportProgram) -> bool {
        self.lookups.has_filter()
            || self.constants.iter().any(|&term| program.terms.kind(term) == TermKind::Blank)
    }

    /// Facts outside the signature would be lost without a word.
    pub fn check_signature(&self, program: &ExportProgram) -> Result<()> {
        let Some(signature) = &self.signature else { return Ok(()) };
        let name = |fact| match fact {
            Fact::Class(class, _) => class.0,
            Fact::Property(property, ..) => property.0,
        };
        let is_outside = |name| {
            let is_used = || {
                self.mentioned.contains(&name) || !self.knowledge.is_annotation(PropertyName(name))
            };
            !signature.contains(&name) && is_used()
        };
        let outside: BTreeSet<_> = self.knowledge.stated_facts(is_outside).map(name).collect();
        let Some(first) = outside.iter().map(|&name| program.text(name)).min() else {
            return Ok(());
        };
        Err(Error::Unsupported(format!(
            "the signature lacks {} of the classes and properties that the facts use, such as \
             {first}; add them to it",
            outside.len()
        )))
    }

    pub fn write_triples(
        &self,
        program: &ExportProgram,
        format: FactSyntax,
        rows: TripleSubset,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let (rdf_type, thing) = (format!("<{RDF}type>"), format!("<{OWL}Thing>"));
        let text = |term| program.terms.text(term);
        let is_wanted = |ends: &[TermId]| {
            let is_simple = |&term: &TermId| {
                program.terms.kind(term) == TermKind::Iri || nemo::is_simple_string(&text(term))
            };
            rows == TripleSubset::All
                || ends.iter().all(is_simple) == (rows == TripleSubset::Simple)
        };
        for fact in self.stated() {
            match fact {
                Fact::Class(class, member) if is_wanted(&[member, class.0]) => {
                    format.write("triple", [&text(member), &rdf_type, &text(class.0)], out)?;
                }
                Fact::Property(property, subject, object) if is_wanted(&[subject, object]) => {
                    format.write(
                        "triple",
                        [&text(subject), &text(property.0), &text(object)],
                        out,
                    )?;
                }
                _ => {}
            }
        }
        if let Needed::All = self.needed {
            for &individual in
                self.knowledge.stated_individuals().iter().filter(|&&term| is_wanted(&[term]))
            {
                format.write("triple", [&text(individual), &rdf_type, &thing], out)?;
            }
        }
        Ok(())
    }

    pub fn write_lookup(
        &self,
        program: &ExportProgram,
        format: FactSyntax,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let mut met = FixedBitSet::with_capacity(program.terms.len());
        let stated = self.stated().flat_map(|fact| match fact {
            Fact::Class(_, member) => [member, member],
            Fact::Property(_, subject, object) => [subject, object],
        });
        let others = self.constants.iter().chain(self.knowledge.stated_individuals());
        met.extend(stated.chain(others.copied()).map(TermId::index));
        // The empty string stands for an unbound variable, and is no term.
        program.terms.find("").inspect(|unbound| met.remove(unbound.index()));
        let ids = met.ones().map(|index| TermId(index as u32));
        self.lookups.write(ids, &program.terms, |row| format.write("lookup", row, out))
    }
}
