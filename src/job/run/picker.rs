//! Applies a selection to the pieces in order, since workers do not know the numbers of their records.

use std::iter::StepBy;
use std::ops::Range;

use rayon::iter::Either;

use super::pipeline::Flow;
use super::select::Picks;
use super::work::Place;
use crate::format::Unfit;
use crate::job::{Error, Options};

/// Increasing indices of records within a piece.
pub(crate) type Picked = Either<StepBy<Range<usize>>, std::vec::IntoIter<usize>>;

pub(crate) struct Picker {
    picks: Picks,
    keep_going: bool,
    /// The records of the current input before the current file, and before the next piece.
    file_start: u64,
    next_record: u64,
    /// How many inputs have been started, the current one included.
    pub inputs: usize,
    /// How many records of that input have been selected.
    pub selected: u64,
    /// The bad records so far, including selected records that the target format cannot hold.
    pub bad_records: u64,
}

impl Picker {
    pub(crate) fn new(options: &Options) -> Self {
        Self {
            picks: Picks::ALL,
            keep_going: options.keep_going,
            file_start: 0,
            next_record: 0,
            inputs: 0,
            selected: 0,
            bad_records: 0,
        }
    }

    pub(crate) fn start_input(&mut self, picks: Picks) {
        let inputs = self.inputs + 1;
        *self = Self { picks, file_start: 0, next_record: 0, inputs, selected: 0, ..*self };
    }

    /// Ends a file of a folder, and returns the number of its records.
    pub(crate) fn end_file(&mut self) -> u64 {
        self.next_record - std::mem::replace(&mut self.file_start, self.next_record)
    }

    /// The selected records of the next piece, as indices among the `fitting` records that the target can hold.
    pub(crate) fn fitting(
        &mut self,
        place: &Place,
        fitting: usize,
        bad_records: u64,
        unfit: &mut Unfit,
    ) -> Result<Picked, Error> {
        let first = self.file_start.saturating_add(place.first_record());
        self.next_record = first.saturating_add((fitting + unfit.len()) as u64);
        self.bad_records += bad_records;
        let picked = self.picks.within(first..self.next_record);
        self.selected += picked.len() as u64;
        if unfit.is_empty() {
            return Ok(Either::Left(picked));
        }
        let mut places = Vec::new();
        for index in picked {
            match unfit.binary_search_by_key(&index, |&(index, _)| index) {
                Ok(_) if self.keep_going => self.bad_records += 1,
                Ok(at) => return Err(place.error(unfit.swap_remove(at).1, index)),
                Err(unfit_before) => places.push(index - unfit_before),
            }
        }
        Ok(Either::Right(places.into_iter()))
    }

    /// Whether later pieces may have selected records.
    pub(crate) fn flow(&self) -> Flow {
        if self.next_record < self.picks.end { Flow::Continue(()) } else { Flow::Break(()) }
    }
}
