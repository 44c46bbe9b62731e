//! Shapes of data that LUBM does not have.

const PREFIXES: &str =
    "PREFIX : <http://example.org/> PREFIX owl: <http://www.w3.org/2002/07/owl#>\n";

pub struct Workload {
    pub name: &'static str,
    pub files: Vec<(&'static str, String)>,
    pub query: String,
    /// Where a formula gives their number.
    pub rows: Option<usize>,
    /// The baseline has no equality, and stores every pair of a closure.
    pub has_baseline: bool,
}

fn workload(
    name: &'static str,
    schema: &str,
    edges: impl Iterator<Item = (usize, usize)>,
    pattern: &str,
) -> Workload {
    let edges: String = edges.map(|(from, to)| format!(":n{from} :p :n{to} .\n")).collect();
    let files = vec![("data.ttl", format!("{PREFIXES}{schema}\n{edges}"))];
    Workload {
        name,
        files,
        query: format!("{PREFIXES}SELECT * {{ {pattern} }}"),
        rows: None,
        has_baseline: true,
    }
}

pub fn all() -> Vec<Workload> {
    let path = |len: usize| (1..len).map(|node| (node - 1, node));
    let (transitive, functional) =
        (":p a owl:TransitiveProperty .", ":p a owl:FunctionalProperty .");
    let without_baseline =
        |rows, workload| Workload { rows: Some(rows), has_baseline: false, ..workload };

    let members = (0..100).map(|member| format!(":n{} a :A .", member * 1_000)).collect::<String>();
    let component = format!(":p a owl:TransitiveProperty, owl:SymmetricProperty . {members}");
    // Two paths from one start: each merge causes the next.
    let cascade = (0..100_000).map(|node| (node, node + 2)).chain([(0, 1)]);
    let mut rng = fastrand::Rng::with_seed(1);
    let skewed =
        (0..100_000).map(move |_| [(); 2].map(|()| (rng.f64().powi(3) * 50_000.0) as usize).into());

    let mut generations = workload(
        "same-generation",
        "",
        (1..2_047).map(|node| (node, (node - 1) / 2)),
        "?x :peer ?y",
    );
    let rules = ":peer(?x, ?y) :- :p(?x, ?z), :p(?y, ?z) . :peer(?x, ?y) :- :p(?x, ?a), :peer(?a, ?b), :p(?y, ?b) .";
    generations.files.push(("peers.rules", format!("{PREFIXES}{rules}")));
    vec![
        Workload {
            rows: Some(1_500 * 1_499 / 2),
            ..workload("deep-closure", transitive, path(1_500), "?x :p ?y")
        },
        without_baseline(
            100 * 100,
            workload("component-of-100000", &component, path(100_000), "?x a :A ; :p ?y . ?y a :A"),
        ),
        without_baseline(
            100_000,
            workload(
                "one-equality-class",
                functional,
                (1..=100_000).map(|node| (0, node)),
                ":n0 :p ?y",
            ),
        ),
        without_baseline(
            100_001,
            workload("cascade-of-merges", functional, cascade, "?x owl:sameAs ?x ; :p []"),
        ),
        workload("skewed-triangles", "", skewed, "?x :p ?y . ?y :p ?z . ?x :p ?z"),
        generations,
    ]
}
