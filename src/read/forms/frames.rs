//! What the frames and rules of the Manchester syntax stand for.

use super::lexer::{Lexer, Token};
use super::text::{Builder, Built, fault};
use super::{Form, Keyword as K};
use crate::read::syntax::Syntax;
use crate::term::vocabulary::{RDF, SWRLB, XSD};

/// One item of a frame: an axiom that lacks the frame's subject.
pub struct Item {
    at: usize,
    keyword: K,
    operands: Vec<Form>,
    /// Where the subject goes among the operands.
    position: usize,
}

/// Where an entry of a list starts, and the annotations before it.
pub struct Start {
    pub at: usize,
    pub annotations: Vec<Form>,
}

impl From<usize> for Start {
    fn from(at: usize) -> Self {
        Self { at, annotations: Vec::new() }
    }
}

/// An axiom for each of the forms, with the subject at `position`.
pub fn items(keyword: K, position: usize, forms: Vec<(Start, Form)>) -> Vec<Item> {
    forms.into_iter().map(|(start, form)| item(start, keyword, position, vec![form])).collect()
}

pub fn item(start: Start, keyword: K, position: usize, mut operands: Vec<Form>) -> Item {
    operands.extend(start.annotations);
    Item { at: start.at, keyword, operands, position }
}

/// The operands of one axiom, and then its annotations.
pub fn operands(forms: Vec<(Start, Form)>) -> Vec<Form> {
    let (starts, forms): (Vec<_>, Vec<_>) = forms.into_iter().unzip();
    forms.into_iter().chain(starts.into_iter().flat_map(|start| start.annotations)).collect()
}

pub fn characteristic(start: Start, name: &str) -> Built<Item> {
    match K::named(&format!("{name}ObjectProperty")).filter(|keyword| !keyword.is_entity()) {
        Some(keyword) => Ok(item(start, keyword, 0, Vec::new())),
        None => fault(start.at, format!("{name} is no characteristic of a property")),
    }
}

pub fn facet(at: usize, written: &str) -> Built<Form> {
    let (namespace, local) = match written {
        "<=" => (XSD, "maxInclusive"),
        "<" => (XSD, "maxExclusive"),
        ">=" => (XSD, "minInclusive"),
        ">" => (XSD, "minExclusive"),
        "length" | "minLength" | "maxLength" | "pattern" | "totalDigits" | "fractionDigits" => {
            (XSD, written)
        }
        "langRange" | "langPattern" => (RDF, "langRange"),
        _ => match written.strip_prefix("xsd:") {
            Some(local) if local.bytes().all(|byte| byte.is_ascii_alphabetic()) => (XSD, local),
            _ => return fault(at, format!("{written} is no facet")),
        },
    };
    Ok(Form::Iri(format!("<{namespace}{local}>")))
}

/// The built-ins that editors write without a prefix.
const BUILT_INS: &str = "equal notEqual lessThan lessThanOrEqual greaterThan greaterThanOrEqual \
    add subtract multiply divide integerDivide mod pow unaryPlus unaryMinus abs ceiling floor \
    round roundHalfToEven booleanNot stringEqualIgnoreCase stringConcat substring stringLength \
    normalizeSpace upperCase lowerCase contains containsIgnoreCase startsWith endsWith \
    substringBefore substringAfter matches replace";

impl Builder<'_, '_> {
    pub fn start(&mut self, at: usize, all: Option<Vec<(Start, Vec<Form>)>>) -> Built<Start> {
        let node = |(start, pair): (Start, Vec<Form>)| {
            self.node(start.at, K::Annotation, pair.into_iter().chain(start.annotations).collect())
        };
        Ok(Start { at, annotations: all.into_iter().flatten().map(node).collect::<Built<_>>()? })
    }

    /// Notes the data properties and datatypes, whose frames may come after their uses.
    pub fn look_ahead(&mut self) {
        const FRAMES: [&str; 2] = ["DataProperty:", "Datatype:"];
        if std::mem::replace(&mut self.has_looked_ahead, true)
            || !FRAMES.iter().any(|frame| self.text.contains(frame))
        {
            return;
        }
        let mut is_wanted = false;
        for (at, token, _) in Lexer::new(self.text, Syntax::Manchester).map_while(Result::ok) {
            let name = match token {
                Token::Word(name) if is_wanted => self.name(at, name).ok(),
                Token::Iri(iri) if is_wanted => self.iri(at, iri).ok(),
                _ => None,
            };
            if let Some(Form::Iri(iri)) = name {
                self.emitter.data_names.insert(iri);
            }
            is_wanted = matches!(token, Token::Word(word) if FRAMES.contains(&word));
        }
    }

    pub fn frame(
        &mut self,
        at: usize,
        kind: K,
        subject: Form,
        sections: Vec<Vec<Item>>,
    ) -> Built<()> {
        if let Form::Iri(_) = subject {
            self.declare(at, kind, subject.clone())?;
        }
        for Item { at, keyword, mut operands, position } in sections.into_iter().flatten() {
            let keyword = match (kind, keyword) {
                (K::DataProperty, K::FunctionalObjectProperty) => K::FunctionalDataProperty,
                (_, other) => other,
            };
            operands.insert(position, subject.clone());
            if !self.is_mirrored(keyword, &operands) {
                self.axiom(at, keyword, operands)?;
            }
        }
        Ok(())
    }

    pub fn variable(&mut self, at: usize, name: &str) -> Built<Form> {
        let name = name.trim_matches('\'');
        let iri = if name.contains(':') {
            self.name(at, name)
        } else {
            self.iri(at, &format!("urn:swrl:var#{name}"))
        };
        self.node(at, K::Variable, vec![iri?])
    }

    /// An atom whose predicate is written as a word.
    pub fn named_atom(&mut self, at: usize, name: &str, arguments: Vec<Form>) -> Built<Form> {
        let predicate = match name {
            "SameAs" | "sameAs" => return self.node(at, K::SameIndividualAtom, arguments),
            "DifferentFrom" | "differentFrom" => {
                return self.node(at, K::DifferentIndividualsAtom, arguments);
            }
            _ if BUILT_INS.split(' ').any(|it| it == name) && !self.has_frame(name) => {
                self.iri(at, &[SWRLB, name].concat())?
            }
            _ => self.name(at, name)?,
        };
        self.atom(at, predicate, arguments)
    }

    pub fn atom(&mut self, at: usize, predicate: Form, mut arguments: Vec<Form>) -> Built<Form> {
        let keyword = match (&predicate, arguments.len()) {
            (Form::Iri(iri), _) if iri[1..].starts_with(SWRLB) => K::BuiltInAtom,
            (Form::Node(node), 1) if node.keyword == K::DatatypeRestriction => K::DataRangeAtom,
            (_, 1) => K::ClassAtom,
            (_, 2) => K::PropertyAtom,
            _ => K::BuiltInAtom,
        };
        arguments.insert(0, predicate);
        self.node(at, keyword, arguments)
    }

    /// Whether a symmetric axiom was stated in the frame of its other name, as writers do.
    fn is_mirrored(&mut self, keyword: K, operands: &[Form]) -> bool {
        let is_symmetric = keyword == K::InverseObjectProperties
            || keyword.signature().further.is_some()
                && !matches!(keyword, K::DisjointUnion | K::HasKey);
        match operands {
            [Form::Iri(left), Form::Iri(right)] if is_symmetric => {
                !self.symmetric.insert((keyword, left.min(right).clone(), left.max(right).clone()))
            }
            _ => false,
        }
    }

    fn has_frame(&mut self, name: &str) -> bool {
        let names = || {
            self.text.split("Property:").skip(1).filter_map(|after| after.split_whitespace().next())
        };
        self.properties.get_or_insert_with(|| names().collect()).contains(name)
    }
}
