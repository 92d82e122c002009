//! Counts the smaller keys before each key (dominance counting), one byte of the keys at a time.
//!
//! An earlier key is smaller if its top digit is smaller, or if it has the same top digit and the rest is smaller.
//! Running counters count the first kind, and recursion into the digit's bucket counts the second.

use std::ops::Range;

use super::partition::{Partition, RUN};
use super::{Error, MAX_LEN, check_len, fork, memory, meter, step};

const DIGIT_BITS: u32 = 8;
const DIGITS: usize = 1 << DIGIT_BITS;
/// Up to this many keys, comparing all pairs is the fastest.
const FEW: usize = 24;

/// For each key, the number of strictly smaller keys before it.
///
/// # Cost
///
/// For keys below k: work O(n log k), span O(log n log k), about 5n bytes of scratch. Every task of
/// a step reads the 256 bucket starts.
///
/// # Errors
///
/// If there are more than 4,000,000,000 keys.
///
/// # Examples
///
/// ```
/// assert_eq!(treecode::pram::count_smaller_before(&[4, 1, 4, 9, 2])?, [0, 0, 1, 3, 1]);
/// # Ok::<(), treecode::pram::Error>(())
/// ```
pub fn count_smaller_before(keys: &[u32]) -> Result<Vec<u32>, Error> {
    check_len(keys.len(), MAX_LEN)?;
    let mut counts = memory::zeroed(keys.len());
    step::copy(keys, &mut counts);
    let any_bits = |range: Range<usize>| keys[range].iter().fold(0, |bits, key| bits | key);
    let bits = step::reduce(keys.len(), 0u32, any_bits, |left, right| left | right);
    let mut spare = memory::zeroed_and_mapped(keys.len());
    count(&mut counts, &mut spare, u32::BITS - bits.leading_zeros());
    Ok(counts)
}

/// Dominance counts on a coarse grid, in linear work: for the start of each run of keys, and for bounds at equal
/// distances, the number of earlier keys that are at most that bound.
pub(crate) struct RunCounts {
    partition: Partition,
    bucket_starts: Vec<usize>,
    shift: u32,
}

impl RunCounts {
    /// The keys must be below `limit`.
    pub(crate) fn new(keys: &[u32], limit: usize) -> Self {
        // With about as many bounds as runs, the keys between two bounds are no more than a run.
        let digits = keys.len().div_ceil(RUN).next_power_of_two().clamp(16, 4096);
        let shift = limit.div_ceil(digits - 1).next_power_of_two().ilog2();
        let digit = |index: usize| (keys[index] as usize + (1 << shift) - 1) >> shift;
        let partition = Partition::plan(keys.len(), digits, digit);
        Self { bucket_starts: partition.cursors(0), partition, shift }
    }

    /// Each bound from 0 on, with its count before this run.
    pub(crate) fn before(&self, run: usize) -> impl Iterator<Item = (usize, usize)> {
        meter::charge(self.bucket_starts.len());
        let buckets = self.partition.cursors(run).into_iter().zip(&self.bucket_starts).enumerate();
        buckets.scan(0, |count, (digit, (cursor, start))| {
            *count += cursor - start;
            Some((digit << self.shift, *count))
        })
    }
}

/// Replaces each key with the number of smaller keys before it. The keys may differ only in their low `bits`.
fn count(keys: &mut [u32], spare: &mut [u32], bits: u32) {
    if keys.len() <= RUN {
        return count_in_cache(keys, spare, bits);
    }
    let shift = bits.saturating_sub(DIGIT_BITS);
    let digit = |key: &u32| usize::from((key >> shift) as u8);
    let partition = Partition::plan(keys.len(), DIGITS, |index| digit(&keys[index]));
    let has_rest = shift > 0;
    if has_rest && partition.is_trivial() {
        return count(keys, spare, shift);
    }
    let digits = step::tabulate(keys.len(), |index| digit(&keys[index]) as u8);
    if has_rest {
        partition.distribute(|index| keys[index], spare, digit);
        partition.each_bucket((&mut *spare, &mut *keys), |_, (bucket, spare)| {
            count(bucket, spare, shift)
        });
    }
    let bucket_starts = partition.cursors(0);
    fork::parts(
        keys,
        digits.len().div_ceil(RUN),
        |run| run * RUN,
        |run, counts| {
            meter::charge(counts.len());
            let mut cursors = partition.cursors(run);
            let mut in_earlier_runs = [0; DIGITS];
            for digit in 1..DIGITS {
                let equal = cursors[digit - 1] - bucket_starts[digit - 1];
                in_earlier_runs[digit] = in_earlier_runs[digit - 1] + equal as u32;
            }
            let mut seen = Seen::default();
            for (count, &digit) in counts.iter_mut().zip(&digits[run * RUN..]) {
                *count = in_earlier_runs[usize::from(digit)] + seen.insert(digit);
                if has_rest {
                    let cursor = &mut cursors[usize::from(digit)];
                    memory::prefetch(spare, *cursor + 16);
                    *count += spare[*cursor];
                    *cursor += 1;
                }
            }
        },
    );
}

fn count_in_cache(keys: &mut [u32], spare: &mut [u32], bits: u32) {
    meter::charge(keys.len());
    if keys.len() <= FEW {
        for index in (0..keys.len()).rev() {
            keys[index] = keys[..index].iter().map(|&key| u32::from(key < keys[index])).sum();
        }
        return;
    }
    let mut seen = Seen::default();
    if bits <= DIGIT_BITS {
        return keys.iter_mut().for_each(|key| *key = seen.insert(*key as u8));
    }
    // The odd-sized digit goes first, so that the last buckets are as full as can be.
    let shift = (bits - 1) / DIGIT_BITS * DIGIT_BITS;
    let digits: Vec<u8> = keys.iter().map(|key| (key >> shift) as u8).collect();
    let mut starts = [0; DIGITS + 1];
    digits.iter().for_each(|&digit| starts[usize::from(digit) + 1] += 1);
    (0..DIGITS).for_each(|digit| starts[digit + 1] += starts[digit]);
    let mut cursors = starts;
    for (&key, &digit) in keys.iter().zip(&digits) {
        spare[cursors[usize::from(digit)]] = key;
        cursors[usize::from(digit)] += 1;
    }
    for bounds in starts.windows(2) {
        count_in_cache(&mut spare[bounds[0]..bounds[1]], &mut keys[bounds[0]..bounds[1]], shift);
    }
    for (count, &digit) in keys.iter_mut().zip(&digits) {
        *count = seen.insert(digit) + spare[starts[usize::from(digit)]];
        starts[usize::from(digit)] += 1;
    }
}

/// Counts the digits seen in one run, in two levels of cumulative counters that are updated as vectors.
#[derive(Default)]
struct Seen {
    high: [u16; 16],
    low: [[u16; 16]; 16],
}

impl Seen {
    /// Row `i` has a one in each place after `i`.
    const AFTER: [[u16; 16]; 16] = {
        let mut rows = [[0; 16]; 16];
        let mut cell = 0;
        while cell < 256 {
            rows[cell / 16][cell % 16] = (cell % 16 > cell / 16) as u16;
            cell += 1;
        }
        rows
    };

    /// Adds a digit; returns how many smaller ones came before it.
    #[inline(always)]
    fn insert(&mut self, digit: u8) -> u32 {
        let (high, low) = (usize::from(digit >> 4), usize::from(digit & 15));
        let smaller = self.high[high] + self.low[high][low];
        let add = |counts: [u16; 16], row: usize| {
            std::array::from_fn(|place| counts[place] + Self::AFTER[row][place])
        };
        self.high = add(self.high, high);
        self.low[high] = add(self.low[high], low);
        u32::from(smaller)
    }
}
