//! The namespace of each prefix.

use crate::hash::HashMap;

/// The empty prefix is kept apart. An empty `String` points to no memory, and on some processors
/// `memcmp` takes longer over that than the parser takes over the rest of the name.
#[derive(Clone, Default)]
pub struct Namespaces {
    of_empty: Option<String>,
    others: HashMap<String, String>,
}

impl Namespaces {
    pub fn get(&self, prefix: &str) -> Option<&String> {
        if prefix.is_empty() { self.of_empty.as_ref() } else { self.others.get(prefix) }
    }

    pub fn insert(&mut self, prefix: &str, namespace: String) {
        match prefix {
            "" => self.of_empty = Some(namespace),
            _ => _ = self.others.insert(prefix.into(), namespace),
        }
    }

    /// Each prefix with its namespace, in order.
    pub fn into_sorted(self) -> Vec<(String, String)> {
        let mut all = Vec::from_iter(self.others);
        all.extend(self.of_empty.map(|namespace| (String::new(), namespace)));
        all.sort();
        all
    }
}
