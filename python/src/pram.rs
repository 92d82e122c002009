//! Runs the parallel primitives on NumPy arrays. The Python half passes a copy to those that work in place.

use numpy::{PyArray1, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use treecode::pram::{self, EulerTour};

use crate::{Labels, labels, pool};

type Threads = Option<usize>;
type Counts<'py> = Bound<'py, PyArray1<u32>>;

fn refusal(error: pram::Error) -> PyErr {
    PyValueError::new_err(error.to_string())
}

#[pyfunction]
pub fn exclusive_sum(
    py: Python,
    mut counts: PyReadwriteArray1<u64>,
    threads: Threads,
) -> PyResult<u64> {
    let counts = counts.as_slice_mut()?;
    pool::run(py, threads, |_| pram::exclusive_sum(counts))
}

#[pyfunction]
pub fn sort_keys(py: Python, mut keys: PyReadwriteArray1<u64>, threads: Threads) -> PyResult<()> {
    let keys = keys.as_slice_mut()?;
    pool::run(py, threads, |_| pram::sort_keys(keys))
}

#[pyfunction]
pub fn sort_pairs(py: Python, mut pairs: PyReadwriteArray1<u32>, threads: Threads) -> PyResult<()> {
    let pairs = pairs.as_slice_mut()?.as_chunks_mut().0;
    pool::run(py, threads, |_| pram::sort_pairs(pairs))
}

/// Returns the indices whose flags are set.
#[pyfunction]
pub fn compact<'py>(
    indices: PyReadonlyArray1<'py, u64>,
    flags: PyReadonlyArray1<u8>,
    threads: Threads,
) -> PyResult<Bound<'py, PyArray1<u64>>> {
    let (py, indices, flags) = (indices.py(), indices.as_slice()?, flags.as_slice()?);
    let is_kept = |&index: &u64| flags.get(index as usize).is_some_and(|&flag| flag != 0);
    Ok(PyArray1::from_vec(py, pool::run(py, threads, |_| pram::compact(indices, is_kept))?))
}

#[pyfunction]
pub fn rank_lists<'py>(
    next: PyReadonlyArray1<'py, u32>,
    threads: Threads,
) -> PyResult<Counts<'py>> {
    let (py, next) = (next.py(), next.as_slice()?);
    Ok(PyArray1::from_vec(
        py,
        pool::run(py, threads, |_| pram::rank_lists(next))?.map_err(refusal)?,
    ))
}

#[pyfunction]
pub fn count_smaller_before<'py>(
    keys: PyReadonlyArray1<'py, u32>,
    threads: Threads,
) -> PyResult<Counts<'py>> {
    let (py, keys) = (keys.py(), keys.as_slice()?);
    Ok(PyArray1::from_vec(
        py,
        pool::run(py, threads, |_| pram::count_smaller_before(keys))?.map_err(refusal)?,
    ))
}

#[pyclass(frozen)]
pub struct Tour {
    tour: EulerTour,
    threads: Threads,
}

impl Tour {
    fn per_node<'py>(
        &self,
        py: Python<'py>,
        query: fn(&EulerTour) -> Vec<u32>,
    ) -> PyResult<Labels<'py>> {
        Ok(labels(py, pool::run(py, self.threads, |_| query(&self.tour))?))
    }
}

#[pymethods]
impl Tour {
    /// Builds the tour. Without `root`, `links` is a parent array; with it, `links` holds the two ends of each edge.
    #[new]
    fn new(links: PyReadonlyArray1<u32>, root: Option<u32>, threads: Threads) -> PyResult<Self> {
        let (py, links) = (links.py(), links.as_slice()?);
        let tour = pool::run(py, threads, |_| match root {
            Some(root) => EulerTour::from_edges(links.as_chunks().0, root),
            None => EulerTour::from_parents(links),
        })?;
        Ok(Self { tour: tour.map_err(refusal)?, threads })
    }

    fn root(&self) -> u32 {
        self.tour.root()
    }

    fn parents<'py>(&self, py: Python<'py>) -> PyResult<Labels<'py>> {
        self.per_node(py, EulerTour::parents)
    }

    fn depths<'py>(&self, py: Python<'py>) -> PyResult<Labels<'py>> {
        self.per_node(py, EulerTour::depths)
    }

    fn preorder<'py>(&self, py: Python<'py>) -> PyResult<Labels<'py>> {
        self.per_node(py, EulerTour::preorder)
    }

    fn subtree_sizes<'py>(&self, py: Python<'py>) -> PyResult<Labels<'py>> {
        self.per_node(py, EulerTour::subtree_sizes)
    }

    fn centres<'py>(&self, py: Python<'py>) -> PyResult<Labels<'py>> {
        self.per_node(py, EulerTour::centres)
    }

    fn fold<'py>(
        &self,
        values: PyReadonlyArray1<'py, f64>,
        operation: &str,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let (py, values) = (values.py(), values.as_slice()?);
        let operation: fn(f64, f64) -> f64 = match operation {
            _ if values.len() != self.tour.nodes() => {
                return Err(PyValueError::new_err("give a value for each node"));
            }
            "sum" => |left, right| left + right,
            "min" => f64::min,
            "max" => f64::max,
            _ => return Err(PyValueError::new_err("the operation is sum, min or max")),
        };
        let folded = pool::run(py, self.threads, |_| {
            self.tour.fold_subtrees(|node| values[node as usize], operation)
        })?;
        Ok(PyArray1::from_vec(py, folded))
    }
}
