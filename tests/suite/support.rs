//! What several test modules need.

use assert_cmd::Command;
use hornpipe::{Options, Query, Reasoner, Verdict};
use std::path::{Path, PathBuf};

/// In a form that both Turtle and SPARQL take.
pub const PREFIXES: &str = "PREFIX : <http://example.org/>
PREFIX owl: <http://www.w3.org/2002/07/owl#>
PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>
PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>
";

pub fn load_with(turtle: &str, options: &Options) -> Reasoner {
    Reasoner::from_texts([("kb.ttl", format!("{PREFIXES}{turtle}"))], options).unwrap()
}

pub fn load(turtle: &str) -> Reasoner {
    load_with(turtle, &Options::default())
}

pub fn parse(query: &str) -> Query {
    Query::parse(&format!("{PREFIXES}{query}")).unwrap()
}

/// The sorted rows or triples, each as local names and lexical forms, with `-` for no value.
pub fn answer(reasoner: &Reasoner, query: &str) -> (Vec<String>, Verdict) {
    use hornpipe::oxrdf::Term;
    let short = |term: Option<Term>| match term {
        Some(Term::NamedNode(iri)) => iri.as_str().rsplit(['/', '#']).next().unwrap().to_owned(),
        Some(Term::Literal(literal)) => literal.value().to_owned(),
        Some(_) => "_".to_owned(),
        None => "-".to_owned(),
    };
    let (results, verdict) = reasoner.query(&parse(query)).unwrap().with_verdict();
    let triples = results.triples().map(|triple| {
        [triple.subject.into(), triple.predicate.into(), triple.object]
            .map(Some)
            .map(short)
            .join(" ")
    });
    let rows = results.rows().map(|row| row.values().map(short).collect::<Vec<_>>().join(" "));
    let mut lines: Vec<_> = rows.chain(triples).collect();
    lines.extend(results.boolean().map(|holds| holds.to_string()));
    lines.sort();
    (lines, verdict)
}

/// As [`answer`], for a result that must be complete.
#[track_caller]
pub fn rows(reasoner: &Reasoner, query: &str) -> Vec<String> {
    let (rows, verdict) = answer(reasoner, query);
    assert!(verdict.is_complete(), "{query}: {:?}", verdict.reasons());
    rows
}

/// A folder in which the program runs.
pub struct Folder(tempfile::TempDir);

pub struct Run {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Folder {
    /// Turtle files and queries get [`PREFIXES`], which take five lines.
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for (name, text) in files {
            let prefixes =
                if name.ends_with(".ttl") || name.ends_with(".rq") { PREFIXES } else { "" };
            std::fs::create_dir_all(folder.path(name).parent().unwrap()).unwrap();
            std::fs::write(folder.path(name), format!("{prefixes}{text}")).unwrap();
        }
        folder
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn names(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|e| e.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// Runs the program with these arguments, which are split at spaces.
    pub fn run(&self, arguments: &str) -> Run {
        self.finish(Command::new(env!("CARGO_BIN_EXE_hornpipe")).args(arguments.split(' ')))
    }

    /// Runs a shell script in which `$0` is the program.
    #[cfg(unix)]
    pub fn shell(&self, script: &str) -> Run {
        self.finish(Command::new("sh").args(["-c", script, env!("CARGO_BIN_EXE_hornpipe")]))
    }

    fn finish(&self, command: &mut Command) -> Run {
        let output = command.current_dir(self.0.path()).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Run { status: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }
}

impl Run {
    #[track_caller]
    pub fn ends(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}", self.err);
        self
    }

    #[track_caller]
    pub fn says(self, words: &[&str]) -> Self {
        assert!(words.iter().all(|word| self.err.contains(word)), "{words:?} in {}", self.err);
        self
    }
}
