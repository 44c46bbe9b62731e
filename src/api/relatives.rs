//! Questions about a class expression, whose names may be given by label.

use super::labels::Labels;
use super::{Answer, Reasoner};
use crate::error::{Error, Place, Result};
use crate::owl::{ClassExpression, Names};
use crate::read::class_expression;
use crate::reasoner::Relatives;
use crate::term::{TermId, TermKind, Terms, vocabulary as v};

/// An ambiguous name is shown with this many of its meanings.
const MEANINGS_SHOWN: usize = 5;

impl Reasoner {
    /// The instances, subclasses, superclasses or equivalents of a class expression in the
    /// Manchester or functional syntax, as one column named `instance` or `class`. With
    /// `only_direct`, those that no named class lies strictly between.
    ///
    /// A name is an IRI, a prefixed name, a local name, or a label, which takes single quotes if it
    /// has spaces. One that is unknown or ambiguous is an error.
    ///
    /// ```
    /// use hornpipe::{Options, Reasoner, Relatives};
    ///
    /// let cell = "[Term]\nid: C:1\nname: nucleus\n\
    ///             [Term]\nid: C:2\nname: nucleolus\nrelationship: R:1 C:1\n\
    ///             [Typedef]\nid: R:1\nname: part of";
    /// let reasoner = Reasoner::from_texts([("cell.obo", cell)], &Options::default())?;
    /// let parts = reasoner.relatives("'part of' some nucleus", Relatives::Subclasses, true)?;
    /// assert_eq!(parts.complete().expect("the ontology is Horn").len(), 1);
    /// # Ok::<(), hornpipe::Error>(())
    /// ```
    pub fn relatives(
        &self,
        expression: &str,
        kind: Relatives,
        only_direct: bool,
    ) -> Result<Answer> {
        self.run(|_| {
            let (class, terms) = self.known_class_expression(expression)?;
            self.solver(&self.budget()).relatives(&class, kind, only_direct, &terms).map(Answer)
        })
    }

    /// As [`Self::class_expression`], but a name that the input lacks is an error.
    fn known_class_expression(&self, text: &str) -> Result<(ClassExpression, Terms)> {
        let (class, terms) = self.class_expression(text)?;
        let mut added =
            (0..terms.len() as u32).rev().map(TermId).take_while(|&it| !terms.is_shared(it));
        let is_unknown =
            |&id: &TermId| terms.kind(id) == TermKind::Iri && !v::is_datatype(&terms.text(id));
        if let Some(unknown) = added.find(is_unknown) {
            let place = Place { file: "class expression".into(), line: None, column: None };
            let name = self.store.knowledge.names(&terms).term(unknown);
            return Err(Error::input(place, format!("the name {name} is not known")));
        }
        Ok((class, terms))
    }

    /// The expression, and the input's terms together with its own.
    pub(super) fn class_expression(&self, text: &str) -> Result<(ClassExpression, Terms)> {
        let (vocabulary, labels) = (self.store.knowledge.vocabulary(), self.labels(&[""; 0]));
        let resolve = |name: &str, is_quoted| self.resolve(name, is_quoted, &labels);
        let mut terms = labels.terms.clone();
        let (prefixes, declarations) = (&vocabulary.prefixes, &vocabulary.declarations);
        Ok((class_expression(text, prefixes, declarations, &resolve, &mut terms)?, terms))
    }

    /// The IRI that has this local name or label. In quotes, a label comes first.
    fn resolve(
        &self,
        name: &str,
        is_quoted: bool,
        labels: &Labels<'_>,
    ) -> Result<Option<String>, String> {
        let (vocabulary, terms) = (self.store.knowledge.vocabulary(), &labels.terms);
        let by_local_name = || {
            // OBO writes `GO:1` for the local name `GO_1`.
            let local = name.replace(':', "_");
            let classes = vocabulary.classes.iter().map(|class| class.0);
            let properties = vocabulary.properties.iter().map(|property| property.0);
            let individuals = self
                .store
                .knowledge
                .store()
                .facts
                .members(crate::owl::ClassName(crate::term::vocabulary::NAMED_INDIVIDUAL));
            let individuals = individuals
                .iter()
                .copied()
                .filter(|&it| terms.kind(it) == crate::term::TermKind::Iri);
            let fits = |&id: &TermId| {
                terms.text(id).trim_end_matches('>').rsplit(['#', '/']).next() == Some(&local)
            };
            classes.chain(properties).chain(individuals).filter(fits).collect()
        };
        let by_prefix = || {
            let namespaces = vocabulary.prefixes.iter().map(|it| &it.1);
            namespaces.filter_map(|it| terms.find(&format!("<{it}{name}>"))).collect()
        };
        let by_label = || labels.names_with(|label| label == name);
        let lower_case = name.to_lowercase();
        let by_any_case = || labels.names_with(|label| label.to_lowercase() == lower_case);
        let mut ways: [&dyn Fn() -> Vec<TermId>; 4] =
            [&by_local_name, &by_label, &by_prefix, &by_any_case];
        ways.swap(0, is_quoted.into());
        let is_built_in =
            matches!(name, "Thing" | "Nothing" | "integer" | "decimal" | "float" | "string");
        for way in &ways[..if is_built_in && !is_quoted { 1 } else { ways.len() }] {
            let mut found = way();
            found.retain(|&id| terms.kind(id) == TermKind::Iri);
            found.sort_unstable();
            found.dedup();
            match found[..] {
                [] => {}
                [only] => return Ok(Some(terms.text(only).trim_matches(['<', '>']).into())),
                _ => {
                    let names = Names::new(terms, &vocabulary.prefixes);
                    let shown = found.iter().take(MEANINGS_SHOWN).map(|&id| names.term(id));
                    let more = (found.len() > MEANINGS_SHOWN).then(|| "others".to_owned());
                    let meanings = Vec::from_iter(shown.chain(more)).join(" or ");
                    return Err(format!("the name {name} is ambiguous: it may be {meanings}"));
                }
            }
        }
        Ok(None)
    }
}
