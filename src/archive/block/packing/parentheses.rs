//! Stores trees that are numbered in traversal order in two bits a node, since their shape determines their labels.
//!
//! In preorder, a walk around the tree has a one for each step down and a zero for each step up.
//! Postorder is the preorder of the mirror image, backwards. In level order each node has a one for
//! each child and then a zero. Each tree is stored as its difference from the one before, which in an
//! enumeration is mostly zeros.

use super::Packing;
use crate::bits::buffer::Buffer;
use crate::bits::varint::Malformed;
use crate::bits::{cpu, word_at};
use crate::model::{Batch, ROOT};
use crate::pram::memory;

fn row_bytes(nodes: usize) -> usize {
    (nodes - 1).div_ceil(4)
}

#[derive(Default)]
pub(crate) struct Parentheses {
    depths: Vec<u32>,
    /// The last node met at each depth.
    path: Vec<u32>,
    words: Vec<u64>,
    mirrored: Vec<u32>,
}

/// Numbers the nodes backwards.
fn mirror(row: &mut [u32]) {
    let last = row.len().saturating_sub(1) as u32;
    row.reverse();
    row.iter_mut()
        .filter(|parent| **parent != ROOT)
        .for_each(|parent| *parent = last.wrapping_sub(*parent));
}

impl Parentheses {
    /// Appends the rows' bytes. Returns whether all rows are trees in the packing's order.
    pub(crate) fn pack(&mut self, packing: Packing, rows: &Batch, out: &mut Buffer<u8>) -> bool {
        let (mut previous, mut mirrored) = (0, std::mem::take(&mut self.mirrored));
        let fits = cpu::accelerated(
            #[inline(always)]
            || {
                rows.iter().all(|given| {
                    let mut row = given;
                    if packing == Packing::Postorder {
                        // Mirroring would turn a label equal to the row's length into `ROOT`.
                        if row.last() != Some(&ROOT) || row.contains(&(row.len() as u32)) {
                            return false;
                        }
                        row.clone_into(&mut mirrored);
                        mirror(&mut mirrored);
                        row = &mirrored;
                    }
                    if row.first() != Some(&ROOT) {
                        return false;
                    }
                    self.start_row(row.len(), std::mem::replace(&mut previous, row.len()));
                    let (depths, path) = (
                        memory::scratch(&mut self.depths, row.len()),
                        memory::scratch(&mut self.path, row.len()),
                    );
                    let room = out.spare(row_bytes(row.len()) + 8);
                    let mut flush = |index: usize, word: u64| {
                        let change = word ^ std::mem::replace(&mut self.words[index], word);
                        room[8 * index..][..8].copy_from_slice(&change.to_le_bytes());
                    };
                    let (mut index, mut word, mut depth) = (0, 0u64, 0);
                    (depths[0], path[0]) = (0, 0);
                    for (node, &parent) in row.iter().enumerate().skip(1) {
                        let step = if packing == Packing::Levels {
                            if parent as usize >= node || (node > 1 && parent < row[node - 1]) {
                                return false;
                            }
                            node - 1 + parent as usize
                        } else {
                            // In preorder, a node's parent is on the path from the root to the node before it.
                            let Some(&above) = depths[..node].get(parent as usize) else {
                                return false;
                            };
                            if above > depth || path[above as usize] != parent {
                                return false;
                            }
                            depth = above + 1;
                            (depths[node], path[depth as usize]) = (depth, node as u32);
                            2 * node - depth as usize - 1
                        };
                        while step / 64 > index {
                            flush(index, std::mem::take(&mut word));
                            index += 1;
                        }
                        word |= 1 << (step % 64);
                    }
                    for index in index..row_bytes(row.len()).div_ceil(8) {
                        flush(index, std::mem::take(&mut word));
                    }
                    out.advance(row_bytes(row.len()));
                    true
                })
            },
        );
        self.mirrored = mirrored;
        fits
    }

    /// Resets the reference bits to zeros, unless the row before has the same size.
    #[inline(always)]
    fn start_row(&mut self, nodes: usize, previous: usize) {
        if nodes != previous {
            self.words.clear();
            self.words.resize(row_bytes(nodes).div_ceil(8), 0);
        }
    }

    pub(crate) fn unpack(
        &mut self,
        packing: Packing,
        sizes: &[usize],
        mut bytes: &[u8],
        rows: &mut Batch,
    ) -> Result<(), Malformed> {
        if sizes.iter().map(|&size| row_bytes(size) as u64).sum::<u64>() != bytes.len() as u64 {
            return Err(Malformed);
        }
        rows.reshape(sizes.iter().copied());
        let mut previous = 0;
        cpu::accelerated(
            #[inline(always)]
            || {
                rows.rows_mut().try_for_each(|row| {
                    self.start_row(row.len(), std::mem::replace(&mut previous, row.len()));
                    let (len, path) =
                        (row_bytes(row.len()), memory::scratch(&mut self.path, row.len()));
                    let mut node = 1;
                    (row[0], path[0]) = (ROOT, 0);
                    for (index, word) in self.words.iter_mut().enumerate() {
                        *word ^= word_at(bytes, 8 * index)
                            & u64::MAX >> (64 - 8 * (len - 8 * index).min(8));
                        let mut downs = *word;
                        while downs != 0 {
                            let step = 64 * index + downs.trailing_zeros() as usize;
                            let above = (2 * node - 2usize)
                                .checked_sub(step)
                                .filter(|_| node < row.len())
                                .ok_or(Malformed)?;
                            let parent = if packing == Packing::Levels {
                                (step + 1 - node) as u32
                            } else {
                                path[above]
                            };
                            (row[node], path[above + 1]) = (parent, node as u32);
                            (node, downs) = (node + 1, downs & (downs - 1));
                        }
                    }
                    bytes = &bytes[len..];
                    if packing == Packing::Postorder {
                        mirror(row);
                    }
                    if node == row.len() { Ok(()) } else { Err(Malformed) }
                })
            },
        )
    }
}
