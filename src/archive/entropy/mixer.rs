//! Predicts bits by context mixing in integer arithmetic, after Mahoney's PAQ. Each context has a counter, and a single
//! neuron mixes their log-odds, with weights selected by how often each counter has been updated.

use super::range::BitCoder;
use crate::pram::memory;

/// The most contexts of one symbol. One more input is the caller's own estimate.
pub(super) const MAX_CONTEXTS: usize = 6;
/// A counter holds a probability in its high bits, and its number of updates, up to this limit, in its low bits.
const MAX_COUNT: u16 = 7;
/// A counter's adaptation rate for each number of updates, in 65,536ths.
const RATES: [i32; 8] = [43_690, 26_214, 18_724, 14_563, 10_922, 8_192, 5_461, 2_048];
/// The largest magnitude of log-odds, which are in 256ths.
const MAX_ODDS: i32 = 2815;

/// A check value that identifies the context, then the 15 counters of a binary tree over one nibble.
type Bucket = [u16; 16];

/// The logistic function: the probability, in 65,536ths, for each log-odds from `-MAX_ODDS` up.
static SQUASH: [u16; 2 * MAX_ODDS as usize + 1] = {
    // Powers of e^(-1/256), in 32 fractional bits.
    let (mut table, mut power, mut odds) = ([0; 2 * MAX_ODDS as usize + 1], 1u64 << 32, 0);
    while odds <= MAX_ODDS as usize {
        let against = ((power << 16) + (1 << 31) + power / 2) / ((1 << 32) + power);
        table[MAX_ODDS as usize + odds] = (65_536 - against) as u16;
        table[MAX_ODDS as usize - odds] = against as u16;
        (power, odds) = ((power * 4_278_222_805) >> 32, odds + 1);
    }
    table
};

/// The inverse of `SQUASH`: for each probability in 4,096ths, the least log-odds that reaches the middle of that step.
static STRETCH: [i16; 4096] = {
    let (mut table, mut odds, mut step) = ([0; 4096], 0, 0);
    while step < 4096 {
        while (SQUASH[odds] as usize) < 16 * step + 8 {
            odds += 1;
        }
        table[step] = (odds as i32 - MAX_ODDS) as i16;
        step += 1;
    }
    table
};

/// The log-odds of `ones` against `zeros`, smoothed so that neither bit is impossible.
#[inline]
pub(super) fn odds_of(ones: u32, zeros: u32) -> i32 {
    STRETCH[((64 * ones + 1) * 4095 / (64 * (ones + zeros) + 2)) as usize].into()
}

/// For each input and each count of its counter, a weight in 65,536ths.
type Weights = [[i32; MAX_COUNT as usize + 1]; MAX_CONTEXTS + 1];

pub(super) struct Mixer {
    buckets: Vec<Bucket>,
    weights: Vec<Weights>,
}

impl Mixer {
    /// Makes a mixer with `sets` weight sets and a hash table sized for a text of `len` bytes.
    pub(super) fn new(len: usize, sets: usize) -> Self {
        let buckets = (len / 2).clamp(1 << 12, 1 << 18).next_power_of_two();
        Self {
            buckets: memory::zeroed(buckets),
            weights: vec![[[20_000; 8]; MAX_CONTEXTS + 1]; sets],
        }
    }

    /// Returns the bucket index for each context hash. A bucket that belonged to another context is reset.
    #[inline(always)]
    pub(super) fn open<const N: usize>(&mut self, hashes: [u32; N]) -> [usize; N] {
        let places = hashes.map(|hash| hash as usize & (self.buckets.len() - 1));
        places.iter().for_each(|&place| memory::prefetch(&self.buckets, place));
        for (&place, hash) in places.iter().zip(hashes) {
            let (bucket, check) = (&mut self.buckets[place], (hash >> 17) as u16 | 0x8000);
            if bucket[0] != check {
                *bucket = [0x8000; 16];
                bucket[0] = check;
            }
        }
        places
    }

    /// Codes a bit by mixing counter `node` of each bucket with the log-odds `hint`, then updates counters and weights.
    #[inline(always)]
    pub(super) fn code<const N: usize>(
        &mut self,
        coder: &mut impl BitCoder,
        buckets: &[usize; N],
        node: usize,
        set: usize,
        hint: i32,
        bit: bool,
    ) -> bool {
        let weights = &mut self.weights[set];
        let counters = buckets.map(|bucket| self.buckets[bucket][node % 16]);
        let inputs = counters.map(|counter| i32::from(STRETCH[usize::from(counter >> 4)]));
        let mut sum = i64::from(weights[MAX_CONTEXTS][0]) * i64::from(hint);
        for input in 0..N {
            sum += i64::from(weights[input][usize::from(counters[input] & MAX_COUNT)])
                * i64::from(inputs[input]);
        }
        let odds = (sum >> 16).clamp((-MAX_ODDS).into(), MAX_ODDS.into()) as i32;
        let probability = i32::from(SQUASH[(odds + MAX_ODDS) as usize]);
        let bit = coder.code(probability as u32, bit);

        let target = i32::from(bit) * 65_535;
        let error = target - probability;
        let learn = |weight: &mut i32, input: i32| {
            *weight = weight.wrapping_add((error * input + (1 << 13)) >> 14)
        };
        learn(&mut weights[MAX_CONTEXTS][0], hint);
        for input in 0..N {
            let count = counters[input] & MAX_COUNT;
            learn(&mut weights[input][usize::from(count)], inputs[input]);
            let estimate = i32::from(counters[input] & !MAX_COUNT);
            let estimate =
                estimate + (((target - estimate) * (RATES[usize::from(count)] >> 1)) >> 15);
            self.buckets[buckets[input]][node % 16] =
                estimate as u16 & !MAX_COUNT | (count + 1).min(MAX_COUNT);
        }
        bit
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tables_are_the_logistic_function_and_its_inverse() {
        for odds in -MAX_ODDS..=MAX_ODDS {
            let exact = 65_536.0 / (1.0 + (-f64::from(odds) / 256.0).exp());
            let found = SQUASH[(odds + MAX_ODDS) as usize];
            assert!(found > 0 && (f64::from(found) - exact).abs() < 0.6, "{odds}");
        }
        for (step, &odds) in STRETCH.iter().enumerate().skip(16).take(4064) {
            let share = (step as f64 + 0.5) / 4096.0;
            assert!((f64::from(odds) - 256.0 * (share / (1.0 - share)).ln()).abs() < 2.0, "{step}");
        }
    }
}
