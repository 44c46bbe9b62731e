//! `hornpipe._native`: the library's calls, on plain Python data. `_native.pyi` has their types, and
//! the modules beside it give them their public form.

mod loader;
mod reasoner;
mod records;
mod results;
mod table;
mod terms;
mod updates;
mod work;

use pyo3::prelude::*;
use std::ffi::OsString;

/// The command's `--max-memory` needs it. Without a limit, it counts nothing.
#[global_allocator]
static ALLOCATOR: hornpipe::cli::Allocator = hornpipe::cli::Allocator;

/// Runs the `hornpipe` command, and gives its exit status.
#[pyfunction]
fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| hornpipe::cli::run(arguments))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<loader::Loader>()?;
    module.add_class::<loader::Options>()?;
    module.add_class::<reasoner::Query>()?;
    module.add_class::<reasoner::Reasoner>()?;
    module.add_class::<results::Hierarchy>()?;
    module.add_class::<results::Results>()?;
    module.add_class::<table::Table>()?;
    module.add_class::<updates::Database>()?;
    module.add_class::<updates::Transaction>()?;
    module.add_function(wrap_pyfunction!(run_command, module)?)?;
    module.add_function(wrap_pyfunction!(terms::spelling, module)?)?;
    module.add_function(wrap_pyfunction!(terms::value, module)?)
}
