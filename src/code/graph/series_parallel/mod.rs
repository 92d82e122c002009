//! Codes two-terminal series-parallel multigraphs up to isomorphism (Uno, Uehara and Nakano, section 5).
//!
//! The word starts with the reduced code of the decomposition tree, without its first bit. The children of a
//! series keep their order. Then each maximal path of left children has a digit, in preorder. It tells how many
//! of the path's right children that are edges have a parallel parent; those are always the lowest on the path.

mod digits;
mod reduction;

use crate::code::error::require;
use crate::code::shape::canonical::{Canonical, Rules};
use crate::code::shape::reduced;
use crate::code::shape::unfold::{self, NO_TREE, Subtree};
use crate::code::{Error, Relabeling, Settings, Terminals};
use crate::model::Graph;
use crate::pram::memory;
use digits::Digit;
use reduction::{Part, Reduction};

const SERIES: u32 = 0;
const PARALLEL: u32 = 1;

#[derive(Default)]
pub(in crate::code) struct Scratch {
    /// The decomposition as a parent array.
    tree: Vec<u32>,
    canonical: Canonical,
    subtrees: Vec<Subtree>,
    reduction: Reduction,
    parts: Vec<Part>,
    digits: Vec<Digit>,
    is_edge: Vec<bool>,
    ends: Vec<[u32; 2]>,
}

struct Decomposition<'a>(&'a [Part]);

impl Rules for Decomposition<'_> {
    const DESCENDS: bool = false;
    const ROTATES: bool = true;

    fn keeps_order(&self, node: u32) -> bool {
        self.0[node as usize].is_series
    }
}

pub(in crate::code) fn encode(
    scratch: &mut Scratch,
    settings: &Settings,
    graph: &Graph,
    word: &mut Vec<u32>,
    relabeling: &mut Relabeling,
) -> Result<(), Error> {
    let Scratch { reduction, parts, digits, ends, tree, canonical, .. } = scratch;
    let terminals = match settings.parameters.terminals {
        Terminals::Nodes(source, sink) => reduction.run(graph, Some([source, sink])),
        Terminals::First => reduction.run(graph, Some([0, 1])),
        Terminals::Auto => {
            reduction.run(graph, Some([0, 1])).or_else(|_| reduction.run(graph, None))
        }
    }?;
    let order = &mut relabeling.order;
    reduction.decomposition(terminals, tree, parts);
    canonical.sort(tree, 1, &Decomposition(parts), order);
    reduced::write(canonical, order, word);
    word.remove(0);

    // Here `ends[node][0]` is the index in `digits` of the path of left children that the node is on.
    memory::reset(ends, tree.len(), [0; 2]);
    digits.clear();
    let mut before = None;
    for &node in &*order {
        let parent = tree[node as usize];
        let above = ends.get(parent as usize).map(|&[path, _]| path as usize);
        if before == Some(parent) {
            ends[node as usize] = ends[parent as usize];
        } else {
            if let Some(path) = above.filter(|_| canonical.degree(node) == 0) {
                digits[path].radix += 1;
                digits[path].value += u32::from(!parts[parent as usize].is_series);
            }
            ends[node as usize][0] = digits.len() as u32;
            digits.extend((canonical.degree(node) != 0).then_some(Digit { value: 0, radix: 1 }));
        }
        before = Some(node);
    }
    digits::write(digits, word);

    // List the graph's nodes in the decoder's order: the terminals, then the sink of each child of
    // a series except the last.
    let mut kept = 0;
    for index in 1..order.len() {
        let node = order[index] as usize;
        let (sink, parent) = (parts[node].sink, parts[tree[node] as usize]);
        order[kept] = sink;
        kept += usize::from(parent.is_series && sink != parent.sink);
    }
    order.truncate(kept);
    order.splice(..0, terminals);
    Ok(())
}

pub(in crate::code) fn decode(
    scratch: &mut Scratch,
    _: &Settings,
    word: &[u32],
    graph: &mut Graph,
) -> Result<(), Error> {
    let Scratch { digits, is_edge, ends, tree, subtrees, .. } = scratch;
    let mut lacking = 2usize;
    let tail_len = word.iter().position(|&bit| {
        lacking = lacking + 2 * bit as usize - 1;
        lacking == 0
    });
    require(word.is_empty() || tail_len.is_some(), NO_TREE)?;
    let (tail, rest) = word.split_at(tail_len.map_or(0, |last| last + 1));

    digits.clear();
    is_edge.clear();
    for forks in unfold::forks_from_end(tail) {
        let edges = is_edge.drain(is_edge.len() - forks..).filter(|&is_edge| is_edge).count();
        digits.extend((forks > 0).then_some(Digit { value: 0, radix: edges as u32 + 1 }));
        is_edge.push(forks == 0);
    }
    digits.reverse();
    digits::read(rest, digits)?;

    let tag = |path: &mut [Subtree]| {
        let mut parallel =
            if path.is_empty() { 0 } else { digits.pop().map_or(0, |digit| digit.value) };
        for child in path.iter_mut().rev() {
            child.tag = if child.height > 0 { child.own_tag ^ 1 } else { u32::from(parallel > 0) };
            parallel = parallel.saturating_sub(u32::from(child.height == 0));
        }
    };
    let root = unfold::unfold(tail, tag, |tag| tag == SERIES, subtrees, tree)?;
    compose(tree, root.own_tag == PARALLEL, is_edge, ends, graph);
    Ok(())
}

/// Builds the graph of a decomposition tree, which is in preorder and alternates between series and
/// parallel levels. `is_series` and `ends` are scratch buffers.
fn compose(
    tree: &[u32],
    is_parallel: bool,
    is_series: &mut Vec<bool>,
    ends: &mut Vec<[u32; 2]>,
    graph: &mut Graph,
) {
    let mut last_children = vec![0; tree.len()];
    (1..tree.len()).for_each(|node| last_children[tree[node] as usize] = node);
    graph.reset(2);
    is_series.clear();
    ends.clear();
    for (node, &parent) in tree.iter().enumerate() {
        let (parent, mut own) = (parent as usize, [0, 1]);
        if node > 0 {
            own = ends[parent];
            if is_series[parent] && last_children[parent] != node {
                // This child's new sink is the next sibling's source.
                (own[1], ends[parent][0]) = (graph.nodes as u32, graph.nodes as u32);
                graph.nodes += 1;
            }
        }
        is_series.push(!is_series.get(parent).map_or(is_parallel, |&above| above));
        ends.push(own);
        graph.edges.extend((last_children[node] == 0).then_some(own));
    }
}
