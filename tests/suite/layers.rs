//! The modules form layers: each imports only from those before it.

use std::path::{Path, PathBuf};

const LAYERS: [&str; 25] = [
    "hash",
    "lists",
    "error",
    "mapped",
    "verdict",
    "budget",
    "term",
    "owl",
    "datalog",
    "store",
    "engine",
    "read",
    "normalize",
    "saturate",
    "rewrite",
    "tableau",
    "reasoner",
    "sparql",
    "export",
    "api",
    "benchmark",
    "serve",
    "cli",
    "internals",
    "main",
];

/// They use the API, and nothing below it.
const SHELLS: [&str; 3] = ["benchmark", "serve", "cli"];

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files = paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] });
    files.filter(|path| path.extension().is_some_and(|it| it == "rs")).collect()
}

/// The first segment of each path that starts at `crate`, outside comments and tests.
fn imports(text: &str) -> Vec<&str> {
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let lines = code.lines().filter(|line| !line.trim_start().starts_with("//"));
    let paths = lines.flat_map(|line| line.split("crate::").skip(1));
    let heads = paths.flat_map(|path| match path.strip_prefix('{') {
        Some(list) => list.split(", ").collect(),
        None => vec![path],
    });
    heads.filter_map(|path| path.split(|c: char| !c.is_alphanumeric()).next()).collect()
}

#[test]
fn a_module_imports_only_from_those_before_it() {
    let (root, mut faults) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), Vec::new());
    let position = |name: &str| LAYERS.iter().position(|&layer| layer == name);
    for file in sources(&root).iter().filter(|file| !file.ends_with("lib.rs")) {
        let path = file.strip_prefix(&root).unwrap().with_extension("");
        let module = path.iter().next().unwrap().to_str().unwrap();
        let own = position(module).unwrap_or_else(|| panic!("{module} has no layer"));
        let lowest = if SHELLS.contains(&module) { position("api").unwrap() } else { 0 };
        for import in imports(&std::fs::read_to_string(file).unwrap()) {
            let is_allowed = position(import).is_none_or(|it| (lowest..=own).contains(&it));
            if !is_allowed && import != "hash" && !path.iter().any(|part| part == "tests") {
                faults.push(format!("{} imports {import}", path.display()));
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}
