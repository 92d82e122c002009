//! Sorts by a stable radix sort: parallel passes on the top digits until a bucket fits in cache, then one
//! task for each bucket.

use bytemuck::Pod;
use voracious_radix_sort::{Radixable, dlsd_radixsort};

use super::partition::Partition;
use super::{memory, meter, step};

/// The largest bucket that one task sorts.
const CACHED: usize = 1 << 16;
const MAX_DIGIT_BITS: u32 = 11;

/// Sorts keys in increasing order.
///
/// Keys that are still tied after a few digits go to `voracious_radix_sort`. Its own parallel
/// sort is not used, because that would leave the caller's thread pool.
///
/// # Cost
///
/// Work O(n) and span O(log n) for each digit of the keys; n scratch keys. Reads are exclusive.
pub fn sort_keys(keys: &mut [u64]) {
    let sorter = Sorter { key: |&key: &u64| key, unstable: Some(sort_clustered) };
    sorter.run(keys, &mut memory::zeroed_and_mapped(keys.len()));
}

/// A key of this crate's own type, so that the generic sort is compiled, and optimised, with this crate.
#[derive(Clone, Copy, PartialEq, PartialOrd, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
struct WideKey(u64);

impl Radixable<u64> for WideKey {
    type Key = u64;

    #[inline]
    fn key(&self) -> u64 {
        self.0
    }
}

/// Sorts keys that share many of their digits, such as ties, or pairs of labels. If they fit in cache,
/// voracious_radix_sort is the fastest for those, from a few thousand on.
pub(crate) fn sort_clustered(keys: &mut [u64]) {
    match keys.len() {
        ..2048 => keys.sort_unstable(),
        2048..=CACHED => dlsd_radixsort(bytemuck::cast_slice_mut::<_, WideKey>(keys), 8),
        _ => sort_keys(keys),
    }
}

/// Sorts `[key, value]` pairs by key. Pairs with equal keys keep their order.
///
/// # Cost
///
/// Work O(n) and span O(log n) for each digit of the keys; n scratch pairs. Reads are exclusive.
///
/// # Examples
///
/// ```
/// let mut pairs = [[7, 0], [3, 9], [3, 1]];
/// treecode::pram::sort_pairs(&mut pairs);
/// assert_eq!(pairs, [[3, 9], [3, 1], [7, 0]]);
/// ```
pub fn sort_pairs(pairs: &mut [[u32; 2]]) {
    sort_by_key(pairs, &mut memory::zeroed_and_mapped(pairs.len()), |pair| pair[0]);
}

/// Sorts `items` stably, with `spare` of the same length as scratch.
pub(crate) fn sort_by_key<T: Pod + Send + Sync>(
    items: &mut [T],
    spare: &mut [T],
    key: impl Fn(&T) -> u32 + Sync,
) {
    Sorter { key: |item: &T| u64::from(key(item)), unstable: None }.run(items, spare);
}

/// Sorts `[level, value]` pairs stably into `spare`, and returns that. Most nodes of most trees are on the lowest
/// levels, so one pass gives each of those a bucket, and only the rest is sorted further.
pub(crate) fn sort_by_level<'a>(
    pairs: &mut [[u32; 2]],
    spare: &'a mut [[u32; 2]],
) -> &'a [[u32; 2]] {
    const LOW: usize = 255;
    let digit = |&[level, _]: &[u32; 2]| LOW.min(level as usize);
    let partition = Partition::plan(pairs.len(), LOW + 1, |index| digit(&pairs[index]));
    partition.distribute(|index| pairs[index], spare, digit);
    let high = partition.cursors(0)[LOW];
    sort_by_key(&mut spare[high..], &mut pairs[high..], |pair| pair[0]);
    spare
}

struct Sorter<T, K> {
    key: K,
    /// An unstable sort that settles ties. It is set only if the items are bare keys, where stability cannot matter.
    unstable: Option<fn(&mut [T])>,
}

/// Which of two buffers has to hold the sorted items.
#[derive(Clone, Copy, PartialEq)]
enum Destination {
    Items,
    Spare,
}

impl Destination {
    fn swapped(self) -> Self {
        if self == Self::Items { Self::Spare } else { Self::Items }
    }
}

impl<T: Pod + Send + Sync, K: Fn(&T) -> u64 + Sync> Sorter<T, K> {
    fn run(&self, items: &mut [T], spare: &mut [T]) {
        self.sort(items, spare, self.varying_bits(items), Destination::Items);
    }

    /// The number of low bits outside which all keys agree.
    fn varying_bits(&self, items: &[T]) -> u32 {
        let first = items.first().map_or(0, &self.key);
        let differences = step::reduce(
            items.len(),
            0,
            |range| items[range].iter().fold(0, |bits, item| bits | ((self.key)(item) ^ first)),
            |left, right| left | right,
        );
        u64::BITS - differences.leading_zeros()
    }

    /// Sorts by the low `bits` of the keys. The recursion is as deep as a key has digits.
    fn sort(&self, items: &mut [T], spare: &mut [T], bits: u32, into: Destination) {
        if bits == 0 || items.len() < 2 {
            if into == Destination::Spare {
                step::copy(items, spare);
            }
            return;
        }
        if items.len() <= CACHED {
            return self.sort_in_cache(items, spare, bits, into);
        }
        let wanted = (4 * items.len() / CACHED).ilog2().clamp(6, MAX_DIGIT_BITS);
        let shift = if bits <= MAX_DIGIT_BITS { 0 } else { bits - wanted };
        let digit = |item: &T| ((self.key)(item) >> shift) as usize;
        let partition =
            Partition::plan(items.len(), 1 << (bits - shift), |index| digit(&items[index]));
        if partition.is_trivial() {
            return self.sort(items, spare, self.varying_bits(items), into);
        }
        partition.distribute(|index| items[index], spare, digit);
        partition.each_bucket((spare, items), |_, (bucket, spare)| {
            self.sort(bucket, spare, shift, into.swapped());
        });
    }

    fn sort_in_cache(&self, items: &mut [T], spare: &mut [T], bits: u32, mut into: Destination) {
        let digit_bits = items.len().ilog2().clamp(4, MAX_DIGIT_BITS);
        // Two digits tell nearly all of a bucket's keys apart. Ties are cheaper to settle one by one.
        let skipped = match self.unstable {
            Some(_) if bits > 3 * digit_bits => bits - 2 * digit_bits,
            _ => 0,
        };
        let passes = (bits - skipped).div_ceil(digit_bits);
        let width = (bits - skipped).div_ceil(passes);
        meter::charge(items.len() * passes as usize);
        let (mut from, mut to) = (items, spare);
        for pass in 0..passes {
            self.counting_pass(from, to, skipped + pass * width, width);
            std::mem::swap(&mut from, &mut to);
            into = into.swapped();
        }
        if let Some(sort) = self.unstable.filter(|_| skipped > 0) {
            let are_tied =
                |left: &T, right: &T| ((self.key)(left) ^ (self.key)(right)) >> skipped == 0;
            from.chunk_by_mut(are_tied).filter(|tied| tied.len() > 1).for_each(sort);
        }
        if into == Destination::Spare {
            to.copy_from_slice(from);
        }
    }

    fn counting_pass(&self, from: &[T], to: &mut [T], shift: u32, width: u32) {
        let mask = ((1 << width) - 1) % (1 << MAX_DIGIT_BITS);
        let digit = |item: &T| ((self.key)(item) >> shift) as usize & mask;
        let mut cursors = [0u32; 1 << MAX_DIGIT_BITS];
        for (index, item) in from.iter().enumerate() {
            memory::prefetch(to, index);
            cursors[digit(item)] += 1;
        }
        let mut sum = 0;
        for cursor in &mut cursors[..=mask] {
            sum += std::mem::replace(cursor, sum);
        }
        for item in from {
            let cursor = &mut cursors[digit(item)];
            to[*cursor as usize] = *item;
            *cursor += 1;
        }
    }
}
