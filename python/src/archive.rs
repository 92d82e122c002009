//! Reads the records of a memory-mapped archive for Python.

use std::fs::File;
use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::sync::{Mutex, PoisonError};

use numpy::PyArray1;
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use treecode::archive;
use treecode::process::{MappedArchive, open_archive};

use crate::files::Settings;
use crate::graphs::{FlatGraph, flat};
use crate::{Labels, errors, labels, pool};

#[pyclass(frozen)]
pub struct Reader {
    path: PathBuf,
    #[pyo3(get)]
    records: u64,
    reader: Mutex<archive::Reader<MappedArchive>>,
}

/// The trees that one call has read, concatenated into flat arrays.
#[derive(Default)]
struct Trees {
    parents: Vec<u32>,
    offsets: Vec<i64>,
    /// Whether each record's format has names. The nodes of one without get empty names, to keep the arrays aligned.
    are_named: Vec<bool>,
    names: Vec<u8>,
    name_ends: Vec<usize>,
    lengths: Vec<f64>,
}

impl Trees {
    fn add(
        &mut self,
        reader: &mut archive::Reader<MappedArchive>,
        record: u64,
    ) -> Result<(), archive::Error> {
        self.parents.extend_from_slice(reader.tree(record)?.unwrap_or_default());
        self.offsets.push(self.parents.len() as i64);
        let annotations = reader.annotations(record)?;
        self.are_named.push(annotations.is_some());
        if annotations.is_some() {
            self.pad_to(self.offsets[self.offsets.len() - 2] as usize);
        }
        for annotation in annotations.into_iter().flatten() {
            self.names.extend_from_slice(annotation.name);
            self.name_ends.push(self.names.len());
            self.lengths.push(annotation.length.unwrap_or(f64::NAN));
        }
        Ok(())
    }

    fn pad_to(&mut self, nodes: usize) {
        self.name_ends.resize(nodes, self.names.len());
        self.lengths.resize(nodes, f64::NAN);
    }

    /// The names as strings. Bytes that are not UTF-8 become surrogate escapes, as in Python's file names.
    fn names<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let starts = [0].iter().chain(&self.name_ends);
        let name =
            |(&start, &end): (&usize, &usize)| match std::str::from_utf8(&self.names[start..end]) {
                Ok(text) => Ok(text.into_pyobject(py)?.into_any()),
                Err(_) => PyBytes::new(py, &self.names[start..end])
                    .call_method1("decode", ("utf-8", "surrogateescape")),
            };
        starts.zip(&self.name_ends).map(name).collect()
    }
}

type Annotations<'py> = (Vec<Bound<'py, PyAny>>, Bound<'py, PyArray1<f64>>, Vec<bool>);

impl Reader {
    /// Calls `read` with each record. It uses one thread, since data loaders run several processes of their own.
    fn each(
        &self,
        py: Python,
        records: &[u64],
        mut read: impl FnMut(&mut archive::Reader<MappedArchive>, u64) -> Result<(), archive::Error>
        + Send,
    ) -> PyResult<()> {
        if records.iter().any(|&record| record >= self.records) {
            return Err(PyIndexError::new_err("the archive has no such record"));
        }
        let outcome = pool::run(py, Some(1), |cancel| {
            let mut reader = self.reader.lock().unwrap_or_else(PoisonError::into_inner);
            let mut wanted = records.iter().take_while(|_| !cancel.load(Ordering::Relaxed));
            wanted
                .try_for_each(|&record| read(&mut reader, record).map_err(|error| (record, error)))
        })?;
        outcome.map_err(|(record, error)| errors::of_archive(py, &self.path, Some(record), &error))
    }
}

#[pymethods]
impl Reader {
    #[new]
    fn new(py: Python, path: PathBuf, settings: Settings) -> PyResult<Self> {
        let file = File::open(&path).map_err(|error| errors::of_io(&path, &error))?;
        let reader = pool::run(py, Some(1), |_| open_archive(&file))?;
        let reader = reader.map_err(|error| errors::of_io(&path, &error))?;
        let reader = reader.map_err(|error| errors::of_archive(py, &path, None, &error))?;
        Ok(Self {
            path,
            records: reader.len(),
            reader: Mutex::new(reader.with_limits(settings.limits())),
        })
    }

    /// Returns the records' concatenated parent arrays, their offsets, and if any has names: names, lengths, and which records have them.
    fn trees<'py>(
        &self,
        py: Python<'py>,
        records: Vec<u64>,
    ) -> PyResult<(Labels<'py>, Bound<'py, PyArray1<i64>>, Option<Annotations<'py>>)> {
        let mut trees = Trees { offsets: vec![0], ..Trees::default() };
        self.each(py, &records, |reader, record| trees.add(reader, record))?;
        let mut annotations = None;
        if trees.are_named.contains(&true) {
            trees.pad_to(trees.parents.len());
            annotations =
                Some((trees.names(py)?, PyArray1::from_vec(py, trees.lengths), trees.are_named));
        }
        Ok((labels(py, trees.parents), PyArray1::from_vec(py, trees.offsets), annotations))
    }

    fn texts<'py>(&self, py: Python<'py>, records: Vec<u64>) -> PyResult<Vec<Bound<'py, PyBytes>>> {
        let mut texts: Vec<Vec<u8>> = Vec::new();
        self.each(py, &records, |reader, record| {
            reader.text(record).map(|text| texts.extend(text.map(Vec::from)))
        })?;
        Ok(texts.iter().map(|text| PyBytes::new(py, text)).collect())
    }

    fn graph<'py>(&self, py: Python<'py>, record: u64) -> PyResult<FlatGraph<'py>> {
        let mut graph = None;
        self.each(py, &[record], |reader, record| reader.graph(record).map(|found| graph = found))?;
        Ok(flat(py, &graph.unwrap_or_default()))
    }
}
