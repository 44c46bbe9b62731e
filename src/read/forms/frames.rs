//! What the frames and rules of the Manchester syntax stand for.

use super::text::{Builder, Built, fault};
use super::{Form, Keyword as K};
use crate::term::vocabulary::{RDF, SWRLB, XSD};

/// One item of a frame: an axiom that lacks the frame's subject.
pub struct Item {
    at: usize,
    keyword: K,
    operands: Vec<Form>,
    /// Where the subject goes among the operands.
    position: usize,
}

/// An axiom for each of the forms, with the subject at `position`.
pub fn items(keyword: K, position: usize, forms: Vec<(usize, Form)>) -> Vec<Item> {
    forms.into_iter().map(|(at, form)| item(at, keyword, position, vec![form])).collect()
}

pub fn item(at: usize, keyword: K, position: usize, operands: Vec<Form>) -> Item {
    Item { at, keyword, operands, position }
}

pub fn without_places(forms: Vec<(usize, Form)>) -> Vec<Form> {
    forms.into_iter().map(|(_, form)| form).collect()
}

pub fn characteristic(at: usize, name: &str) -> Built<Item> {
    match K::named(&format!("{name}ObjectProperty")).filter(|keyword| !keyword.is_entity()) {
        Some(keyword) => Ok(item(at, keyword, 0, Vec::new())),
        None => fault(at, format!("{name} is no characteristic of a property")),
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
