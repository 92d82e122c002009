//! Encodes and decodes NumPy arrays. Rows are read in place, and results are written into NumPy's memory.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use rayon::prelude::*;
use treecode::code::{self, Code, Coder, Direction, Strategy};
use treecode::model::{ROOT, Shape};

use crate::errors::{self, named};
use crate::{Labels, labels, pool};

/// The number of labels in one parallel task. A much smaller call is not worth handing to a thread pool.
const TASK: usize = 1 << 14;

#[derive(FromPyObject)]
pub enum Values<'py> {
    Narrow(PyReadonlyArray1<'py, i32>),
    Wide(PyReadonlyArray1<'py, i64>),
}

#[derive(FromPyObject)]
pub enum Layout<'py> {
    /// The number of rows, and their length.
    Uniform(usize, usize),
    Offsets(PyReadonlyArray1<'py, i64>),
}

enum Fault {
    /// A number that is neither -1 nor a label.
    Stray(i64),
    Code(code::Error),
}

/// The input rows, as 32-bit values in `narrow` or 64-bit values in `wide`. The other slice is empty.
struct Rows<'a> {
    narrow: &'a [i32],
    wide: &'a [i64],
    count: usize,
    width: usize,
    offsets: Option<&'a [i64]>,
}

impl<'a> Rows<'a> {
    fn new(values: &'a Values, layout: &'a Layout) -> PyResult<Self> {
        let (narrow, wide) = match values {
            Values::Narrow(values) => (values.as_slice()?, &[][..]),
            Values::Wide(values) => (&[][..], values.as_slice()?),
        };
        let (count, width, offsets) = match layout {
            &Layout::Uniform(count, width) => (count, width, None),
            Layout::Offsets(offsets) => {
                (offsets.as_slice()?.len().saturating_sub(1), 0, Some(offsets.as_slice()?))
            }
        };
        let len = (narrow.len() + wide.len()) as i64;
        let fits = |offsets: &[i64]| {
            offsets.is_sorted() && offsets.first() >= Some(&0) && offsets.last() <= Some(&len)
        };
        if !offsets.is_none_or(fits) {
            return Err(PyValueError::new_err(
                "offsets must rise within the values, and have one more entry than there are rows",
            ));
        }
        Ok(Self { narrow, wide, count, width, offsets })
    }

    fn span(&self, row: usize) -> Range<usize> {
        match self.offsets {
            Some(offsets) => offsets[row] as usize..offsets[row + 1] as usize,
            None => row * self.width..(row + 1) * self.width,
        }
    }

    /// Returns a row of numbers from `least` on as `u32` labels. If they have to be converted, the result is in the scratch buffer `room`.
    #[inline]
    fn get<'b>(
        &'b self,
        row: usize,
        are_parents: bool,
        least: i32,
        room: &'b mut Vec<u32>,
    ) -> Result<&'b [u32], Fault> {
        let is_stray = |&number: &i64| number < least.into() || number > i32::MAX.into();
        if self.wide.is_empty() {
            let own = &self.narrow[self.span(row)];
            match own.iter().fold(0, |lowest, &number| number.min(lowest)) {
                0 if are_parents => bytemuck::cast_slice(own).clone_into(room),
                lowest if lowest >= least => return Ok(bytemuck::cast_slice(own)),
                lowest => return Err(Fault::Stray(lowest.into())),
            }
        } else {
            let own = &self.wide[self.span(row)];
            if own.iter().fold(false, |any, number| any | is_stray(number)) {
                return Err(Fault::Stray(own.iter().copied().find(is_stray).unwrap_or(0)));
            }
            room.clear();
            room.extend(own.iter().map(|&number| number as u32));
        }
        // An unsigned type has no -1, so a root may be its own parent.
        if are_parents && !room.contains(&ROOT) {
            room.iter_mut()
                .zip(0..)
                .filter(|(parent, node)| **parent == *node)
                .for_each(|(parent, _)| *parent = ROOT);
        }
        Ok(room)
    }

    fn tasks(&self) -> Vec<Range<usize>> {
        if self.offsets.is_none() {
            let step = TASK.div_ceil(self.width + 1);
            return (0..self.count)
                .step_by(step)
                .map(|first| first..self.count.min(first + step))
                .collect();
        }
        let (mut tasks, mut first, mut load) = (Vec::new(), 0, 0);
        for row in 0..self.count {
            load += self.span(row).len() + 1;
            if load >= TASK || row + 1 == self.count {
                tasks.push(std::mem::replace(&mut first, row + 1)..row + 1);
                load = 0;
            }
        }
        tasks
    }
}

struct Job<'a> {
    rows: Rows<'a>,
    code: Code,
    is_decoding: bool,
}

/// One thread's state: a coder, and scratch buffers for a row and its result.
type Worker = (Coder, Vec<u32>, Vec<u32>);

impl Job<'_> {
    fn run(
        &self,
        (coder, room, result): &mut Worker,
        rows: Range<usize>,
        mut emit: impl FnMut(&[u32]),
    ) -> Result<(), (usize, Fault)> {
        for index in rows {
            let code = if self.is_decoding { Coder::decode_into } else { Coder::encode_into };
            // Try the row unconverted first. The coder rejects any row that needs the checks and conversions of `get`.
            let as_it_is = self.rows.narrow.get(self.rows.span(index)).map(bytemuck::cast_slice);
            if as_it_is.is_none_or(|row| code(coder, self.code, row, result).is_err()) {
                let least = if self.is_decoding && self.code == Code::Ola { i32::MIN } else { -1 };
                let row = self
                    .rows
                    .get(index, !self.is_decoding, least, room)
                    .map_err(|fault| (index, fault))?;
                code(coder, self.code, row, result).map_err(|error| (index, Fault::Code(error)))?;
            }
            emit(result);
        }
        Ok(())
    }

    /// The total length of the results for `rows`. Only valid for a code of labeled trees.
    fn results_len(&self, rows: Range<usize>) -> usize {
        let omitted = if self.code.name().ends_with("-rooted") { 1 } else { 2 };
        let result =
            |len: usize| if self.is_decoding { len + omitted } else { len.saturating_sub(omitted) };
        match self.rows.offsets {
            Some(_) => rows.map(|row| result(self.rows.span(row).len())).sum(),
            None => rows.len() * result(self.rows.width),
        }
    }

    fn run_into(
        &self,
        worker: &mut Worker,
        mut rows: Range<usize>,
        mut out: &mut [i32],
    ) -> Result<(), (usize, Fault)> {
        while !rows.is_empty() {
            let len = self.rows.span(rows.start).len();
            let alike = rows.clone().take_while(|&row| self.rows.span(row).len() == len).count();
            let end = rows.start + alike;
            let first_left = rows.start + self.run_in_step(worker, rows.start..end, out);
            out = &mut out[self.results_len(rows.start..first_left)..];
            self.run(worker, first_left..end, |result| {
                let own = out.split_off_mut(..result.len()).expect("the lengths are known");
                own.copy_from_slice(bytemuck::cast_slice(result));
            })?;
            rows.start = end;
        }
        Ok(())
    }

    /// Codes the leading rows of one length together, as far as that is faster, and returns their number.
    fn run_in_step(
        &self,
        (coder, room, _): &mut Worker,
        rows: Range<usize>,
        out: &mut [i32],
    ) -> usize {
        if rows.len() < 2 {
            return 0;
        }
        let span = self.rows.span(rows.start).start..self.rows.span(rows.end - 1).end;
        let input = self.rows.narrow.get(span.clone()).map_or_else(
            || {
                // A number that does not fit becomes a label that the coder refuses.
                let narrowed = |&number: &i64| i32::try_from(number).unwrap_or(i32::MAX) as u32;
                room.clear();
                room.extend(self.rows.wide[span].iter().map(narrowed));
                &room[..]
            },
            bytemuck::cast_slice,
        );
        let direction = if self.is_decoding { Direction::Decode } else { Direction::Encode };
        let output = bytemuck::cast_slice_mut(&mut out[..self.results_len(rows.clone())]);
        coder.code_in_step(self.code, direction, rows.len(), input, output)
    }

    fn exception(&self, py: Python, (index, fault): (usize, Fault)) -> PyErr {
        let class = if self.is_decoding { "CodewordError" } else { "NotATreeError" };
        match fault {
            Fault::Stray(number) => {
                errors::of_record(py, class, index, format!("{number} is no label"))
            }
            Fault::Code(error) => errors::of_code(py, index, &error, self.is_decoding),
        }
    }
}

/// Runs the tasks in parallel, and returns their results in order or the first fault.
fn in_parallel<T: Send, R: Send>(
    tasks: Vec<T>,
    (strategy, cancel): (Strategy, &AtomicBool),
    task: impl Fn(&mut Worker, T) -> Result<R, (usize, Fault)> + Sync,
) -> Result<Vec<R>, (usize, Fault)> {
    let worker = || (Coder::new(strategy), Vec::new(), Vec::new());
    let wanted = tasks.into_par_iter().filter(|_| !cancel.load(Ordering::Relaxed));
    wanted.map_init(worker, &task).collect::<Vec<_>>().into_iter().collect()
}

pub fn code_named(name: &str) -> PyResult<Code> {
    Code::from_name(name)
        .map_or_else(|| named("code", name, Code::ALL.iter().copied(), Code::name), Ok)
}

/// Encodes or decodes every row. Returns the concatenated results, and their lengths unless the row lengths fix them.
#[pyfunction]
pub fn recode<'py>(
    py: Python<'py>,
    rows: (Values<'py>, Layout<'py>),
    code: &str,
    is_decoding: bool,
    strategy: &str,
    threads: Option<usize>,
) -> PyResult<(Labels<'py>, Option<Bound<'py, PyArray1<i64>>>)> {
    let strategy = named("strategy", strategy, Strategy::ALL.iter().copied(), Strategy::name)?;
    let job = Job { rows: Rows::new(&rows.0, &rows.1)?, code: code_named(code)?, is_decoding };
    let tasks = job.rows.tasks();
    if !job.code.is_for_labeled_trees() {
        let gather = |worker: &mut Worker, rows| {
            let (mut values, mut lengths) = (Vec::new(), Vec::new());
            let emit = |result: &[u32]| {
                values.extend_from_slice(result);
                lengths.push(result.len() as i64);
            };
            job.run(worker, rows, emit).map(|()| (values, lengths))
        };
        let joined = pool::run(py, threads, |cancel| {
            let (values, lengths): (Vec<_>, Vec<_>) =
                in_parallel(tasks, (strategy, cancel), gather)?.into_iter().unzip();
            Ok((values.concat(), lengths.concat()))
        })?;
        let (values, lengths) = joined.map_err(|fault| job.exception(py, fault))?;
        return Ok((labels(py, values), Some(PyArray1::from_vec(py, lengths))));
    }
    let lengths: Vec<usize> = tasks.iter().map(|rows| job.results_len(rows.clone())).collect();
    let results = PyArray1::zeros(py, lengths.iter().sum::<usize>(), false);
    let mut guard = results.readwrite();
    let mut out = guard.as_slice_mut()?;
    let outcome = if out.len() < TASK / 2 && strategy != Strategy::Pram {
        job.run_into(
            &mut (Coder::new(Strategy::Sequential), Vec::new(), Vec::new()),
            0..job.rows.count,
            out,
        )
    } else {
        let parts = tasks
            .into_iter()
            .zip(lengths.iter().filter_map(|&len| out.split_off_mut(..len)))
            .collect();
        let fill = |worker: &mut Worker, (rows, out)| job.run_into(worker, rows, out);
        pool::run(py, threads, |cancel| in_parallel(parts, (strategy, cancel), fill).map(drop))?
    };
    outcome.map(|()| (results, None)).map_err(|fault| job.exception(py, fault))
}

#[pyfunction]
pub fn generate<'py>(
    py: Python<'py>,
    size: (usize, usize),
    shape: &str,
    seed: u64,
    threads: Option<usize>,
) -> PyResult<Labels<'py>> {
    let (count, nodes) = size;
    let shape = named("shape", shape, Shape::ALL.iter().copied(), Shape::name)?;
    if !(1..=treecode::pram::MAX_NODES).contains(&nodes) {
        return Err(PyValueError::new_err(format!(
            "a tree has from 1 to {} nodes",
            treecode::pram::MAX_NODES
        )));
    }
    // NumPy reports a lack of memory as an exception.
    let trees: Labels = py
        .import("numpy")?
        .call_method1("zeros", (count.saturating_mul(nodes), "int32"))?
        .extract()?;
    let mut guard = trees.readwrite();
    let out = guard.as_slice_mut()?;
    pool::run(py, threads, |cancel| {
        let wanted =
            out.par_chunks_mut(nodes).enumerate().filter(|_| !cancel.load(Ordering::Relaxed));
        wanted.for_each(|(index, row)| {
            let tree = shape.generate(nodes, seed, index as u64).expect("the size is allowed");
            row.copy_from_slice(bytemuck::cast_slice(&tree));
        });
    })?;
    Ok(trees)
}
