//! Codes ordered trees in which each node has k children or none: in preorder, 1 for a fork (an
//! inner node) and 0 for a leaf. A tree with f forks has kf + 1 bits, so the decoder can infer k.

use super::{Scratch, dyck};
use crate::code::error::require;
use crate::code::{Error, Strategy};
use crate::model::ROOT;

pub(in crate::code) fn encode(
    scratch: &mut Scratch,
    strategy: Strategy,
    parents: &[u32],
    word: &mut Vec<u32>,
    order: &mut Vec<u32>,
) -> Result<(), Error> {
    encode_with(scratch, strategy, None, parents, word, order)
}

pub(in crate::code) fn encode_binary(
    scratch: &mut Scratch,
    strategy: Strategy,
    parents: &[u32],
    word: &mut Vec<u32>,
    order: &mut Vec<u32>,
) -> Result<(), Error> {
    encode_with(scratch, strategy, Some(2), parents, word, order)
}

fn encode_with(
    scratch: &mut Scratch,
    strategy: Strategy,
    arity: Option<u32>,
    parents: &[u32],
    word: &mut Vec<u32>,
    order: &mut Vec<u32>,
) -> Result<(), Error> {
    // The walk validates the tree and gives its preorder.
    dyck::encode(scratch, strategy, parents, word, order)?;
    let children = &mut scratch.steps;
    children.clear();
    children.resize(parents.len() + 1, 0);
    parents.iter().for_each(|&parent| children[parent.wrapping_add(1) as usize] += 1);
    let (children, root) = (&children[1..], order[0]);
    let wanted = arity.unwrap_or(children[root as usize]);
    if let Some(node) = children.iter().position(|&count| (count != 0) & (count != wanted)) {
        let found = match children[node] {
            1 => "one child".into(),
            count => format!("{count} children"),
        };
        return Err(match arity {
            Some(_) => Error::outside(
                format!("the tree is not full binary: node @ has {found}"),
                &[node as u32],
            ),
            None => Error::outside(
                format!("the tree is not k-ary: node @ has {found}, but the root @ has {wanted}"),
                &[node as u32, root],
            ),
        });
    }
    word.clear();
    word.extend(order.iter().map(|&node| u32::from(children[node as usize] != 0)));
    Ok(())
}

pub(in crate::code) fn decode_binary(
    scratch: &mut Scratch,
    strategy: Strategy,
    word: &[u32],
    parents: &mut Vec<u32>,
) -> Result<(), Error> {
    require(word.len() == 2 * forks(word) + 1, "it does not have one more 0 than 1s")?;
    decode(scratch, strategy, word, parents)
}

fn forks(word: &[u32]) -> usize {
    word.iter().sum::<u32>() as usize
}

pub(in crate::code) fn decode(
    scratch: &mut Scratch,
    _: Strategy,
    word: &[u32],
    parents: &mut Vec<u32>,
) -> Result<(), Error> {
    crate::model::tree::check_size(word.len(), 0)?;
    let arity = word.len().saturating_sub(1) / forks(word).max(1);
    require(word.len() == arity * forks(word) + 1, "its numbers of 0s and 1s fit no k")?;
    // A stack that holds each fork once for each child that it still lacks.
    let vacancies = &mut scratch.links;
    vacancies.clear();
    vacancies.push(ROOT);
    parents.clear();
    for (node, &bit) in (0..).zip(word) {
        parents.push(vacancies.pop().ok_or(Error::NoCodeword("the tree ends before the word"))?);
        vacancies.extend(std::iter::repeat_n(node, arity * bit as usize));
    }
    Ok(())
}
