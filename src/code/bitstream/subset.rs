//! Codes a subset of `0..bound`, whose size the decoder knows, in about log2 C(bound, count) bits.
//!
//! A dense set has a flag for each number, with probability (members left) / (numbers left). A
//! sparse set is coded by its gaps, in time that does not depend on the bound.

use super::TOO_LARGE;
use super::range::{Decoder, Encoder};
use crate::code::Error;
use crate::code::error::require;

const ONE: u64 = 1 << 32;
/// How many bits of a gap, just below the mean gap's leading bit, are modelled. Lower bits are nearly uniform.
const MODELLED: u32 = 5;

fn is_dense(count: usize, bound: u64) -> bool {
    bound <= (4 * count as u64).max(64)
}

/// A geometric model of the gaps. The bits of a geometric variable are independent: if q is the
/// probability of skipping 2^j more numbers, bit j is set with probability q / (1 + q).
struct Gaps {
    even_bits: u32,
    low_bits: u32,
    ones: [u64; MODELLED as usize],
    /// The probability that the unary code of the high part continues.
    more: u64,
}

impl Gaps {
    fn new(count: usize, bound: u64) -> Self {
        let low_bits = (bound / count as u64).ilog2();
        let even_bits = low_bits.saturating_sub(MODELLED);
        let mut more = ONE - (((count as u128) << (even_bits + 32)) / u128::from(bound)) as u64;
        let mut ones = [0; MODELLED as usize];
        for chance in &mut ones[..(low_bits - even_bits) as usize] {
            (*chance, more) = ((more << 32) / (ONE + more), (more * more) >> 32);
        }
        Self { even_bits, low_bits, ones, more }
    }

    fn modelled(&self) -> impl Iterator<Item = (u32, u64)> {
        (self.even_bits..self.low_bits).zip(self.ones)
    }
}

/// Writes a set of at most 2^31 members, which are given in increasing order.
pub(in crate::code) fn put(out: &mut Encoder, members: &[u64], bound: u64) {
    let mut place = 0;
    if is_dense(members.len(), bound) {
        for (&member, left) in members.iter().zip((1..=members.len() as u64).rev()) {
            while place <= member && bound - place > left {
                out.bit(place == member, left, bound - place);
                place += 1;
            }
            place = member + 1;
        }
    } else if !members.is_empty() {
        let gaps = Gaps::new(members.len(), bound);
        for &member in members {
            let gap = member - std::mem::replace(&mut place, member + 1);
            out.fixed(gap, gaps.even_bits);
            gaps.modelled().for_each(|(digit, ones)| out.bit(gap >> digit & 1 == 1, ones, ONE));
            (0..=gap >> gaps.low_bits).rev().for_each(|left| out.bit(left > 0, gaps.more, ONE));
        }
    }
}

/// Reads a set of `count` members, and appends them to `members`.
pub(in crate::code) fn get(
    input: &mut Decoder,
    count: usize,
    bound: u64,
    members: &mut Vec<u64>,
) -> Result<(), Error> {
    require(count as u64 <= bound, TOO_LARGE)?;
    let (mut place, gaps) =
        (0, (count > 0 && !is_dense(count, bound)).then(|| Gaps::new(count, bound)));
    for left in (1..=count as u64).rev() {
        if let Some(gaps) = &gaps {
            place += input.fixed(gaps.even_bits);
            for (digit, ones) in gaps.modelled() {
                place += u64::from(input.bit(ones, ONE)) << digit;
            }
            while place < bound && input.bit(gaps.more, ONE) {
                place += 1 << gaps.low_bits;
                input.check()?;
            }
            require(place < bound, TOO_LARGE)?;
        } else {
            while bound - place > left && !input.bit(left, bound - place) {
                place += 1;
                input.check()?;
            }
        }
        input.check()?;
        members.push(place);
        place += 1;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::super::Bits;
    use super::*;
    use crate::model::Random;

    #[test]
    fn a_set_comes_back_from_little_more_than_its_information_whatever_follows() {
        let mut random = Random::new(1, 0);
        for bound in [1, 2, 64, 65, 300, 5000, 1 << 20, 1 << 40, 1 << 62] {
            for draws in [0, 1, 2, 30, 1000, 20_000] {
                let mut members: Vec<u64> = (0..draws).map(|_| random.word() % bound).collect();
                members.sort_unstable();
                members.dedup();
                let (mut word, mut back) = (Vec::new(), Vec::new());
                let mut out = Encoder::new(&mut word);
                put(&mut out, &members, bound);
                out.finish();
                let ideal: f64 = (0..members.len() as u64)
                    .map(|taken| ((bound - taken) as f64 / (taken + 1) as f64).log2())
                    .sum();
                assert!(word.len() as f64 <= 1.001 * ideal + 12.0, "{draws} of {bound}");
                let after: Vec<u32> = (0..draws % 70).map(|_| random.below(2) as u32).collect();
                word.extend(&after);
                let mut input = Decoder::new(Bits(&word));
                get(&mut input, members.len(), bound, &mut back).unwrap();
                assert_eq!((back, input.finish().unwrap().0), (members, &after[..]));
            }
        }
    }
}
