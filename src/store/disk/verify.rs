//! The check of a whole database.

use super::{DATA, open_file, read};
use crate::error::Result;
use crate::mapped::damaged;
use crate::store::table::Census;
use crate::store::{Contents, Table};
use crate::term::{Dictionary, TermId};
use rayon::prelude::*;
use std::path::Path;

/// Checks every checksum, and that each index agrees with what it indexes.
pub fn verify(folder: &Path) -> Result<()> {
    let path = folder.join(DATA);
    let (opened, _, segment) = read(&open_file(folder, false)?, &path)?;
    segment.all();
    let Contents { dictionary, facts, aside, catalog } = &opened.contents;
    let ids = (0..dictionary.len() as u32).into_par_iter().map(TermId);
    let is_known = |term: TermId| term.index() < dictionary.len();
    let cause = if !ids.all(|id| dictionary.find(&dictionary.text(id)) == Some(id)) {
        "the index of its terms is wrong"
    } else if !facts.iter().chain(aside.iter().map(|it| it.0)).all(|it| it.terms().all(is_known)) {
        "a triple has an unknown term"
    } else if aside.iter().any(|it| it.1.file.0 as usize >= catalog.files.len()) {
        "an axiom has an unknown file"
    } else if !facts.tables().par_bridge().all(|it| is_sound(it.0.width(), it.1, dictionary)) {
        "the index of a class or a property is wrong"
    } else {
        return Ok(());
    };
    Err(damaged(&path, cause))
}

fn is_sound(width: usize, table: &Table, dictionary: &Dictionary) -> bool {
    let index = table.index();
    let mut objects: Vec<_> = table.entries().map(|entry| entry.1).collect();
    objects.sort_unstable();
    objects.dedup();
    let backward = || objects.iter().flat_map(|&object| index.find([None, Some(object)]));
    table.census(dictionary) == Census::of(width, table.entries(), dictionary)
        && table.entries().all(|entry| index.contains(entry))
        && (width == 1 || backward().filter(|&entry| index.contains(entry)).count() == index.len())
}
