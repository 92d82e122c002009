//! Codes labeled k-trees, after Caminiti, Fusco and Petreschi, "Bijective linear time coding and
//! decoding for k-trees". Both directions take O(nk) time.
//!
//! A permutation φ moves a root clique to the last k labels. The other nodes then form the
//! *characteristic tree*, in which they are numbered from 1 and node 0 is the clique. The word's
//! pairs are that tree's generalized Dandelion code.

mod characteristic;

use super::check_simple;
use crate::code::error::require;
use crate::code::{Error, Settings, dandelion};
use crate::model::{Graph, ROOT, Random};
use crate::pram::memory;

/// Which clique is the root.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Rooting {
    /// The neighbours of the greatest leaf, a node of degree k. That leaf's pair is then implied, and left out.
    Implied,
    /// The last k nodes. The word does not list them.
    Renyi,
    /// Any clique, which the word lists.
    Kept,
}

impl Rooting {
    /// How many clique labels and how many pairs the word of such a k-tree has, or `None` if it has no word.
    pub(crate) fn lengths(self, nodes: usize, k: usize) -> Option<(usize, usize)> {
        let pairs = nodes.checked_sub(k + 1 + usize::from(self == Self::Implied))?;
        (k > 0).then_some((if self == Self::Renyi { 0 } else { k }, pairs))
    }
}

/// The fields of a parsed k-tree word.
pub(crate) struct Word<'a> {
    pub nodes: usize,
    pub k: usize,
    /// Empty for a Rényi k-tree.
    pub clique: &'a [u32],
    pub pairs: &'a [[u32; 2]],
}

impl<'a> Word<'a> {
    pub(crate) fn parse(rooting: Rooting, word: &'a [u32]) -> Result<Self, Error> {
        let k = word.first().map_or(0, |&k| k as usize);
        let listed = if rooting == Rooting::Renyi { 0 } else { k };
        require(
            k > 0 && word.len() > listed,
            "it does not start with k, at least 1, and its clique",
        )?;
        let (clique, rest) = word[1..].split_at(listed);
        let (pairs, odd) = rest.as_chunks();
        require(odd.is_empty(), "its last pair is incomplete")?;
        let nodes = k + 1 + pairs.len() + usize::from(rooting == Rooting::Implied);
        require(is_within_limits(nodes, k), "its graph has more edges than the limit")?;
        let is_increasing = clique.is_sorted_by(|one, next| one < next);
        require(
            is_increasing && clique.last().is_none_or(|&last| (last as usize) < nodes),
            "its clique is not k nodes in increasing order",
        )?;
        let fits = |&[parent, label]: &[u32; 2]| {
            (parent as usize <= nodes - k) & (label as usize <= k) & ((parent == 0) == (label == 0))
        };
        require(
            pairs.iter().fold(true, |all, pair| all & fits(pair)),
            "a pair is neither `0 0` nor within 1..=n-k and 1..=k",
        )?;
        Ok(Self { nodes, k, clique, pairs })
    }
}

/// The number of different pairs.
pub(crate) fn radix(nodes: usize, k: usize) -> usize {
    k * (nodes - k) + 1
}

/// The pair that a digit below the radix stands for.
pub(crate) fn pair_of(digit: u32, k: u32) -> [u32; 2] {
    digit.checked_sub(1).map_or([0, 0], |rest| [rest / k + 1, rest % k + 1])
}

pub(crate) fn digit_of([parent, label]: [u32; 2], k: u32) -> u32 {
    parent.saturating_sub(1) * k + label
}

pub(crate) fn is_within_limits(nodes: usize, k: usize) -> bool {
    nodes as u64 <= super::MAX_EDGES && edge_count(nodes, k) <= super::MAX_EDGES
}

pub(crate) fn edge_count(nodes: usize, k: usize) -> u64 {
    k as u64 * nodes as u64 - k as u64 * (k as u64 + 1) / 2
}

/// Writes a random word, and returns its rooting. With more than k nodes, every k-tree is equally likely.
pub(crate) fn draw(nodes: usize, k: usize, random: &mut Random, word: &mut Vec<u32>) -> Rooting {
    word.clear();
    word.push(k as u32);
    let Some((_, pairs)) = Rooting::Implied.lengths(nodes, k) else { return Rooting::Renyi };
    for node in 0..nodes {
        // Selection sampling: take each node with probability (members still needed) / (nodes left).
        if random.below(nodes - node) < k + 1 - word.len() {
            word.push(node as u32);
        }
    }
    (0..pairs).for_each(|_| word.extend(pair_of(random.below(radix(nodes, k)) as u32, k as u32)));
    Rooting::Implied
}

#[derive(Default)]
pub(in crate::code) struct Scratch {
    root: Vec<u32>,
    /// The permutation φ, on labels from 0, and its inverse.
    forward: Vec<u32>,
    back: Vec<u32>,
    /// Each node's parent in the characteristic tree, and that edge's label.
    links: Vec<[u32; 2]>,
    tree: characteristic::Scratch,
    dandelion: dandelion::Scratch,
    labels: Vec<u32>,
    keys: Vec<u64>,
}

impl Scratch {
    /// Computes φ from the root clique (the paper's Program 4). Returns the Dandelion code's x: the
    /// least node outside the clique, as the characteristic tree numbers it.
    fn permute(&mut self, nodes: usize) -> u32 {
        let others = nodes - self.root.len();
        memory::reset(&mut self.forward, nodes, ROOT);
        (others as u32..)
            .zip(&self.root)
            .for_each(|(label, &node)| self.forward[node as usize] = label);
        for label in 0..others as u32 {
            let mut node = label;
            while self.forward[node as usize] != ROOT {
                node = self.forward[node as usize];
            }
            self.forward[node as usize] = label;
        }
        memory::resize(&mut self.back, nodes);
        (0..).zip(&self.forward).for_each(|(node, &label)| self.back[label as usize] = node);
        let least = (0..).zip(&self.root).take_while(|(place, node)| place == *node).count();
        self.forward[least] + 1
    }
}

pub(in crate::code) fn encode(
    scratch: &mut Scratch,
    settings: &Settings,
    rooting: Rooting,
    graph: &Graph,
    word: &mut Vec<u32>,
) -> Result<(), Error> {
    // Loops and parallel edges always cause some error, so look for them only then, and report them instead.
    encode_simple(scratch, settings, rooting, graph, word)
        .or_else(|error| check_simple(graph, "a k-tree", &mut scratch.keys).and(Err(error)))
}

fn encode_simple(
    scratch: &mut Scratch,
    settings: &Settings,
    rooting: Rooting,
    graph: &Graph,
    word: &mut Vec<u32>,
) -> Result<(), Error> {
    let (nodes, k) = (graph.nodes, width(graph)?);
    if rooting.lengths(nodes, k).is_none() {
        let reason = "a complete graph has no ktree codeword, though it has a ktree-renyi one";
        return Err(Error::outside(reason, &[]));
    }
    let mut leaf = None;
    scratch.root.clear();
    match (rooting, &settings.parameters.root_clique) {
        (Rooting::Renyi, _) => scratch.root.extend((nodes - k) as u32..nodes as u32),
        (Rooting::Kept, Some(clique)) => scratch.root.extend(clique),
        (Rooting::Kept, None) if graph.root.len() == k => scratch.root.extend(&graph.root),
        _ => leaf = Some(greatest_leaf(graph, k, &mut scratch.back, &mut scratch.root)?),
    }
    scratch.root.sort_unstable();
    scratch.root.dedup();
    if scratch.root.len() != k || scratch.root[k - 1] as usize >= nodes {
        return Err(Error::outside(
            format!("the root of a {k}-tree must be {k} of its nodes"),
            &[],
        ));
    }
    let x = scratch.permute(nodes);
    scratch.tree.find(graph, k, [&scratch.forward, &scratch.back], &mut scratch.links)?;
    scratch.dandelion.break_path(&mut scratch.links, |link| link[0], [0, x]);

    word.push(k as u32);
    word.extend(if rooting == Rooting::Renyi { &[][..] } else { &scratch.root });
    let known = leaf
        .filter(|_| rooting == Rooting::Implied)
        .map_or(x, |leaf| scratch.forward[leaf as usize] + 1);
    let [low, high] = [x.min(known), x.max(known)].map(|node| node as usize);
    for kept in [1..low, (low + 1).min(high)..high, high + 1..scratch.links.len()] {
        word.extend_from_slice(scratch.links[kept].as_flattened());
    }
    Ok(())
}

/// The k for which a k-tree has as many edges as the graph.
fn width(graph: &Graph) -> Result<usize, Error> {
    let (nodes, edges) = (graph.nodes, graph.edges.len() as u64);
    let k = (1..nodes).find(|&k| edge_count(nodes, k) >= edges);
    k.filter(|&k| edge_count(nodes, k) == edges).ok_or_else(|| {
        Error::outside(
            format!("the graph is not a k-tree: for no k has one {nodes} nodes and {edges} edges"),
            &[],
        )
    })
}

/// Returns the greatest node of degree k, and appends its neighbours. `degrees` is scratch.
fn greatest_leaf(
    graph: &Graph,
    k: usize,
    degrees: &mut Vec<u32>,
    neighbours: &mut Vec<u32>,
) -> Result<u32, Error> {
    memory::reset(degrees, graph.nodes, 0);
    graph.edges.as_flattened().iter().for_each(|&end| degrees[end as usize] += 1);
    let leaf = degrees.iter().rposition(|&degree| degree as usize == k).ok_or_else(|| {
        Error::outside(format!("the graph is not a {k}-tree: no node has {k} neighbours"), &[])
    })? as u32;
    neighbours.resize(k + 1, 0);
    let mut found = 0;
    for &[one, other] in &graph.edges {
        neighbours[found] = one ^ other ^ leaf;
        found += usize::from((one == leaf) | (other == leaf));
    }
    neighbours.truncate(found);
    Ok(leaf)
}

pub(in crate::code) fn decode(
    scratch: &mut Scratch,
    settings: &Settings,
    rooting: Rooting,
    word: &[u32],
    graph: &mut Graph,
) -> Result<(), Error> {
    let Word { nodes, k, clique, pairs } = Word::parse(rooting, word)?;
    settings.limits.check_edges(edge_count(nodes, k))?;
    scratch.root.clear();
    match rooting {
        Rooting::Renyi => scratch.root.extend((nodes - k) as u32..nodes as u32),
        _ => scratch.root.extend(clique),
    }
    let x = scratch.permute(nodes);
    let mut known = x;
    if rooting == Rooting::Implied {
        // The leaves are the nodes that no pair names as a parent. Find the one with the greatest original label.
        let labels = &mut scratch.labels;
        labels.clear();
        labels.push(0);
        labels.extend(scratch.back[..nodes - k].iter().map(|node| node + 1));
        pairs.iter().for_each(|pair| labels[pair[0] as usize] = 0);
        known =
            scratch.forward[labels.iter().fold(0, |most, &label| label.max(most)) as usize - 1] + 1;
    }
    memory::clear_for(&mut scratch.links, nodes);
    scratch.links.push([0, 0]);
    scratch.links.extend_from_slice(pairs);
    scratch.links.insert(x.min(known) as usize, [0, 0]);
    if known != x {
        scratch.links.insert(x.max(known) as usize, [0, 0]);
    }
    scratch.dandelion.join_cycles(&mut scratch.links, |link| link[0], [0, x]);
    graph.reset(nodes);
    scratch.tree.expand(&scratch.links, k, &mut graph.edges);
    graph.root.extend((nodes - k) as u32..nodes as u32);
    graph.relabel(&scratch.back);
    Ok(())
}
