//! Implements the Phylo2Vec code of Penn and others (2024) in time n log n, by way of [`ola`].
//!
//! The inner nodes are kept in a list. An entry below i names a leaf, and the new node goes to the front of the list.
//! An entry i + k names the list's node k, and the new node goes just after it. Both directions find each node's place in the
//! final list, and then undo the steps from the last. A short vector is decoded with the list itself.

use std::hint::select_unpredictable;

use super::fenwick::Places;
use super::ola;
use crate::code::error::require;
use crate::code::shape::Scratch;
use crate::code::{Error, Strategy};
use crate::model::tree::check_size;
use crate::pram::memory::reset;

/// Up to this length, moving the cells of a list costs less than searching a Fenwick tree.
const SHORT_LIST: usize = 2048;

pub(in crate::code) fn encode(
    scratch: &mut Scratch,
    strategy: Strategy,
    parents: &[u32],
    word: &mut Vec<u32>,
    order: &mut Vec<u32>,
) -> Result<(), Error> {
    ola::encode(scratch, strategy, parents, word, order)?;
    // The list, as the step that follows each step. Step 0 stands for the front, and for the end.
    let Scratch { steps: places, links: cells, .. } = scratch;
    reset(places, word.len() + 1, 0);
    for (step, &entry) in (1..).zip(word.iter()) {
        let before = (entry as i32).min(0).unsigned_abs();
        places[step as usize] = std::mem::replace(&mut places[before as usize], step);
    }
    let mut step = places[0];
    (0..word.len() as u32)
        .for_each(|place| step = std::mem::replace(&mut places[step as usize], place));

    let mut listed = Places::full(cells, word.len());
    for (index, entry) in word.iter_mut().enumerate().rev() {
        let place = places[index + 1];
        if (*entry as i32) < 0 {
            *entry = index as u32 + listed.count_before(place);
        }
        listed.remove(place);
    }
    Ok(())
}

pub(in crate::code) fn decode(
    scratch: &mut Scratch,
    strategy: Strategy,
    word: &[u32],
    parents: &mut Vec<u32>,
) -> Result<(), Error> {
    check_size(2 * word.len() + 1, 1)?;
    require(
        word.iter().zip(0..).all(|(&entry, index)| entry <= 2 * index),
        "entry i, counted from 1, is not from 0 to 2i - 2",
    )?;
    let mut entries = std::mem::take(&mut scratch.entries);
    word.clone_into(&mut entries);
    if word.len() <= SHORT_LIST {
        to_ola_by_insertion(&mut entries);
    } else {
        to_ola_by_places(scratch, &mut entries);
    }
    let outcome = ola::decode(scratch, strategy, &entries, parents);
    scratch.entries = entries;
    outcome
}

/// Turns a short vector into OLA's by keeping the list itself. The list grows towards the front of its array, so that
/// the half of all steps that go to the front move nothing.
fn to_ola_by_insertion(entries: &mut [u32]) {
    /// Up to this many cells are moved as one block.
    const BLOCK: usize = 32;
    let mut list = [0u16; BLOCK + SHORT_LIST + 1];
    let end = BLOCK + entries.len();
    for (index, entry) in entries.iter_mut().enumerate() {
        let rank = (*entry as usize).saturating_sub(index);
        let place = end - index - 1 + rank;
        *entry = select_unpredictable(rank > 0, u32::from(list[place]).wrapping_neg(), *entry);
        if rank <= BLOCK {
            list.copy_within(place + 1 - BLOCK..=place, place - BLOCK);
        } else {
            list.copy_within(place + 1 - rank..=place, place - rank);
        }
        list[place] = index as u16 + 1;
    }
}

fn to_ola_by_places(scratch: &mut Scratch, entries: &mut [u32]) {
    // The step whose node is at each place of the final list.
    let Scratch { steps, links: cells, .. } = scratch;
    reset(steps, entries.len(), 0);
    let mut listed = Places::full(cells, entries.len());
    for (index, entry) in entries.iter_mut().enumerate().rev() {
        let rank = entry.saturating_sub(index as u32);
        let place = listed.select(rank);
        steps[place as usize] = index as u32 + 1;
        listed.remove(place);
        if rank > 0 {
            // The sibling's step is not known yet, so its place stands for it.
            *entry = !listed.select(rank - 1);
        }
    }
    entries
        .iter_mut()
        .filter(|entry| (**entry as i32) < 0)
        .for_each(|entry| *entry = steps[!*entry as usize].wrapping_neg());
}
