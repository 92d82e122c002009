//! Codes positive integers as full binary trees, which is Wallace's universal code.
//!
//! The trees are listed by their number of forks, and those of one size by their `full-binary` words. The word of the
//! integer k is that of the k-th tree.

use num_bigint::BigUint;

use super::Error;
use super::bitstream::CUT_SHORT;
use super::error::require;

/// The ways to finish a word that has some forks still to write, and some subtrees still open.
struct Completions {
    forks: u64,
    open: u64,
    /// Their number, which is a ballot number.
    count: BigUint,
}

impl Completions {
    /// The whole words with 0 forks, 1 fork and so on, which the Catalan numbers count.
    fn by_size() -> impl Iterator<Item = Self> {
        std::iter::successors(
            Some(Self { forks: 0, open: 1, count: 1u32.into() }),
            |Self { forks, count, .. }| {
                Some(Self {
                    forks: forks + 1,
                    open: 1,
                    count: count * (4 * forks + 2) / (forks + 2),
                })
            },
        )
    }

    /// How many of them go on with a leaf.
    fn with_leaf(&self) -> BigUint {
        let Self { forks, open, ref count } = *self;
        if forks == 0 {
            return count.clone();
        }
        count * (open - 1) * (forks + open) / open / (2 * forks + open - 1)
    }

    /// Goes on with a fork or with a leaf, given [`with_leaf`](Self::with_leaf).
    fn advance(&mut self, is_fork: bool, with_leaf: BigUint) {
        *self = match is_fork {
            true => {
                Self { forks: self.forks - 1, open: self.open + 1, count: &self.count - with_leaf }
            }
            false => Self { forks: self.forks, open: self.open - 1, count: with_leaf },
        };
    }
}

/// The word of a positive integer in Wallace's tree code: about log2 k + 1.5 log2 log2 k bits. No word is the start of
/// another, so words can follow one another. The time is quadratic in the word's length.
///
/// # Errors
///
/// If the integer is 0.
///
/// # Examples
///
/// ```
/// use treecode::code::{BigUint, decode_integer, encode_integer};
///
/// assert_eq!(encode_integer(&BigUint::from(4u32))?, [1, 1, 0, 0, 0]);
/// assert_eq!(decode_integer(&[1, 0, 0, 0])?, (BigUint::from(2u32), &[0][..]));
/// # Ok::<(), treecode::code::Error>(())
/// ```
pub fn encode_integer(integer: &BigUint) -> Result<Vec<u32>, Error> {
    if *integer == BigUint::ZERO {
        return Err(Error::outside("0 is not a positive integer", &[]));
    }
    let (mut earlier, mut word) = (integer - 1u32, Vec::new());
    let mut sizes = Completions::by_size();
    let mut rest = loop {
        let size = sizes.next().expect("there are trees of every size");
        if earlier < size.count {
            break size;
        }
        earlier -= size.count;
    };
    while rest.open > 0 {
        let with_leaf = rest.with_leaf();
        let is_fork = earlier >= with_leaf;
        if is_fork {
            earlier -= &with_leaf;
        }
        word.push(is_fork.into());
        rest.advance(is_fork, with_leaf);
    }
    Ok(word)
}

/// Reads a word of [`encode_integer`] from the start of `bits`. Returns its integer, and the bits after it.
///
/// # Errors
///
/// If the bits end inside the word, or it has a symbol other than 0 and 1.
pub fn decode_integer(bits: &[u32]) -> Result<(BigUint, &[u32]), Error> {
    let mut open = 1i64;
    let last = bits.iter().position(|&bit| {
        open += if bit == 0 { -1 } else { 1 };
        open == 0
    });
    let (word, after) = bits.split_at(last.ok_or(Error::NoCodeword(CUT_SHORT))? + 1);
    require(word.iter().all(|&bit| bit <= 1), "it has a symbol other than 0 and 1")?;
    let mut sizes = Completions::by_size();
    let mut earlier: BigUint = sizes.by_ref().take(word.len() / 2).map(|size| size.count).sum();
    let mut rest = sizes.next().expect("there are trees of every size");
    for &bit in word {
        let with_leaf = rest.with_leaf();
        if bit == 1 {
            earlier += &with_leaf;
        }
        rest.advance(bit == 1, with_leaf);
    }
    Ok((earlier + 1u32, after))
}
