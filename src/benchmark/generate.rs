//! Benchmark data, made in parallel and written in order.

use super::random::Random;
use super::triples::{Syntax, Triples};
use super::{Benchmark, lubm, uobm};
use crate::{Error, Format, Options};
use flate2::Compression;
use flate2::write::GzEncoder;
use rayon::ThreadPool;
use rayon::prelude::*;
use std::io::{self, Write};
use std::sync::mpsc;

impl Benchmark {
    /// Writes its data in N-Triples or Turtle. The same size and seed give the same bytes. Of the
    /// options, only `threads` counts.
    pub fn generate(
        self,
        universities: u32,
        seed: u64,
        format: Format,
        mut out: impl Write,
        options: &Options,
    ) -> crate::Result<()> {
        let syntax = match format {
            Format::NTriples => Syntax::Ntriples,
            Format::Turtle => Syntax::Turtle,
            _ => return Err(Error::Unsupported("benchmark data is N-Triples or Turtle".into())),
        };
        let generator = Generator { benchmark: self, universities, seed, syntax, gzip: false };
        let written = generator.write(&options.pool()?, &mut out, |_| {});
        let failure = |error| Error::Output(format!("cannot write the data: {error}"));
        written.and_then(|()| out.flush()).map_err(failure)
    }
}

/// A writer of benchmark data. The bytes depend on these fields alone, not on the threads.
#[derive(Clone, Copy)]
pub struct Generator {
    pub benchmark: Benchmark,
    pub universities: u32,
    pub seed: u64,
    pub syntax: Syntax,
    pub gzip: bool,
}

impl Generator {
    /// Both benchmarks give a university 15 to 25 departments.
    pub(super) fn departments(&self, university: u32) -> u32 {
        Random::at(self.seed, &[university]).within(15..=25)
    }

    /// Makes one university while it writes the one before. `progress` hears how many are written.
    pub fn write(
        &self,
        pool: &ThreadPool,
        out: &mut dyn Write,
        progress: impl Fn(u32),
    ) -> io::Result<()> {
        let (sender, receiver) = mpsc::sync_channel(0);
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| {
                for university in 0..self.universities {
                    let departments = (0..self.departments(university)).into_par_iter();
                    let parts = departments.map(|department| self.part(university, department));
                    if sender.send(parts.collect::<Vec<_>>()).is_err() {
                        break;
                    }
                }
            });
            for (written, parts) in (1..).zip(receiver) {
                parts.into_iter().try_for_each(|part| out.write_all(&part?))?;
                progress(written);
            }
            Ok(())
        })
    }

    /// One department; the first brings its university along. Gzip members may follow one another.
    fn part(&self, university: u32, department: u32) -> io::Result<Vec<u8>> {
        let (namespace, write): (_, fn(&Self, u32, u32, &mut Triples)) = match self.benchmark {
            Benchmark::Lubm => (lubm::NAMESPACE, lubm::write),
            Benchmark::Uobm | Benchmark::UobmHorn => (uobm::NAMESPACE, uobm::write),
        };
        let mut triples = Triples::new(self.syntax, namespace);
        if (university, department) == (0, 0) {
            triples.header();
        }
        write(self, university, department, &mut triples);
        let text = triples.finish().into_bytes();
        if !self.gzip {
            return Ok(text);
        }
        let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
        packer.write_all(&text)?;
        packer.finish()
    }
}
