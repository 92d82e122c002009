//! Computes the distances between the trees of files.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::admission::{Admission, Requirements, Role};
use super::matrix::{MatrixFormat, Target, add_rows};
use super::reading::{Consumer, Pass, PassTotals, read_given};
use crate::format::array_header;
use crate::job::io::folder::FileId;
use crate::job::run::corpus::output_id;
use crate::job::{Error, Input, Notice, Options, Output, Summary};
use crate::summary::Metric;
use crate::summary::distances::{Columns, Measure};
use crate::summary::sample::TreeBatch;

/// With `against`, trees wait until they take this many bytes, so that even small files give all cores some rows.
const WAITING_BYTES: usize = 8 << 20;

/// Which distances [`distances`] computes.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct DistanceSettings<'a> {
    /// The distance.
    pub metric: Metric,
    /// Whether [`Metric::Rf`] is divided by the number of informative splits in the two trees.
    pub normalize: bool,
    /// The trees of the columns, of which all are taken. Without it, the columns are the rows.
    pub against: Option<Input<'a>>,
    /// Whether each pair of trees is first pruned to the taxa that both have.
    pub shared_taxa: bool,
}

impl DistanceSettings<'_> {
    fn measure(&self) -> Measure {
        Measure { metric: self.metric, normalizes: self.normalize, prunes: self.shared_taxa }
    }
}

/// A matrix of distances.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Distances {
    /// Whether the trees were taken as rooted.
    pub is_rooted: bool,
    /// The length of a row.
    pub columns: usize,
    /// A row for each selected tree, one after another.
    pub values: Vec<f64>,
}

/// Computes the distance of each selected tree to each other one, or to each tree of `settings.against`.
///
/// # Errors
///
/// As [`splits`](crate::job::splits); if a metric with lengths finds a branch without one; and if such a metric is to be
/// normalised.
///
/// # Examples
///
/// ```
/// use treecode::{Input, Options, job};
///
/// let trees = Input::reader("trees", &b"(a,b,(c,d));\n(a,c,(b,d));\n"[..]);
/// let matrix = job::distances(trees, job::DistanceSettings::default(), &Options::default())?;
/// assert_eq!(matrix.values, [0.0, 2.0, 2.0, 0.0]);
/// # Ok::<(), job::Error>(())
/// ```
pub fn distances(
    input: Input,
    settings: DistanceSettings,
    options: &Options,
) -> Result<Distances, Error> {
    let mut values = Vec::new();
    let (_, shape) = compute(input, settings, options, None, Target::Memory(&mut values))?;
    Ok(Distances { values, ..shape })
}

/// Writes the matrix of [`distances`] as it is computed. Only the trees of the columns are held in memory.
///
/// # Errors
///
/// As [`distances`], and if writing fails.
pub fn write_distances(
    input: Input,
    settings: DistanceSettings,
    to: MatrixFormat,
    output: Output,
    options: &Options,
) -> Result<Summary, Error> {
    let mut sink = super::output::open(output, &input, settings.against.as_ref(), options)?;
    let element = element(settings.measure());
    if to == MatrixFormat::Npy {
        sink.admit_binary()?;
    }
    // The header of a square matrix is written before its rows. That of any other has to wait until they are counted.
    let has_late_header = to == MatrixFormat::Npy && settings.against.is_some();
    if has_late_header {
        sink.leave_room(array_header(&element, 0, 0).len())?;
    }
    let (taken, shape) =
        compute(input, settings, options, output_id(&sink), Target::Sink(&mut sink, to))?;
    sink.inherit(taken.attributes);
    let written = if has_late_header {
        sink.finish_with(&array_header(&element, taken.trees, shape.columns))
    } else {
        sink.finish()
    };
    Ok(taken.summary(written?))
}

/// The type of a cell, as NumPy spells it.
fn element(measure: Measure) -> [u8; 3] {
    let order = if cfg!(target_endian = "little") { b'<' } else { b'>' };
    if measure.gives_counts() { [order, b'i', b'4'] } else { [order, b'f', b'8'] }
}

/// A matrix that is being written.
struct Matrix<'t, 's> {
    measure: Measure,
    options: &'t Options,
    target: Target<'t, 's>,
    /// The trees of the columns, if they are not the rows. They are prepared once the rows have decided the rooting.
    given: Vec<TreeBatch>,
    columns: Option<Columns>,
    /// The trees whose rows are still to be computed.
    waiting: Vec<Arc<TreeBatch>>,
    waiting_bytes: usize,
    uninformative: u64,
}

impl Matrix<'_, '_> {
    /// Computes the waiting rows. `taxa` is the number of taxa so far.
    fn flush(&mut self, taxa: usize) -> Result<(), Error> {
        let (rows, options, is_square) =
            (std::mem::take(&mut self.waiting), self.options, self.is_square());
        let Some(first) = rows.first() else { return Ok(()) };
        self.waiting_bytes = 0;
        let columns = self.columns.get_or_insert_with(|| {
            let given = self
                .given
                .drain(..)
                .map(|batch| Arc::new(TreeBatch { taxon_keys: first.taxon_keys.clone(), ..batch }));
            Columns::new(
                &if is_square { rows.clone() } else { given.collect() },
                taxa,
                self.measure,
            )
        });
        if let (Target::Sink(sink, MatrixFormat::Npy), true) = (&mut self.target, is_square) {
            sink.write(&array_header(&element(self.measure), columns.len as u64, columns.len))?;
        }
        let mut done = 0;
        let advance = |count: usize| {
            done += count as u64;
            if let Some(progress) = options.progress.as_ref().filter(|_| is_square) {
                progress(done, Some(columns.len as u64));
            }
            options.check_cancelled()
        };
        self.uninformative +=
            add_rows(columns, &rows, options.strategy, &mut self.target, advance)?;
        Ok(())
    }

    fn is_square(&self) -> bool {
        self.given.is_empty() && self.columns.is_none()
    }
}

/// Returns what was read, and a matrix without its values.
fn compute<'t>(
    input: Input,
    settings: DistanceSettings,
    options: &'t Options,
    output: Option<FileId>,
    target: Target<'t, '_>,
) -> Result<(PassTotals, Distances), Error> {
    let (measure, name) = (settings.measure(), input.first_name().to_owned());
    let lengths_for = (measure.metric != Metric::Rf).then(|| measure.metric.name());
    if let Some(metric) = lengths_for.filter(|_| measure.normalizes) {
        return Err(Error::request(&name, format!("only rf can be normalised, and not {metric}")));
    }
    let mut admission = Admission::new(
        options,
        Requirements {
            allows_any_taxa: measure.prunes,
            compares_given_lengths: true,
            expects_one_tree: settings.against.is_some() || input.each().len() > 1,
            lengths_for,
            ..Requirements::default()
        },
    );
    let pass = Pass {
        options,
        role: Role::Sample,
        reads_lengths: &AtomicBool::new(lengths_for.is_some()),
        output,
    };
    let given = settings
        .against
        .map(|against| read_given(against, &mut admission, options, lengths_for.is_some()))
        .transpose()?
        .unwrap_or_default();
    let mut matrix = Matrix {
        measure,
        options,
        target,
        given,
        columns: None,
        waiting: Vec::new(),
        waiting_bytes: 0,
        uninformative: 0,
    };
    let mut take = |batch: TreeBatch, taxa| {
        matrix.waiting_bytes += batch.bytes();
        matrix.waiting.push(Arc::new(batch));
        if matrix.waiting_bytes < WAITING_BYTES || matrix.is_square() {
            Ok(())
        } else {
            matrix.flush(taxa)
        }
    };
    let taken = pass.run(input, &mut admission, Consumer::Caller(&mut take))?;
    admission.report();
    matrix.flush(admission.taxa.len())?;
    if options.weighted {
        options
            .say(Notice::about(&name, "the weights of trees do not change their distances".into()));
    }
    if matrix.uninformative > 0 {
        let message = "some pairs of trees share too few taxa to differ in their topology, so a small distance does not show that they agree";
        options.say(Notice::about(&name, message.into()));
    }
    let columns = matrix.columns.map_or(0, |columns| columns.len);
    Ok((
        taken,
        Distances { is_rooted: admission.taxon_keys().is_rooted, columns, values: Vec::new() },
    ))
}
