//! The shapes that the mapping is made of: lists, groups, and the nodes that hold annotations.

use super::{Emitter, Node};
use crate::error::Result;
use crate::term::TermId;
use crate::term::vocabulary::{self as v, text};

impl Emitter<'_, '_> {
    /// Puts the main triple of the axiom at hand.
    pub(super) fn state(&mut self, subject: &str, predicate: TermId, object: &str) -> Result<()> {
        self.annotated([subject, text(predicate), object], v::AXIOM)
    }

    /// An axiom that links its first term to the list of the others.
    pub(super) fn state_list(&mut self, predicate: TermId, terms: &[String]) -> Result<()> {
        let head = self.cell(&terms[1..]);
        self.state(&terms[0], predicate, &head)?;
        self.cells(head, &terms[1..], None)
    }

    /// Puts a triple and, if the axiom at hand has annotations, a node of `class` that holds them.
    pub(super) fn annotated(&mut self, triple: [&str; 3], class: TermId) -> Result<()> {
        self.sink.quad(triple, None, self.line)?;
        if self.annotations.is_empty() {
            return Ok(());
        }
        let node = self.reified(triple, class)?;
        self.annotate(node)
    }

    /// The node of an axiom that has one of its own, with the annotations.
    pub(super) fn axiom_node(&mut self, class: TermId) -> Result<String> {
        let node = self.instance(class)?;
        self.annotate(node.clone()).map(|()| node)
    }

    fn annotate(&mut self, node: String) -> Result<()> {
        let mut waiting: Vec<(String, Vec<Node>)> = vec![(node, self.annotations.clone())];
        while let Some((subject, annotations)) = waiting.pop() {
            for mut annotation in annotations {
                let (inner, terms) = (annotation.take_annotations(), self.operands(annotation)?);
                let triple = [&*subject, &terms[0], &terms[1]];
                self.sink.quad(triple, None, self.line)?;
                if !inner.is_empty() {
                    waiting.push((self.reified(triple, v::ANNOTATION)?, inner));
                }
            }
        }
        Ok(())
    }

    fn reified(&mut self, triple: [&str; 3], class: TermId) -> Result<String> {
        let node = self.instance(class)?;
        let parts = [v::ANNOTATED_SOURCE, v::ANNOTATED_PROPERTY, v::ANNOTATED_TARGET];
        self.parts(&node, &parts, &triple.map(String::from)).map(|()| node)
    }

    pub(super) fn put(&mut self, subject: &str, predicate: TermId, object: &str) -> Result<()> {
        self.sink.put(subject, predicate, object, self.line)
    }

    pub(super) fn class(&mut self, subject: &str, class: TermId) -> Result<()> {
        self.sink.put_type(subject, class, self.line)
    }

    pub(super) fn instance(&mut self, class: TermId) -> Result<String> {
        let this = self.sink.fresh_blank();
        self.class(&this, class).map(|()| this)
    }

    pub(super) fn parts(
        &mut self,
        this: &str,
        predicates: &[TermId],
        terms: &[String],
    ) -> Result<()> {
        predicates
            .iter()
            .zip(terms)
            .try_for_each(|(&predicate, term)| self.put(this, predicate, term))
    }

    /// Links each term to the next.
    pub(super) fn links(&mut self, predicate: TermId, terms: &[String]) -> Result<()> {
        terms.windows(2).try_for_each(|pair| self.state(&pair[0], predicate, &pair[1]))
    }

    pub(super) fn group(
        &mut self,
        of_two: TermId,
        of_many: TermId,
        terms: &[String],
    ) -> Result<()> {
        if terms.len() == 2 {
            return self.links(of_two, terms);
        }
        let this = self.axiom_node(of_many)?;
        self.list(&this, v::MEMBERS, terms)
    }

    pub(super) fn list(
        &mut self,
        subject: &str,
        predicate: TermId,
        members: &[String],
    ) -> Result<()> {
        let head = self.cell(members);
        self.put(subject, predicate, &head)?;
        self.cells(head, members, None)
    }

    pub(super) fn cells(
        &mut self,
        mut cell: String,
        mut members: &[String],
        class: Option<TermId>,
    ) -> Result<()> {
        while let [first, rest @ ..] = members {
            let next = self.cell(rest);
            class.map_or(Ok(()), |class| self.class(&cell, class))?;
            self.put(&cell, v::FIRST, first)?;
            self.put(&cell, v::REST, &next)?;
            (cell, members) = (next, rest);
        }
        Ok(())
    }

    pub(super) fn cell(&mut self, members: &[String]) -> String {
        if members.is_empty() { text(v::NIL).into() } else { self.sink.fresh_blank() }
    }
}
