//! Parses and resolves `--select`, a Python slice of the records that may also use percentages.

use std::iter::StepBy;
use std::ops::Range;
use std::str::FromStr;

/// Which records to write, counted from 0: `7`, `1000::10`, `-5:` or `10%:`.
///
/// # Examples
///
/// ```
/// let mut options = treecode::job::Options::default();
/// options.select = Some("10%::20".parse()?);
/// # Ok::<(), treecode::job::SelectionError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Selection {
    start: Option<Bound>,
    end: Option<Bound>,
    step: u64,
    /// Whether it is one index, which has to exist.
    single: bool,
}

/// The error for a string that does not parse as a [`Selection`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct SelectionError(String);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Bound {
    /// From the end if negative.
    Index(i64),
    /// In billionths of all records.
    Share(i64),
}

const WHOLE: i64 = 1_000_000_000;

impl Bound {
    fn parse(text: &str) -> Result<Option<Self>, SelectionError> {
        let bound = match text.strip_suffix('%') {
            _ if text.is_empty() => return Ok(None),
            Some(percent) => percent
                .parse()
                .ok()
                .filter(|percent: &f64| percent.abs() <= 100.0)
                .map(|percent| Self::Share((percent * 1e7).round() as i64)),
            None => text.parse().ok().map(Self::Index),
        };
        bound.map(Some).ok_or_else(|| {
            SelectionError(format!(
                "`{text}` is neither a whole number nor a percentage up to 100%"
            ))
        })
    }

    fn needs_total(self) -> bool {
        !matches!(self, Self::Index(0..))
    }

    fn resolve(self, total: u64) -> u64 {
        let (index, from_end) = match self {
            Self::Index(index) => (index.unsigned_abs(), index < 0),
            Self::Share(share) => (
                (u128::from(total) * u128::from(share.unsigned_abs()) / WHOLE as u128) as u64,
                share < 0,
            ),
        };
        if from_end { total.saturating_sub(index) } else { index }
    }
}

impl FromStr for Selection {
    type Err = SelectionError;

    fn from_str(text: &str) -> Result<Self, SelectionError> {
        let refuse = |reason: &str| Err(SelectionError(reason.into()));
        let parts: Vec<&str> = text.split(':').map(str::trim).collect();
        let (start, end, step) = match parts[..] {
            [index] => {
                return match Bound::parse(index)? {
                    Some(Bound::Index(index)) => {
                        let end =
                            Some(index.saturating_add(1)).filter(|&end| end != 0).map(Bound::Index);
                        Ok(Self { start: Some(Bound::Index(index)), end, step: 1, single: true })
                    }
                    _ => refuse("give an index, or a range such as `10%:`"),
                };
            }
            [start, end] | [start, end, ""] => (start, end, "1"),
            [start, end, step] => (start, end, step),
            _ => return refuse("a selection is START:END:STEP, with at most two colons"),
        };
        match step.parse() {
            Ok(step @ 1..) => Ok(Self {
                start: Bound::parse(start)?,
                end: Bound::parse(end)?,
                step,
                single: false,
            }),
            _ => refuse(
                "the step must be a positive whole number: records are written in their order",
            ),
        }
    }
}

impl Selection {
    pub(crate) fn needs_total(&self) -> bool {
        self.start.into_iter().chain(self.end).any(Bound::needs_total)
    }

    /// The index that was asked for, if it was a single one.
    pub(crate) fn single(&self) -> Option<i64> {
        match self.start {
            Some(Bound::Index(index)) if self.single => Some(index),
            _ => None,
        }
    }

    /// Resolves the bounds to record numbers. `total` counts all records, and matters only if `needs_total`.
    pub(crate) fn resolve(&self, total: u64) -> Picks {
        let start = self.start.map_or(0, |start| start.resolve(total));
        Picks { start, end: self.end.map_or(u64::MAX, |end| end.resolve(total)), step: self.step }
    }
}

/// A selection whose bounds are resolved to record numbers.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Picks {
    start: u64,
    pub end: u64,
    step: u64,
}

impl Picks {
    pub(crate) const ALL: Self = Self { start: 0, end: u64::MAX, step: 1 };

    /// The picked records within `records`, as indices from the start of that range.
    pub(crate) fn within(self, records: Range<u64>) -> StepBy<Range<usize>> {
        let skipped = records.start.saturating_sub(self.start).div_ceil(self.step);
        let first = skipped.saturating_mul(self.step).saturating_add(self.start).min(records.end);
        let local = |record: u64| record.saturating_sub(records.start) as usize;
        (local(first)..local(records.end.min(self.end)))
            .step_by(self.step.try_into().unwrap_or(usize::MAX))
    }
}
