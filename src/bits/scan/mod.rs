//! Classifies text a window at a time, into masks with one bit for each byte. The first byte has the lowest bit.
//!
//! The method is that of Langdale and Lemire's simdjson. A loop is written once against [`Scanner`],
//! and [`with_scanner`] runs it in the form that the CPU has: AVX2, NEON or plain.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "aarch64")]
mod neon;
mod plain;
mod scanner;

#[cfg(target_arch = "x86_64")]
pub(crate) use avx2::Avx2 as Vector;
#[cfg(target_arch = "aarch64")]
pub(crate) use neon::Neon as Vector;
pub(crate) use plain::Plain;
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
pub(crate) use plain::Plain as Vector;

use super::buffer::Buffer;
pub(crate) use scanner::Scanner;

/// Evaluates `$body` with the best scanner. Every function that it passes the scanner to must be `#[inline(always)]`.
macro_rules! with_scanner {
    (|$scanner:ident| $body:expr) => {{
        use $crate::bits::scan::{Plain, Scanner, Vector};
        match Vector::detect() {
            Some($scanner) => $scanner.run(
                #[inline(always)]
                || $body,
            ),
            None => {
                let $scanner = Plain;
                $body
            }
        }
    }};
}
pub(crate) use with_scanner;

/// `N` bytes of a text from `at`, with zeros beyond its end.
#[inline(always)]
pub(crate) fn padded<const N: usize>(text: &[u8], at: usize) -> [u8; N] {
    #[cold]
    #[inline(never)]
    fn near_end<const N: usize>(text: &[u8], at: usize) -> [u8; N] {
        let (mut bytes, rest) = ([0; N], text.get(at..).unwrap_or_default());
        bytes[..rest.len()].copy_from_slice(rest);
        bytes
    }
    let spare;
    *match text.get(at..at.wrapping_add(N)).and_then(<[u8]>::first_chunk) {
        Some(bytes) => bytes,
        None => {
            spare = near_end(text, at);
            &spare
        }
    }
}

/// The `N` bytes of a text before `end`, with zeros before its start.
#[inline(always)]
pub(crate) fn padded_before<const N: usize>(text: &[u8], end: usize) -> [u8; N] {
    #[cold]
    #[inline(never)]
    fn near_start<const N: usize>(head: &[u8]) -> [u8; N] {
        let mut bytes = [0; N];
        bytes[N - head.len()..].copy_from_slice(head);
        bytes
    }
    let spare;
    *match text[..end].last_chunk() {
        Some(bytes) => bytes,
        None => {
            spare = near_start(&text[..end]);
            &spare
        }
    }
}

/// 64 bytes of a text, with zeros beyond its end.
#[derive(Clone, Copy)]
pub(crate) struct Window<S> {
    scanner: S,
    halves: [[u8; 32]; 2],
}

#[inline(always)]
fn join(low: u32, high: u32) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}

impl<S: Scanner> Window<S> {
    #[inline(always)]
    pub(crate) fn at(scanner: S, text: &[u8], at: usize) -> Self {
        Self { scanner, halves: bytemuck::must_cast(padded::<64>(text, at)) }
    }

    #[inline(always)]
    pub(crate) fn any_of<const N: usize>(&self, set: &[u8; N]) -> u64 {
        let (scanner, [low, high]) = (self.scanner, &self.halves);
        join(scanner.any_of(low, set), scanner.any_of(high, set))
    }

    #[inline(always)]
    pub(crate) fn between(&self, least: u8, greatest: u8) -> u64 {
        let (scanner, [low, high]) = (self.scanner, &self.halves);
        join(scanner.between(low, least, greatest), scanner.between(high, least, greatest))
    }

    #[inline(always)]
    pub(crate) fn digits(&self) -> u64 {
        self.between(b'0', b'9')
    }

    #[inline(always)]
    pub(crate) fn digit_values(&self) -> [u8; 64] {
        let (scanner, [low, high]) = (self.scanner, &self.halves);
        bytemuck::must_cast([scanner.digit_values(low), scanner.digit_values(high)])
    }

    #[inline(always)]
    pub(crate) fn differences(&self, other: &Self) -> u64 {
        let (scanner, [low, high]) = (self.scanner, &self.halves);
        join(
            scanner.differences(low, &other.halves[0]),
            scanner.differences(high, &other.halves[1]),
        )
    }
}

/// The lowest `count` bits, or all 64.
#[inline(always)]
pub(crate) fn below(count: usize) -> u64 {
    if count < 64 { (1 << count) - 1 } else { u64::MAX }
}

/// The carry bit that one mask operation passes from a window to the next. With it, the masks of all windows act
/// as one long integer, in which each set bit is a cursor into the text (Cameron and others, Parabix).
#[derive(Clone, Copy, Default)]
pub(crate) struct Carry(u64);

impl Carry {
    /// The initial carry that puts a cursor on the first byte of the first window.
    pub(crate) const SET: Self = Self(1);

    /// Moves each cursor to the next byte.
    #[inline(always)]
    pub(crate) fn advance(&mut self, cursors: u64) -> u64 {
        cursors << 1 | std::mem::replace(&mut self.0, cursors >> 63)
    }

    /// Moves each cursor past the bytes of `class` that it stands on, if any.
    #[inline(always)]
    pub(crate) fn skip(&mut self, cursors: u64, class: u64) -> u64 {
        let cursors = cursors | self.0;
        let (sum, overflows) = (cursors & class).overflowing_add(class);
        self.0 = overflows.into();
        (sum | cursors) & !class
    }

    /// Moves each cursor to the next byte, and on past the bytes of `class`.
    #[inline(always)]
    pub(crate) fn skip_after(&mut self, cursors: u64, class: u64) -> u64 {
        let moved = self.skip(cursors << 1, class);
        self.0 |= cursors >> 63;
        moved
    }

    /// Extends each bit of `starts` over the run of `class` bytes that follows it.
    #[inline(always)]
    pub(crate) fn extend(&mut self, starts: u64, class: u64) -> u64 {
        let (starts, run) = (starts | self.0 & class, starts | class);
        let (sum, overflows) = starts.overflowing_add(run);
        self.0 = overflows.into();
        (sum ^ run | starts) & run
    }

    /// Whether a cursor is carried over from the previous window.
    #[inline(always)]
    pub(crate) fn is_set(self) -> bool {
        self.0 != 0
    }
}

/// The number of open brackets, carried from window to window.
#[derive(Default)]
pub(crate) struct Depth(usize);

impl Depth {
    /// Returns the position of the bracket that closes the outermost one, if it is in this window. The first
    /// window must start with an opening bracket.
    #[inline(always)]
    pub(crate) fn close(&mut self, opens: u64, closes: u64) -> Option<usize> {
        let count = |mask: u64| mask.count_ones() as usize;
        // Skip each closing bracket that matches the bracket just before it, unless that is the outermost one.
        let first = u64::from(self.0 == 0);
        let others = !(opens | closes);
        let unpaired = closes & !others.wrapping_add((opens ^ first) << 1);
        if self.0.max(1) <= count(unpaired) {
            for place in places(unpaired) {
                let closed = count(closes & below(place)) + 1;
                if self.0 + count(opens & below(place)) == closed {
                    return Some(place);
                }
            }
        }
        self.0 = self.0 + count(opens) - count(closes);
        None
    }
}

/// The positions of a mask's set bits, in increasing order.
#[inline(always)]
pub(crate) fn places(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        place
    })
}

/// Appends the positions of a mask's set bits, each plus `start`. It writes eight at a time, even if fewer
/// are left, which avoids most mispredicted branches.
#[inline(always)]
pub(crate) fn list_places(mut mask: u64, start: usize, out: &mut Buffer<u32>) {
    let count = mask.count_ones() as usize;
    for group in out.spare(64)[..64].as_chunks_mut::<8>().0 {
        for place in group {
            *place = start as u32 + mask.trailing_zeros();
            mask &= mask.wrapping_sub(1);
            // This keeps the compiler from gathering the positions in a vector, which is slower.
            std::hint::black_box(());
        }
        if mask == 0 {
            break;
        }
    }
    out.advance(count);
}

/// The length of the common prefix of `text[one..]` and `text[other..]`, up to `most`.
#[inline(always)]
pub(crate) fn common_len(
    scanner: impl Scanner,
    text: &[u8],
    one: usize,
    other: usize,
    most: usize,
) -> usize {
    let mut len = 0;
    loop {
        let differences = Window::at(scanner, text, one + len).differences(&Window::at(
            scanner,
            text,
            other + len,
        ));
        if differences != 0 || len + 64 >= most {
            return most.min(len + differences.trailing_zeros() as usize);
        }
        len += 64;
    }
}

/// Whether any byte of the text is in `least..=greatest`.
pub(crate) fn has_between(text: &[u8], least: u8, greatest: u8) -> bool {
    with_scanner!(|scanner| {
        let (windows, rest) = text.as_chunks();
        let mut found = 0;
        for window in windows {
            found |= scanner.between(window, least, greatest);
        }
        found != 0 || rest.iter().any(|byte| (least..=greatest).contains(byte))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mask(test: impl Fn(usize) -> bool) -> u64 {
        (0..64).map(|place| u64::from(test(place)) << place).sum()
    }

    fn check(scanner: impl Scanner) {
        let text: Vec<u8> = (0..2000u32).map(|at| (at.pow(2) / 7 + at) as u8).collect();
        for start in 0..text.len() + 2 {
            let byte = |place: usize| text.get(start + place).copied().unwrap_or(0);
            let window = Window::at(scanner, &text, start);
            assert_eq!(window.any_of(b"(\xFF\0"), mask(|at| b"(\xFF\0".contains(&byte(at))));
            for (least, greatest) in [(0, 0), (b'0', b'9'), (100, 200), (128, 255), (0, 255)] {
                let expected = mask(|at| (least..=greatest).contains(&byte(at)));
                assert_eq!(window.between(least, greatest), expected);
            }
            let value = |at| if byte(at).is_ascii_digit() { byte(at) - b'0' } else { 0 };
            assert_eq!(window.digit_values(), std::array::from_fn(value));
            let first = Window::at(scanner, &text, 0);
            assert_eq!(window.differences(&first), mask(|at| byte(at) != text[at]));
        }
    }

    #[test]
    fn each_form_agrees_with_a_test_of_single_bytes() {
        check(Plain);
        Vector::detect().into_iter().for_each(check);
    }

    #[test]
    fn cursors_cross_from_one_window_to_the_next() {
        let (class, cursors) =
            ([0b11 << 62 | 0b0110, u64::MAX, 0b0111], [1 << 62 | 0b1_0010, 0, 0]);
        let [mut advancing, mut skipping, mut extending] = [Carry::default(); 3];
        assert_eq!([1 << 63 | 1, 0].map(|own| advancing.advance(own)), [0b10, 1]);
        assert_eq!(
            [0, 1, 2].map(|at| skipping.skip(cursors[at], class[at])),
            [0b1_1000, 0, 0b1000]
        );
        let extended = [0, 1, 2].map(|at| extending.extend(cursors[at], class[at]));
        assert_eq!(extended, [0b11 << 62 | 0b1_0110, u64::MAX, 0b0111]);
    }
}
