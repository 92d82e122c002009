//! Finds the bytes of a small set in a text, one after another.

use super::scan::{Window, with_scanner};

/// Iterates over the matches. Unlike `memchr` it keeps each window's mask, so it suits texts with dense matches.
pub(crate) struct Finder<'a, const N: usize> {
    text: &'a [u8],
    /// The bytes to find. Zero must not be among them, since windows are padded with zeros.
    set: &'static [u8; N],
    /// The hits not yet returned among the 64 bytes before `end`.
    hits: u64,
    end: usize,
}

impl<'a, const N: usize> Finder<'a, N> {
    pub(crate) fn new(set: &'static [u8; N], text: &'a [u8], start: usize) -> Self {
        Self { text, set, hits: 0, end: start }
    }
}

/// Finds the first window from `at` that has a match. Returns its mask of matches and its end.
#[inline(never)]
fn next_hits<const N: usize>(set: &[u8; N], text: &[u8], mut at: usize) -> (u64, usize) {
    with_scanner!(|scanner| loop {
        let hits = Window::at(scanner, text, at).any_of(set);
        at += 64;
        if hits != 0 || at >= text.len() {
            break (hits, at);
        }
    })
}

impl<const N: usize> Iterator for Finder<'_, N> {
    type Item = (usize, u8);

    #[inline(always)]
    fn next(&mut self) -> Option<(usize, u8)> {
        if self.hits == 0 {
            (self.hits, self.end) = next_hits(self.set, self.text, self.end);
        }
        let at = self.end - 64 + (self.hits != 0).then(|| self.hits.trailing_zeros())? as usize;
        self.hits &= self.hits - 1;
        Some((at, self.text[at]))
    }
}
