//! Summarises a sample as one tree, with the support and the length of each branch.

mod ancestors;
mod assemble;
mod credible;
mod greedy;
mod settings;

use std::sync::Arc;

pub use settings::{Heights, Method};

use super::edges::Splitter;
use super::gather::{Extras, Gathered, gather_frequent, gather_listed};
use super::keys::Key;
use super::partitioned::Table;
use super::sample::{Overview, Sample, TreeBatch};
use super::values::{Estimate, Storage};
use crate::model::phylogenies::INNER;

/// A node of a summary tree, with the branch above it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Node {
    /// An index into [`Consensus::nodes`]. The root has [`ROOT`](crate::ROOT).
    pub parent: u32,
    /// For a leaf, an index into [`Consensus::taxa`].
    pub taxon: Option<u32>,
    /// The share of the trees that have its clade or split.
    pub support: f64,
    /// The length that the summary gives the branch: the mean, a difference of [`Heights`], or that in a given tree.
    pub branch: Option<f64>,
    /// The lengths of the branch in the sample.
    pub length: Option<Estimate>,
    /// The heights of the node in the sample, if that is rooted: the time before the youngest tip.
    pub height: Option<Estimate>,
    /// The mean height of the common ancestor of its taxa over all trees, if the node was put there.
    pub(crate) ancestor_height: Option<f64>,
}

/// A tree that summarises a sample.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Consensus {
    /// The names of the taxa, in sorted order.
    pub taxa: Vec<Vec<u8>>,
    /// Whether the trees were taken as rooted. If not, a consensus has the first taxon as a child of its root.
    pub is_rooted: bool,
    /// The number of trees.
    pub trees: u64,
    /// The nodes in preorder.
    pub nodes: Vec<Node>,
    /// The sum of the natural logarithms of the frequencies of its clades or splits.
    pub log_credibility: f64,
    /// Whether each name stood without quotes in Newick, so that its underscores are blanks.
    pub(crate) are_bare: Vec<bool>,
}

/// What a summary tree gets besides its supports and mean lengths.
#[derive(Clone, Copy)]
pub(crate) struct Annotations<'a> {
    pub heights: Option<Heights>,
    /// If this is set: medians and intervals, and the heights of rooted trees.
    pub storage: Option<Storage<'a>>,
}

/// The nodes of a summary tree in preorder, before they are annotated.
struct Outline {
    parents: Vec<u32>,
    taxa: Vec<u32>,
    /// `None` for the root of an unrooted tree.
    keys: Vec<Option<Key>>,
}

/// Gathers the trivial splits, and those that a method chooses. For `Majority` and `Strict`, some are still too rare.
fn candidates<S: Sample>(
    sample: &mut S,
    method: Method,
    extras: Extras,
) -> Result<(Table<Gathered>, Arc<Overview>), S::Error> {
    let (keys, overview) = match method {
        Method::Majority | Method::Strict => return gather_frequent(sample, 0.5, extras),
        Method::Greedy => greedy::choose(sample)?,
        Method::Mcc => credible::best_sampled(sample)?,
        Method::Hipstr => credible::best_assembled(sample)?,
    };
    let taxon_keys = &overview.taxon_keys;
    let trivial = (0..taxon_keys.taxa() as u32)
        .map(|taxon| taxon_keys.of_leaf(taxon))
        .chain([taxon_keys.of_top()]);
    Ok((gather_listed(sample, keys.into_iter().chain(trivial), extras)?, overview))
}

pub(crate) fn summarise<S: Sample>(
    sample: &mut S,
    method: Method,
    annotations: Annotations,
) -> Result<Consensus, S::Error> {
    let (gathered, overview) = candidates(sample, method, annotations.extras())?;
    let (taxon_keys, taxa) = (&overview.taxon_keys, overview.taxon_keys.taxa() as u32);
    let leaf_keys = (0..taxa).map(|taxon| taxon_keys.of_leaf(taxon));
    let is_chosen = |split: &Gathered| match method {
        Method::Majority => split.weight.is_majority_of(overview.weight),
        Method::Strict => split.weight == overview.weight,
        _ => true,
    };
    let chosen = gathered.iter().filter(|(_, split)| is_chosen(split));
    let mut chosen =
        Vec::from_iter(chosen.filter_map(|(key, split)| Some((key, split.clade.as_ref()?))));
    chosen.sort_unstable_by_key(|(_, clade)| clade.size);
    let parents =
        assemble::nest(taxa as usize, &Vec::from_iter(chosen.iter().map(|&(_, clade)| clade)));
    let places = assemble::preorder(&parents, taxa as usize);

    let nodes = parents.len();
    let mut outline = Outline {
        parents: vec![crate::model::ROOT; nodes],
        taxa: vec![INNER; nodes],
        keys: vec![None; nodes],
    };
    outline.keys[0] = taxon_keys.is_rooted.then(|| taxon_keys.of_top());
    for (key, node) in leaf_keys.chain(chosen.iter().map(|&(key, _)| key)).zip(0..) {
        let place = places[node as usize] as usize;
        outline.parents[place] = places[parents[node as usize] as usize];
        (outline.taxa[place], outline.keys[place]) =
            (if node < taxa { node } else { INNER }, Some(key));
    }
    let mut consensus = annotate(sample, &outline, &gathered, &overview, annotations.heights)?;
    if let ([_, first, _], false) = (&mut consensus.nodes[..], taxon_keys.is_rooted) {
        // The two leaves share one edge.
        first.branch = first.branch.and(Some(0.0));
    }
    Ok(consensus)
}

/// Puts the sample's supports on the first tree of `given`. That keeps its shape, and without heights its own lengths.
pub(crate) fn support<S: Sample>(
    sample: &mut S,
    overview: &Overview,
    given: &TreeBatch,
    annotations: Annotations,
) -> Result<Consensus, S::Error> {
    let tree = given.trees.get(0);
    let mut keys =
        Vec::from_iter(Splitter::default().edges(given, 0).iter().map(|edge| Some(edge.key)));
    keys[0] = keys[0].filter(|_| overview.taxon_keys.is_rooted);
    let gathered = gather_listed(sample, keys.iter().flatten().copied(), annotations.extras())?;
    let outline = Outline { parents: tree.parents.into(), taxa: tree.taxa.into(), keys };
    let mut consensus = annotate(sample, &outline, &gathered, overview, annotations.heights)?;
    if annotations.heights.is_none() {
        for (node, &length) in consensus.nodes.iter_mut().zip(tree.lengths) {
            node.branch = Some(length).filter(|length| !length.is_nan());
        }
    }
    Ok(consensus)
}

impl<'a> Annotations<'a> {
    fn extras(self) -> Extras<'a> {
        let heights = self.heights.is_some() || self.storage.is_some();
        Extras { storage: self.storage, trivial: true, heights, inputs: 0 }
    }
}

fn annotate<S: Sample>(
    sample: &mut S,
    Outline { parents, taxa, keys }: &Outline,
    gathered: &Table<Gathered>,
    overview: &Overview,
    heights: Option<Heights>,
) -> Result<Consensus, S::Error> {
    let mut seen = foldhash::HashSet::default();
    let (mut nodes, mut log_credibility) = (Vec::new(), 0.0);
    for ((&parent, &taxon), key) in parents.iter().zip(taxa).zip(keys) {
        let split = key.and_then(|key| gathered.get(key));
        let support = split.map_or(1.0, |split| split.weight.share_of(overview.weight));
        // The two edges at the root of an unrooted tree are one split.
        if parent != 0 || seen.insert(key) {
            log_credibility += support.ln();
        }
        let (length, height) = (
            split.and_then(|split| split.length),
            split.and_then(|split| split.height.as_deref().copied()),
        );
        let branch = length.map(|length| length.mean);
        nodes.push(Node {
            parent,
            taxon: (taxon != INNER).then_some(taxon),
            support,
            branch,
            length,
            height,
            ancestor_height: None,
        });
    }
    if let Some(heights) = heights {
        let own = |node: &Node| match heights {
            Heights::Mean => Some(node.height?.mean),
            Heights::Median => node.height?.median,
            Heights::CommonAncestor => None,
        };
        // A clade of a given tree may be in no sampled tree, and then has only the height of its common ancestor.
        let needs_ancestors = nodes.iter().any(|node| own(node).is_none());
        let common =
            if needs_ancestors { ancestors::heights(sample, parents, taxa)? } else { Vec::new() };
        let heights = Vec::from_iter(
            nodes
                .iter()
                .enumerate()
                .map(|(index, node)| own(node).unwrap_or_else(|| common[index])),
        );
        for (node, height) in nodes.iter_mut().zip(&heights) {
            node.ancestor_height = own(node).is_none().then_some(*height);
            node.branch = heights.get(node.parent as usize).map(|above| above - height);
        }
    }
    Ok(Consensus {
        taxa: overview.taxa.clone(),
        is_rooted: overview.taxon_keys.is_rooted,
        trees: overview.trees,
        nodes,
        log_credibility,
        are_bare: overview.are_bare.clone(),
    })
}
