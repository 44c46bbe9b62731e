//! Lowering: from the reasoner's portable program to an `ExportProgram`, which reads triples.

use super::builder::ProgramBuilder;
use super::comments::{header, short};
use super::facts::{Facts, Needed};
use super::lookup::Lookups;
use super::program::{ExportProgram, ExportRule, ReservedRelations, TextCheck};
use super::{Bound, ExportOptions, ExportParts, algebra};
use crate::budget::Budget;
use crate::datalog::{Atom, Meaning, PredicateId, PredicateNames, Rule, Source, Term, Word};
use crate::error::{Error, Limit, Result};
use crate::hash::HashMap;
use crate::owl::{ConjunctiveQuery, Names};
use crate::reasoner::{KnowledgeBase, Portable, PortableOptions};
use crate::sparql::relational::{Name, Relational, RelationalQuery};
use crate::term::vocabulary::{OWL, RDF, RDFS};
use crate::term::{Terms, encode_iri};
use crate::verdict::Verdict;
use std::collections::BTreeSet;
use std::sync::Arc;

const ANNOTATIONS: [(&str, &str); 9] = [
    (RDFS, "label"),
    (RDFS, "comment"),
    (RDFS, "seeAlso"),
    (RDFS, "isDefinedBy"),
    (OWL, "deprecated"),
    (OWL, "versionInfo"),
    (OWL, "priorVersion"),
    (OWL, "backwardCompatibleWith"),
    (OWL, "incompatibleWith"),
];

pub fn lower<'a>(
    knowledge: &'a KnowledgeBase,
    query: Option<RelationalQuery>,
    options: &ExportOptions,
    budget: &Budget,
) -> Result<(ExportProgram, Facts<'a>, Verdict)> {
    let mut terms = query.as_ref().map_or_else(|| knowledge.terms(), |query| query.terms.clone());
    let signature = options.signature.as_ref().map(|names| {
        names.iter().map(|name| terms.intern(&encode_iri(name.as_str()))).collect::<BTreeSet<_>>()
    });
    let portable = PortableOptions {
        signature,
        upper_bound: options.bound == Bound::Upper,
        disjunctive: options.disjunctive,
    };
    let queries = query.as_ref().map_or(&[][..], |query| &query.patterns);
    if query.as_ref().is_some_and(|query| query.negates) && portable.upper_bound {
        let message = "OPTIONAL, MINUS, EXISTS, aggregates and slices can lose rows when all cases \
                       are taken, so there is no upper bound; leave out `Bound::Upper`";
        return Err(Error::Unsupported(message.into()));
    }
    let Portable { program: source, disjunctions, answers, mut verdict, datatypes } =
        knowledge.portable(queries, &terms, &portable, budget)?;
    if !disjunctions.0.is_empty() && query.as_ref().is_some_and(|query| !is_one_pattern(query)) {
        let message = "a disjunctive program takes one basic graph pattern, with no variable that must be \
                       named and is not selected; the rest would be asked of each case, not of all";
        return Err(Error::Unsupported(message.into()));
    }
    let columns = match &query {
        Some(query) => query.columns.clone(),
        None => ["subject", "predicate", "object"].map(String::from).into(),
    };

    let mut builder = ProgramBuilder::new(&source.signature, terms, columns.len());
    let mut lookups = Lookups::new(options.target.reads_own_triples());
    let mut comments = HashMap::default();
    let used = source.rules.iter().flat_map(Rule::atoms).map(|atom| atom.predicate);
    let used: BTreeSet<_> =
        used.chain(answers.iter().copied()).chain(disjunctions.derived()).collect();
    let stated: Vec<_> = (source.signature.ids())
        .filter(|id| query.is_none() && *id != PredicateId::INDIVIDUAL || used.contains(id))
        .filter(|&id| portable.allows(&source.signature[id].meaning))
        .collect();
    read_facts(&stated, knowledge, &mut builder);
    for rule in source.rules {
        let comment = comments
            .entry(rule.source)
            .or_insert_with(|| comment(rule.source, knowledge, &builder.terms));
        let mut clause = ExportRule::new(rule, comment.clone());
        lookups.lower(&mut clause, &datatypes, &mut builder)?;
        if disjunctions.contains(clause.rule.head.predicate) {
            // Its neighbours that must differ are interchangeable, so one order of them will do.
            let ordered = clause.checks.iter().filter_map(|&check| match check {
                TextCheck::Distinct(left, right) => Some(TextCheck::NotAfter(left, right)),
                _ => None,
            });
            clause.checks.extend(Vec::from_iter(ordered));
        }
        builder.clauses.push(clause);
    }

    let ReservedRelations { triple, lookup, literal, unchecked, answer } = builder.reserved;
    let mut goals = vec![PredicateId::INCONSISTENT, answer];
    goals.extend(disjunctions.0.keys().copied().chain(disjunctions.derived()));
    let mut sequence = None;
    if let Some(query) = &query {
        verdict.merge(&query.verdict);
        if query.negates {
            verdict = verdict.under_negation();
        }
        if let Some(branches) = branches(&query.root.inner).filter(|_| !query.sees_repeats) {
            for (position, names) in branches {
                let columns =
                    query.root.names.iter().map(|name| names.iter().position(|it| it == name));
                select(
                    answers[position],
                    &queries[position],
                    &Vec::from_iter(columns),
                    &mut builder,
                );
            }
        } else {
            sequence = algebra::lower(
                query,
                &answers,
                options.target,
                &datatypes,
                &mut lookups,
                &mut builder,
            )?;
            goals.extend(sequence);
        }
    } else {
        select_all(disjunctions.derived(), &mut builder);
        goals.extend(
            used.iter().filter(|&&id| matches!(builder.signature[id].meaning, Meaning::Own(_))),
        );
    }
    lookups.guard(&mut builder);
    if builder.clauses.iter().any(|clause| clause.rule.head.predicate == unchecked) {
        goals.push(unchecked);
    }
    let strata = builder.take_strata(&goals)?;
    lookups.functions.measure(&strata)?;
    let rules = || strata.iter().flat_map(|stratum| &stratum.clauses).map(|clause| &clause.rule);
    check_size(rules().count(), options)?;

    let read: BTreeSet<_> = rules().flat_map(Rule::dependencies).chain([triple]).collect();
    let inputs = [triple, lookup, literal].into_iter().filter(|id| read.contains(id)).collect();
    let constants = rules().flat_map(Rule::terms).filter_map(|term| match term {
        Term::Constant(id) => Some(id),
        Term::Variable(_) => None,
    });
    let constants: BTreeSet<_> = constants.collect();
    // Facts that are written alone may meet the program of another query.
    let is_open = query.is_none() || options.parts == ExportParts::Facts;
    let needs_all = is_open || read.contains(&PredicateId::INDIVIDUAL);
    let needed = if needs_all { Needed::All } else { Needed::Named };
    let mentioned = builder.signature.ids().filter_map(|id| match builder.signature[id].meaning {
        Meaning::Property(property) => Some(property.0),
        _ => None,
    });
    let (mentioned, signature) = (mentioned.collect(), portable.signature);
    let facts = Facts { knowledge, needed, constants, lookups, signature, mentioned };
    let ProgramBuilder { signature, terms, reserved, .. } = builder;
    let relations = strata.iter().flat_map(|stratum| stratum.relations.iter().copied());
    let relations =
        [triple, lookup, literal, unchecked].into_iter().chain(relations.collect::<BTreeSet<_>>());
    let names =
        PredicateNames::new(&signature, relations, &terms, |name| options.target.reserves(name));
    let disjunctions = options.disjunctive.then_some(disjunctions);
    let header = header(&columns, &verdict, options);
    Ok((
        ExportProgram {
            signature,
            terms,
            names,
            reserved,
            strata,
            inputs,
            columns,
            sequence,
            disjunctions,
            header,
        },
        facts,
        verdict,
    ))
}

fn is_one_pattern(query: &RelationalQuery) -> bool {
    matches!(&query.root.inner, Relational::Pattern(_, names) if names.iter().all(|it| query.root.names.contains(it)))
}

/// The patterns of a query that is one, or a union of them, with the names of their columns.
fn branches(plan: &Relational) -> Option<Vec<(usize, &[Name])>> {
    match plan {
        Relational::Pattern(position, names) => Some(vec![(*position, names)]),
        Relational::Union(parts) => {
            Some(parts.iter().map(branches).collect::<Option<Vec<_>>>()?.concat())
        }
        _ => None,
    }
}

fn check_size(rules: usize, options: &ExportOptions) -> Result<()> {
    let limit = options.max_rules.unwrap_or(options.target.max_rules());
    if rules <= limit {
        return Ok(());
    }
    let message = format!(
        "the program has {rules} rules, and the limit for this target is {limit}; give a query, \
         list the classes and properties of the facts with `ExportOptions::signature`, or raise \
         `ExportOptions::max_rules`"
    );
    Err(Error::limit(Limit::Size, message))
}

fn comment(source: Source, knowledge: &KnowledgeBase, terms: &Terms) -> Arc<str> {
    let (lead, id) = match source {
        Source::Axiom(id) => ("", id),
        Source::Successor(id) => ("by the unnamed successor of: ", id),
        Source::Query | Source::Builtin => return knowledge.comment(source, terms).into(),
    };
    let axiom = Names::new(terms, &[]).axiom(&knowledge.axioms()[id.0 as usize].axiom);
    short(&format!("{lead}{axiom}")).into()
}

/// The triple that states a fact of the predicate about `Term::X` and `Term::Y`.
fn triple_of(predicate: PredicateId, builder: &mut ProgramBuilder) -> Option<[Term; 3]> {
    let (x, y) = (Term::X, Term::Y);
    Some(match builder.signature[predicate].meaning {
        Meaning::Class(class) => [x, builder.iri(&format!("{RDF}type")), Term::Constant(class.0)],
        Meaning::Property(property) => [x, Term::Constant(property.0), y],
        Meaning::Same => [x, builder.iri(&format!("{OWL}sameAs")), y],
        Meaning::Different => [x, builder.iri(&format!("{OWL}differentFrom")), y],
        _ => return None,
    })
}

fn whole(predicate: PredicateId, builder: &ProgramBuilder) -> Atom {
    Atom::new(predicate, (0..builder.signature[predicate].arity).map(Term::numbered))
}

fn read_facts(stated: &[PredicateId], knowledge: &KnowledgeBase, builder: &mut ProgramBuilder) {
    builder.comment = "the stated facts".into();
    for &predicate in stated {
        if let Some(row) = triple_of(predicate, builder) {
            builder.add(whole(predicate, builder), [Atom::new(builder.reserved.triple, row)]);
        }
    }
    if stated.contains(&PredicateId::INDIVIDUAL) {
        read_individuals(knowledge, builder);
    }
}

fn read_individuals(knowledge: &KnowledgeBase, builder: &mut ProgramBuilder) {
    builder.comment = "the individuals are the terms of all facts but annotations".into();
    let declared = &knowledge.vocabulary().declarations;
    let own = declared.annotation_properties.iter().filter(|name| {
        !declared.object_properties.contains(name) && !declared.data_properties.contains(name)
    });
    let mut annotations: BTreeSet<_> = own.map(|name| builder.terms.text(name.0)).collect();
    annotations.extend(ANNOTATIONS.map(|(namespace, name)| format!("<{namespace}{name}>")));
    for name in declared.object_properties.iter().chain(&declared.data_properties) {
        annotations.remove(&builder.terms.text(name.0));
    }
    let annotation = builder.relation(1, &[Word::Text("annotation")]);
    for name in annotations {
        let fact = Atom::new(annotation, [builder.constant(&name)]);
        builder.add(fact, []);
    }
    let (x, y, z) = (Term::X, Term::Y, Term::Z);
    let (triple, rdf_type) = (builder.reserved.triple, builder.iri(&format!("{RDF}type")));
    let (head, annotation) = (Atom::new(PredicateId::INDIVIDUAL, [x]), Atom::new(annotation, [y]));
    builder.add(head.clone(), [Atom::new(triple, [x, y, z])]).unless(annotation.clone());
    let objects = builder.add(head, [Atom::new(triple, [z, y, x])]).unless(annotation);
    objects.check(TextCheck::Distinct(y, rdf_type)).check(TextCheck::NotLiteral(x));
}

/// Makes the rows of a pattern answers. A literal that data has given to an object property is
/// shown as no subject and no member, and a variable that the pattern lacks is the empty string.
fn select(
    pattern: PredicateId,
    query: &ConjunctiveQuery,
    columns: &[Option<usize>],
    builder: &mut ProgramBuilder,
) {
    builder.comment = "the query".into();
    if builder.clauses.iter().any(|clause| clause.rule.dependencies().any(|id| id == pattern)) {
        let copy = builder.relation(query.answer.len(), &[]);
        builder.add(whole(copy, builder), [whole(pattern, builder)]);
        return select(copy, query, columns, builder);
    }
    let (answer, unbound) = (builder.reserved.answer, builder.constant(""));
    for clause in builder.clauses.iter_mut().filter(|clause| clause.rule.head.predicate == pattern)
    {
        let terms = clause.rule.head.terms.clone();
        let individuals =
            query.answer.iter().zip(&terms).filter(|(name, _)| query.needs_individual(**name));
        let individuals: BTreeSet<_> = individuals.map(|(_, &term)| term).collect();
        clause.checks.extend(individuals.into_iter().map(TextCheck::NotLiteral));
        let shown = columns.iter().map(|column| column.map_or(unbound, |column| terms[column]));
        clause.rule.head = Atom::new(answer, shown);
    }
}

/// Makes every class and property fact an answer, as a triple.
fn select_all(chosen: impl Iterator<Item = PredicateId>, builder: &mut ProgramBuilder) {
    let (x, y, z, other) = (Term::X, Term::Y, Term::Z, Term::numbered(3));
    let ReservedRelations { triple, answer, .. } = builder.reserved;
    let heads: BTreeSet<_> =
        builder.clauses.iter().map(|clause| clause.rule.head.predicate).chain(chosen).collect();
    let (rdf_type, thing) =
        (builder.iri(&format!("{RDF}type")), builder.iri(&format!("{OWL}Thing")));
    let same_as = builder.iri(&format!("{OWL}sameAs"));
    builder.comment = "every fact as a triple".into();
    for &predicate in heads.iter().filter(|&&predicate| predicate != PredicateId::SAME) {
        if let Some(row) = triple_of(predicate, builder) {
            builder
                .add(Atom::new(answer, row), [whole(predicate, builder)])
                .check(TextCheck::NotLiteral(x));
        }
    }
    builder.comment = "the facts that no axiom mentions, under all names of their terms".into();
    let fact = Atom::new(builder.relation(3, &[Word::Text("stated")]), [x, y, z]);
    let stated = builder.add(fact.clone(), [Atom::new(triple, [x, y, z])]);
    stated.check(TextCheck::Distinct(y, same_as)).check(TextCheck::Distinct(z, thing));
    builder.add(Atom::new(answer, [x, y, z]), [fact.clone()]);
    if !heads.contains(&PredicateId::SAME) {
        return;
    }
    let same = |left, right| Atom::new(PredicateId::SAME, [left, right]);
    builder.add(Atom::new(fact.predicate, [other, y, z]), [same(x, other), fact.clone()]);
    let objects = builder.add(Atom::new(fact.predicate, [x, y, other]), [same(z, other), fact]);
    objects.check(TextCheck::Distinct(y, rdf_type));
    builder.comment = "all pairs of names of one individual".into();
    let equal = builder.relation(2, &[Word::Text("equal")]);
    builder.add(Atom::new(equal, [x, y]), [same(x, y)]);
    builder.add(Atom::new(equal, [x, z]), [Atom::new(equal, [x, y]), same(y, z)]);
    builder
        .add(Atom::new(answer, [x, same_as, y]), [Atom::new(equal, [x, y])])
        .check(TextCheck::Distinct(x, y));
}
