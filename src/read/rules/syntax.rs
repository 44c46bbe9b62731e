//! A rule file as it is written. Numbers are offsets in its text.

pub enum Statement<'a> {
    Prefix(&'a str, &'a str),
    Base(&'a str),
    Rule(Atom<'a>, Vec<Literal<'a>>),
}

pub enum Literal<'a> {
    Atom {
        negated: bool,
        atom: Atom<'a>,
    },
    Dl {
        negated: bool,
        inputs: Vec<(Name<'a>, &'a str)>,
        query: Atom<'a>,
    },
    /// With its keyword and parentheses.
    Filter(usize, &'a str),
    Bind(usize, &'a str),
}

pub struct Atom<'a> {
    pub at: usize,
    pub name: Name<'a>,
    pub terms: Vec<(usize, Term<'a>)>,
}

#[derive(Clone, Copy)]
pub enum Name<'a> {
    Iri(&'a str),
    Prefixed(&'a str),
    Own(&'a str),
}

pub enum Term<'a> {
    Variable(&'a str),
    Name(Name<'a>),
    Number(&'a str),
    /// In its quotes, with its language tag or its datatype.
    Text(&'a str, &'a str, Option<Name<'a>>),
}
