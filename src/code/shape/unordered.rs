//! Trees up to isomorphism. A rooted one is the greatest of its Dyck words, which has each node's
//! children in descending order. An unrooted one is rooted at its centre; of two, at the one whose
//! half of the tree has the greater word.

use super::canonical::Rules;
use super::dyck;
use crate::code::error::{refusal, require};
use crate::code::{Coder, Error};
use crate::pram::memory;

struct Greatest;

impl Rules for Greatest {
    const DESCENDS: bool = true;
}

pub(in crate::code) fn encode(
    coder: &mut Coder,
    parents: &[u32],
    word: &mut Vec<u32>,
) -> Result<(), Error> {
    dyck::in_preorder(coder, parents, word, |coder, parents, word| {
        let canonical = &mut coder.shapes.canonical;
        if !canonical.sort((parents, 1), &Greatest, &mut coder.order) {
            return Err(refusal(parents).into());
        }
        dyck::of_depths(&canonical.depths, word);
        Ok(())
    })
}

pub(in crate::code) fn encode_free(
    coder: &mut Coder,
    parents: &[u32],
    word: &mut Vec<u32>,
) -> Result<(), Error> {
    dyck::in_preorder(coder, parents, word, |coder, parents, word| {
        let centred = coder.shapes.centres.root(parents).ok_or_else(|| refusal(parents))?;
        coder.shapes.canonical.sort(centred, &Greatest, &mut coder.order);
        dyck::of_depths(&coder.shapes.canonical.depths, word);
        Ok(())
    })
}

pub(in crate::code) fn decode(
    coder: &mut Coder,
    word: &[u32],
    parents: &mut Vec<u32>,
) -> Result<(), Error> {
    dyck::decode(coder, word, parents)?;
    // Where the last subtree at each depth started.
    let (starts, mut depth) = (memory::scratch(&mut coder.shapes.links, parents.len() + 1), 0);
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
    coder: &mut Coder,
    word: &[u32],
    parents: &mut Vec<u32>,
) -> Result<(), Error> {
    decode(coder, word, parents)?;
    // The root is the right centre if the first child's subtree is no greater than all the rest.
    let first_size = parents.iter().skip(2).take_while(|&&parent| parent != 0).count() + 1;
    let is_centred = word.len() == 1 || word[1..2 * first_size] <= word[2 * first_size..];
    require(is_centred, "it does not start from the centre, as only dyck and unordered allow")
}
