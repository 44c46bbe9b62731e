//! What the words of KRSS stand for.

use super::text::{Builder, Built, fault};
use super::{Form, Keyword as K};
use crate::term::vocabulary as v;

/// KRSS names have no IRIs of their own.
pub const NAMESPACE: &str = "urn:krss#";

/// The grammar's keyword for a word that follows an opening parenthesis.
pub fn keyword(word: &str) -> Option<&'static str> {
    const KEYWORDS: &str = "and or not some all at-least at-most exactly one-of inv compose \
        define-primitive-concept define-concept define-disjoint-primitive-concept implies equivalent \
        disjoint define-primitive-role define-primitive-attribute define-role implies-role \
        roles-equivalent disjoint-roles role-inclusion inverse transitive functional symmetric domain \
        range instance related equal distinct define-individual";
    let word = match &*word.trim_start_matches(':').to_ascii_lowercase() {
        "defprimconcept" => "define-primitive-concept",
        "defconcept" => "define-concept",
        "defprimrole" => "define-primitive-role",
        "defprimattribute" => "define-primitive-attribute",
        "implies_c" => "implies",
        "equal_c" => "equivalent",
        "implies_r" => "implies-role",
        "equal_r" => "roles-equivalent",
        "same-as" => "equal",
        "different-from" | "all-different" => "distinct",
        other => KEYWORDS.split(' ').find(|keyword| *keyword == other)?,
    };
    Some(word)
}

/// What follows an option of a role.
pub enum Setting<'a> {
    Word(&'a str),
    Forms(Vec<Form>),
}

impl Builder<'_, '_> {
    pub fn symbol(&self, at: usize, name: &str) -> Built<Form> {
        match name {
            "TOP" | "top" => Ok(Form::Iri(v::text(v::THING).into())),
            "BOTTOM" | "bottom" => Ok(Form::Iri(v::text(v::NOTHING).into())),
            _ if name.eq_ignore_ascii_case("*top*") => self.symbol(at, "top"),
            _ if name.eq_ignore_ascii_case("*bottom*") => self.symbol(at, "bottom"),
            _ if name.contains("://") => self.iri(at, name),
            _ => self.iri(at, &[NAMESPACE, name].concat()),
        }
    }

    pub fn counting(
        &mut self,
        at: usize,
        keyword: K,
        count: &str,
        role: Form,
        filler: Option<Form>,
    ) -> Built<Form> {
        self.node(
            at,
            keyword,
            [Form::Number(count.into()), role].into_iter().chain(filler).collect(),
        )
    }

    pub fn composition(&mut self, at: usize, roles: Vec<Form>) -> Built<Form> {
        let flat = roles.into_iter().flat_map(|role| match role {
            Form::Node(inner) if inner.keyword == K::ObjectPropertyChain => inner.operands,
            other => vec![other],
        });
        self.node(at, K::ObjectPropertyChain, flat.collect())
    }

    /// Declares a concept, and relates it to its definition.
    pub fn concept(
        &mut self,
        at: usize,
        keyword: K,
        name: Form,
        definition: Option<Form>,
    ) -> Built<()> {
        self.declare(at, K::Class, name.clone())?;
        definition.map_or(Ok(()), |definition| self.axiom(at, keyword, vec![name, definition]))
    }

    /// States that `concept` is disjoint from the others of each group.
    pub fn disjoint_in(&mut self, at: usize, concept: &Form, groups: Vec<&str>) -> Built<()> {
        for group in groups {
            let members = self.groups.entry_ref(group).or_default();
            let others = members.clone();
            members.push(concept.clone());
            for other in others {
                self.axiom(at, K::DisjointClasses, vec![other, concept.clone()])?;
            }
        }
        Ok(())
    }

    pub fn role(
        &mut self,
        at: usize,
        role: Form,
        options: Vec<(usize, &str, Setting<'_>)>,
    ) -> Built<()> {
        self.declare(at, K::ObjectProperty, role.clone())?;
        for (at, option, setting) in options {
            let option = option.to_ascii_lowercase();
            let keyword = match &*option {
                "parent" | "parents" | "supers" => K::SubObjectPropertyOf,
                "inverse" => K::InverseObjectProperties,
                "domain" => K::ObjectPropertyDomain,
                "range" => K::ObjectPropertyRange,
                "left-identity" | "right-identity" => K::ObjectPropertyChain,
                "transitive" => K::TransitiveObjectProperty,
                "symmetric" => K::SymmetricObjectProperty,
                "asymmetric" => K::AsymmetricObjectProperty,
                "reflexive" => K::ReflexiveObjectProperty,
                "irreflexive" => K::IrreflexiveObjectProperty,
                "feature" | "functional" => K::FunctionalObjectProperty,
                _ => return fault(at, format!(":{option} is no option of a role")),
            };
            let is_flag =
                keyword != K::ObjectPropertyChain && keyword.signature().required.len() == 1;
            let forms = match setting {
                Setting::Word(word) if word.eq_ignore_ascii_case("nil") => continue,
                Setting::Word(word) if is_flag && word.eq_ignore_ascii_case("t") => {
                    self.axiom(at, keyword, vec![role.clone()])?;
                    continue;
                }
                _ if is_flag => return fault(at, format!(":{option} takes t or nil")),
                Setting::Word(word) => vec![self.symbol(at, word)?],
                Setting::Forms(forms) => forms,
            };
            for form in forms {
                let mut pair = vec![role.clone(), form];
                if keyword == K::ObjectPropertyChain {
                    pair.rotate_left((option == "left-identity").into());
                    let chain = self.node(at, keyword, pair)?;
                    self.axiom(at, K::SubObjectPropertyOf, vec![chain, role.clone()])?;
                } else {
                    self.axiom(at, keyword, pair)?;
                }
            }
        }
        Ok(())
    }
}
