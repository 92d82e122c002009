//! Checks a tree's syntax with bit masks, 64 bytes at a time, without visiting single nodes.
//!
//! This fast path accepts only the usual spellings. Anything else goes to the node-by-node reader in
//! [`tree`](super::tree), which decides whether the tree is valid and reports the fault.

use super::lexer::opens_quote;
use crate::bits::scan::{Carry, Depth, Scanner, Window, below, places};

/// Follows comments and quotes from window to window, as the [lexer](super::lexer) does.
#[derive(Default)]
struct CommentsAndQuotes {
    open_comments: usize,
    open_quote: Option<u8>,
}

/// For each bit, whether an odd number of those up to it are set.
#[inline(always)]
fn prefix_parity(mask: u64) -> u64 {
    [1, 2, 4, 8, 16, 32].into_iter().fold(mask, |parity, shift| parity ^ parity << shift)
}

#[inline(always)]
fn all_if(condition: bool) -> u64 {
    u64::from(condition).wrapping_neg()
}

impl CommentsAndQuotes {
    /// Returns three masks: comments and quoted words, both with their delimiters, and all `]` bytes.
    #[inline(always)]
    fn next(&mut self, window: &Window<impl Scanner>, text: &[u8], at: usize) -> [u64; 3] {
        if window.any_of(b"[]'\"") == 0 {
            return [all_if(self.open_comments > 0), all_if(self.open_quote.is_some()), 0];
        }
        let (opens, closes, quotes) =
            (window.any_of(b"["), window.any_of(b"]"), window.any_of(b"'\""));
        let inside = prefix_parity(opens | closes) ^ all_if(self.open_comments > 0);
        let has_only_flat_comments = (opens | quotes) & !inside | closes & inside == 0;
        if has_only_flat_comments && self.open_comments <= 1 && self.open_quote.is_none() {
            self.open_comments = (inside >> 63) as usize;
            return [inside | closes, 0, closes];
        }
        let [comments, quoted] = self.follow_each(opens | closes | quotes, text, at);
        [comments, quoted, closes]
    }

    #[inline(never)]
    fn follow_each(&mut self, marks: u64, text: &[u8], at: usize) -> [u64; 2] {
        let [mut comments, mut quoted] =
            [all_if(self.open_comments > 0), all_if(self.open_quote.is_some())];
        for place in places(marks) {
            match (text[at + place], self.open_comments, self.open_quote) {
                (byte, _, Some(quote)) if byte == quote => {
                    (self.open_quote, quoted) = (None, quoted & below(place + 1));
                }
                (_, _, Some(_)) => {}
                (b'[', open, _) => {
                    (self.open_comments, comments) = (open + 1, comments | !below(place))
                }
                (b']', 1, _) => (self.open_comments, comments) = (0, comments & below(place + 1)),
                (b']', open @ 2.., _) => self.open_comments = open - 1,
                (byte, 0, _) if opens_quote(text, at + place) => {
                    (self.open_quote, quoted) = (Some(byte), quoted | !below(place));
                }
                _ => {}
            }
        }
        [comments, quoted]
    }
}

/// The end of the statement that `start` is in.
#[inline(always)]
pub(super) fn statement_end(scanner: impl Scanner, text: &[u8], start: usize) -> Option<usize> {
    let mut hidden = CommentsAndQuotes::default();
    for at in (start..text.len()).step_by(64) {
        let window = Window::at(scanner, text, at);
        let [comments, quoted, _] = hidden.next(&window, text, at);
        let ends = window.any_of(b";") & !(comments | quoted);
        if ends != 0 {
            return Some(at + ends.trailing_zeros() as usize + 1);
        }
    }
    None
}

/// Checks branch lengths by moving a bit from each colon through the number after it. Each field
/// carries one stage of that into the next window.
#[derive(Default)]
struct Lengths {
    gap: Carry,
    sign: Carry,
    whole: Carry,
    fraction: Carry,
    letter: Carry,
    exponent_sign: Carry,
    exponent: Carry,
    last_gap: Carry,
}

impl Lengths {
    /// Returns two masks: where a digit is missing, and the first byte after each number and any space behind it.
    #[inline(always)]
    fn next(&mut self, window: &Window<impl Scanner>, colons: u64, space: u64) -> [u64; 2] {
        let (digits, points, signs) = (window.digits(), window.any_of(b"."), window.any_of(b"+-"));
        let starts = self.gap.skip_after(colons, space);
        let starts = starts & !signs | self.sign.advance(starts & signs);
        let ends = self.whole.skip(starts, digits);
        let ends = ends & !points | self.fraction.skip_after(ends & points, digits);
        let letters = ends & window.any_of(b"eE");
        let powers = self.letter.advance(letters);
        let powers = powers & !signs | self.exponent_sign.advance(powers & signs);
        let (starts, ends) =
            (starts | powers, ends & !letters | self.exponent.skip(powers, digits));
        [starts & !digits, self.last_gap.skip(ends, space)]
    }
}

/// A tree that has been checked.
pub(super) struct Checked {
    /// The offset after the tree's semicolon.
    pub end: usize,
    pub nodes: usize,
}

/// Checks the tree at `start`. Calls `marks` with each window's offset and the mask of its punctuation
/// outside comments and quotes.
#[inline(always)]
pub(super) fn check(
    scanner: impl Scanner,
    text: &[u8],
    start: usize,
    mut marks: impl FnMut(usize, u64),
) -> Option<Checked> {
    if text.get(start) != Some(&b'(') {
        return None;
    }
    let (mut hidden, mut lengths, mut depth) =
        (CommentsAndQuotes::default(), Lengths::default(), Depth::default());
    let mut before_node = Carry::SET;
    let (mut nodes, mut has_lengths, mut is_closed) = (1, false, false);
    for at in (start..text.len()).step_by(64) {
        let window = Window::at(scanner, text, at);
        let [comments, quoted, comment_ends] = hidden.next(&window, text, at);
        let visible = !(comments | quoted);
        let semicolons = window.any_of(b";") & visible;
        let within = semicolons ^ semicolons.wrapping_sub(1);
        let visible = visible & within;
        let (opens, closes) = (window.any_of(b"(") & visible, window.any_of(b")") & visible);
        let (commas, colons) = (window.any_of(b",") & visible, window.any_of(b":") & visible);
        let space = window.any_of(b" \t\n\r") & visible | comments;

        let node_starts = before_node.skip_after(opens | commas, space);
        let mut faults = opens & !node_starts | comment_ends & visible;
        if quoted != 0 {
            // A quote that is still open at the end of a line may lack its partner.
            faults |= quoted & window.any_of(b"\n\r");
        }
        has_lengths |= colons != 0;
        if has_lengths {
            let [digitless, ends] = lengths.next(&window, colons, space);
            faults |= digitless | ends & !(commas | closes | semicolons);
        }
        let after_root = match is_closed {
            true => u64::MAX,
            false => depth.close(opens, closes).map_or(0, |root| {
                is_closed = true;
                !below(root + 1)
            }),
        };
        if (faults | (opens | closes | commas) & after_root) & within != 0 {
            return None;
        }
        nodes += (opens | commas).count_ones() as usize;
        marks(at, opens | closes | commas | semicolons & within);
        if semicolons != 0 {
            return is_closed
                .then_some(Checked { end: at + semicolons.trailing_zeros() as usize + 1, nodes });
        }
    }
    None
}
