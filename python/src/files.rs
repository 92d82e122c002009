//! Runs the jobs on whole files for Python: encode, decode, convert, merge, plan shards and info.

use std::path::PathBuf;
use std::sync::{Arc, mpsc};

use numpy::PyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use treecode::archive::Level;
use treecode::code::{Code, Strategy};
use treecode::format::Format;
use treecode::job::{self, Ending, FileInfo, Input, Options, Output, Shard, Summary};
use treecode::model::Limits;

use crate::errors::{self, named};
use crate::graphs::GivenParameters;
use crate::pool;

/// Mirrors the dictionary `treecode._files.Options`. Every key must be present.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Settings {
    format: Option<String>,
    base: Option<u8>,
    directed: bool,
    id_column: Option<String>,
    parent_column: Option<String>,
    name_column: Option<String>,
    length_column: Option<String>,
    tree_column: Option<String>,
    header: Option<bool>,
    code: Option<String>,
    level: Option<i64>,
    best: bool,
    structure_only: bool,
    terminals: Option<(u32, u32)>,
    root_clique: Option<Vec<u32>>,
    base_size: Option<usize>,
    dandelion: Option<(u32, u32)>,
    nodes: Option<usize>,
    taxa: Option<Vec<String>>,
    select: Option<String>,
    file: Option<PathBuf>,
    annotations: bool,
    keep_formulas: bool,
    rooted: Option<bool>,
    weighted: bool,
    sampled_ancestors: bool,
    verify: bool,
    max_nodes: Option<u64>,
    max_record_size: Option<u64>,
    max_block_size: Option<u64>,
    keep_going: bool,
    force: bool,
    strategy: String,
    threads: Option<usize>,
}

fn format_named(name: &str, is_input: bool) -> PyResult<Format> {
    let formats = || {
        Format::all().chain(
            Format::readable().filter(|&own| is_input && Format::all().all(|other| other != own)),
        )
    };
    let by_alias = formats()
        .find(|format| format.aliases(is_input).any(|alias| alias.eq_ignore_ascii_case(name)));
    by_alias.map_or_else(|| named("format", name, formats(), Format::name), Ok)
}

impl Settings {
    pub fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        limits.nodes = self.max_nodes.unwrap_or(limits.nodes);
        limits.record_bytes = self.max_record_size.unwrap_or(limits.record_bytes);
        limits.block_bytes = self.max_block_size.unwrap_or(limits.block_bytes);
        limits
    }

    fn code(&self) -> PyResult<Option<Code>> {
        let name = self.code.as_deref().filter(|&name| name != "auto");
        name.map(|name| named("code", name, Code::ALL.iter().copied(), Code::name)).transpose()
    }

    /// The format of this name, or the array of a code's words if `code` is set.
    fn target(&self, name: &str) -> PyResult<Format> {
        let to = format_named(name, false)?;
        Ok(self.code()?.and_then(|code| to.with_code(code)).unwrap_or(to))
    }

    pub fn run<R: Send>(
        self,
        py: Python,
        job: impl FnOnce(&Options) -> Result<R, job::Error> + Send,
    ) -> PyResult<R> {
        if self.base > Some(1) {
            return Err(PyValueError::new_err("base must be 0 or 1"));
        }
        let mut options = Options::default();
        (options.limits, options.verify) = (self.limits(), self.verify);
        (options.code, options.one_based) = (self.code()?, self.base.map(|base| base == 1));
        options.from = self.format.as_deref().map(|name| format_named(name, true)).transpose()?;
        options.strategy =
            named("strategy", &self.strategy, Strategy::ALL.iter().copied(), Strategy::name)?;
        let selection = self.select.as_deref().map(str::parse::<job::Selection>).transpose();
        options.select = selection.map_err(|error| PyValueError::new_err(error.to_string()))?;
        (options.columns.id, options.columns.parent) = (self.id_column, self.parent_column);
        (options.columns.name, options.columns.length) = (self.name_column, self.length_column);
        (options.columns.tree, options.columns.has_header) = (self.tree_column, self.header);
        options.parameters = GivenParameters {
            terminals: self.terminals,
            root_clique: self.root_clique,
            base_size: self.base_size,
            dandelion: self.dandelion,
        }
        .into();
        (options.nodes, options.keep_formulas) = (self.nodes, self.keep_formulas);
        options.taxa = self.taxa.map(|names| names.into_iter().map(String::into_bytes).collect());
        (options.directed, options.best, options.structure_only) =
            (self.directed, self.best, self.structure_only);
        if let Some(number) = self.level {
            let level = u8::try_from(number).ok().and_then(Level::from_number);
            options.level =
                level.ok_or_else(|| PyValueError::new_err("level must be 1, 2 or 3"))?;
            if self.best && options.level != Level::Best {
                return Err(PyValueError::new_err("best means level 3; give one of the two"));
            }
        }
        (options.keep_going, options.force, options.annotations) =
            (self.keep_going, self.force, self.annotations);
        (options.file, options.rooted, options.weighted) = (self.file, self.rooted, self.weighted);
        options.sampled_ancestors = self.sampled_ancestors;
        let (sender, notices) = mpsc::channel();
        options.notify = Some(Arc::new(move |notice| _ = sender.send(notice.clone())));
        let outcome = pool::run(py, self.threads, move |cancel| {
            options.cancel = Some(cancel.clone());
            job(&options)
        })?;
        for notice in notices.try_iter().filter(|notice| !notice.is_routine) {
            py.import("treecode._errors")?.call_method1("warn", (notice.to_string(),))?;
        }
        outcome.map_err(|error| errors::of_job(py, &error))
    }
}

pub fn several<'a>(sources: Vec<PathBuf>) -> Input<'a> {
    Input::several(sources.into_iter().map(Input::path))
}

fn counts(summary: Summary) -> [u64; 4] {
    [summary.records, summary.bad_records, summary.bytes_read, summary.bytes_written]
}

/// If the output's file name implies a format other than `to`, returns the names of that format and of its code.
#[pyfunction]
pub fn implied_target(
    to: &str,
    output: PathBuf,
) -> PyResult<Option<(&'static str, Option<&'static str>)>> {
    let named = format_named(to, false)?;
    let meant =
        Ending::of(&output).format(Some(to)).map_err(PyValueError::new_err)?.unwrap_or(named);
    Ok((meant != named).then(|| (meant.name(), meant.code().map(Code::name))))
}

/// `action` is `encode`, `decode`, or the format to convert to.
#[pyfunction]
pub fn run_job(
    py: Python,
    action: &str,
    sources: Vec<PathBuf>,
    shard: Option<(u64, u64, Vec<u8>)>,
    output: PathBuf,
    settings: Settings,
) -> PyResult<[u64; 4]> {
    let is_conversion = !matches!(action, "encode" | "decode");
    let to = is_conversion.then(|| settings.target(action)).transpose()?;
    let summary = settings.run(py, |options| {
        let shard = shard.map(|(start, end, context)| Shard::new(start..end, context));
        let input = Input::several(sources.into_iter().map(|source| match shard.clone() {
            Some(shard) => Input::shard(source, shard),
            None => Input::path(source),
        }));
        match to {
            Some(to) => {
                let mut writing = options.clone();
                writing.one_based = None;
                job::convert(input, to, Ending::of(&output).for_trees(to, &writing)?, options)
            }
            None if action == "encode" => {
                job::encode(input, Ending::of(&output).for_archive()?, options)
            }
            None => job::decode(input, Output::path(output), options),
        }
    });
    summary.map(counts)
}

/// Converts a text or an array that is in memory.
#[pyfunction]
pub fn convert_bytes<'py>(
    py: Python<'py>,
    data: &[u8],
    to: &str,
    settings: Settings,
) -> PyResult<Bound<'py, PyArray1<u8>>> {
    let to = settings.target(to)?;
    let converted = settings.run(py, |options| {
        let mut converted = Vec::new();
        job::convert(Input::reader("<trees>", data), to, Output::writer(&mut converted), options)?;
        Ok(converted)
    })?;
    Ok(PyArray1::from_vec(py, converted))
}

/// Lists the taxa of some files, or without any those of `text`.
#[pyfunction]
pub fn taxa(
    py: Python,
    sources: Option<Vec<PathBuf>>,
    text: &[u8],
    settings: Settings,
) -> PyResult<Vec<Vec<u8>>> {
    settings.run(py, |options| {
        job::taxa(sources.map_or_else(|| Input::reader("<trees>", text), several), options)
    })
}

#[pyfunction]
pub fn merge(
    py: Python,
    inputs: Vec<PathBuf>,
    output: PathBuf,
    settings: Settings,
) -> PyResult<[u64; 4]> {
    settings
        .run(py, |options| job::merge(&inputs, Ending::of(&output).for_archive()?, options))
        .map(counts)
}

#[pyfunction]
pub fn concatenate(py: Python, inputs: Vec<PathBuf>, output: PathBuf) -> PyResult<()> {
    pool::run(py, Some(1), |_| job::concatenate(&inputs, &output))?
        .map_err(|error| errors::of_job(py, &error))
}

#[pyfunction]
pub fn plan(
    py: Python<'_>,
    source: PathBuf,
    count: usize,
    settings: Settings,
) -> PyResult<Vec<(u64, u64, Bound<'_, PyBytes>)>> {
    let shards = settings.run(py, |options| Shard::plan(source, count, options))?;
    Ok(shards
        .iter()
        .map(|shard| (shard.bytes.start, shard.bytes.end, PyBytes::new(py, &shard.context)))
        .collect())
}

#[pyfunction]
pub fn info(
    py: Python<'_>,
    sources: Vec<PathBuf>,
    settings: Settings,
) -> PyResult<Bound<'_, PyDict>> {
    let info = settings.run(py, |options| job::info(several(sources), options))?;
    let fields = PyDict::new(py);
    fields.set_item("format", info.format.name())?;
    let names = ["records", "bad_records", "nodes", "edges", "leaves", "bytes", "text_bytes"];
    let counts = [
        info.records,
        info.bad_records,
        info.nodes,
        info.edges,
        info.leaves,
        info.bytes,
        info.text_bytes,
    ];
    names.into_iter().zip(counts).try_for_each(|(name, count)| fields.set_item(name, count))?;
    if !info.files.is_empty() {
        fields.set_item(
            "files",
            info.files.iter().map(|file| file_fields(py, file)).collect::<PyResult<Vec<_>>>()?,
        )?;
    }
    Ok(fields)
}

fn file_fields<'py>(py: Python<'py>, file: &FileInfo) -> PyResult<Bound<'py, PyDict>> {
    let fields = PyDict::new(py);
    fields.set_item("path", &file.path)?;
    fields.set_item("kind", file.kind.name())?;
    fields.set_item("bytes", file.bytes)?;
    fields.set_item("format", file.format.map(Format::name))?;
    fields.set_item("records", file.records)?;
    Ok(fields)
}
