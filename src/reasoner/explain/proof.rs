//! Proof trees, as text and as JSON.

use crate::error::Place;
use crate::owl::{AxiomId, Fact};
use serde_json::{Value, json};
use std::fmt;

/// Why a statement holds, down to the axioms and facts of the input. It prints as a tree.
///
/// ```
/// use hornpipe::{Ground, Options, Query, Reasoner, oxrdf::NamedNode};
///
/// let reasoner = Reasoner::load(["datasets/clinic.ttl"], &Options::default())?;
/// let cleo = NamedNode::new_unchecked("http://example.org/clinic#cleo");
/// let query = Query::read("queries/clinic.rq")?;
/// let proof = reasoner.explain(&query, &[Some(cleo.into())])?.expect("she is an answer");
/// assert_eq!(proof.ground, Ground::Matched);
/// assert!(proof.to_string().contains(":valve7 a :MechanicalValve"));
/// # Ok::<(), hornpipe::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proof {
    /// In the manner of the Manchester syntax. An unnamed individual is described in brackets.
    pub statement: String,
    /// How the statement comes from the premises, or why it needs none.
    pub ground: Ground,
    /// Where the input states it.
    pub place: Option<Place>,
    /// What it follows from.
    pub premises: Vec<Proof>,
    pub(in crate::reasoner) given: Option<Given>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Given {
    Axiom(AxiomId),
    Fact(Fact),
}

/// The kind of one step of a [`Proof`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ground {
    /// An axiom, a rule or a fact of the input.
    Stated,
    /// Assumed of an arbitrary individual, to prove something of a class or property.
    Supposed,
    /// A declaration or a characteristic, which is read off the input.
    Declared,
    /// One step from the premises.
    Follows,
    /// An individual that has no name must exist.
    Exists,
    /// The premises speak of one individual under two names.
    Merged,
    /// Different IRIs are taken for different individuals.
    UniqueNames,
    /// The premises entail it together, in steps that are not shown.
    Entailed,
    /// The premises entail it together, by reasoning over cases.
    ByCases,
    /// A negated atom of a rule: the whole input does not derive the atom.
    NotDerived,
    /// A dl-atom of a rule, which was asked of the whole input.
    Asked,
    /// The premises match the patterns of the query.
    Matched,
    /// Its proof stands earlier in the tree.
    Above,
}

impl fmt::Display for Ground {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Stated => "stated",
            Self::Supposed => "supposed",
            Self::Declared => "declared",
            Self::Follows => "follows",
            Self::Exists => "one must exist",
            Self::Merged => "they are one individual",
            Self::UniqueNames => "by --unique-names",
            Self::Entailed => "entailed by these together",
            Self::ByCases => "by cases, from these together",
            Self::NotDerived => "the input does not derive it",
            Self::Asked => "asked of the ontology",
            Self::Matched => "the query matches",
            Self::Above => "see above",
        })
    }
}

impl Proof {
    pub(crate) fn new(statement: String, ground: Ground, premises: Vec<Self>) -> Self {
        Self { statement, ground, place: None, premises, given: None }
    }

    /// The tree as nested objects with the keys `statement`, `reason`, `place` and `premises`.
    pub fn to_json(&self) -> String {
        self.json().to_string()
    }

    fn json(&self) -> Value {
        json!({
            "statement": self.statement,
            "reason": self.ground.to_string(),
            "place": self.place.as_ref().map(Place::to_string),
            "premises": self.premises.iter().map(Self::json).collect::<Vec<_>>(),
        })
    }

    /// This step and all below it, each before its premises.
    pub(in crate::reasoner) fn visit(&mut self, visitor: &mut dyn FnMut(&mut Self)) {
        visitor(self);
        self.premises.iter_mut().for_each(|premise| premise.visit(visitor));
    }

    fn write(&self, indent: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.place, self.ground) {
            (Some(place), _) => writeln!(f, "{}  # {place}", self.statement)?,
            (None, Ground::Follows | Ground::Matched) => writeln!(f, "{}", self.statement)?,
            (None, ground) => writeln!(f, "{}  # {ground}", self.statement)?,
        }
        for (position, premise) in self.premises.iter().enumerate() {
            let is_last = position + 1 == self.premises.len();
            let (branch, below) = if is_last { ("└─ ", "   ") } else { ("├─ ", "│  ") };
            write!(f, "{indent}{branch}")?;
            premise.write(&format!("{indent}{below}"), f)?;
        }
        Ok(())
    }
}

impl fmt::Display for Proof {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write("", f)
    }
}
