//! Answers a query over some files: `cargo run --example query -- queries/clinic.rq datasets/clinic.ttl`

use hornpipe::{Options, Query, Reasoner};
use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args_os().skip(1);
    let query = Query::read(arguments.next().ok_or("usage: query QUERY FILES…")?)?;
    let reasoner = Reasoner::load(arguments, &Options::default())?;
    let (results, verdict) = reasoner.query(&query)?.with_verdict();
    for row in results.rows() {
        let cells = row.values().map(|term| term.map(|term| term.to_string()).unwrap_or_default());
        println!("{}", cells.collect::<Vec<_>>().join("\t"));
    }
    println!("{} rows: {verdict}", results.len());
    verdict.reasons().iter().for_each(|reason| println!("  {reason}"));
    Ok(())
}
