//! Codes trees up to isomorphism. A rooted tree's word is the greatest of its Dyck words, which has
//! each node's children in descending order. An unrooted tree is first rooted at its centre. Of two
//! centres, it takes the one whose half of the tree has the greater word.

use super::canonical::{Canonical, Rules};
use super::sorted::SortedCode;
use super::{Scratch, dyck};
use crate::code::error::require;
use crate::code::{Error, Strategy};
use crate::pram::memory;

/// The greatest Dyck word, from the tree's root or from its centre.
#[derive(Default)]
pub(in crate::code) struct Greatest<const CENTRES: bool>;

impl<const CENTRES: bool> Rules for Greatest<CENTRES> {
    const DESCENDS: bool = true;
}

impl<const CENTRES: bool> SortedCode for Greatest<CENTRES> {
    const CENTRES: bool = CENTRES;

    #[inline]
    fn write(sorted: &Canonical, _: &[u32], word: &mut Vec<u32>) -> Result<(), Error> {
        dyck::of_depths(&sorted.depths, word);
        Ok(())
    }
}

pub(in crate::code) fn decode(
    scratch: &mut Scratch,
    strategy: Strategy,
    word: &[u32],
    parents: &mut Vec<u32>,
) -> Result<(), Error> {
    dyck::decode(scratch, strategy, word, parents)?;
    // Where the last subtree at each depth started.
    let (starts, mut depth) = (memory::scratch(&mut scratch.links, parents.len() + 1), 0);
    let mut descends = true;
    for (at, pair) in (1..).zip(word.windows(2)) {
        depth = (depth + 2 * pair[0] as usize).saturating_sub(1);
        if at == 1 {
            starts[0] = 0;
        }
        if pair == [0, 1] {
            let (elder, younger) =
                word[starts[depth] as usize..].split_at(at - starts[depth] as usize);
            descends &= *elder >= younger[..elder.len().min(younger.len())];
        }
        starts[depth] = if pair[1] == 1 { at as u32 } else { starts[depth] };
    }
    require(descends, "its children are not in descending order, as only dyck allows")
}

pub(in crate::code) fn decode_free(
    scratch: &mut Scratch,
    strategy: Strategy,
    word: &[u32],
    parents: &mut Vec<u32>,
) -> Result<(), Error> {
    decode(scratch, strategy, word, parents)?;
    // The root is the correct centre if the word of its first subtree is no greater than the rest of the word.
    let first_size = parents.iter().skip(2).take_while(|&&parent| parent != 0).count() + 1;
    let is_centred = word.len() == 1 || word[1..2 * first_size] <= word[2 * first_size..];
    require(is_centred, "it does not start from the centre, as only dyck and unordered allow")
}
