//! Implements the ordered leaf attachment code of Richman, Zhang and Matsen (2025), in linear time. A leaf is named by
//! its number, and the inner node of step i by -i, which a word holds in two's complement.

use crate::code::error::require;
use crate::code::shape::{Scratch, count_children};
use crate::code::{Error, Strategy};
use crate::model::ROOT;
use crate::model::tree::{check_size, validate};
use crate::pram::memory::{self, reset};

/// Fills `labels` with each node's label after decoding, and `order` with the inverse.
fn relabel(parents: &[u32], labels: &mut Vec<u32>, order: &mut Vec<u32>) -> Result<(), Error> {
    validate(parents)?;
    count_children(parents, labels);
    if let Some(node) = labels[..parents.len()].iter().position(|&count| count & !2 != 0) {
        let found = if labels[node] == 1 {
            "one child".into()
        } else {
            format!("{} children", labels[node])
        };
        return Err(Error::outside(
            format!("the tree is not rooted and binary: node @ has {found}"),
            &[node as u32],
        ));
    }
    order.clear();
    order.extend((0..parents.len() as u32).filter(|&node| labels[node as usize] == 0));
    reset(labels, parents.len(), ROOT);
    // The way up from leaf i joins that from an earlier leaf at the node of step i.
    const PASSED: u32 = ROOT - 1;
    for leaf in 0..order.len() {
        let mut node = order[leaf];
        labels[node as usize] = leaf as u32;
        loop {
            node = parents[node as usize];
            match labels.get_mut(node as usize) {
                Some(label @ &mut ROOT) => *label = PASSED,
                Some(label) => {
                    *label = order.len() as u32;
                    break order.push(node);
                }
                None => break,
            }
        }
    }
    Ok(())
}

pub(in crate::code) fn encode(
    scratch: &mut Scratch,
    _: Strategy,
    parents: &[u32],
    word: &mut Vec<u32>,
    order: &mut Vec<u32>,
) -> Result<(), Error> {
    let Scratch { steps: labels, links, .. } = scratch;
    relabel(parents, labels, order)?;
    // For each node, in the new labels: its parent, and the sum of its children. The last cell is above the root.
    let (nodes, leaves) = (parents.len() as u32, parents.len().div_ceil(2) as u32);
    reset(links, 2 * parents.len() + 2, 0);
    let cells = links.as_chunks_mut::<2>().0;
    for (&label, &parent) in labels.iter().zip(parents) {
        let parent = labels.get(parent as usize).copied().unwrap_or(nodes);
        cells[label as usize][0] = parent;
        cells[parent as usize][1] += label;
    }
    // The steps are undone from the last, each by putting the sibling in the place of its parent.
    memory::resize(word, leaves as usize - 1);
    for leaf in (1..leaves).rev() {
        let inner = leaves + leaf - 1;
        let [above, children] = cells[inner as usize];
        let sibling = children - leaf;
        cells[sibling as usize][0] = above;
        cells[above as usize][1] = cells[above as usize][1] - inner + sibling;
        word[leaf as usize - 1] =
            if sibling < leaves { sibling } else { (leaves - 1).wrapping_sub(sibling) };
    }
    Ok(())
}

pub(in crate::code) fn decode(
    _: &mut Scratch,
    _: Strategy,
    word: &[u32],
    parents: &mut Vec<u32>,
) -> Result<(), Error> {
    check_size(2 * word.len() + 1, 1)?;
    let leaves = word.len() as u32 + 1;
    reset(parents, 2 * word.len() + 1, ROOT);
    for (leaf, &entry) in (1..).zip(word) {
        require(
            (entry as i32).unsigned_abs() < leaf,
            "entry i, counted from 1, is not between -i and i",
        )?;
        let (inner, sibling) = (
            leaves + leaf - 1,
            if entry < leaf { entry } else { (leaves - 1).wrapping_sub(entry) },
        );
        parents[inner as usize] = std::mem::replace(&mut parents[sibling as usize], inner);
        parents[leaf as usize] = inner;
    }
    Ok(())
}
