//! Links the elements that have equal keys. A sort would do that too, but here one partition is enough: a bucket's
//! keys then fit a table in cache, which holds the latest element of each.

use std::sync::atomic::Ordering::Relaxed;

use super::partition::Partition;
use super::scatter::atomic;
use super::{NONE, fork, meter, step};

/// The log2 of the keys in a bucket. It has more only if there would be too many buckets.
const TABLE_BITS: u32 = 16;
const MAX_DIGIT_BITS: u32 = 11;
/// A bucket with more elements than this for each of its keys is divided among tasks.
const CROWDED: usize = 2;

pub(crate) type Visit<S> = fn(&S, &[[u32; 2]]);

/// What is done with the elements of each key. Each key has a state, which every element replaces with its value.
pub(crate) trait Sweep: Sync {
    fn first_state(&self, key: u32) -> u32;
    /// An optional callback, which gets each element as `[the previous state of its key, its value]`. Elements that
    /// were close in the input come together. If it is `None`, the previous states are not worked out.
    const VISIT: Option<Visit<Self>>;
    /// Gets the last states of the keys from `first_key` on.
    fn finish(&self, first_key: usize, states: &[u32]);
}

/// Sweeps over `element(0)`, `element(1)`, ..., as if in that order. Each is a key below `keys` and a value other than
/// [`NONE`]. `spare` has room for all of them.
///
/// Work O(n + keys), and the span of one partition.
pub(crate) fn sweep<S: Sweep>(
    keys: usize,
    element: impl Fn(usize) -> [u32; 2] + Sync,
    spare: &mut [[u32; 2]],
    job: &S,
) {
    let bits = keys.next_power_of_two().ilog2();
    let shift = TABLE_BITS.max(bits.saturating_sub(MAX_DIGIT_BITS));
    let digit = |&[key, _]: &[u32; 2]| key as usize >> shift;
    let digits = 1 << bits.saturating_sub(shift);
    let partition = Partition::plan(spare.len(), digits, |index| digit(&element(index)));
    partition.distribute(&element, spare, digit);
    partition.each_bucket(&mut *spare, |digit, bucket| {
        let own = keys.min(digit << shift)..keys.min((digit + 1) << shift);
        let mut states: Vec<u32> = own.clone().map(|key| job.first_state(key as u32)).collect();
        meter::charge(states.len());
        if bucket.len() <= CROWDED << shift {
            sweep_piece::<S>(bucket, own.start, &mut states);
        } else {
            sweep_crowded::<S>(bucket, own.start, &mut states, CROWDED << shift);
        }
        job.finish(own.start, &states);
    });
    if let Some(visit) = S::VISIT {
        partition.revisit(spare, |elements| visit(job, elements));
    }
}

#[inline]
fn note_latest(piece: &[[u32; 2]], first_key: usize, states: &mut [u32]) {
    meter::charge(piece.len());
    piece.iter().for_each(|&[key, value]| states[key as usize - first_key] = value);
}

fn sweep_piece<S: Sweep>(piece: &mut [[u32; 2]], first_key: usize, states: &mut [u32]) {
    if S::VISIT.is_none() {
        return note_latest(piece, first_key, states);
    }
    meter::charge(piece.len());
    for [key, value] in piece.iter_mut() {
        *key = std::mem::replace(&mut states[*key as usize - first_key], *value);
    }
}

/// Each piece finds its latest values, and a scan over the pieces gives each its first states.
fn sweep_crowded<S: Sweep>(
    bucket: &mut [[u32; 2]],
    first_key: usize,
    states: &mut [u32],
    piece_len: usize,
) {
    /// The keys that one task of the scan takes: a cache line.
    const LINE: usize = 16;
    let (keys, pieces) = (states.len(), bucket.len().div_ceil(piece_len));
    let mut tables = step::tabulate(pieces * keys, |_| NONE);
    fork::parts(
        &mut tables[..],
        pieces,
        |piece| piece * keys,
        |piece, table| {
            note_latest(
                &bucket[piece * piece_len..bucket.len().min((piece + 1) * piece_len)],
                first_key,
                table,
            );
        },
    );
    let cells = atomic(&mut tables);
    fork::parts(
        states,
        keys.div_ceil(LINE),
        |line| line * LINE,
        |line, states| {
            meter::charge(pieces * states.len());
            for table in cells.chunks(keys) {
                for (state, cell) in states.iter_mut().zip(&table[line * LINE..]) {
                    let latest = cell.load(Relaxed);
                    cell.store(*state, Relaxed);
                    *state = if latest == NONE { *state } else { latest };
                }
            }
        },
    );
    if S::VISIT.is_some() {
        fork::parts(
            bucket,
            pieces,
            |piece| piece * piece_len,
            |piece, elements| {
                sweep_piece::<S>(elements, first_key, &mut tables[piece * keys..][..keys].to_vec());
            },
        );
    }
}
