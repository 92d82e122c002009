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
    next_record: u64,
    /// The bad records so far, including selected records that the target format cannot hold.
    pub bad_records: u64,
}

impl Picker {
    pub(crate) fn new(picks: Picks, options: &Options) -> Self {
        Self { picks, keep_going: options.keep_going, next_record: 0, bad_records: 0 }
    }

    /// The selected records of the next piece, as indices among the `fitting` records that the target can hold.
    pub(crate) fn fitting(
        &mut self,
        place: &Place,
        fitting: usize,
        bad_records: u64,
        unfit: &mut Unfit,
    ) -> Result<Picked, Error> {
        let first = place.piece.frame().map_or(self.next_record, |frame| frame.first_record);
        self.next_record = first + (fitting + unfit.len()) as u64;
        self.bad_records += bad_records;
        let picked = self.picks.within(first..self.next_record);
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
