//! Converts the library's errors to the exceptions of `treecode._errors`.

use std::path::Path;

use pyo3::call::PyCallArgs;
use pyo3::exceptions::{PyFileExistsError, PyOSError, PyValueError};
use pyo3::prelude::*;
use treecode::{archive, code, job};

fn exception<'py>(py: Python<'py>, class: &str, arguments: impl PyCallArgs<'py>) -> PyErr {
    let made =
        py.import("treecode._errors").and_then(|module| module.getattr(class)?.call1(arguments));
    made.map_or_else(|error| error, PyErr::from_value)
}

/// Finds the choice named `text`, ignoring case, or raises a `ValueError` that lists the names.
pub fn named<T: Copy>(
    kind: &str,
    text: &str,
    choices: impl IntoIterator<Item = T>,
    name: fn(T) -> &'static str,
) -> PyResult<T> {
    let choices: Vec<T> = choices.into_iter().collect();
    choices.iter().copied().find(|&choice| name(choice).eq_ignore_ascii_case(text)).ok_or_else(
        || {
            let names: Vec<_> = choices.into_iter().map(name).collect();
            PyValueError::new_err(format!(
                "there is no {kind} {text:?}; choose from {}",
                names.join(", ")
            ))
        },
    )
}

pub fn of_record(py: Python, class: &str, index: usize, cause: impl std::fmt::Display) -> PyErr {
    exception(py, class, (format!("record {index}: {cause}"), index))
}

pub fn of_code(py: Python, index: usize, error: &code::Error, is_decoding: bool) -> PyErr {
    let class = match error {
        code::Error::OutsideClass(_) => "OutsideClassError",
        _ if is_decoding => "CodewordError",
        _ => "NotATreeError",
    };
    of_record(py, class, index, error)
}

pub fn of_archive(py: Python, path: &Path, index: Option<u64>, error: &archive::Error) -> PyErr {
    let class = if matches!(error, archive::Error::NotATree { .. }) {
        "NotATreeError"
    } else {
        "ArchiveError"
    };
    exception(py, class, (format!("{}: {error}", treecode::job::shown(path)), index, path))
}

pub fn of_io(path: &Path, error: &std::io::Error) -> PyErr {
    match error.raw_os_error() {
        // Given the error number, Python picks the matching subclass of `OSError`. A code of Win32 is no
        // `errno`, and goes in a fourth argument, from which Python derives one.
        Some(code) if cfg!(windows) => {
            PyOSError::new_err((0, error.to_string(), path.as_os_str().to_owned(), code))
        }
        Some(number) => {
            PyOSError::new_err((number, error.to_string(), path.as_os_str().to_owned()))
        }
        None => PyOSError::new_err(format!("{}: {error}", treecode::job::shown(path))),
    }
}

pub fn of_job(py: Python, error: &job::Error) -> PyErr {
    let message = error.to_string();
    match error {
        job::Error::Text { path, line, record, .. } => {
            exception(py, "FormatError", (message, *record, path, *line))
        }
        job::Error::Record { path, record, .. } => {
            exception(py, "FormatError", (message, *record, path))
        }
        job::Error::Archive { path, error, .. } => of_archive(py, path, None, error),
        job::Error::Io { path, error, .. } => of_io(path, error),
        job::Error::OutputExists(path) => PyFileExistsError::new_err(format!(
            "{}: the file exists; pass force=True to replace it",
            treecode::job::shown(path)
        )),
        _ => exception(py, "Error", (message,)),
    }
}
