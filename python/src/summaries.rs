//! Runs the summaries for Python, and gives their results as flat arrays.

use std::path::PathBuf;

use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use treecode::format::Format;
use treecode::job::{self, ConsensusSettings, DistanceSettings, Input, MatrixFormat, Output};
use treecode::summary::{Estimate, Heights, Method, Metric, Node, Split};

use crate::errors::named;
use crate::files::{Settings, several};

/// NaN stands for a missing number.
fn floats(
    py: Python<'_>,
    numbers: impl IntoIterator<Item = Option<f64>>,
) -> Bound<'_, PyArray1<f64>> {
    PyArray1::from_iter(py, numbers.into_iter().map(|number| number.unwrap_or(f64::NAN)))
}

/// The mean, the median and the two ends of the HPD interval.
fn cells(estimate: Option<Estimate>) -> [Option<f64>; 4] {
    let Some(Estimate { mean, median, hpd, .. }) = estimate else { return [None; 4] };
    [Some(mean), median, hpd.map(|hpd| hpd[0]), hpd.map(|hpd| hpd[1])]
}

#[pyfunction]
pub fn splits(
    py: Python<'_>,
    sources: Vec<PathBuf>,
    min_frequency: f64,
    settings: Settings,
) -> PyResult<Bound<'_, PyDict>> {
    let table =
        settings.run(py, |options| job::splits(several(sources), min_frequency, options))?;
    let (fields, splits) = (PyDict::new(py), table.splits.iter());
    fields.set_item("taxa", &table.taxa)?;
    fields.set_item("rooted", table.is_rooted)?;
    fields.set_item("trees", table.trees)?;
    fields.set_item(
        "members",
        crate::labels(py, splits.clone().flat_map(|split| &split.taxa).copied().collect()),
    )?;
    fields.set_item(
        "sizes",
        PyArray1::from_iter(py, splits.clone().map(|split| split.taxa.len() as i64)),
    )?;
    fields.set_item("frequency", floats(py, splits.clone().map(|split| Some(split.frequency))))?;
    fields.set_item(
        "frequencies",
        floats(py, splits.clone().flat_map(|split| &split.frequencies).copied().map(Some)),
    )?;
    fields.set_item("sdsf", floats(py, splits.clone().map(|split: &Split| split.sdsf)))?;
    fields.set_item("length", floats(py, splits.flat_map(|split| cells(split.length))))?;
    fields.set_item("asdsf", table.asdsf)?;
    fields.set_item("max_sdsf", table.max_sdsf)?;
    Ok(fields)
}

#[pyfunction]
pub fn consensus<'py>(
    py: Python<'py>,
    sources: Vec<PathBuf>,
    method: &str,
    onto: Option<PathBuf>,
    heights: Option<&str>,
    intervals: bool,
    settings: Settings,
) -> PyResult<Bound<'py, PyDict>> {
    let method = named("method", method, Method::ALL.iter().copied(), Method::name)?;
    let heights = heights
        .map(|name| named("kind of heights", name, Heights::ALL.iter().copied(), Heights::name))
        .transpose()?;
    let (tree, texts) = settings.run(py, |options| {
        let mut wanted = ConsensusSettings::default();
        (wanted.method, wanted.onto, wanted.heights, wanted.intervals) =
            (method, onto.map(Input::path), heights, intervals);
        let (tree, mut texts) =
            (job::consensus(several(sources), wanted, options)?, [Vec::new(), Vec::new()]);
        for (to, text) in [Format::Newick, Format::Nexus].into_iter().zip(&mut texts) {
            tree.write(to, Output::writer(text), options)?;
        }
        Ok((tree, texts))
    })?;
    let (fields, nodes) = (PyDict::new(py), tree.nodes.iter());
    let name = |node: &Node| node.taxon.map_or(&[][..], |taxon| &tree.taxa[taxon as usize]);
    fields
        .set_item("parents", crate::labels(py, nodes.clone().map(|node| node.parent).collect()))?;
    fields.set_item("names", Vec::from_iter(nodes.clone().map(name)))?;
    fields.set_item("branches", floats(py, nodes.clone().map(|node| node.branch)))?;
    fields.set_item("supports", floats(py, nodes.clone().map(|node| Some(node.support))))?;
    fields.set_item("length", floats(py, nodes.clone().flat_map(|node| cells(node.length))))?;
    fields.set_item("height", floats(py, nodes.flat_map(|node| cells(node.height))))?;
    fields.set_item("rooted", tree.is_rooted)?;
    fields.set_item("trees", tree.trees)?;
    fields.set_item("log_credibility", tree.log_credibility)?;
    fields.set_item("newick", &texts[0])?;
    fields.set_item("nexus", &texts[1])?;
    Ok(fields)
}

/// Returns the bytes of an npy file, of which Python takes a view.
#[pyfunction]
pub fn distances<'py>(
    py: Python<'py>,
    sources: Vec<PathBuf>,
    metric: &str,
    normalize: bool,
    against: Option<Vec<PathBuf>>,
    shared_taxa: bool,
    settings: Settings,
) -> PyResult<Bound<'py, PyArray1<u8>>> {
    let metric = named("metric", metric, Metric::ALL.iter().copied(), Metric::name)?;
    let bytes = settings.run(py, |options| {
        let (mut wanted, mut bytes) = (DistanceSettings::default(), Vec::new());
        (wanted.metric, wanted.normalize, wanted.against, wanted.shared_taxa) =
            (metric, normalize, against.map(several), shared_taxa);
        job::write_distances(
            several(sources),
            wanted,
            MatrixFormat::Npy,
            Output::writer(&mut bytes),
            options,
        )?;
        Ok(bytes)
    })?;
    Ok(PyArray1::from_vec(py, bytes))
}
