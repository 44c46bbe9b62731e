//! `hornpipe serve`, over plain sockets.

use crate::support::{Folder, PREFIXES};
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

const PETS: &str = ":Cat rdfs:subClassOf :Animal .  :tom a :Cat ; :says \"=1+1\" .";
const ANIMALS: &str = "SELECT ?x { ?x a :Animal }";
const DIRECT: &str = "Content-Type: application/sparql-query";
const FORM: &str = "Content-Type: application/x-www-form-urlencoded";
const TSV: &str = "Accept: text/tab-separated-values";
const TOM: &str = "?x\n<http://example.org/tom>\n";
/// Over [`crowd`], it would run for days in little memory.
const ENDLESS: &str = "ASK { ?a a :Ant . ?b a :Ant . ?c a :Ant . ?d a :Ant FILTER(?a = ?b && ?b = ?c && ?c = ?d && ?a != ?d || !BOUND(?a)) }";

fn crowd() -> String {
    (0..1000).map(|ant| format!(":ant{ant} a :Ant .\n")).collect::<String>() + PETS
}

struct Server {
    process: Child,
    address: String,
    _folder: Folder,
}

struct Response {
    status: u16,
    head: String,
    body: String,
}

impl Server {
    fn start(turtle: &str, options: &str) -> Self {
        Self::in_folder(Folder::with(&[("kb.ttl", turtle)]), options)
    }

    fn in_folder(folder: Folder, options: &str) -> Self {
        let mut process = Command::new(env!("CARGO_BIN_EXE_hornpipe"))
            .args([
                "serve",
                if folder.path("db").exists() { "db" } else { "." },
                "--bind",
                "127.0.0.1:0",
            ])
            .args(options.split_whitespace())
            .current_dir(folder.path(""))
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut lines = BufReader::new(process.stderr.take().unwrap()).lines();
        let address = lines.find_map(|line| {
            Some(line.ok()?.strip_prefix("page: http://")?.trim_end_matches('/').to_owned())
        });
        Self { process, address: address.expect("the server should start"), _folder: folder }
    }

    fn send(&self, line: &str, headers: &[&str], body: &str) -> TcpStream {
        let mut head = format!("{line} HTTP/1.1\r\nConnection: close\r\n");
        if !headers.iter().any(|header| header.starts_with("Host:")) {
            head += &format!("Host: {}\r\n", self.address);
        }
        head.extend(headers.iter().flat_map(|header| [header, "\r\n"]));
        let mut stream = TcpStream::connect(&self.address).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(100))).unwrap();
        let request = format!("{head}Content-Length: {}\r\n\r\n{body}", body.len());
        stream.write_all(request.as_bytes()).unwrap();
        stream
    }

    fn request(&self, line: &str, headers: &[&str], body: &str) -> Response {
        Response::read(self.send(line, headers, body))
    }

    fn begin(&self, query: &str, headers: &[&str]) -> TcpStream {
        self.send("POST /sparql", &[&[DIRECT], headers].concat(), &format!("{PREFIXES}{query}"))
    }

    fn ask(&self, query: &str, headers: &[&str]) -> Response {
        Response::read(self.begin(query, headers))
    }

    fn view(&self, name: &str, form: &str) -> Value {
        let response = self.request(&format!("POST /page/{name}"), &[FORM], form).is(200, "");
        serde_json::from_str(&response.body).unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

impl Response {
    fn read(mut stream: TcpStream) -> Self {
        let mut text = String::new();
        stream.read_to_string(&mut text).unwrap();
        let (head, body) = text.split_once("\r\n\r\n").unwrap();
        Self { status: head[9..12].parse().unwrap(), head: head.into(), body: body.into() }
    }

    fn header(&self, name: &str) -> Option<&str> {
        self.head.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": "))
    }

    #[track_caller]
    fn is(self, status: u16, words: &str) -> Self {
        assert!(self.status == status && self.body.contains(words), "{}\n{}", self.head, self.body);
        self
    }
}

fn form(query: &str) -> String {
    let escaped = format!("{PREFIXES}{query}").into_bytes().into_iter().map(|byte| match byte {
        b' ' => "+".into(),
        _ => format!("%{byte:02X}"),
    });
    format!("query={}", escaped.collect::<String>())
}

#[test]
fn get_and_both_kinds_of_post_agree() {
    let server = Server::start(PETS, "");
    let get = server.request(&format!("GET /sparql?other=1&{}", form(ANIMALS)), &[TSV], "");
    let posted = server.request("POST /sparql", &[FORM, TSV], &form(ANIMALS));
    for response in [get, posted, server.ask(ANIMALS, &[TSV])] {
        assert_eq!((response.status, &*response.body), (200, TOM));
        assert_eq!(response.header("Hornpipe-Verdict"), Some("complete"));
    }
    assert_eq!(server.request("HEAD /", &[], "").is(200, "").body, "");
}

#[test]
fn the_accept_header_picks_the_format() {
    let server = Server::start(PETS, "");
    for (query, accept, media_type, words) in [
        (ANIMALS, "*/*", "application/sparql-results+json", r#""type":"uri""#),
        (ANIMALS, "application/sparql-results+xml", "application/sparql-results+xml", "<uri>"),
        (ANIMALS, "text/html, text/csv;q=0.1", "text/csv", "x\r\nhttp://example.org/tom\r\n"),
        ("ASK { :tom a :Animal }", "application/json", "application/json", r#""boolean":true"#),
        ("DESCRIBE :tom", "*/*", "text/turtle", ":Animal"),
        ("DESCRIBE :tom", "application/n-triples", "application/n-triples", "/Animal> .\n"),
        ("DESCRIBE :tom", "application/rdf+xml", "application/rdf+xml", "<rdf:RDF"),
    ] {
        let response = server.ask(query, &[&format!("Accept: {accept}")]).is(200, words);
        assert!(response.header("Content-Type").unwrap().starts_with(media_type));
    }
    server.ask(ANIMALS, &["Accept: text/turtle"]).is(406, "text/csv");
    server.ask(r"SELECT ('\b' AS ?x) {}", &["Accept: application/xml"]).is(406, "control");
}

#[test]
fn the_service_describes_itself() {
    let server = Server::start(PETS, "");
    let endpoint = format!("sd:endpoint <http://{}/sparql>", server.address);
    server.request("GET /sparql", &[], "").is(200, &endpoint).is(200, "sd:SPARQL11Query");
    server.request("GET /sparql", &["Accept: application/rdf+xml"], "").is(200, "<sd:endpoint ");
    server.request("GET /sparql", &["Accept: application/n-triples"], "").is(200, "#Service> .\n");
}

#[test]
fn bad_requests_are_refused_with_the_cause() {
    let server = Server::start(PETS, "--max-query-size 100K");
    let get = |rest: &str| server.request(&format!("GET /sparql?{rest}"), &[], "");
    let post = |media_type: &str, body| {
        server.request("POST /sparql", &[&format!("Content-Type: {media_type}")], body)
    };
    server.ask("SELECT ?x { ?x", &[]).is(400, "query:6:");
    server.ask("ASK { SERVICE :elsewhere { ?s ?p ?o } }", &[]).is(400, "SERVICE is not supported");
    server.ask("INSERT DATA { :a :b :c }", &[]).is(400, "read-only");
    server
        .ask(&format!("ASK {}{}", "{".repeat(20_000), "}".repeat(20_000)), &[])
        .is(400, "nesting");
    server.ask(&" ".repeat(5 << 20), &[]).is(413, "--max-query-size");
    get("other=1").is(400, "missing");
    get("query=%FF").is(400, "UTF-8");
    get("query=ASK%7B%7D&query=ASK%7B%7D").is(400, "one query");
    get("query=ASK%7B%7D&default-graph-uri=no+IRI").is(400, "default-graph-uri");
    post("application/x-www-form-urlencoded", "update=CLEAR+ALL").is(400, "read-only");
    post("application/sparql-update", "CLEAR ALL").is(400, "read-only");
    post("application/sparql-query; charset=UTF-16", "ASK {}").is(415, "UTF-8");
    post("text/plain", "ASK {}").is(415, "application/sparql-query");
    assert!(server.request("PUT /sparql", &[], "").is(405, "").header("Allow").is_some());
    server.request("GET /page/../kb.ttl", &[], "").is(404, "/sparql");
    server.ask(&format!("ASK {}{}", "{".repeat(250), "}".repeat(250)), &[]).is(200, "true");
}

#[test]
fn an_unproved_verdict_comes_with_reasons_in_ascii() {
    let server = Server::start(&format!("{PETS} :kb owl:imports <file:///nowhere/é> ."), "");
    let response = server.ask(ANIMALS, &[]).is(200, "tom");
    assert_eq!(response.header("Hornpipe-Verdict"), Some("incomplete"));
    let reason = response.header("Hornpipe-Reason").unwrap();
    assert!(reason.ends_with("import not found: <file:///nowhere/%C3%A9>"), "{reason}");
    let counted = server.ask("SELECT (COUNT(*) AS ?n) { ?x a :Animal }", &[]);
    assert_eq!(counted.header("Hornpipe-Verdict"), Some("uncertain"));
}

#[test]
fn a_formula_gets_a_warning_or_a_guard() {
    let server = Server::start(PETS, "");
    let query = form("SELECT ?text { :tom :says ?text }");
    let get =
        |more| server.request(&format!("GET /sparql?{query}{more}"), &["Accept: text/csv"], "");
    assert!(get("").is(200, "\n=1+1").header("Hornpipe-Warning").is_some());
    assert!(get("&guarded=true").is(200, "\n'=1+1").header("Hornpipe-Warning").is_none());
}

#[test]
fn other_origins_and_hosts_need_leave() {
    let server = Server::start(PETS, "--allow-origin https://app.test --allow-host proxy.test");
    let ask = |headers: &[&str]| server.ask(ANIMALS, headers);
    ask(&["Origin: https://other.test"]).is(403, "--allow-origin");
    ask(&["Origin: null"]).is(403, "--allow-origin");
    ask(&["Sec-Fetch-Site: cross-site", "Sec-Fetch-Dest: image"]).is(403, "--allow-origin");
    ask(&["Host: rebound.test:7878", "Origin: http://rebound.test:7878"]).is(403, "--allow-host");
    ask(&["Host: localhost.rebound.test"]).is(403, "--allow-host");
    for host in ["localhost:7878", "[::1]:7878", "proxy.test"] {
        let own =
            ask(&[&format!("Host: {host}"), &format!("Origin: http://{host}")]).is(200, "tom");
        assert_eq!(own.header("Access-Control-Allow-Origin"), None);
    }
    let allowed = ask(&["Origin: https://app.test"]).is(200, "tom");
    assert!(allowed.header("Access-Control-Expose-Headers").unwrap().contains("Hornpipe-Verdict"));
    let preflight =
        server.request("OPTIONS /sparql", &["Origin: https://app.test"], "").is(204, "");
    assert_eq!(preflight.header("Access-Control-Allow-Origin"), Some("https://app.test"));
}

#[test]
fn limits_end_a_request_and_not_the_server() {
    let server = Server::start(&crowd(), "--timeout 2 --max-memory 8M --workers 1");
    server.ask(ENDLESS, &[]).is(503, "--timeout");
    server.ask("SELECT * { ?a a :Ant . ?b a :Ant . ?c a :Ant }", &[]).is(503, "--max-memory");
    // These rows fit, but their text does not.
    server.ask("SELECT * { ?a a :Ant . ?b a :Ant } LIMIT 90000", &[]).is(503, "--max-memory");
    server.ask(ANIMALS, &[TSV]).is(200, TOM);
}

#[test]
fn strings_count_as_memory_before_they_are_built() {
    let server = Server::start(&crowd(), "--max-memory 8M");
    let with_long = |rest: &str| format!("ASK {{ BIND('{}' AS ?s) {rest} }}", "x".repeat(100_000));
    for rest in [
        "FILTER(REPLACE(?s, 'x', ?s) = '')",
        &format!("FILTER EXISTS {{ FILTER(CONCAT({}) = '') }}", ["?s"; 100].join(",")),
        &format!("{{ SELECT (GROUP_CONCAT('{}') AS ?all) {{ ?a a :Ant }} }}", "x".repeat(99_999)),
    ] {
        server.ask(&with_long(rest), &[]).is(503, "--max-memory");
    }
    let small = "SELECT (GROUP_CONCAT(DISTINCT CONCAT(REPLACE(?s, '(a)', '$1$1'), '-', ?s)) AS ?t) \
                 { VALUES ?s { 'ab'@en 'ab'@en } }";
    server.ask(small, &[TSV]).is(200, "\"aab-ab\"");
}

#[test]
fn a_client_that_has_finished_sending_gets_its_response() {
    let server = Server::start(&crowd(), "--timeout 1");
    for (query, status, body) in [(ANIMALS, 200, TOM), (ENDLESS, 503, "--timeout")] {
        let stream = server.begin(query, &[TSV]);
        stream.shutdown(std::net::Shutdown::Write).unwrap();
        assert!(Response::read(stream).is(status, body).head.starts_with("HTTP/1.1 "));
    }
}

#[test]
fn small_queries_pass_a_large_one_and_hanging_up_frees_its_worker() {
    let server = Server::start(&crowd(), "--timeout 9999 --workers 2");
    let _staying = server.begin(ENDLESS, &[]);
    for _ in 0..3 {
        let leaving = server.begin(ENDLESS, &[]);
        std::thread::sleep(Duration::from_millis(100));
        drop(leaving);
        server.ask(ANIMALS, &[TSV]).is(200, TOM);
    }
}

#[test]
fn a_full_queue_refuses_at_once() {
    let server = Server::start(&crowd(), "--timeout 9999 --workers 1");
    let waiting: Vec<_> = (0..260).map(|_| server.begin(ENDLESS, &[])).collect();
    waiting.iter().for_each(|stream| stream.set_nonblocking(true).unwrap());
    let refused = (0..10_000).find_map(|_| {
        std::thread::sleep(Duration::from_millis(10));
        waiting.iter().find(|stream| stream.peek(&mut [0]).is_ok())
    });
    let refused = refused.unwrap().try_clone().unwrap();
    refused.set_nonblocking(false).unwrap();
    Response::read(refused).is(503, "--workers");
}

#[cfg(unix)]
#[test]
fn an_interruption_answers_open_requests_and_ends_with_status_0() {
    let mut server = Server::start(&crowd(), "--timeout 9999");
    let (open, _idle) = (server.begin(ENDLESS, &[]), TcpStream::connect(&server.address));
    server.ask(ANIMALS, &[]).is(200, "tom");
    Folder::with(&[]).shell(&format!("kill -INT {}", server.process.id())).ends(0);
    Response::read(open).is(503, "shutting down");
    assert_eq!(server.process.wait().unwrap().code(), Some(0));
}

#[test]
fn it_does_not_start_on_a_taken_port_or_an_inconsistent_input() {
    let server = Server::start(PETS, "");
    let folder = Folder::with(&[("kb.ttl", ":tom a owl:Nothing .")]);
    folder.run(&format!("serve kb.ttl --bind {}", server.address)).ends(1).says(&["--bind"]);
    folder.run("serve kb.ttl --bind 127.0.0.1:0").ends(3).says(&["inconsistent"]);
    folder.run("serve kb.ttl --allow-origin example.org").ends(2);
}

#[test]
fn rule_files_apply() {
    let rules = "@prefix : <http://example.org/> .\n:Animal(?x) :- :Dog(?x) .";
    let folder = Folder::with(&[("kb.ttl", ":tom a :Dog ."), ("pets.rules", rules)]);
    Server::in_folder(folder, "").ask(ANIMALS, &[TSV]).is(200, TOM);
}

#[test]
fn the_page_gets_proofs_of_rows_and_triples() {
    let server = Server::start(&format!("{PETS} [] a :Cat ; :says \"é\\n\"@fr ."), "");
    let iri = |name: &str| format!("&term=<http://example.org/{name}>");
    let is_a = "&term=<http://www.w3.org/1999/02/22-rdf-syntax-ns%23type>";
    for asked in [form(ANIMALS) + &iri("tom"), iri("tom") + is_a + &iri("Animal")] {
        let proof = server.view("proof", &asked).to_string();
        assert!(proof.contains(":Cat SubClassOf :Animal") && proof.contains("kb.ttl:6"), "{proof}");
    }
    assert!(server.view("proof", &(form(ANIMALS) + &iri("Cat"))).is_null());
    server.request("POST /page/proof", &[FORM], "term=<").is(400, "malformed");

    let query = form("SELECT ?x ?text ?none { ?x a :Animal ; :says ?text FILTER(isBlank(?x)) }");
    let row = server.view("rows", &query)["rows"][0].take();
    let term = |at: usize| format!("&term={}", row[at]["term"].as_str().unwrap_or_default());
    let proof = server.view("proof", &(query + &term(0) + &term(1) + &term(2)));
    assert!(proof.to_string().contains(":Cat SubClassOf :Animal"), "{proof}");
}

#[test]
fn the_page_gets_names_classes_rows_and_the_program() {
    let server = Server::start(PETS, "");
    let page = server.request("GET /", &[], "").is(200, "<textarea");
    assert!(page.header("Content-Security-Policy").unwrap().starts_with("default-src 'none'"));
    assert_eq!(server.view("vocabulary", "")["properties"], json!([":says"]));
    assert_eq!(
        server.view("classes", "")["nodes"][1],
        json!({"names": [":Animal"], "children": [2]})
    );
    let rows = server.view("rows", &form(ANIMALS));
    assert_eq!(
        rows["rows"],
        json!([[{"label": null, "short": ":tom", "term": "<http://example.org/tom>"}]])
    );
    let program = server.view("program", &form(ANIMALS));
    assert!(program.as_str().unwrap().contains("Animal(?x) :- Cat(?x)"), "{program}");
}

const UPDATE: &str = "Content-Type: application/sparql-update";
const TURTLE: &str = "Content-Type: text/turtle";

fn database(options: &str) -> Server {
    let pets = format!("{PETS} :Cat owl:disjointWith :Dog .");
    let folder = Folder::with(&[("kb.ttl", &pets), ("token", "s3cret\n")]);
    folder.run("load db kb.ttl").ends(0);
    Server::in_folder(folder, options)
}

#[test]
fn updates_are_applied_or_refused_with_their_status() {
    let server = database("--allow-updates --max-update-size 1K");
    let update = |text: &str| server.request("POST /update", &[UPDATE], text);
    let done = update("INSERT DATA { :kit a :Cat } ; DELETE DATA { :tom a :Animal }").is(204, "");
    assert_eq!(done.header("Hornpipe-Inserted"), Some("1"));
    assert!(done.header("Hornpipe-Warning").unwrap().contains(":tom"));
    server.ask(ANIMALS, &[]).is(200, "kit");
    update("INSERT DATA { :kit a :Dog }").is(409, "kb.ttl:6");
    update("INSERT DATA { :kit a }").is(400, "update:1:");
    update("LOAD <kb.ttl>").is(400, "command line");
    update(&" ".repeat(2_000)).is(413, "--max-update-size");
    server.request("GET /update?update=CLEAR+ALL", &[], "").is(405, "POST");
    server.request("POST /update", &[FORM], "update=DELETE+DATA+%7B+:kit+a+:Cat+%7D").is(204, "");
    assert_eq!(server.ask(ANIMALS, &[TSV]).body, TOM);
    let none =
        server.request("POST /update?using-graph-uri=x:g", &[UPDATE], "DELETE WHERE { ?x a :Cat }");
    assert_eq!(none.is(204, "").header("Hornpipe-Deleted"), Some("0"));
    update("INSERT DATA { :kb owl:imports <x:y> } ; DELETE WHERE { ?x a :Cat }").is(422, "x:y");
    server._folder.run("update db -e").ends(2);
    server._folder.run("load db kb.ttl").ends(1).says(&["another writer"]);
}

#[test]
fn graphs_are_put_posted_read_and_deleted() {
    let server = database("--allow-updates");
    let send = |method: &str, body: &str| {
        server.request(
            &format!("{method} /store?graph=x:g"),
            &[TURTLE],
            &format!("{PREFIXES}{body}"),
        )
    };
    server.request("GET /store?graph=x:g", &[], "").is(404, "x:g");
    send("PUT", ":kit a :Cat . _:b :likes :kit .").is(201, "");
    send("POST", "_:b :likes :kit .").is(204, "");
    server.ask("SELECT (COUNT(*) AS ?n) { ?b :likes [ a :Animal ] }", &[TSV]).is(200, "2");
    send("PUT", ":tom a :Dog .").is(409, "");
    send("PUT", ":a :b").is(400, "request.ttl:6");
    send("PUT", ":other { :a :b :c }").is(400, "single graph");
    send("PUT", ":rex a :Dog .").is(204, "");
    let graph = server.request("GET /store?graph=x:g", &["Accept: application/n-triples"], "");
    assert_eq!(graph.is(200, "rex").body.lines().count(), 1);
    server.request("GET /store?default", &[], "").is(200, ":tom");
    server.request("PUT /store", &[TURTLE], "").is(400, "?default");
    server.request("PUT /store?default", &[FORM], "").is(415, "text/turtle");
    server.request("DELETE /store?graph=x:g", &[], "").is(204, "");
    server.request("DELETE /store?graph=x:g", &[], "").is(404, "");
    assert_eq!(server.ask(ANIMALS, &[TSV]).body, TOM);
}

#[test]
fn an_update_needs_the_flag_the_token_and_the_own_origin() {
    let clear = |server: &Server, headers: &[&str]| {
        server.request("POST /update", &[&[UPDATE], headers].concat(), "CLEAR ALL")
    };
    let reader = database("");
    clear(&reader, &[]).is(403, "--allow-updates");
    reader.request("DELETE /store?default", &[], "").is(403, "--allow-updates");
    reader
        ._folder
        .run("serve db --allow-updates --allow-host proxy.example --bind 127.0.0.1:0")
        .ends(2)
        .says(&["token"]);
    reader
        ._folder
        .run("serve kb.ttl --allow-updates --bind 127.0.0.1:0")
        .ends(1)
        .says(&["no database"]);

    let (server, token) = (
        database("--allow-updates --token-file token --allow-origin *"),
        "Authorization: Bearer s3cret",
    );
    clear(&server, &[]).is(401, "token");
    clear(&server, &["Authorization: Bearer guess"]).is(401, "token");
    clear(&server, &[token, "Origin: http://example.org"]).is(403, "another origin");
    clear(&server, &[token, "Sec-Fetch-Site: same-site", "Sec-Fetch-Dest: document"])
        .is(403, "origin");
    assert_eq!(server.ask(ANIMALS, &[TSV]).body, TOM);
    clear(&server, &[token, &format!("Origin: http://{}", server.address)]).is(204, "");
}
