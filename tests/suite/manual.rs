//! The commands and the quoted files of the README and the manual.
#![cfg(unix)]

use crate::support::Folder;
use std::fs;

const PAGES: [&str; 5] = [
    "README.md",
    "docs/classes.md",
    "docs/tutorial.md",
    "docs/incomplete.md",
    "docs/architecture.md",
];
const EXAMPLES: [&str; 8] = [
    "datasets/cell.obo",
    "queries/parts.rq",
    "queries/sources.rq",
    "datasets/clinic.ttl",
    "datasets/clinic-cases.omn",
    "datasets/clinic-clash.ttl",
    "datasets/clinic-import.ttl",
    "queries/clinic.rq",
];

/// The fenced blocks of a page that are in this language.
fn blocks(page: &str, language: &str) -> Vec<String> {
    let text = fs::read_to_string(page).unwrap();
    let fenced = text.split("```").skip(1).step_by(2);
    fenced
        .filter_map(|block| Some(block.strip_prefix(language)?.strip_prefix('\n')?.into()))
        .collect()
}

/// A block's commands as a script, and its other lines. An open quote continues a command.
fn script_and_output(block: &str) -> (String, String) {
    let (mut script, mut output) = (String::new(), String::new());
    for line in block.split_inclusive('\n') {
        match line.strip_prefix("$ ") {
            Some(command) => script += &command.replace("cargo run --release --", "hornpipe"),
            None if script.matches('\'').count() % 2 == 1 => script += line,
            None => output += line,
        }
    }
    (script, output)
}

#[test]
fn commands_print_what_the_pages_show() {
    // The pages show a terminal, where rows come as a table and warnings among them.
    let terminal = r#"exec 2>&1; export LC_ALL=C
        hornpipe() { if [ "$1" = query -o "$1" = find ]; then "$0" "$@" --format table; else "$0" "$@"; fi; }"#;
    let folder = Folder::with(&[]);
    for file in EXAMPLES {
        fs::create_dir_all(folder.path(file).parent().unwrap()).unwrap();
        fs::copy(file, folder.path(file)).unwrap();
    }
    for page in PAGES {
        let sessions = blocks(page, "console");
        assert!(!sessions.is_empty(), "{page} shows no command");
        for (script, output) in sessions.iter().map(|block| script_and_output(block)) {
            let run = folder.shell(&format!("{terminal}\n{script}")).ends(0);
            assert_eq!(run.out, output, "{page}: {script}");
        }
    }
}

#[test]
fn quoted_axioms_and_queries_are_those_of_the_files() {
    let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    let files = EXAMPLES.map(|file| words(&fs::read_to_string(file).unwrap()));
    for page in PAGES {
        for quote in [blocks(page, "turtle"), blocks(page, "sparql")].concat() {
            assert!(files.iter().any(|file| file.contains(&words(&quote))), "{page}: {quote}");
        }
    }
}
