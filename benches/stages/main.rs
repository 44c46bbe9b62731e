//! Loading, saturation, rewriting and joins, each on its own.
//!
//! Run with `cargo bench --features internals`.
#![allow(missing_docs)]

mod workloads;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use hornpipe::internals::{Compiled, saturate};
use hornpipe::{Options, Query, Reasoner};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

const LUBM: &str = "datasets/lubm.ttl";

fn generate(folder: &Path, name: &str) -> PathBuf {
    let path = folder.join(name);
    let mut command = Command::new(env!("CARGO_BIN_EXE_hornpipe"));
    assert!(
        command
            .args(["generate", "lubm", "--universities", "5", "-o"])
            .arg(&path)
            .status()
            .unwrap()
            .success()
    );
    path
}

fn load(paths: &[&Path]) -> Reasoner {
    Reasoner::load(paths, &Options::default()).unwrap()
}

fn loading(criterion: &mut Criterion) {
    let folder = tempfile::tempdir().unwrap();
    let mut group = criterion.benchmark_group("load");
    for name in ["lubm5.nt", "lubm5.ttl", "lubm5.nt.gz"] {
        let path = generate(folder.path(), name);
        group.throughput(Throughput::Bytes(path.metadata().unwrap().len()));
        group.bench_function(name, |bencher| bencher.iter(|| load(&[&path])));
    }
}

fn saturation(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("saturate");
    for name in [LUBM, "datasets/uobm-horn.ttl"] {
        let reasoner = load(&[name.as_ref()]);
        group.bench_function(name, |bencher| bencher.iter(|| saturate(&reasoner).unwrap()));
    }
}

/// The engine beside datafrog on one program, from the stated facts each time.
fn compare(criterion: &mut Criterion, name: &str, compiled: &Compiled<'_>, with_baseline: bool) {
    let mut group = criterion.benchmark_group(format!("join/{name}"));
    group.bench_function("hornpipe", |bencher| bencher.iter(|| compiled.count_rows().unwrap()));
    if with_baseline {
        let count = || compiled.count_rows_on_datafrog().unwrap();
        assert_eq!(count(), compiled.count_rows().unwrap());
        group.bench_function("datafrog", |bencher| bencher.iter(count));
    }
}

fn lubm(criterion: &mut Criterion) {
    let folder = tempfile::tempdir().unwrap();
    let reasoner = load(&[LUBM.as_ref(), &generate(folder.path(), "lubm5.nt")]);
    for name in ["q02", "q06", "q08", "q09"] {
        let query = Query::read(format!("queries/lubm/{name}.rq")).unwrap();
        criterion.bench_function(&format!("rewrite/lubm-{name}"), |bencher| {
            bencher.iter(|| Compiled::new(&reasoner, &query).unwrap())
        });
        compare(
            criterion,
            &format!("lubm-{name}"),
            &Compiled::new(&reasoner, &query).unwrap(),
            true,
        );
    }
}

fn engine(criterion: &mut Criterion) {
    for workload in workloads::all() {
        let reasoner = Reasoner::from_texts(workload.files, &Options::default()).unwrap();
        let compiled = Compiled::new(&reasoner, &Query::parse(&workload.query).unwrap()).unwrap();
        assert!(
            workload.rows.is_none_or(|rows| rows == compiled.count_rows().unwrap()),
            "{}",
            workload.name
        );
        compare(criterion, workload.name, &compiled, workload.has_baseline);
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(1));
    targets = loading, saturation, lubm, engine
}
criterion_main!(benches);
