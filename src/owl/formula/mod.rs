//! SPARQL's expressions, which queries and rule files share: their tree, and their value on terms.

mod cast;
mod datum;
mod evaluate;
mod function;
mod sort_key;
mod strings;

use super::value::XPathRegex;
pub use datum::{Datum, Operand};
pub use evaluate::{Bindings, Environment};
pub use function::Function;
pub use sort_key::SortKey;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

/// An expression as a function of the variables that are its parameters.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Formula {
    pub expression: Expression,
    pub parameters: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expression {
    Constant(Arc<Constant>),
    /// By its position among the parameters.
    Variable(usize),
    Call(Function, Vec<Expression>),
}

/// A term in an expression, decoded once.
#[derive(Debug)]
pub struct Constant {
    /// Its canonical text.
    pub text: String,
    datum: Datum<'static>,
    /// What it compiles to, as the pattern of a call whose flags are constant too.
    regex: OnceLock<Option<Arc<XPathRegex>>>,
}

impl PartialEq for Constant {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

impl Eq for Constant {}

impl Hash for Constant {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.text.hash(hasher);
    }
}

impl Expression {
    /// The term with this canonical text.
    pub fn constant(text: String) -> Self {
        let written = Datum::parse(&text).into_owned();
        let number = written.numeric().map(Datum::Number).filter(|number| number.text() == text);
        let datum = number.unwrap_or(written);
        Self::Constant(Arc::new(Constant { text, datum, regex: OnceLock::new() }))
    }

    pub fn operands(&self) -> &[Self] {
        if let Self::Call(_, operands) = self { operands } else { &[] }
    }

    /// This expression and all within it.
    pub fn parts(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            pending.pop().inspect(|part| pending.extend(part.operands().iter().rev()))
        })
    }

    /// In the order of the text, with repeats.
    pub fn variables(&self) -> impl Iterator<Item = usize> {
        self.parts().filter_map(|part| if let Self::Variable(it) = part { Some(*it) } else { None })
    }

    pub fn functions(&self) -> impl Iterator<Item = &Function> {
        self.parts().filter_map(|part| if let Self::Call(it, _) = part { Some(it) } else { None })
    }

    /// Whether two evaluations on the same terms can differ.
    pub fn is_volatile(&self) -> bool {
        self.functions().any(Function::is_volatile)
    }

    /// The same expression over other variables.
    pub fn renumbered(&self, number: &impl Fn(usize) -> usize) -> Self {
        match self {
            Self::Constant(_) => self.clone(),
            Self::Variable(variable) => Self::Variable(number(*variable)),
            Self::Call(function, operands) => Self::Call(
                function.clone(),
                operands.iter().map(|it| it.renumbered(number)).collect(),
            ),
        }
    }

    /// As SPARQL, with the given text for each variable and for the canonical text of each term.
    pub fn show(
        &self,
        variable: &impl Fn(usize) -> String,
        term: &impl Fn(&str) -> String,
    ) -> String {
        let (function, operands) = match self {
            Self::Constant(constant) => return term(&constant.text),
            Self::Variable(number) => return variable(*number),
            Self::Call(function, operands) => (function, operands),
        };
        let shown: Vec<_> = operands.iter().map(|operand| operand.show(variable, term)).collect();
        let name = function.name();
        match (function, &shown[..]) {
            (Function::In, [tested, list @ ..]) => format!("({tested} IN ({}))", list.join(", ")),
            (Function::Custom(iri), _) => {
                format!("{}({})", term(&format!("<{iri}>")), shown.join(", "))
            }
            (Function::Iri, [reference, _base]) => format!("{name}({reference})"),
            _ if name.starts_with(char::is_alphabetic) => format!("{name}({})", shown.join(", ")),
            (_, [operand]) => format!("{name}{operand}"),
            _ => format!("({})", shown.join(&format!(" {name} "))),
        }
    }
}
