//! Parses and prints decimal numbers with their exact spelling, using only integer arithmetic.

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

/// Everything about a number's spelling except its significant digits, which run from the first nonzero digit to the
/// last. `0.01250e-3` has one digit before the point, five after it, three significant digits, and one trailing zero.
///
/// The fields are packed into the bytes of one word, so that a layout stays in a register.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Layout(pub u64);

impl Layout {
    /// `marks` is 0 for no exponent. Else it is 1 for `e` or 2 for `E`, plus 4 for `+` or 8 for `-`.
    #[inline(always)]
    fn new(counts: [usize; 4], marks: u8, exponent_digits: usize, exponent: u16) -> Self {
        let counts = counts.iter().rfold(0, |word, &count| word << 8 | count as u64);
        Self(
            counts
                | u64::from(marks) << 32
                | (exponent_digits as u64) << 40
                | u64::from(exponent) << 48,
        )
    }

    /// Makes a valid layout from any bytes, by forcing the digit counts and the exponent into range.
    pub(super) fn from_bytes(bytes: [u8; 8]) -> Self {
        let given = Self(u64::from_le_bytes(bytes));
        let whole = given.whole().clamp(1, MAX_DIGITS);
        let fraction = given.fraction().min(MAX_DIGITS - whole);
        let significant = given.significant().min(whole + fraction);
        let trailing = given.trailing().min(whole + fraction - significant);
        Self::new(
            [whole, fraction, significant, trailing],
            given.marks(),
            given.exponent_digits(),
            given.exponent() % 1000,
        )
    }

    fn count(self, field: u32) -> usize {
        (self.0 >> (8 * field)) as usize % 32
    }

    fn whole(self) -> usize {
        self.count(0)
    }

    /// The number of digits after the point. If it is 0, no point is written.
    pub(super) fn fraction(self) -> usize {
        self.count(1)
    }

    pub(super) fn significant(self) -> usize {
        self.count(2)
    }

    pub(super) fn trailing(self) -> usize {
        self.count(3)
    }

    fn marks(self) -> u8 {
        (self.0 >> 32) as u8
    }

    fn exponent_digits(self) -> usize {
        self.count(5) % 4
    }

    fn exponent(self) -> u16 {
        (self.0 >> 48) as u16
    }

    pub(super) fn has_exponent(self) -> bool {
        self.marks() != 0
    }

    /// The same layout with its counts of significant digits and trailing zeros set to 0.
    pub(super) fn emptied(self) -> Self {
        Self(self.0 & !0xFFFF_0000)
    }

    /// The place value of the last significant digit, in units of 10^-24. `None` if the digit is finer than that unit,
    /// or the number has more than 37 digits in those units.
    #[inline(always)]
    pub(super) fn unit(self) -> Option<u128> {
        let exponent = i32::from(self.exponent()) * if self.marks() & 8 == 0 { 1 } else { -1 };
        let power = SCALE + exponent + self.trailing() as i32 - self.fraction() as i32;
        (power + self.significant() as i32 <= 37)
            .then(|| POWERS_OF_TEN.get(power as usize).copied())?
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::archive::text) struct Number {
    /// The significant digits.
    pub(super) digits: u128,
    pub(super) layout: Layout,
}

impl Number {
    /// The value in units of 10^-24, or 0 if the layout has no `unit`.
    #[inline(always)]
    pub(in crate::archive::text) fn value(self) -> u128 {
        self.digits.wrapping_mul(self.layout.unit().unwrap_or(0))
    }

    /// Builds a number from `all` its digits, read as one integer, and a layout as `Layout::emptied` returns it.
    #[inline(always)]
    pub(super) fn filling(layout: Layout, all: u128) -> Self {
        let (digits, significant, trailing) = match u64::try_from(all) {
            Ok(0) => (0, 0, 0),
            Ok(mut digits) => {
                let mut trailing = 0;
                while digits.is_multiple_of(10) {
                    (digits, trailing) = (digits / 10, trailing + 1);
                }
                let at_least = (digits.ilog2() as usize * 1233) >> 12;
                (
                    digits.into(),
                    at_least + 1 + usize::from(digits >= POWERS_OF_TEN[at_least + 1] as u64),
                    trailing,
                )
            }
            Err(_) => trim_wide(all),
        };
        Self {
            digits,
            layout: Layout(layout.0 | Layout::new([0, 0, significant, trailing], 0, 0, 0).0),
        }
    }

    /// Reads the number at the start of `text`, which starts with a digit; returns its length too.
    #[inline(always)]
    pub(in crate::archive::text) fn parse(text: &[u8]) -> (Self, usize) {
        let digit = |at: usize| {
            text.get(at).map(|byte| byte.wrapping_sub(b'0')).filter(|&digit| digit < 10)
        };
        let (mut all, whole) = match digit(1) {
            None => (u128::from(text[0] % 16), 1),
            Some(_) => digit_run(text, 0, MAX_DIGITS, 0),
        };
        let (mut fraction, mut len) = (0, whole);
        if text.get(len) == Some(&b'.') && digit(len + 1).is_some() && whole < MAX_DIGITS {
            (all, fraction) = digit_run(text, len + 1, MAX_DIGITS - whole, all);
            len += 1 + fraction;
        }
        let (mut marks, mut exponent_digits, mut exponent) = (0, 0, 0);
        if let Some(&[letter @ (b'e' | b'E'), sign]) = text.get(len..len + 2) {
            let sign = 4 * u8::from(sign == b'+') + 8 * u8::from(sign == b'-');
            let first = len + 1 + usize::from(sign != 0);
            while let Some(digit) = digit(first + exponent_digits).filter(|_| exponent_digits < 3) {
                (exponent, exponent_digits) =
                    (10 * exponent + u16::from(digit), exponent_digits + 1);
            }
            if exponent_digits > 0 {
                (marks, len) = (sign + 1 + u8::from(letter == b'E'), first + exponent_digits);
            }
        }
        (
            Self::filling(
                Layout::new([whole, fraction, 0, 0], marks, exponent_digits, exponent),
                all,
            ),
            len,
        )
    }

    #[inline(always)]
    pub(in crate::archive::text) fn write(self, out: &mut Buffer<u8>) {
        let layout = self.layout;
        let (whole, count) = (layout.whole(), layout.whole() + layout.fraction());
        let room: &mut [u8; 96] = out.spare(96).first_chunk_mut().expect("the room was asked for");
        // Digits are stored eight bytes at a time; later stores overwrite the excess.
        if (1..=8).contains(&count) {
            let all = (self.digits as u64).wrapping_mul(POWERS_OF_TEN[layout.trailing()] as u64);
            let digits =
                u64::from_le_bytes(eight_digits(all.min(99_999_999) as u32)) >> (64 - 8 * count);
            room[..8].copy_from_slice(&digits.to_le_bytes());
            room[whole + 1..][..8].copy_from_slice(&(digits >> (8 * whole % 64)).to_le_bytes());
        } else {
            self.write_long(room);
        }
        room[whole] = b'.';
        let mut len = count + usize::from(count > whole);
        if layout.has_exponent() {
            let (marks, exponent) = (layout.marks(), u32::from(layout.exponent()));
            room[len] = if marks & 2 == 0 { b'e' } else { b'E' };
            room[len + 1] = if marks & 8 == 0 { b'+' } else { b'-' };
            len += 1 + usize::from(marks >= 4);
            let three =
                (exponent / 100) | (exponent / 10 % 10) << 8 | (exponent % 10) << 16 | 0x30_3030;
            room[len..len + 4]
                .copy_from_slice(&(three >> (24 - 8 * layout.exponent_digits())).to_le_bytes());
            len += layout.exponent_digits();
        }
        out.advance(len);
    }

    /// Writes the digits before and after the point, leaving one byte for the point itself.
    #[inline(never)]
    fn write_long(self, room: &mut [u8; 96]) {
        const HALF: u64 = 100_000_000;
        let (high, low) = match u64::try_from(self.digits) {
            Ok(digits) => (digits / (HALF * HALF), digits % (HALF * HALF)),
            Err(_) => split_wide(self.digits),
        };
        // The significant digits end at index 40, with zeros on both sides.
        let mut padded = [b'0'; 128];
        let mut put = |at: usize, eight: u64| {
            padded[at..at + 8].copy_from_slice(&eight_digits((eight % HALF) as u32))
        };
        if high >= HALF {
            put(8, high / HALF);
        }
        [(16, high), (24, low / HALF), (32, low)]
            .into_iter()
            .for_each(|(at, eight)| put(at, eight));
        let (whole, point) =
            (self.layout.whole(), 40 + self.layout.trailing() - self.layout.fraction());
        room[..32].copy_from_slice(&padded[point.saturating_sub(whole)..][..32]);
        room[whole + 1..][..32].copy_from_slice(&padded[point..][..32]);
    }
}

/// Splits off the last sixteen digits; returns (high, low). It is not inlined, because 128-bit division is slow.
#[inline(never)]
pub(super) fn split_wide(digits: u128) -> (u64, u64) {
    let high = digits / POWERS_OF_TEN[16];
    (high as u64, (digits - high * POWERS_OF_TEN[16]) as u64)
}

/// Strips trailing zeros. Returns the significant digits, their count, and the count of zeros.
#[inline(never)]
fn trim_wide(mut digits: u128) -> (u128, usize, usize) {
    let mut trailing = 0;
    // 2^64 mod 10 is 6, so the last digit follows from the two 64-bit halves without a 128-bit division.
    while (6 * ((digits >> 64) as u64 % 10) + digits as u64 % 10).is_multiple_of(10) {
        (digits, trailing) = (digits / 10, trailing + 1);
    }
    (digits, POWERS_OF_TEN.partition_point(|&power| power <= digits), trailing)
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
            prop_assert_eq!(Layout::from_bytes(number.layout.0.to_le_bytes()), number.layout);
            let exact: f64 = text[..len].parse().unwrap();
            prop_assert!(number.value() == 0 || (number.value() as f64 / 1e24 / exact - 1.0).abs() < 1e-12);
        }
    }
}
