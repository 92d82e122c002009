//! Parses a line of separated labels, 64 bytes at a time and without branching on a digit.
//!
//! It handles only the common case: numbers of up to eight digits and `-1`, separated by blanks and at most
//! one *mark* (comma, semicolon or bar). On anything else it gives up, and the caller parses the line itself.

#[cfg(target_arch = "x86_64")]
mod vector;
mod windows;

use super::buffer::Buffer;
use super::scan::{Scanner, Window, with_scanner};
use super::{cpu, word_at};
use crate::pram::{fork, offsets};
use windows::{Classes, Tokens, WINDOW_ROOM, windows};
pub(crate) use windows::{is_blank, is_mark};

/// The bytes of a long line that one parallel task parses.
const TASK: usize = 1 << 16;

/// Appends the numbers of `text` to `out`, with -1 as `u32::MAX`; or appends nothing and returns
/// false. The text must start and end with a number.
#[inline]
pub(crate) fn labels(text: &[u8], out: &mut Buffer<u32>) -> bool {
    if text.len() > 4 * TASK {
        return long_line(text, out);
    }
    short_line(text, out.spare(text.len() / 2 + WINDOW_ROOM))
        .map(|count| out.advance(count))
        .is_some()
}

#[inline]
fn short_line(text: &[u8], out: &mut [u32]) -> Option<usize> {
    #[cfg(target_arch = "x86_64")]
    if let Some(result) = vector::short_line(text, out) {
        return result;
    }
    scanned_line(text, out)
}

fn scanned_line(text: &[u8], out: &mut [u32]) -> Option<usize> {
    with_scanner!(|scanner| windows(
        text,
        out,
        #[inline(always)]
        |rest| classify(scanner, text, rest),
        #[inline(always)]
        |rest, tokens, out| extract(scanner, text, rest, tokens, out)
    ))
}

/// Cuts the line into chunks that each end with a number, counts each chunk's numbers, and parses them in parallel.
fn long_line(text: &[u8], out: &mut Buffer<u32>) -> bool {
    let tasks = text.len() / TASK;
    let cut = |task: usize| {
        let ends_number = |pair: &[u8]| pair[0].is_ascii_digit() && !pair[1].is_ascii_digit();
        match task {
            0 => Some(0),
            _ if task == tasks => Some(text.len()),
            _ => {
                Some(task * TASK + 1 + text[task * TASK..][..64].windows(2).position(ends_number)?)
            }
        }
    };
    let piece = |task: usize| Some(&text[cut(task)?..cut(task + 1)?]);
    let mut starts = fork::tasks(tasks, |task| piece(task).map_or(0, count_numbers));
    let total = offsets(&mut starts);
    let read = fork::parts(
        &mut out.spare(total)[..total],
        tasks,
        |task| starts[task],
        |task, part| {
            let piece = piece(task).filter(|piece| task == 0 || piece[0] != b'-')?;
            let mut roomy = vec![0; part.len() + WINDOW_ROOM];
            short_line(piece, &mut roomy).filter(|&count| count == part.len())?;
            part.copy_from_slice(&roomy[..part.len()]);
            Some(())
        },
    );
    read.iter().all(Option::is_some).then(|| out.advance(total)).is_some()
}

fn count_numbers(text: &[u8]) -> usize {
    let starts =
        |(before, byte): (&u8, &u8)| u8::from(!before.is_ascii_digit() & byte.is_ascii_digit());
    cpu::accelerated(
        #[inline(always)]
        || {
            let rows = text.chunks(128).zip(text[1..].chunks(128));
            let inner: usize =
                rows.map(|(a, b)| usize::from(a.iter().zip(b).map(starts).sum::<u8>())).sum();
            inner + usize::from(text[0].is_ascii_digit())
        },
    )
}

/// Loads a window that holds the start of `rest`, a suffix of `line`, and returns the offset of `rest` in it.
/// Near the end of the line the window starts earlier, which avoids a padded copy of the last bytes.
#[inline(always)]
fn window<S: Scanner>(scanner: S, line: &[u8], rest: &[u8]) -> (Window<S>, usize) {
    let start = line.len() - rest.len();
    let from = start.min(line.len().saturating_sub(64));
    (Window::at(scanner, line, from), start - from)
}

#[inline(always)]
fn classify(scanner: impl Scanner, line: &[u8], rest: &[u8]) -> Classes {
    let (window, skipped) = window(scanner, line, rest);
    Classes {
        digits: window.digits() >> skipped,
        minuses: window.any_of(b"-") >> skipped,
        blanks: window.any_of(b" \t\"") >> skipped,
        marks: window.any_of(b",;|") >> skipped,
    }
}

/// Combines eight digit values, one in each byte, into a number. The lowest byte holds the leading digit.
#[inline(always)]
pub(crate) fn join_digits(digits: u64) -> u32 {
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_FFFF_0000_FFFF;
    (fours.wrapping_mul(10_000 << 32 | 1) >> 32) as u32
}

/// Parses `text[span]` as a number, if it has one to six digits and no leading zero.
#[inline(always)]
pub(crate) fn canonical_number(text: &[u8], span: std::ops::Range<usize>) -> Option<u32> {
    const ONES: u64 = u64::from_ne_bytes([1; 8]);
    let len = span.end - span.start;
    if !(1..=6).contains(&len) {
        return None;
    }
    let values = word_at(text, span.start) ^ (ONES * u64::from(b'0'));
    let aligned = values << (64 - 8 * len);
    let are_digits = (aligned | aligned.wrapping_add(ONES * 6)) & (ONES * 0xF0) == 0;
    (are_digits & ((values as u8 != 0) | (len == 1))).then(|| join_digits(aligned))
}

/// Writes the values of the numbers that `tokens` locates in one window.
#[inline(always)]
fn extract(
    scanner: impl Scanner,
    line: &[u8],
    text: &[u8],
    tokens: &Tokens,
    out: &mut [u32; WINDOW_ROOM],
) {
    let (mut starts, mut ends) = (tokens.starts, tokens.ends);
    let count = ends.count_ones() as usize;
    if tokens.wide {
        for value in out.iter_mut().take(count) {
            let (start, end) = (starts.trailing_zeros(), ends.trailing_zeros());
            *value = join_digits(
                (word_at(text, start as usize) << (56 - 8 * (end - start))) & 0x0F0F_0F0F_0F0F_0F0F,
            );
            (starts, ends) = (starts & (starts - 1), ends & (ends - 1));
        }
    } else {
        // A byte that is no digit counts as a leading zero. Groups of fixed size spare mispredicted branches.
        let mut digits = [0; 2 + 64];
        let (window, skipped) = window(scanner, line, text);
        digits[1..=64].copy_from_slice(&window.digit_values());
        ends <<= skipped;
        for group in out.as_chunks_mut::<8>().0.iter_mut().take(count.div_ceil(8)) {
            for value in group {
                let end = ends.trailing_zeros() as usize;
                *value = 10 * u32::from(digits[end]) + u32::from(digits[end + 1]);
                ends &= ends.wrapping_sub(1);
            }
        }
    }
    if tokens.negative != 0 {
        out[(tokens.starts & (tokens.negative - 1)).count_ones() as usize] = u32::MAX;
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn plain(text: &str) -> Option<Vec<u32>> {
        let fields = text.split([',', ';', '|']).map(|field| field.trim_matches([' ', '\t', '"']));
        let number = |token: &str| match token {
            "-1" => Some(u32::MAX),
            _ => token.parse().ok().filter(|_| token.len() <= 8),
        };
        let words = |field: &'_ str| {
            field
                .split([' ', '\t', '"'])
                .filter(|word| !word.is_empty() || field.is_empty())
                .map(number)
                .collect::<Vec<_>>()
        };
        fields.flat_map(words).collect()
    }

    fn both(text: &str) -> Option<Vec<u32>> {
        let (mut out, mut twin) = (Buffer::default(), vec![0; text.len() + WINDOW_ROOM]);
        let fast = labels(text.as_bytes(), &mut out).then(|| out.to_vec());
        assert_eq!(
            scanned_line(text.as_bytes(), &mut twin).map(|count| twin[..count].to_vec()),
            fast
        );
        fast
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 5000,
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn usual_lines_are_read(text in "([0-9]{1,2}[ ,]){0,70}(-1 )?([0-9]{1,8}( |, |\t|\";\")){0,20}[0-9]{1,4}") {
            prop_assert!(both(&text).is_some());
            prop_assert_eq!(both(&text), plain(&text));
        }

        #[test]
        fn odd_lines_are_read_rightly_or_not_at_all(text in "([0-9]{1,3} ){0,22}1[-0-9 ,1x]{0,6}[0-9]{1,10}") {
            prop_assert!(both(&text).is_none_or(|labels| Some(labels) == plain(&text)));
        }
    }

    #[test]
    fn a_long_line_is_read_in_pieces() {
        let expected: Vec<u32> =
            (0..200_000u32).map(|index| index.wrapping_mul(7919) % (1 << (index % 26))).collect();
        let text = expected.iter().map(u32::to_string).collect::<Vec<_>>().join(", ");
        assert!(both(&text) == Some(expected));
        for at in TASK..TASK + 12 {
            for stray in ["-", ",,", "x"] {
                let damaged = format!("{}{stray}{}", &text[..at], &text[at..]);
                assert!(both(&damaged).is_none_or(|labels| Some(labels) == plain(&damaged)));
            }
        }
    }
}
