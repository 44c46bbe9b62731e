//! Work that runs without the GIL and can be interrupted, and its errors as exceptions.

use crate::records;
use hornpipe::{Cancellation, Error};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

/// How often the waiting thread looks for a signal.
const TICK: Duration = Duration::from_millis(50);
/// Enough to parse, copy and drop the most deeply nested query.
const STACK_BYTES: usize = 64 << 20;

/// Does `work` on another thread. A signal such as Ctrl-C cancels it and returns at once.
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(Cancellation) -> hornpipe::Result<T> + Send + 'static,
) -> PyResult<T> {
    run_watched(py, work, || Ok(()))
}

/// As [`run`], and calls `watch` now and then. Its error cancels the work too.
pub fn run_watched<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(Cancellation) -> hornpipe::Result<T> + Send + 'static,
    mut watch: impl FnMut() -> PyResult<()>,
) -> PyResult<T> {
    let (cancellation, (sender, mut receiver)) = (Cancellation::new(), mpsc::channel());
    let own = cancellation.clone();
    thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
        let outcome = catch_unwind(AssertUnwindSafe(|| work(own))).unwrap_or_else(|panic| {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let text = text.or_else(|| panic.downcast_ref::<&str>().copied());
            Err(Error::Internal(text.unwrap_or("a panic").into()))
        });
        _ = sender.send(outcome);
    })?;
    loop {
        let receiver = &mut receiver;
        match py.detach(move || receiver.recv_timeout(TICK)) {
            Ok(outcome) => return outcome.map_err(exception),
            Err(RecvTimeoutError::Timeout) => {
                py.check_signals().and_then(|()| watch()).inspect_err(|_| cancellation.cancel())?
            }
            Err(error) => return Err(exception(Error::Internal(error.to_string()))),
        }
    }
}

/// An exception of the class in `hornpipe.errors` that has this name.
pub fn raise(class: &str, message: String) -> PyErr {
    instance(|errors| errors.call_method1(class, (message,)))
}

fn instance(
    make: impl for<'py> FnOnce(Bound<'py, PyModule>) -> PyResult<Bound<'py, PyAny>>,
) -> PyErr {
    Python::attach(|py| {
        py.import("hornpipe.errors").and_then(make).map_or_else(|it| it, PyErr::from_value)
    })
}

pub fn exception(error: Error) -> PyErr {
    let message = records::with_keywords(&error.to_string());
    match error {
        // It quotes the user, and names no option.
        Error::Input(fault) => instance(|errors| {
            errors.call_method1("InputError", (fault.to_string(), records::place(&fault.place)))
        }),
        Error::Limit(reached) => instance(|errors| {
            errors.call_method1("LimitError", (message, records::keyword(reached.limit)))
        }),
        Error::Inconsistent(_) => raise("InconsistentError", message),
        Error::Unsupported(_) => raise("UnsupportedError", message),
        Error::Database(_) => raise("DatabaseError", message),
        Error::Incomplete(_) => raise("IncompleteError", message),
        Error::Output(_) => raise("OutputError", message),
        Error::Internal(_) => raise("InternalError", message),
        _ => raise("Error", message),
    }
}

/// The choice that has this name.
pub fn choose<T: Copy>(what: &str, name: &str, choices: &[(&str, T)]) -> PyResult<T> {
    choices.iter().find(|it| it.0 == name).map(|it| it.1).ok_or_else(|| {
        let names = Vec::from_iter(choices.iter().map(|it| it.0)).join(", ");
        PyValueError::new_err(format!("{what} is {name:?}, but must be one of {names}"))
    })
}
