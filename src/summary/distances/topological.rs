//! Computes Robinson-Foulds distances, a row at a time.
//!
//! A tree is described by its *deviations* from the majority: the rare splits that it has, and the common ones that it
//! lacks. The distance of two trees is their deviations, less twice those that they share. A row therefore needs only
//! the lists of the trees that share each of its own deviations, and long lists are added as vectors of bytes.

use std::ops::Range;
use std::sync::Arc;

use super::index::Index;
use crate::bits::cpu::accelerated;
use crate::summary::edges::Splitter;
use crate::summary::partitioned::Table;
use crate::summary::sample::TreeBatch;

/// The trees whose counts are added at once, in a few vector registers.
const TILE: usize = 128;
/// A list becomes a vector if at least one tree in this many is on it.
const DENSE_FROM: usize = 48;

/// The trees that deviate in one split.
enum Deviants {
    Listed(Vec<u32>),
    /// A 1 for each of them, and a 0 for each other tree.
    Flagged(Vec<[u8; TILE]>),
}

pub(super) struct Topological {
    numbers: Table<u32>,
    deviants: Vec<Deviants>,
    /// The splits that most trees have.
    common: Vec<u32>,
    /// For each split: its index in `common`, or `u32::MAX`.
    common_places: Vec<u32>,
    /// For each tree: the number of its deviations, and that of its informative splits.
    deviations: Vec<u32>,
    pub splits: Vec<u32>,
}

impl Topological {
    pub(super) fn new(batches: &[Arc<TreeBatch>], trees: usize) -> Self {
        let Index { numbers, postings } = Index::new(batches, |taxon_keys, edge| {
            taxon_keys.is_informative(edge.size).then_some(())
        });
        let (mut deviations, mut splits) = (vec![0; trees], vec![0; trees]);
        let (mut deviants, mut common, mut common_places) = (Vec::new(), Vec::new(), Vec::new());
        for (postings, number) in postings.into_iter().zip(0..) {
            let mut list = Vec::from_iter(postings.into_iter().map(|(tree, ())| tree));
            list.iter().for_each(|&tree| splits[tree as usize] += 1);
            let is_common = 2 * list.len() > trees;
            common_places.push(if is_common { common.len() as u32 } else { u32::MAX });
            if is_common {
                common.push(number);
                let flags = flags(&list, trees);
                list = (0..trees as u32)
                    .filter(|&tree| flags.as_flattened()[tree as usize] == 0)
                    .collect();
            }
            list.iter().for_each(|&tree| deviations[tree as usize] += 1);
            let is_dense = list.len() * DENSE_FROM >= trees.next_multiple_of(TILE);
            deviants.push(if is_dense {
                Deviants::Flagged(flags(&list, trees))
            } else {
                Deviants::Listed(list)
            });
        }
        Self { numbers, deviants, common, common_places, deviations, splits }
    }

    /// Gives `take` the row of each tree, and the number of that tree's informative splits.
    pub(super) fn compare(
        &self,
        batch: &TreeBatch,
        trees: Range<usize>,
        mut take: impl FnMut(&[u32], u32),
    ) {
        let (mut splitter, mut own, mut dense) = (Splitter::default(), Vec::new(), Vec::new());
        let mut row = vec![0; self.deviations.len().next_multiple_of(TILE)];
        for tree in trees {
            let (mut lacks_common, mut splits, mut unknown) = (vec![true; self.common.len()], 0, 0);
            own.clear();
            for edge in splitter
                .edges(batch, tree)
                .iter()
                .filter(|edge| batch.taxon_keys.is_informative(edge.size))
            {
                splits += 1;
                match self.numbers.get(edge.key) {
                    Some(&number) => {
                        match lacks_common.get_mut(self.common_places[number as usize] as usize) {
                            Some(lacks) => *lacks = false,
                            None => own.push(number),
                        }
                    }
                    None => unknown += 1,
                }
            }
            own.extend(
                self.common
                    .iter()
                    .zip(lacks_common)
                    .filter_map(|(&number, lacks)| lacks.then_some(number)),
            );
            accelerated(
                #[inline(always)]
                || {
                    let deviations = own.len() as u32 + unknown;
                    row.iter_mut()
                        .zip(&self.deviations)
                        .for_each(|(cell, theirs)| *cell = deviations + theirs);
                    dense.clear();
                    for &number in &own {
                        match &self.deviants[number as usize] {
                            Deviants::Listed(trees) => {
                                trees.iter().for_each(|&tree| row[tree as usize] -= 2)
                            }
                            Deviants::Flagged(flags) => dense.push(&flags[..]),
                        }
                    }
                    dense
                        .chunks(u8::MAX.into())
                        .for_each(|vectors| subtract_shared(vectors, &mut row));
                },
            );
            take(&row[..self.deviations.len()], splits);
        }
    }
}

fn flags(list: &[u32], trees: usize) -> Vec<[u8; TILE]> {
    let mut flags = vec![[0; TILE]; trees.div_ceil(TILE)];
    list.iter().for_each(|&tree| flags.as_flattened_mut()[tree as usize] = 1);
    flags
}

/// Subtracts twice the sum of at most 255 vectors of flags from a row.
#[inline(always)]
fn subtract_shared(vectors: &[&[[u8; TILE]]], row: &mut [u32]) {
    for (tile, cells) in row.as_chunks_mut::<TILE>().0.iter_mut().enumerate() {
        let mut shared = [0u8; TILE];
        for flags in vectors {
            shared
                .iter_mut()
                .zip(&flags[tile])
                .for_each(|(sum, flag)| *sum = sum.wrapping_add(*flag));
        }
        cells
            .iter_mut()
            .zip(shared)
            .for_each(|(cell, shared)| *cell = cell.wrapping_sub(2 * u32::from(shared)));
    }
}
