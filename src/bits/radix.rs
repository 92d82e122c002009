//! Packs digits of any radix into little more than log2(radix) bits each.
//!
//! A group of digits is one number, written in the fewest bits that hold any such number.

use super::buffer::Buffer;
use super::varint::Malformed;
use super::word_at;
use crate::pram::fork;

/// The most bits in a group. With the up to seven bits before it in its first byte, a group fits in a word.
const GROUP_BITS: u32 = 56;
/// A run of at least this many digits starts on a byte boundary, so that its parts can be packed in parallel.
const LONG_RUN: usize = 1 << 16;
/// The groups in one parallel task. It is a multiple of eight, so that a task fills whole bytes.
const TASK_GROUPS: usize = 1 << 13;

/// The layout of a group: `digits` digits of `radix` are stored as one number of `bits` bits.
#[derive(Clone, Copy, Default)]
struct Group {
    radix: u64,
    digits: usize,
    bits: usize,
    /// 2^128 divided by the number of values that a group can take, rounded up.
    reciprocal: u128,
}

fn bits_for(values: u64) -> usize {
    (u64::BITS - (values - 1).leading_zeros()) as usize
}

impl Group {
    /// Chooses the group size with the fewest bits per digit, and the largest such size on a tie.
    fn new(radix: u64) -> Self {
        let (mut digits, mut values) = (1, radix);
        let powers = std::iter::successors(Some(radix), |power| power.checked_mul(radix));
        for (count, power) in (1..).zip(powers.take_while(|&power| power <= 1 << GROUP_BITS)) {
            if bits_for(power) * digits <= bits_for(values) * count {
                (digits, values) = (count, power);
            }
        }
        let reciprocal = u128::MAX / u128::from(values) + 1;
        Self { radix, digits, bits: bits_for(values), reciprocal }
    }

    /// The bits that `count` digits take. The last group may be short.
    fn span(&self, count: usize) -> usize {
        count / self.digits * self.bits + bits_for(self.radix.pow((count % self.digits) as u32))
    }

    /// Writes from bit `at`, keeping the bits before it. Eight bytes of room must follow.
    fn pack(&self, digits: &[u32], bytes: &mut [u8], mut at: usize) {
        let mut pending = u64::from(bytes[at / 8]) & ((1 << (at % 8)) - 1);
        for group in digits.chunks(self.digits) {
            // Taking the digits in pairs halves the chain of dependent multiplications.
            let (odd, pairs) = group.as_rchunks::<2>();
            let value = pairs.iter().fold(
                odd.first().map_or(0, |&digit| digit.into()),
                |value: u64, pair| {
                    value * (self.radix * self.radix)
                        + (u64::from(pair[0]) * self.radix + u64::from(pair[1]))
                },
            );
            pending |= value << (at % 8);
            bytes[at / 8..][..8].copy_from_slice(&pending.to_le_bytes());
            pending >>= (at % 8 + self.bits) / 8 * 8;
            at += self.bits;
        }
    }

    fn unpack(&self, bytes: &[u8], mut at: usize, digits: &mut [u32]) {
        let value_at =
            |at: usize, bits: usize| (word_at(bytes, at / 8) >> (at % 8)) & ((1 << bits) - 1);
        let mut groups = digits.chunks_exact_mut(self.digits);
        for group in &mut groups {
            // Scale the value to a fraction in [0, 1). Each multiplication by the radix then yields the next digit.
            let scaled = u128::from(value_at(at, self.bits)).wrapping_mul(self.reciprocal);
            let mut fraction = ((scaled >> 64) as u64).wrapping_add(1);
            for digit in group {
                let product = u128::from(fraction) * u128::from(self.radix);
                (*digit, fraction) = ((product >> 64) as u32, product as u64);
            }
            at += self.bits;
        }
        let rest = groups.into_remainder();
        let mut value = value_at(at, self.span(rest.len()));
        for digit in rest.iter_mut().rev() {
            (*digit, value) = ((value % self.radix) as u32, value / self.radix);
        }
    }
}

/// Packs and unpacks a series of runs of digits, each run with a radix of its own.
pub(crate) struct Runs {
    /// A cache of group layouts, indexed by the radix modulo 256.
    recent: Vec<Group>,
}

/// A radix and a number of digits.
pub(crate) type Run = (usize, usize);

impl Default for Runs {
    fn default() -> Self {
        Self { recent: vec![Group::default(); 256] }
    }
}

impl Runs {
    /// Calls `visit` with each run's group, digits and first bit; returns the length in bytes.
    fn lay_out(
        &mut self,
        runs: &[Run],
        mut visit: impl FnMut(&Group, std::ops::Range<usize>, usize),
    ) -> usize {
        let (mut digit, mut bit) = (0, 0usize);
        for &(radix, count) in runs.iter().filter(|&&(_, count)| count > 0) {
            let group = &mut self.recent[radix % 256];
            if group.radix != radix as u64 {
                *group = Group::new(radix as u64);
            }
            if count >= LONG_RUN {
                bit = bit.next_multiple_of(8);
            }
            visit(group, digit..digit + count, bit);
            digit += count;
            bit += group.span(count);
        }
        bit.div_ceil(8)
    }

    /// The packed size in bytes. A run that has digits must have a radix of at least 2.
    pub(crate) fn packed_len(&mut self, runs: &[Run]) -> usize {
        self.lay_out(runs, |_, _, _| {})
    }

    pub(crate) fn pack(&mut self, runs: &[Run], digits: &[u32], out: &mut Buffer<u8>) {
        let len = self.packed_len(runs);
        let bytes = out.spare(len + 8);
        self.lay_out(runs, |group, range, bit| {
            let digits = &digits[range];
            if digits.len() < LONG_RUN {
                return group.pack(digits, bytes, bit);
            }
            let (task_digits, task_bytes) =
                (TASK_GROUPS * group.digits, TASK_GROUPS * group.bits / 8);
            let whole = &mut bytes[bit / 8..][..group.span(digits.len()).div_ceil(8)];
            let tasks = digits.len().div_ceil(task_digits);
            fork::parts(
                whole,
                tasks,
                |task| task * task_bytes,
                |task, part| {
                    let mut roomy = vec![0; part.len() + 8];
                    let digits = &digits[task * task_digits..];
                    group.pack(&digits[..digits.len().min(task_digits)], &mut roomy, 0);
                    part.copy_from_slice(&roomy[..part.len()]);
                },
            );
        });
        out.advance(len);
    }

    /// Unpacks the runs into `digits`. Every digit is below its radix, even if the bytes are corrupt.
    pub(crate) fn unpack(
        &mut self,
        runs: &[Run],
        bytes: &[u8],
        digits: &mut [u32],
    ) -> Result<(), Malformed> {
        let len = self.lay_out(runs, |group, range, bit| {
            let task_digits = TASK_GROUPS * group.digits;
            let tasks = range.len().div_ceil(task_digits);
            fork::parts(
                &mut digits[range],
                tasks,
                |task| task * task_digits,
                |task, part| {
                    group.unpack(bytes, bit + task * TASK_GROUPS * group.bits, part);
                },
            );
        });
        if len == bytes.len() { Ok(()) } else { Err(Malformed) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_round_trip_with_extreme_and_mixed_digits() {
        let radices = (2..300).chain([65_535, 65_536, 10_000_000, 1 << 28, 2_000_000_000]);
        let mut runs: Vec<Run> =
            radices.flat_map(|radix| [(radix, 1), (radix, 130), (1, 0)]).collect();
        runs.extend([(20, LONG_RUN - 1), (100, LONG_RUN), (3, 5), (1_000_003, 300_001), (7, 2)]);
        let patterns: [fn(usize, usize) -> usize; 3] =
            [|_, _| 0, |radix, _| radix - 1, |radix, at| at * 2_654_435_761 % radix];
        for pattern in patterns {
            let digits_of =
                |&(radix, count): &Run| (0..count).map(move |at| pattern(radix, at) as u32);
            let digits: Vec<u32> = runs.iter().flat_map(digits_of).collect();
            let (mut bytes, mut back) = (Buffer::default(), vec![u32::MAX; digits.len()]);
            bytes.spare(1 << 21).fill(0xFF);
            Runs::default().pack(&runs, &digits, &mut bytes);
            assert_eq!(Runs::default().unpack(&runs, &bytes, &mut back), Ok(()));
            assert!(back == digits);
        }
    }

    #[test]
    fn a_group_wastes_less_than_one_bit_in_twenty_eight() {
        for radix in (2..5000).chain((1..1100).map(|step| step * step * 1601)) {
            let group = Group::new(radix);
            let ratio = group.bits as f64 / group.digits as f64 / (radix as f64).log2();
            assert!((0.999_999..29.0 / 28.0).contains(&ratio), "{radix}: {ratio}");
        }
    }
}
