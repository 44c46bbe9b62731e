//! The benchmark generators.

use crate::support::Folder;
use std::collections::HashSet;

#[test]
fn the_seed_alone_decides_the_data() {
    let folder = Folder::with(&[]);
    for benchmark in ["lubm", "uobm"] {
        let data = |flags| {
            folder.run(&format!("generate {benchmark} --format turtle {flags}")).ends(0).out
        };
        let one_thread = data("--seed 1 --threads 1");
        assert!(one_thread == data("--seed 1 --threads 3"));
        assert!(one_thread != data("--seed 2"));
    }
}

#[test]
fn packed_turtle_holds_the_same_triples_each_once() {
    let folder = Folder::with(&[]);
    let lines = folder.run("generate lubm").ends(0).out;
    let expected: HashSet<_> = lines.lines().map(str::to_owned).collect();
    assert_eq!(expected.len(), lines.lines().count());
    folder.run("generate lubm -o data.ttl.gz").ends(0);
    let file = std::fs::File::open(folder.path("data.ttl.gz")).unwrap();
    let triples = oxttl::TurtleParser::new().for_reader(flate2::read::MultiGzDecoder::new(file));
    assert!(expected == triples.map(|triple| format!("{} .", triple.unwrap())).collect());
}

#[test]
fn links_between_universities_lead_to_generated_things() {
    let lines = Folder::with(&[]).run("generate uobm --universities 2").ends(0).out;
    let subjects: HashSet<_> = lines.lines().filter_map(|line| line.split(' ').next()).collect();
    let links =
        lines.lines().filter(|line| line.contains("#isFriendOf") || line.contains("#takes"));
    let targets: Vec<_> = links.map(|line| line.split(' ').nth(2).unwrap()).collect();
    assert!(targets.len() > 100_000 && targets.iter().all(|target| subjects.contains(target)));
}
