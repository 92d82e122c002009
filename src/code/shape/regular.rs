//! Codes ordered trees in which each node has k children or none: in preorder, 1 for a fork (an
//! inner node) and 0 for a leaf. A tree with f forks has kf + 1 bits, so the decoder can infer k.

use super::{Scratch, dyck};
use crate::code::error::require;
use crate::code::{Error, Strategy};
use crate::model::ROOT;
use crate::pram::scatter::Scatter;
use crate::pram::{self, Entry, EulerTour, Exit, compact_indices, memory, step};

const ENDS_EARLY: &str = "the tree ends before the word";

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
    // The sequential way also says what is wrong with a tree that the parallel one refuses.
    if dyck::encodes_in_parallel(strategy, parents.len())
        && encode_by_tour(arity, parents, word, order)
    {
        return Ok(());
    }
    // The walk validates the tree and gives its preorder.
    dyck::encode(scratch, strategy, parents, word, order)?;
    super::count_children(parents, &mut scratch.steps);
    let (children, root) = (&scratch.steps[..parents.len()], order[0]);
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

/// Encodes in parallel, and returns whether `parents` is a tree of the class.
fn encode_by_tour(
    arity: Option<u32>,
    parents: &[u32],
    word: &mut Vec<u32>,
    order: &mut Vec<u32>,
) -> bool {
    let Ok(tour) = EulerTour::from_parents(parents) else { return false };
    (*word, *order) =
        (tour.in_preorder(|_, is_leaf| u32::from(!is_leaf)), tour.in_preorder(|node, _| node));
    let arity =
        arity.map_or((word.len() - 1) / dyck::ones(word).max(1), |arity| arity as usize) as i64;
    // Every fork has k children exactly if each subtree with f forks has kf + 1 nodes.
    let excess = |entry: Entry| 1 - arity * i64::from(!entry.is_leaf);
    let mut faults = memory::zeroed(word.len());
    tour.fold_into_postorder(&mut faults, 0, excess, i64::wrapping_add, |exit: Exit<i64>| {
        u32::from(exit.subtree != 1)
    });
    !step::any(&faults, |fault, _| fault != 0)
}

pub(in crate::code) fn decode_binary(
    scratch: &mut Scratch,
    strategy: Strategy,
    word: &[u32],
    parents: &mut Vec<u32>,
) -> Result<(), Error> {
    require(word.len() == 2 * dyck::ones(word) + 1, "it does not have one more 0 than 1s")?;
    decode(scratch, strategy, word, parents)
}

pub(in crate::code) fn decode(
    scratch: &mut Scratch,
    strategy: Strategy,
    word: &[u32],
    parents: &mut Vec<u32>,
) -> Result<(), Error> {
    crate::model::tree::check_size(word.len(), 0)?;
    let forks = dyck::ones(word);
    let arity = word.len().saturating_sub(1) / forks.max(1);
    require(word.len() == arity * forks + 1, "its numbers of 0s and 1s fit no k")?;
    if dyck::decodes_in_parallel(strategy, word.len()) {
        return require(match_vacancies(word, arity, parents), ENDS_EARLY);
    }
    // A stack that holds each fork once for each child that it still lacks.
    let vacancies = &mut scratch.links;
    vacancies.clear();
    vacancies.push(ROOT);
    parents.clear();
    for (node, &bit) in (0..).zip(word) {
        parents.push(vacancies.pop().ok_or(Error::NoCodeword(ENDS_EARLY))?);
        vacancies.extend(std::iter::repeat_n(node, arity * bit as usize));
    }
    Ok(())
}

/// Decodes in parallel, and returns whether the tree lasts to the word's end.
///
/// The height of the stack of vacancies is a prefix sum. At each height, a vacancy is pushed and popped by turns. So
/// once the pushes and the pops are sorted by height, each pop is in the same place as the push that it takes.
fn match_vacancies(word: &[u32], arity: usize, parents: &mut Vec<u32>) -> bool {
    let mut heights =
        step::tabulate(word.len(), |node| (word[node] * arity as u32).wrapping_sub(1));
    pram::exclusive_scan(&mut heights, 0, u32::wrapping_add);
    if step::any(&heights, |height, _| (height as i32) < 0) {
        return false;
    }
    let forks = compact_indices(word.len(), |node| word[node] == 1, |node| node as u32);
    let mut pushes = step::tabulate(word.len() - 1, |push| {
        let fork = forks[push / arity];
        [heights[fork as usize] + (push % arity) as u32, fork]
    });
    pram::sort_pairs(&mut pushes);
    let mut pops =
        step::tabulate(word.len() - 1, |before| [heights[before + 1], before as u32 + 1]);
    drop((forks, heights));
    pram::sort_pairs(&mut pops);
    memory::resize(parents, word.len());
    parents[0] = ROOT;
    let parents = Scatter::new(parents);
    step::blocks(pops.len(), |range| {
        parents
            .write_all(range.len(), |at| (pops[range.start + at][1], pushes[range.start + at][1]));
    });
    true
}
