//! Lists all codes in one table, with their names, archive ids and implementations.

use super::general::adjacency::Lists;
use super::general::motifs::Motifs;
use super::general::{self, Binomial, Matrix};
use super::graph::{cograph, ktree, series_parallel};
use super::labeled::Order;
use super::plane::connected::{biconnected, polyhedron};
use super::plane::quadrangulation::Schaeffer;
use super::plane::{self, outerplanar, planar, separator, triangulation, turan};
use super::shape::reduced::{self, ByHeight};
use super::shape::unordered::{self, Greatest};
use super::shape::vectors::{ola, phylo2vec};
use super::shape::{self, degrees, dyck, regular, sorted};
use super::{Error, Relabeling, Settings, Strategy, dandelion};
use crate::model::Graph;

/// The scratch memory of each family of codes for graphs.
#[derive(Default)]
pub(super) struct GraphScratch {
    ktree: ktree::Scratch,
    cograph: cograph::Scratch,
    series_parallel: series_parallel::Scratch,
    general: general::Scratch,
    pub plane: plane::Scratch,
}

type Outcome = Result<(), Error>;
/// Encodes a parent array as a word, and also lists the nodes in the word's order.
type ShapeEncoder =
    fn(&mut shape::Scratch, Strategy, &[u32], &mut Vec<u32>, &mut Vec<u32>) -> Outcome;
type ShapeDecoder = fn(&mut shape::Scratch, &Settings, &[u32], &mut Vec<u32>) -> Outcome;
type GraphEncoder =
    fn(&mut GraphScratch, &Settings, &Graph, &mut Vec<u32>, &mut Relabeling) -> Outcome;
type GraphDecoder = fn(&mut GraphScratch, &Settings, &[u32], &mut Graph) -> Outcome;

/// The kind of a code, with what is needed to run it.
#[derive(Clone, Copy)]
pub(super) enum Method {
    /// The word has one label for each node but one or two. An `order` of `None` is the Dandelion code.
    Labels {
        order: Option<Order>,
        is_rooted: bool,
    },
    /// From a tree to a word that drops some or all of its labels.
    Shape {
        encode: ShapeEncoder,
        decode: ShapeDecoder,
        is_rooted: bool,
    },
    Graph {
        encode: GraphEncoder,
        decode: GraphDecoder,
        keeps: Keeps,
    },
}

/// What the word of a graph code preserves.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Keeps {
    /// The graph up to isomorphism, in bits.
    Shape,
    /// The map up to isomorphism, in bits.
    Embedding,
    /// The map up to isomorphism and the directions of its edges, in bits.
    DirectedEmbedding,
    /// The labeled graph with its directions, in bits.
    Labels,
    /// The labeled graph, as a k-tree's clique and pairs.
    KTree(ktree::Rooting),
    /// The labeled tree and the labels of its edges, as numbers.
    EdgeLabels,
}

macro_rules! codes {
    ($($(#[$doc:meta])* $variant:ident = $id:literal, $name:literal, $method:expr;)*) => {
        /// A way to write a tree or a graph as a string of numbers: labels, or the bits 0 and 1.
        ///
        /// `docs/codes.md` defines each, with its class, its length and an example.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Code {
            $($(#[$doc])* $variant,)*
        }

        impl Code {
            /// Every code. Later versions may add to it.
            pub const ALL: &[Self] = &[$(Self::$variant),*];
        }

        /// Each code's name, its number in archives, and its method.
        static TABLE: [(&str, u8, Method); Code::ALL.len()] = [$(($name, $id, $method)),*];
    };
}

const fn deletion(order: Order, is_rooted: bool) -> Method {
    Method::Labels { order: Some(order), is_rooted }
}

macro_rules! shape {
    ($encode:path, $decode:path, $is_rooted:literal) => {
        Method::Shape {
            encode: $encode,
            decode: |scratch, settings, word, parents| {
                $decode(scratch, settings.strategy, word, parents)
            },
            is_rooted: $is_rooted,
        }
    };
}

/// A code that drops the labels of a graph. `$family` names its scratch memory.
macro_rules! graph {
    ($family:ident, $module:ident, $keeps:ident) => {
        graph!($family, $module::encode, $module::decode, $keeps)
    };
    ($family:ident, $encode:path, $decode:path, $keeps:ident) => {
        Method::Graph {
            encode: |all, settings, graph, word, relabeling| {
                $encode(&mut all.$family, settings, graph, word, relabeling)
            },
            decode: |all, settings, word, graph| $decode(&mut all.$family, settings, word, graph),
            keeps: Keeps::$keeps,
        }
    };
}

macro_rules! plane_map {
    ($scheme:ty) => {
        graph!(plane, plane::encode_plain::<$scheme>, plane::decode_plain::<$scheme>, Embedding)
    };
}

macro_rules! general {
    ($scheme:ty) => {
        Method::Graph {
            encode: |all, _, graph, word, _| {
                general::encode::<$scheme>(&mut all.general, graph, word)
            },
            decode: |all, settings, word, graph| {
                general::decode::<$scheme>(&mut all.general, settings, word, graph)
            },
            keeps: Keeps::Labels,
        }
    };
}

macro_rules! ktree {
    ($rooting:ident) => {
        Method::Graph {
            encode: |all, settings, graph, word, _| {
                ktree::encode(&mut all.ktree, settings, ktree::Rooting::$rooting, graph, word)
            },
            decode: |all, settings, word, graph| {
                ktree::decode(&mut all.ktree, settings, ktree::Rooting::$rooting, word, graph)
            },
            keeps: Keeps::KTree(ktree::Rooting::$rooting),
        }
    };
}

codes! {
    /// Deletes the least leaf and writes its parent: n - 2 labels. Decodes to a tree rooted at node n - 1.
    Prufer = 1, "prufer", deletion(Order::Prufer, false);
    /// Deletes all leaves in increasing order, round by round. Decodes to a tree rooted at its
    /// greater centre.
    Neville2 = 2, "neville2", deletion(Order::Neville2, false);
    /// Deletes the least leaf and then the chain that this frees. Decodes to a tree rooted at its
    /// greatest leaf.
    Neville3 = 3, "neville3", deletion(Order::Neville3, false);
    /// Deo and Micikevičius: deletes nodes in the order in which they become leaves. Decodes to a
    /// tree rooted at the centre that is the word's last label.
    Deo = 4, "deo", deletion(Order::Deo, false);
    /// [`Prufer`](Self::Prufer), keeping the root: n - 1 labels, the root last.
    PruferRooted = 5, "prufer-rooted", deletion(Order::Prufer, true);
    /// [`Neville2`](Self::Neville2), keeping the root.
    Neville2Rooted = 6, "neville2-rooted", deletion(Order::Neville2, true);
    /// [`Neville3`](Self::Neville3), keeping the root.
    Neville3Rooted = 7, "neville3-rooted", deletion(Order::Neville3, true);
    /// [`Deo`](Self::Deo), keeping the root.
    DeoRooted = 8, "deo-rooted", deletion(Order::Deo, true);
    /// The parents of nodes 2 to n - 1, once the path from node 1 to node 0 is broken into cycles.
    /// Decodes to a tree rooted at node 0. [`Dandelion`](super::Dandelion) is its generalized form.
    Dandelion = 9, "dandelion", Method::Labels { order: None, is_rooted: false };
    /// A labeled k-tree: k, a clique, and n - k - 2 pairs.
    KTree = 10, "ktree", ktree!(Implied);
    /// A k-tree whose last k nodes are a clique: k, and n - k - 1 pairs.
    KTreeRenyi = 11, "ktree-renyi", ktree!(Renyi);
    /// A k-tree rooted at any clique: k, that clique, and n - k - 1 pairs.
    KTreeRooted = 12, "ktree-rooted", ktree!(Kept);
    /// An ordered tree: 1 for each step down, 0 for each step up, and a last 0. Children are in the
    /// order of their labels.
    Dyck = 13, "dyck", shape!(dyck::encode, dyck::decode, true);
    /// An ordered tree whose nodes have two children or none, in preorder: 1 for a fork, 0 for a leaf.
    FullBinary = 14, "full-binary", shape!(regular::encode_binary, regular::decode_binary, true);
    /// As [`FullBinary`](Self::FullBinary), with k children or none, for any k.
    KAry = 15, "k-ary", shape!(regular::encode, regular::decode, true);
    /// A rooted tree up to isomorphism: the greatest of its [`Dyck`](Self::Dyck) words.
    Unordered = 16, "unordered", shape!(sorted::encode::<Greatest<false>>, unordered::decode, true);
    /// An unrooted tree up to isomorphism: [`Unordered`](Self::Unordered), from its centre.
    FreeTree = 17, "free-tree", shape!(sorted::encode::<Greatest<true>>, unordered::decode_free, false);
    /// A rooted tree without an only child, up to isomorphism: 2l - 1 bits for l leaves.
    Reduced = 18, "reduced", shape!(sorted::encode::<ByHeight>, reduced::decode, true);
    /// A cograph up to isomorphism: 2n - 1 bits.
    Cograph = 19, "cograph", graph!(cograph, cograph, Shape);
    /// A two-terminal series-parallel multigraph up to isomorphism: at most ⌈2.5285 m - 2⌉ bits.
    SeriesParallel = 20, "series-parallel", graph!(series_parallel, series_parallel, Shape);
    /// A simple map with all nodes on one face: at most 3n bits.
    Outerplanar = 21, "outerplanar", graph!(plane, outerplanar, Embedding);
    /// A plane map as a walk around a spanning tree: 4 bits an edge, and 2 a component.
    Turan = 22, "turan", plane_map!(turan::Plain);
    /// The walk of [`Turan`](Self::Turan), range-coded in at most 3.801 bits an edge.
    TuranTight = 23, "turan-tight", plane_map!(turan::Tight);
    /// A plane map by Schaeffer's bijection: 3.585 bits an edge.
    PlanarMap = 24, "planar-map", plane_map!(Schaeffer);
    /// A simple triangulation by the bijection of Poulalhon and Schaeffer: 3.245 bits a node.
    Triangulation = 25, "triangulation", graph!(plane, triangulation, Embedding);
    /// A plane map with its directions and labels, split along cycles and coded in parallel.
    Separator = 26, "separator", graph!(plane, separator, DirectedEmbedding);
    /// Any graph whose adjacency matrix has at most 2^30 cells, with a bit for each.
    Matrix = 27, "matrix", general!(Matrix);
    /// Any graph, in about log2 C(cells, m) bits for m edges among the cells of its adjacency matrix.
    Binomial = 28, "binomial", general!(Binomial);
    /// Any graph, as sorted lists of neighbours.
    AdjacencyList = 29, "adjacency-list", general!(Lists);
    /// Any graph, as cliques and bipartite cliques that save bits, and the other edges as in
    /// [`Binomial`](Self::Binomial).
    Motifs = 30, "motifs", general!(Motifs);
    /// A 3-connected planar graph by the bijection of Fusy, Poulalhon and Schaeffer: 2 bits an edge.
    Polyhedron = 31, "polyhedron", graph!(plane, polyhedron, Embedding);
    /// A 2-connected plane map: 2.755 bits an edge.
    Biconnected = 32, "biconnected", graph!(plane, biconnected, Embedding);
    /// A simple planar graph without its embedding: at most 6.25 bits a node on large graphs.
    Planar = 33, "planar", graph!(plane, planar, Shape);
    /// An ordered tree as its nodes' numbers of children, in about their entropy.
    Degrees = 34, "degrees", Method::Shape { encode: degrees::encode, decode: degrees::decode, is_rooted: true };
    /// A rooted binary tree of n leaves as the n - 1 integers of Phylo2Vec. The leaves are numbered in the order of their
    /// labels, and decode to the nodes 0 to n - 1.
    Phylo2Vec = 35, "phylo2vec", shape!(phylo2vec::encode, phylo2vec::decode, true);
    /// As [`Phylo2Vec`](Self::Phylo2Vec), in the ordered leaf attachment code. Each entry is an `i32`, cast to `u32`.
    Ola = 36, "ola", shape!(ola::encode, ola::decode, true);
    /// The word of [`Dandelion`](super::Dandelion) for a tree with labels on its edges: r, x, and each pair's parent
    /// and label. The empty label is 0.
    DandelionGeneral = 37, "dandelion-general", Method::Graph {
        encode: |_, settings, graph, word, _| dandelion::general::encode(settings, graph, word),
        decode: |_, _, word, graph| dandelion::general::decode(word, graph),
        keeps: Keeps::EdgeLabels,
    };
}

impl Code {
    /// The name on the command line.
    pub fn name(self) -> &'static str {
        TABLE[self as usize].0
    }

    /// The code with this name.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|code| code.name() == name)
    }

    /// Whether it is a bijection between all labeled trees and strings of labels.
    #[inline]
    pub fn is_for_labeled_trees(self) -> bool {
        matches!(self.method(), Method::Labels { .. })
    }

    /// Whether trees of one size have words of one length that are not bits, so that an `npy` array can hold them. Not
    /// part of the stable interface.
    #[doc(hidden)]
    pub fn fits_array(self) -> bool {
        self.is_for_labeled_trees() || self.is_for_phylogenies()
    }

    /// Whether its words stand for graphs, and not for trees alone.
    pub fn is_for_graphs(self) -> bool {
        matches!(self.method(), Method::Graph { .. })
    }

    #[inline]
    pub(super) fn method(self) -> &'static Method {
        &TABLE[self as usize].2
    }

    pub(crate) fn id(self) -> u8 {
        TABLE[self as usize].1
    }

    pub(crate) fn from_id(id: u8) -> Option<Self> {
        Self::ALL.iter().copied().find(|code| code.id() == id)
    }

    #[inline]
    pub(crate) fn keeps_root(self) -> bool {
        match *self.method() {
            Method::Labels { is_rooted, .. } | Method::Shape { is_rooted, .. } => is_rooted,
            Method::Graph { .. } => false,
        }
    }

    pub(crate) fn keeps_labels(self) -> bool {
        self.is_for_labeled_trees()
            || matches!(self.keeps(), Some(Keeps::Labels | Keeps::KTree(_) | Keeps::EdgeLabels))
    }

    pub(crate) fn keeps_embedding(self) -> bool {
        matches!(self.keeps(), Some(Keeps::Embedding | Keeps::DirectedEmbedding))
    }

    /// Whether its word depends on an embedding, which the encoder finds if the graph has none.
    pub(crate) fn needs_embedding(self) -> bool {
        self.keeps_embedding() || self == Self::Planar
    }

    pub(crate) fn keeps_directions(self) -> bool {
        matches!(self.keeps(), Some(Keeps::Labels | Keeps::DirectedEmbedding))
    }

    /// Whether a word may stand for far more edges than it has bits.
    pub(crate) fn may_expand(self) -> bool {
        matches!(
            self,
            Self::Cograph | Self::Binomial | Self::AdjacencyList | Self::Motifs | Self::Degrees
        )
    }

    fn keeps(self) -> Option<Keeps> {
        if let Method::Graph { keeps, .. } = *self.method() { Some(keeps) } else { None }
    }

    pub(crate) fn ktree_rooting(self) -> Option<ktree::Rooting> {
        if let Some(Keeps::KTree(rooting)) = self.keeps() { Some(rooting) } else { None }
    }

    pub(crate) fn has_bits(self) -> bool {
        !self.is_for_labeled_trees() && self.ktree_rooting().is_none() && !self.has_integers()
    }

    /// Whether its words are integers that need not be labels.
    pub(crate) fn has_integers(self) -> bool {
        self.is_for_phylogenies() || self.keeps() == Some(Keeps::EdgeLabels)
    }

    /// Whether it is a bijection between the rooted binary trees with numbered leaves and vectors of integers.
    pub(crate) fn is_for_phylogenies(self) -> bool {
        matches!(self, Self::Phylo2Vec | Self::Ola)
    }

    /// The code of the same deletion order that drops the root.
    pub(crate) fn unrooted(self) -> Self {
        match self {
            Self::PruferRooted => Self::Prufer,
            Self::Neville2Rooted => Self::Neville2,
            Self::Neville3Rooted => Self::Neville3,
            Self::DeoRooted => Self::Deo,
            other => other,
        }
    }

    /// The rooted code that encodes and decodes trees of this size the fastest.
    pub(crate) fn fastest(nodes: usize) -> Self {
        if (65..1 << 20).contains(&nodes) { Self::DeoRooted } else { Self::PruferRooted }
    }

    /// Whether [`Strategy::Pram`] spreads all the work on one record over the threads.
    pub(crate) fn has_parallel_form(self) -> bool {
        self.is_for_labeled_trees()
            || matches!(self, Self::Dyck | Self::FullBinary | Self::KAry | Self::Separator)
    }

    /// For a code of labeled trees: how many more nodes a tree has than its word has labels.
    #[inline]
    pub(crate) fn omitted(self) -> usize {
        if self.keeps_root() { 1 } else { 2 }
    }
}
