//! Prefixes and the base IRI.

use super::Form;
use crate::read::iri::{Base, is_valid, unbracket};
use crate::read::namespaces::Namespaces;
use crate::read::source::Document;
use crate::term::vocabulary::STANDARD_PREFIXES;

pub struct Names {
    pub base: Base,
    namespaces: Namespaces,
    /// In the order of the document.
    pub declared: Vec<(String, String)>,
}

impl Names {
    pub fn new(document: &Document) -> Self {
        let mut namespaces = Namespaces::default();
        STANDARD_PREFIXES.into_iter().for_each(|(name, iri)| namespaces.insert(name, iri.into()));
        Self { base: Base::new(document.base()), namespaces, declared: Vec::new() }
    }

    pub fn declare(&mut self, prefix: &str, namespace: &str) {
        self.namespaces.insert(prefix, namespace.into());
        self.declared.push((prefix.into(), namespace.into()));
    }

    pub fn has(&self, prefix: &str) -> bool {
        self.namespaces.get(prefix).is_some()
    }

    pub fn iri(&self, reference: &str) -> Result<Form, String> {
        self.base.text(reference).map(Form::Iri)
    }

    /// A name without a colon has the empty prefix.
    pub fn abbreviated(&self, name: &str) -> Result<Form, String> {
        let colon = name.bytes().position(|it| it == b':');
        let (prefix, local) = colon.map_or(("", name), |at| (&name[..at], &name[at + 1..]));
        let Some(namespace) = self.namespaces.get(prefix) else {
            return Err(format!("{name} needs the prefix {prefix}: which is not declared"));
        };
        let text = ["<", namespace, local, ">"].concat();
        if is_valid(unbracket(&text)) {
            return Ok(Form::Iri(text));
        }
        self.iri(&[namespace, &*local.replace('\\', "")].concat())
    }
}
