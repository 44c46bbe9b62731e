//! Declarations: which names are classes, properties or datatypes.

use super::{ClassName, PropertyName};
use crate::term::TermId;
use std::collections::BTreeSet;

/// What names are declared to be. A name may be in several sets, or in none.
#[derive(Clone, Debug, Default)]
pub struct Declarations {
    pub classes: BTreeSet<ClassName>,
    pub object_properties: BTreeSet<PropertyName>,
    pub data_properties: BTreeSet<PropertyName>,
    /// Those, and the undeclared ones that are used with literals or data ranges.
    pub used_as_data: BTreeSet<PropertyName>,
    /// With the built-in ones that the input uses, such as `rdfs:label`.
    pub annotation_properties: BTreeSet<PropertyName>,
    pub datatypes: BTreeSet<TermId>,
    pub ontologies: BTreeSet<TermId>,
    /// Classes such as `owl:Class` that axioms may give more members than are declared.
    pub derived_metaclasses: BTreeSet<TermId>,
}
