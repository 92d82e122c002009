//! A decimal number with its exact spelling, in integers only.

use crate::bits::buffer::Buffer;
use crate::bits::print::eight_digits;

/// The most digits of a number before its exponent. Any further ones start the next number.
const MAX_DIGITS: usize = 30;
/// Values are in units of 10^-24.
const SCALE: i32 = 24;

pub(super) const POWERS_OF_TEN: [u128; 39] = {
    let (mut powers, mut index) = ([1; 39], 1);
    while index < powers.len() {
        powers[index] = 10 * powers[index - 1];
        index += 1;
    }
    powers
};

/// All of a spelling but its significant digits, which run from the first digit that is not zero to
/// the last. `0.01250e-3` has one digit before the point, five after, three significant ones, and
/// one zero after those.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(8))]
pub(super) struct Layout {
    pub whole: u8,
    /// Without any, there is no point.
    pub fraction: u8,
    pub significant: u8,
    pub trailing: u8,
    /// 0 for no exponent. Else 1 for `e` or 2 for `E`, plus 4 for `+` or 8 for `-`.
    marks: u8,
    exponent_digits: u8,
    exponent: u16,
}

impl Layout {
    pub(super) fn to_bytes(self) -> [u8; 8] {
        let [low, high] = self.exponent.to_le_bytes();
        [
            self.whole,
            self.fraction,
            self.significant,
            self.trailing,
            self.marks,
            self.exponent_digits,
            low,
            high,
        ]
    }

    /// Brings any bytes into range.
    pub(super) fn from_bytes(
        [whole, fraction, significant, trailing, marks, exponent_digits, low, high]: [u8; 8],
    ) -> Self {
        let whole = whole.clamp(1, MAX_DIGITS as u8);
        let fraction = fraction.min(MAX_DIGITS as u8 - whole);
        let significant = significant.min(whole + fraction);
        let trailing = trailing.min(whole + fraction - significant);
        Self {
            whole,
            fraction,
            significant,
            trailing,
            marks,
            exponent_digits: exponent_digits.min(3),
            exponent: u16::from_le_bytes([low, high]) % 1000,
        }
    }

    pub(super) fn has_exponent(self) -> bool {
        self.marks != 0
    }

    /// The value of the last significant digit; `None` if it or the number is out of scale.
    #[inline(always)]
    pub(super) fn unit(self) -> Option<u128> {
        let exponent =
            if self.marks & 8 == 0 { i32::from(self.exponent) } else { -i32::from(self.exponent) };
        let power = SCALE + exponent + i32::from(self.trailing) - i32::from(self.fraction);
        (power + i32::from(self.significant) <= 37)
            .then(|| POWERS_OF_TEN.get(power as usize).copied())?
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::archive::model) struct Number {
    /// The significant digits.
    pub(super) digits: u128,
    pub(super) layout: Layout,
}

impl Number {
    /// The value, or 0 if it is out of scale.
    #[inline(always)]
    pub(in crate::archive::model) fn value(self) -> u128 {
        self.digits.wrapping_mul(self.layout.unit().unwrap_or(0))
    }

    /// Reads the number at the start of `text`, which starts with a digit; returns its length too.
    #[inline(always)]
    pub(in crate::archive::model) fn parse(text: &[u8]) -> (Self, usize) {
        let is_digit = |at: usize| text.get(at).is_some_and(u8::is_ascii_digit);
        let (mut all, whole) = digit_run(text, 0, MAX_DIGITS, 0);
        let mut layout = Layout { whole: whole as u8, ..Layout::default() };
        let mut len = whole;
        if text.get(len) == Some(&b'.') && is_digit(len + 1) && whole < MAX_DIGITS {
            let fraction;
            (all, fraction) = digit_run(text, len + 1, MAX_DIGITS - whole, all);
            (layout.fraction, len) = (fraction as u8, len + 1 + fraction);
        }
        if all != 0 {
            let digits = text[..len].iter().filter(|&&byte| byte != b'.');
            let leading = digits.clone().take_while(|&&digit| digit == b'0').count() as u8;
            if text[len - 1] == b'0' {
                layout.trailing = digits.rev().take_while(|&&digit| digit == b'0').count() as u8;
                all /= POWERS_OF_TEN[usize::from(layout.trailing)];
            }
            layout.significant = layout.whole + layout.fraction - leading - layout.trailing;
        }
        if let Some(&letter @ (b'e' | b'E')) = text.get(len) {
            let sign = match text.get(len + 1) {
                Some(b'+') => 4,
                Some(b'-') => 8,
                _ => 0,
            };
            let first = len + 1 + usize::from(sign != 0);
            if let (exponent, count @ 1..) = digit_run(text, first, 3, 0) {
                (layout.marks, layout.exponent_digits, layout.exponent) =
                    (sign + 1 + u8::from(letter == b'E'), count as u8, exponent as u16);
                len = first + count;
            }
        }
        (Self { digits: all, layout }, len)
    }

    #[inline(always)]
    pub(in crate::archive::model) fn write(self, out: &mut Buffer<u8>) {
        let Layout { whole, fraction, trailing, marks, exponent_digits, exponent, .. } =
            self.layout;
        let (whole, fraction) = (usize::from(whole % 32), usize::from(fraction % 32));
        // The digits end at 40, amid zeros. Whole vectors are copied from there, and mostly dropped.
        let mut padded = [b'0'; 128];
        let mut put = |at: usize, eight: u64| {
            padded[at..at + 8].copy_from_slice(&eight_digits((eight % 100_000_000) as u32))
        };
        if self.digits < 100_000_000 {
            put(32, self.digits as u64);
        } else {
            let (high, low) = match u64::try_from(self.digits) {
                Ok(digits) => (digits / 10u64.pow(16), digits % 10u64.pow(16)),
                Err(_) => (
                    (self.digits / POWERS_OF_TEN[16]) as u64,
                    (self.digits % POWERS_OF_TEN[16]) as u64,
                ),
            };
            [(8, high / 100_000_000), (16, high), (24, low / 100_000_000), (32, low)]
                .into_iter()
                .for_each(|(at, eight)| put(at, eight));
        }
        let point = 40 + usize::from(trailing % 32) - fraction;
        let room = out.spare(80);
        room[..32].copy_from_slice(&padded[point.saturating_sub(whole)..][..32]);
        room[whole] = b'.';
        room[whole + 1..][..32].copy_from_slice(&padded[point..][..32]);
        let mut len = whole + fraction + usize::from(fraction > 0);
        if marks != 0 {
            room[len] = if marks & 2 == 0 { b'e' } else { b'E' };
            room[len + 1] = if marks & 8 == 0 { b'+' } else { b'-' };
            len += 1 + usize::from(marks >= 4);
            let three = [exponent / 100, exponent / 10 % 10, exponent % 10, 0]
                .map(|digit| b'0' + digit as u8);
            room[len..len + 4].copy_from_slice(
                &(u32::from_le_bytes(three) >> (8 * (3 - exponent_digits % 4))).to_le_bytes(),
            );
            len += usize::from(exponent_digits % 4);
        }
        out.advance(len);
    }
}

/// Appends at most `limit` digits from `start` to `value`, eight at a time; returns their count too.
#[inline(always)]
fn digit_run(text: &[u8], start: usize, limit: usize, mut value: u128) -> (u128, usize) {
    let mut count = 0;
    loop {
        let word = crate::bits::word_at(text, start + count) ^ 0x3030_3030_3030_3030;
        let others = (word | (word & 0x7F7F_7F7F_7F7F_7F7F).wrapping_add(0x7676_7676_7676_7676))
            & 0x8080_8080_8080_8080;
        let run = (others.trailing_zeros() as usize / 8).min(limit - count);
        let digits = word.checked_shl(64 - 8 * run as u32).unwrap_or(0);
        value = value * u128::from(POWERS_OF_TEN[run] as u64)
            + u128::from(crate::bits::parse::join_digits(digits));
        count += run;
        if run < 8 {
            return (value, count);
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 20_000,
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn a_number_is_written_as_it_was_read(text in "0{0,3}[0-9]{1,20}0{0,12}(\\.0{0,9}[0-9]{0,25}0{0,9})?([eE][-+]?[0-9]{0,4})?x?") {
            let (number, len) = Number::parse(text.as_bytes());
            let mut out = Buffer::default();
            number.write(&mut out);
            prop_assert_eq!(&*out, &text.as_bytes()[..len]);
            prop_assert_eq!(Layout::from_bytes(number.layout.to_bytes()), number.layout);
            let exact: f64 = text[..len].parse().unwrap();
            prop_assert!(number.value() == 0 || (number.value() as f64 / 1e24 / exact - 1.0).abs() < 1e-12);
        }
    }
}
