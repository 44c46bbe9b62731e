//! What the form of the axioms tells before any reasoning.

use crate::owl::ClassExpression;
use crate::read::Input;

#[derive(Clone)]
pub struct StatedSchema {
    /// Whether an axiom may say that an individual exists without naming it.
    pub may_invent: bool,
}

impl StatedSchema {
    pub fn new(input: &Input) -> Self {
        use ClassExpression::*;
        let restricts = |class: &ClassExpression| {
            matches!(
                class,
                Some(..)
                    | All(..)
                    | AtLeast(..)
                    | AtMost(..)
                    | DataSome(..)
                    | DataAll(..)
                    | DataAtLeast(..)
                    | DataAtMost(..)
            )
        };
        Self {
            may_invent: input
                .axioms
                .iter()
                .any(|it| it.axiom.classes().any(|class| class.any(&restricts))),
        }
    }
}
