//! Codes trees of up to 4,096 nodes in plain code, with hardly a branch that depends on their shape.
//!
//! Each deletion depends on the one before, so several trees of one size are coded in step to keep the CPU busy.
//! There is no build for AVX2: the compiler would move the trees into one vector, which is slower.

mod decode_masks;
mod decode_tables;
mod encode;
mod group;
mod lane;
mod leaves;

use std::cell::RefCell;

use super::scheme::Order;
use group::Group;
use lane::{Lane, MAX_NODES};
use leaves::{Least, LeastByWindow, Levels, LevelsOfMasks, Queue, Stack};

/// The trees that are encoded in step. Decoding has shorter chains of dependent instructions, and takes two.
pub(super) const LANES: usize = 4;
/// Below this many nodes, too many new leaves fall into the window of [`decode_tables::prufer`].
const MIN_NODES_FOR_WINDOW: usize = 384;

thread_local! {
    /// The tables are too large to allocate for each coder, but small enough to keep for each thread.
    static LANES_OF_THREAD: RefCell<Box<[Lane; LANES]>> = RefCell::new(bytemuck::zeroed_box());
}

/// Rows of one length laid end to end, and the room for their results.
pub(in crate::code) struct Rows<'a> {
    pub count: usize,
    /// The nodes in each tree.
    pub nodes: usize,
    pub input: &'a [u32],
    pub output: &'a mut [u32],
}

/// Runs `kernel` on each group of `L` rows until it fails, and returns the number of rows done.
#[inline(never)]
fn in_groups<const L: usize>(
    Rows { count, input, output, .. }: Rows,
    kernel: impl Fn(&mut [Lane; L], &[u32], &mut [u32]) -> bool,
) -> usize {
    // A division takes as long as several nodes, so it is skipped if there is only one group.
    let per_group = |len: usize| if count == L { len } else { len / count * L };
    let (from, to) = (per_group(input.len()), per_group(output.len()));
    LANES_OF_THREAD.with_borrow_mut(|lanes| {
        let lanes = lanes.first_chunk_mut().expect("there are enough lanes");
        let mut groups = 0;
        while groups < count / L
            && kernel(lanes, &input[groups * from..][..from], &mut output[groups * to..][..to])
        {
            groups += 1;
        }
        L * groups
    })
}

/// Encodes trees, `L` at a time, and returns how many. It stops before a group that is incomplete or has a row that
/// is no tree, and does nothing at a size for which another kernel is faster.
#[inline]
pub(super) fn encode<const L: usize>(order: Order, rows: Rows) -> usize {
    macro_rules! with {
        ($leaves:ty) => {
            in_groups(
                rows,
                #[inline(always)]
                |lanes, trees, words| encode::encode::<$leaves, L>(lanes, trees, words),
            )
        };
    }
    match (order, rows.nodes) {
        (_, nodes) if nodes > MAX_NODES => 0,
        (_, ..3) | (Order::Deo, ..16) if L == 1 => 0,
        (Order::Deo, _) => with!(Queue),
        (Order::Prufer, ..=64) => with!(Least),
        (Order::Neville2, ..=64) => with!(Levels),
        (_, 65..) if L == 1 => 0,
        (Order::Prufer, _) => with!(LeastByWindow),
        (Order::Neville2, _) => with!(LevelsOfMasks),
        (Order::Neville3, _) => with!(Stack),
    }
}

/// Whether a label is no node. It or its distance below the last node then has the top bit set, which takes the
/// fewest vector instructions to see.
#[inline]
fn has_stray_label(labels: &[u32], nodes: usize) -> bool {
    let last = nodes as u32 - 1;
    labels.iter().fold(0, |bits, &label| bits | label | last.wrapping_sub(label)) >> 31 != 0
}

/// Decodes words, `L` at a time, and returns how many. It does nothing if a label of any row is out of range, or at a
/// size for which another kernel is faster. The kernels for more than 64 nodes keep the CPU busy with one tree.
#[inline]
pub(super) fn decode<const L: usize>(order: Order, rows: Rows) -> usize {
    macro_rules! with {
        ($kernel:expr) => {
            if has_stray_label(rows.input, rows.nodes) {
                0
            } else {
                in_groups(
                    rows,
                    #[inline(always)]
                    |lanes, words, trees| {
                        $kernel(lanes, Group::new(words, trees));
                        true
                    },
                )
            }
        };
    }
    match (order, rows.nodes) {
        (_, nodes) if nodes > MAX_NODES => 0,
        (Order::Deo, ..=64) => with!(decode_masks::deo::<L>),
        (Order::Prufer, ..=64) => with!(decode_masks::by_chains::<false, L>),
        (Order::Neville3, ..=64) => with!(decode_masks::by_chains::<true, L>),
        (Order::Neville2, ..=64) => with!(decode_masks::neville2::<L>),
        _ if L > 1 => 0,
        (Order::Prufer, ..MIN_NODES_FOR_WINDOW) => 0,
        (Order::Prufer, _) => with!(decode_tables::prufer),
        (Order::Neville2, _) => with!(decode_tables::neville2),
        (Order::Neville3, _) => with!(decode_tables::neville3),
        (Order::Deo, _) => with!(decode_tables::deo),
    }
}
