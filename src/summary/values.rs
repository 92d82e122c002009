//! Collects the lengths or heights of one split, and estimates their mean, median and 95% HPD interval.

use super::exact_sum::ExactSum;
use super::sample::Weight;
use crate::pram::sort_keys;

/// What a sample says of the length of a branch or the height of a node, over the trees that have it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean.
    pub mean: f64,
    /// The median. `None` where only means were asked for.
    pub median: Option<f64>,
    /// The shortest interval that holds 95% of the values. `None` where only means were asked for.
    pub hpd: Option<[f64; 2]>,
}

/// Room outside memory for the values of a large sample. It keeps any failure, for the caller to report.
pub(crate) trait Overflow: Sync {
    /// Returns the address of the stored words.
    fn store(&self, words: &[u64]) -> u64;
    fn load(&self, address: u64, words: &mut [u64]);
}

/// How single values are kept, which medians and intervals need.
#[derive(Clone, Copy)]
pub(crate) struct Storage<'a> {
    pub overflow: &'a dyn Overflow,
    /// The bytes of values that may stay in memory.
    pub memory: usize,
    /// Whether each value is kept with the weight of its tree.
    pub is_weighted: bool,
}

/// The fewest words that are worth moving to the overflow.
const SHORTEST_RUN: usize = 256;

#[derive(Default)]
struct Kept {
    /// Each value as a word that sorts as it does, and after it any weight.
    words: Vec<u64>,
    /// The address and length of each run of words in the overflow.
    runs: Vec<(u64, usize)>,
}

#[derive(Default)]
pub(super) struct Values {
    sum: ExactSum,
    weight: Weight,
    kept: Option<Box<Kept>>,
}

/// Maps the bits of a number to a word that sorts as the number does, given that number's sign.
fn flipped(bits: u64, is_negative: bool) -> u64 {
    if is_negative { !bits } else { bits ^ 1 << 63 }
}

fn value_of(word: u64) -> f64 {
    f64::from_bits(flipped(word, word >> 63 == 0))
}

impl Values {
    #[inline]
    pub(super) fn add(&mut self, value: f64, weight: f64, exact_weight: Weight) {
        self.sum.add(value * weight);
        self.weight += exact_weight;
    }

    /// Keeps a value that has been added. `held` counts the bytes of all values that share the budget `storage.memory`.
    #[inline]
    pub(super) fn keep(&mut self, value: f64, weight: f64, storage: Storage, held: &mut usize) {
        let Kept { words, runs } = &mut **self.kept.get_or_insert_default();
        let before = words.capacity();
        if words.len() == before && before >= SHORTEST_RUN && *held >= storage.memory {
            runs.push((storage.overflow.store(words), before));
            words.clear();
        }
        words.push(flipped(value.to_bits(), value.is_sign_negative()));
        if storage.is_weighted {
            words.push(weight.to_bits());
        }
        *held += 8 * (words.capacity() - before);
    }

    /// What the kept values take in memory.
    pub(super) fn bytes(&self) -> usize {
        self.kept.as_ref().map_or(0, |kept| 8 * kept.words.capacity())
    }

    /// `None` if there was no value.
    pub(super) fn finish(self, storage: Option<Storage>) -> Option<Estimate> {
        let mean =
            (self.weight > Weight::default()).then(|| self.sum.value() / self.weight.value())?;
        let Some((kept, storage)) = self.kept.zip(storage) else {
            return Some(Estimate { mean, median: None, hpd: None });
        };
        let Kept { mut words, runs } = *kept;
        words.reserve_exact(runs.iter().map(|&(_, len)| len).sum());
        for (address, len) in runs {
            let start = words.len();
            words.resize(start + len, 0);
            storage.overflow.load(address, &mut words[start..]);
        }
        let (median, hpd) = if storage.is_weighted {
            let pairs = words.as_chunks_mut::<2>().0;
            pairs.sort_unstable();
            spread(
                pairs.len(),
                |index| value_of(pairs[index][0]),
                |index| f64::from_bits(pairs[index][1]),
            )
        } else {
            sort_keys(&mut words);
            spread(words.len(), |index| value_of(words[index]), |_| 1.0)
        };
        Some(Estimate { mean, median: Some(median), hpd: Some(hpd) })
    }
}

/// The median and the HPD interval of sorted values. With equal weights these are TreeAnnotator's: the mean of the middle
/// two, and the first shortest run of round(0.95 N) values.
fn spread(
    count: usize,
    value: impl Fn(usize) -> f64,
    weight: impl Fn(usize) -> f64,
) -> (f64, [f64; 2]) {
    // The weight of the values before each index.
    let mut before = vec![0.0; count + 1];
    (0..count).for_each(|index| before[index + 1] = before[index] + weight(index));
    let total = before[count];
    // This is far less than an average weight, and more than the rounding of a sum.
    let margin = 1e-4 * total / count as f64;
    let lower = before[1..count].partition_point(|&sum| sum < total / 2.0 - margin);
    let upper = before[1..count].partition_point(|&sum| sum <= total / 2.0 + margin);

    let are_alike = (1..count).all(|index| weight(index) == weight(0));
    let share = if are_alike { ((95 * count + 50) / 100) as f64 / count as f64 } else { 0.95 };
    let needed = share * total - margin;
    let (mut hpd, mut last) = (None::<[f64; 2]>, 0);
    for first in (0..count).take_while(|&first| total - before[first] >= needed) {
        while before[last + 1] - before[first] < needed {
            last += 1;
        }
        if hpd.is_none_or(|[low, high]| value(last) - value(first) < high - low) {
            hpd = Some([value(first), value(last)]);
        }
    }
    ((value(lower) + value(upper)) / 2.0, hpd.unwrap_or([value(0), value(count - 1)]))
}

#[cfg(test)]
mod tests {
    use std::sync::Mutex;

    use super::*;

    impl Overflow for Mutex<Vec<u64>> {
        fn store(&self, words: &[u64]) -> u64 {
            let mut stored = self.lock().unwrap();
            stored.extend(words);
            (stored.len() - words.len()) as u64
        }

        fn load(&self, address: u64, words: &mut [u64]) {
            words.copy_from_slice(&self.lock().unwrap()[address as usize..][..words.len()]);
        }
    }

    #[test]
    fn a_weighted_interval_holds_95_percent_of_the_weight() {
        let of =
            |weights: [f64; 3]| spread(3, |index| [1.0, 2.0, 100.0][index], |index| weights[index]);
        assert_eq!(of([0.5, 0.45, 0.05]), (1.5, [1.0, 2.0]));
        assert_eq!(of([0.04, 0.9, 0.06]), (2.0, [2.0, 100.0]));
    }

    #[test]
    fn values_that_overflow_give_the_same_estimate() {
        for is_weighted in [false, true] {
            let [in_memory, overflowed] = [usize::MAX, 0].map(|memory| {
                let mut held = 0;
                let (overflow, mut values) = (Mutex::<Vec<u64>>::default(), Values::default());
                let storage = Storage { overflow: &overflow, memory, is_weighted };
                for value in (0..2000).map(|index| f64::from(index * 7 % 2000 - 500)) {
                    values.add(value, 1.0, Weight::new(1.0));
                    values.keep(value, 1.0, storage, &mut held);
                }
                (values.finish(Some(storage)), overflow.into_inner().unwrap().len())
            });
            let expected =
                Some(Estimate { mean: 499.5, median: Some(499.5), hpd: Some([-500.0, 1399.0]) });
            assert_eq!(in_memory, (expected, 0));
            assert_eq!(overflowed.0, expected);
            assert!(overflowed.1 > 1700);
        }
    }
}
