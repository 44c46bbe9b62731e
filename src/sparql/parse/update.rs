//! The operations of an update request.

use super::patterns::pattern_of;
use super::triples::Block;
use super::{Namespaces, Parser};
use crate::error::Result;
use crate::hash::HashSet;
use crate::read::sparql::Parse;
use crate::sparql::syntax::{Dataset, GraphPattern, Select, TermPattern, Triples, is_invented};
use crate::sparql::update::{
    GraphName, Modify, Operation, OperationKind, QuadPattern, Request, Target,
};
use oxrdf::{BlankNode, NamedNode};
use std::collections::BTreeSet;
use std::path::Path;

/// What a block of quads is for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    InsertData,
    DeleteData,
    Insert,
    Delete,
    /// A pattern too.
    DeleteWhere,
}

impl Request {
    /// `file` is the name that errors give the text. A relative IRI after LOAD is relative to it.
    pub fn parse(text: &str, file: &Path, undeclared: Option<Namespaces<'_>>) -> Result<Self> {
        let operations = super::parse(text, file, undeclared, |parser| parser.request(file))?;
        Ok(Self { name: file.into(), operations })
    }
}

/// The terms that were written, without the blank nodes that stand for triple terms.
fn written_terms(triples: &Triples) -> impl Iterator<Item = &TermPattern> {
    let wholes: HashSet<_> = triples.terms.iter().map(|it| &it.whole).collect();
    let parts = triples.terms.iter().flat_map(|it| &it.parts);
    triples
        .plain
        .iter()
        .flat_map(|it| it.terms())
        .chain(parts)
        .filter(move |it| !wholes.contains(it))
}

impl Parser<'_> {
    fn request(mut self, file: &Path) -> Parse<Vec<Operation>> {
        let (mut operations, mut used_labels) = (Vec::new(), HashSet::default());
        let (mut line, mut uncounted) = (1, self.scanner.whole());
        loop {
            self.scanner.declarations()?;
            let (start, rest) = (self.scanner.position(), self.scanner.rest());
            if rest.is_empty() {
                return Ok(operations);
            }
            line += uncounted[..uncounted.len() - rest.len()].matches('\n').count() as u64;
            uncounted = rest;
            // The limits hold for each operation.
            (self.triples, self.labels) = Default::default();
            self.scanner.operators = 0;
            let (kind, is_silent) = self.operation(file)?;
            if let OperationKind::Modify(modify) = &kind
                && modify.select.is_none()
            {
                let terms = modify.insert.iter().flat_map(|block| written_terms(&block.1));
                let blanks = terms.filter_map(|it| {
                    if let TermPattern::BlankNode(it) = it { Some(it) } else { None }
                });
                let labels: HashSet<BlankNode> =
                    blanks.filter(|it| !is_invented(it.as_str())).cloned().collect();
                if let Some(label) = labels.into_iter().find(|it| !used_labels.insert(it.clone())) {
                    return Err(self
                        .scanner
                        .fault(start, format!("{label} stands in two operations; join them")));
                }
            }
            operations.push(Operation { kind, line, is_silent });
            if !self.scanner.takes(";") && !self.scanner.rest().is_empty() {
                return Err(self.scanner.expected("';' or the end"));
            }
        }
    }

    /// An operation, and whether it is silent.
    fn operation(&mut self, file: &Path) -> Parse<(OperationKind, bool)> {
        let keywords = ["LOAD", "CLEAR", "DROP", "CREATE", "ADD", "COPY", "MOVE"];
        let Some(keyword) = keywords.into_iter().find(|it| self.scanner.takes_keyword(it)) else {
            return Ok((OperationKind::Modify(self.modify()?.into()), false));
        };
        let is_silent = self.scanner.takes_keyword("SILENT");
        let kind = match keyword {
            "LOAD" => {
                let base = self.scanner.prologue.base.clone();
                let beside = || oxiri::Iri::parse_unchecked(crate::read::base_of(file));
                self.scanner.prologue.base.get_or_insert_with(beside);
                let source = self.scanner.expect_iri()?;
                self.scanner.prologue.base = base;
                let into =
                    self.scanner.takes_keyword("INTO").then(|| self.named_graph()).transpose()?;
                OperationKind::Load { source, into }
            }
            "CREATE" => OperationKind::Create(self.named_graph()?),
            "CLEAR" | "DROP" => OperationKind::Clear(if self.scanner.takes_keyword("DEFAULT") {
                Target::One(None)
            } else if self.scanner.takes_keyword("NAMED") {
                Target::Named
            } else if self.scanner.takes_keyword("ALL") {
                Target::All
            } else if self.scanner.sees_keyword("GRAPH") {
                Target::One(Some(self.named_graph()?))
            } else {
                return Err(self.scanner.expected("GRAPH, DEFAULT, NAMED or ALL"));
            }),
            _ => {
                let from = self.graph_or_default()?;
                self.scanner.expect_keyword("TO")?;
                let (clears_target, clears_source) = (keyword != "ADD", keyword == "MOVE");
                OperationKind::Transfer {
                    from,
                    to: self.graph_or_default()?,
                    clears_target,
                    clears_source,
                }
            }
        };
        Ok((kind, is_silent))
    }

    fn iri(&mut self) -> Parse<NamedNode> {
        self.scanner.expect_iri().map(NamedNode::new_unchecked)
    }

    fn named_graph(&mut self) -> Parse<NamedNode> {
        self.scanner.expect_keyword("GRAPH")?;
        self.iri()
    }

    fn graph_or_default(&mut self) -> Parse<GraphName> {
        if self.scanner.takes_keyword("DEFAULT") {
            return Ok(None);
        }
        self.scanner.takes_keyword("GRAPH");
        self.iri().map(Some)
    }

    fn modify(&mut self) -> Parse<Modify> {
        let with = self.scanner.takes_keyword("WITH").then(|| self.iri()).transpose()?;
        let (is_plain, mut modify) = (with.is_none(), Modify { with, ..Modify::default() });
        let deletes = self.scanner.takes_keyword("DELETE");
        if deletes && is_plain && self.scanner.takes_keyword("DATA") {
            return Ok(Modify { delete: self.quads(Role::DeleteData)?, ..modify });
        } else if deletes && is_plain && self.scanner.takes_keyword("WHERE") {
            modify.delete = self.quads(Role::DeleteWhere)?;
            let parts = modify.delete.iter().cloned().map(|(graph, triples)| match graph {
                Some(name) => GraphPattern::Graph(name, pattern_of(triples).into()),
                None => pattern_of(triples),
            });
            let pattern = parts.fold(GraphPattern::default(), GraphPattern::join);
            return Ok(selecting(modify, pattern));
        } else if deletes {
            modify.delete = self.quads(Role::Delete)?;
        }
        if self.scanner.takes_keyword("INSERT") {
            if !deletes && is_plain && self.scanner.takes_keyword("DATA") {
                return Ok(Modify { insert: self.quads(Role::InsertData)?, ..modify });
            }
            modify.insert = self.quads(Role::Insert)?;
        } else if !deletes {
            let all = "INSERT, DELETE, WITH, LOAD, CLEAR, DROP, CREATE, ADD, COPY or MOVE";
            return Err(self.scanner.expected(if is_plain { all } else { "INSERT or DELETE" }));
        }
        while self.scanner.takes_keyword("USING") {
            let Dataset { default, named } = modify.using.get_or_insert_default();
            if self.scanner.takes_keyword("NAMED") { named } else { default }.push(self.iri()?);
        }
        self.scanner.expect_keyword("WHERE")?;
        Ok(selecting(modify, self.group()?))
    }

    fn quads(&mut self, role: Role) -> Parse<QuadPattern> {
        let mut blocks = Vec::new();
        self.scanner.open("{")?;
        loop {
            blocks.push((None, self.statements(role)?));
            if !self.scanner.takes_keyword("GRAPH") {
                return self.scanner.close("a triple, '.', GRAPH or ", "}").map(|()| blocks);
            }
            let name = match role {
                Role::InsertData | Role::DeleteData => TermPattern::NamedNode(self.iri()?),
                _ => self
                    .variable_or_iri()?
                    .ok_or_else(|| self.scanner.expected("a variable or an IRI"))?,
            };
            (role == Role::DeleteWhere).then(|| self.scanner.count_operator()).transpose()?;
            self.scanner.open("{")?;
            blocks.push((Some(name), self.statements(role)?));
            self.scanner.close("a triple, '.' or ", "}")?;
            self.scanner.takes(".");
        }
    }

    fn statements(&mut self, role: Role) -> Parse<Triples> {
        let mut all = Triples::default();
        while !self.scanner.sees_keyword("GRAPH") {
            let start = self.scanner.position();
            let mut block = Block { parser: self, triples: Triples::default(), is_template: true };
            if !block.statement()? {
                break;
            }
            if role == Role::DeleteWhere {
                block.is_template = false;
                (0..block.triples.plain.len()).try_for_each(|_| block.count())?;
            }
            let triples = block.triples;
            let is_data = matches!(role, Role::InsertData | Role::DeleteData);
            let inserts = matches!(role, Role::InsertData | Role::Insert);
            let has = |test: fn(&TermPattern) -> bool| written_terms(&triples).any(test);
            let is_node = |term: &TermPattern| {
                !matches!(term, TermPattern::Literal(_))
                    && triples.terms.iter().all(|it| it.whole != *term)
            };
            let mut subjects = triples
                .plain
                .iter()
                .map(|it| &it.subject)
                .chain(triples.terms.iter().map(|it| &it.parts[0]));
            let fault = if is_data && has(|term| term.variable().is_some()) {
                Some("DATA takes no variables; use a WHERE")
            } else if !inserts && has(|term| matches!(term, TermPattern::BlankNode(_))) {
                Some("a blank node cannot be deleted by name; match it with a variable")
            } else {
                (is_data && !subjects.all(is_node))
                    .then_some("a subject must be an IRI or a blank node")
            };
            if let Some(cause) = fault {
                return Err(self.scanner.fault(start, cause));
            }
            all.plain.extend(triples.plain);
            all.terms.extend(triples.terms);
            if !self.scanner.takes(".") {
                break;
            }
        }
        Ok(all)
    }
}

/// Only the variables of the templates are observed, so the others may be existential.
fn selecting(modify: Modify, pattern: GraphPattern) -> Modify {
    let blocks = modify.delete.iter().chain(&modify.insert);
    let terms = blocks.flat_map(|(graph, triples)| written_terms(triples).chain(graph));
    let variables: BTreeSet<_> = terms.filter_map(TermPattern::variable).cloned().collect();
    let select =
        Select { pattern, variables: variables.into_iter().collect(), ..Select::default() };
    Modify { select: Some(select), ..modify }
}
