//! Defines the extension module `treecode._native`.
//!
//! The Python half of the package checks types and shapes, and documents the interface.

mod archive;
mod batch;
#[path = "../../src/bin/treecode/command/mod.rs"]
mod command;
mod errors;
mod files;
mod graphs;
mod pool;
mod pram;
mod summaries;

use numpy::PyArray1;
use pyo3::prelude::*;

type Labels<'py> = Bound<'py, PyArray1<i32>>;

/// Moves labels into an `int32` array, in which a root's parent reads as -1.
fn labels(py: Python<'_>, values: Vec<u32>) -> Labels<'_> {
    PyArray1::from_vec(py, bytemuck::cast_vec(values))
}

#[pyfunction]
fn run_command(py: Python, words: Vec<std::ffi::OsString>) -> u8 {
    py.detach(|| command::execute(words))
}

#[pymodule(gil_used = true)]
mod _native {
    use pyo3::prelude::*;
    use treecode::code::Code;
    use treecode::format::Format;

    #[pymodule_export]
    use super::archive::Reader;
    #[pymodule_export]
    use super::batch::{generate, recode};
    #[pymodule_export]
    use super::files::{
        concatenate, convert_bytes, implied_target, info, merge, plan, run_job, taxa,
    };
    #[pymodule_export]
    use super::graphs::{decode_graph, encode_graph, rank, unrank};
    #[pymodule_export]
    use super::pram::{
        Tour, compact, count_smaller_before, exclusive_sum, rank_lists, sort_keys, sort_pairs,
    };
    #[pymodule_export]
    use super::run_command;
    #[pymodule_export]
    use super::summaries::{consensus, distances, splits};

    #[pymodule_init]
    fn init(module: &Bound<PyModule>) -> PyResult<()> {
        let names = |is_wanted: fn(Code) -> bool| -> Vec<_> {
            Code::ALL.iter().filter(|&&code| is_wanted(code)).map(|code| code.name()).collect()
        };
        module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
        let unjoinable = Format::all().filter(|format| !format.is_joinable()).map(Format::name);
        module.add("UNJOINABLE_FORMATS", Vec::from_iter(unjoinable))?;
        module.add("CODES", names(|_| true))?;
        module.add("LABELED_CODES", names(Code::is_for_labeled_trees))
    }
}
