//! Finds the numbers of a line from masks of its bytes, whichever instructions made those masks.

/// The output cells that one window may write. It has at most 32 numbers, but writes whole groups of cells.
pub(super) const WINDOW_ROOM: usize = 32;

pub(crate) const fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'"')
}

pub(crate) const fn is_mark(byte: u8) -> bool {
    matches!(byte, b',' | b';' | b'|')
}

/// The character classes of a window, each as a mask with one bit for each byte.
pub(super) struct Classes {
    pub digits: u64,
    pub minuses: u64,
    pub blanks: u64,
    pub marks: u64,
}

/// Masks that locate the numbers that end inside a window.
pub(super) struct Tokens {
    pub starts: u64,
    /// The last byte of each number.
    pub ends: u64,
    pub negative: u64,
    /// `wide` is set if any number has more than two bytes, and `long` if any has more than four.
    pub wide: bool,
    #[cfg_attr(not(target_arch = "x86_64"), expect(dead_code, reason = "only AVX-512 needs it"))]
    pub long: bool,
}

/// Parses `text` into `out` one window at a time. Returns the count of numbers, or `None` if the text is unusual.
/// Each window starts right after a number, so that no number or separator is split between two windows.
#[inline(always)]
pub(super) fn windows(
    mut text: &[u8],
    out: &mut [u32],
    classify: impl Fn(&[u8]) -> Classes,
    extract: impl Fn(&[u8], &Tokens, &mut [u32; WINDOW_ROOM]),
) -> Option<usize> {
    let mut count = 0;
    while !text.is_empty() {
        let Classes { digits, minuses, blanks, marks } = classify(text);
        let numbers = digits | minuses;
        // A number that touches the end of a full window may go on in the next.
        let ends = numbers & !(numbers >> 1) & (u64::MAX >> u32::from(text.len() > 64));
        let unread = ends.checked_ilog2().map(|last| 63 - last)?;
        let read = u64::MAX >> unread;
        let numbers = numbers & read;
        let starts = numbers & !(numbers << 1);
        let negative = minuses & read;
        let five_long = (1..5).fold(numbers, |run, shift| run & (numbers >> shift));
        let faults = !(numbers | blanks | marks)
            | ((marks << 1).wrapping_add(blanks) & marks)
            | (five_long & (five_long >> 4))
            | (negative & !(starts & (ends >> 1)));
        let minus_one = |at: u32| text.get(at as usize + 1).is_none_or(|&byte| byte == b'1');
        let one_root = negative & negative.wrapping_sub(1) == 0;
        // Without a minus sign, `minus_one` reads byte 65 and its result is ignored. That avoids a branch.
        if (faults & read != 0)
            | !one_root
            | ((negative != 0) & !minus_one(negative.trailing_zeros()))
        {
            return None;
        }
        let tokens = Tokens {
            starts,
            ends,
            negative,
            wide: numbers & numbers >> 1 & numbers >> 2 != 0,
            long: five_long != 0,
        };
        extract(text, &tokens, out.get_mut(count..)?.first_chunk_mut()?);
        count += ends.count_ones() as usize;
        text = &text[64 - unread as usize..];
    }
    Some(count)
}
