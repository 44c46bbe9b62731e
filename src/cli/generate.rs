//! `hornpipe generate`.

use super::Status;
use super::output::Output;
use super::shared::{Progress, Shared};
use crate::benchmark::{Benchmark, Generator, Syntax};
use anyhow::Result;
use std::io::{self, Write};
use std::path::PathBuf;

/// Write benchmark data
#[derive(clap::Args)]
pub struct Arguments {
    benchmark: Benchmark,
    #[command(flatten)]
    size: Size,
    /// [default: turtle if the output file is named so, else ntriples]
    #[arg(long)]
    format: Option<Syntax>,
    /// Write to this file, packed if its name ends in .gz
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(clap::Args)]
pub struct Size {
    /// The number of universities to generate [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    universities: Option<u32>,
    /// The same seed gives the same data [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
}

impl Size {
    pub fn is_given(&self) -> bool {
        self.universities.is_some() || self.seed.is_some()
    }

    pub fn generator(&self, benchmark: Benchmark) -> Generator {
        let (universities, seed) = (self.universities.unwrap_or(1), self.seed.unwrap_or(0));
        Generator { benchmark, universities, seed, syntax: Syntax::Ntriples, gzip: false }
    }
}

impl Arguments {
    pub fn run(self, shared: &Shared) -> Result<Status> {
        let output = Output::open(self.output.as_deref())?;
        let named =
            if output.extension() == Some("ttl") { Syntax::Turtle } else { Syntax::Ntriples };
        let (syntax, gzip) = (self.format.unwrap_or(named), output.is_gzip());
        let generator = Generator { syntax, gzip, ..self.size.generator(self.benchmark) };
        let pool = shared.options().pool()?;
        output.write_raw(|out| write(&generator, &pool, out, shared))?;
        Ok(Status::Done)
    }
}

pub fn write(
    generator: &Generator,
    pool: &rayon::ThreadPool,
    out: &mut dyn Write,
    shared: &Shared,
) -> io::Result<()> {
    let bar = shared.progress("generating {wide_bar} {pos}/{len} universities");
    let progress = |done: u32| {
        bar.iter().for_each(|bar| bar.set(done.into(), generator.universities.into()));
    };
    let written = shared.timed("generate", || generator.write(pool, out, progress));
    bar.inspect(Progress::finish);
    written
}
