//! Inputs for the codes that have a class.

#[path = "../../tests/common/mod.rs"]
pub mod tests;

use tests::graphs::{
    cograph, grown_tree, ktree, random_graph, relabeled, scrambled, series_parallel, with_bicliques,
};
use tests::maps::{grid, outerplanar, thinned, triangulation};
use treecode::code::{Code, Coder};
use treecode::model::{Graph, Shape};

pub enum Sample {
    Tree(Vec<u32>),
    Graph(Graph),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Build {
    Random,
    Deep,
    Wide,
}

/// The codes that are not the four of the unified scheme.
pub fn codes() -> impl Iterator<Item = Code> {
    Code::ALL.iter().copied().skip_while(|&code| code != Code::Dandelion)
}

/// A random graph, a dense one, and one with bipartite cliques. A matrix is always dense.
fn general(code: Code, edges: usize, build: Build, random: &mut tests::Random) -> Graph {
    if code == Code::Matrix || build == Build::Deep {
        return random_graph(2 * edges.isqrt() + 1, edges, false, random);
    }
    let planted = if build == Build::Wide { edges / 800 } else { 0 };
    with_bicliques(
        &random_graph(edges / 4 + 8, edges - 400 * planted, false, random),
        planted,
        20,
        random,
    )
}

/// A random graph, a long strip, and one with a hub.
fn planar(code: Code, edges: usize, build: Build, random: &mut tests::Random) -> Graph {
    let whole = match (code, build) {
        (Code::Outerplanar, _) => return outerplanar(edges / 2, build == Build::Wide, random),
        (_, Build::Random) => triangulation(edges / 3, random),
        (_, Build::Deep) => grid(edges / 60, 20),
        (_, Build::Wide) => grid(edges / 6, 2),
    };
    if matches!(code, Code::Triangulation | Code::Separator | Code::Polyhedron | Code::Biconnected)
    {
        whole
    } else {
        thinned(&whole, 10, random)
    }
}

impl Sample {
    /// A member of the code's class with shuffled labels, and about `size` nodes or edges. k is 3.
    pub fn new(code: Code, size: usize, build: Build, index: u64) -> Self {
        let (random, is_deep) = (&mut tests::Random(index), build == Build::Deep);
        let hubs = |count: u32| {
            let edges =
                (0..size as u32).flat_map(|node| (0..node.min(count)).map(move |hub| [hub, node]));
            Graph::new(size, edges.collect()).expect("the labels are in range")
        };
        let mut grown = |children: fn(&mut tests::Random) -> usize| {
            Self::Tree(relabeled(&grown_tree(size - 1, is_deep, random, children), random))
        };
        let shape = [Shape::Uniform, Shape::Path, Shape::Star][build as usize];
        let graph = match (code, build) {
            (Code::FullBinary | Code::Phylo2Vec | Code::Ola, _) => return grown(|_| 2),
            (Code::KAry, Build::Random | Build::Deep) => return grown(|_| 3),
            (Code::Reduced, Build::Random | Build::Deep) => {
                return grown(|random| 2 + random.below(2));
            }
            _ if !code.is_for_graphs() || code == Code::DandelionGeneral => {
                return Self::Tree(shape.generate(size, 1, index).expect("the size is allowed"));
            }
            (Code::Cograph, Build::Wide) => hubs(1),
            // The depth of a cotree costs its square in edges.
            (Code::Cograph, Build::Deep) => {
                let nodes = 2 * size.isqrt() as u32;
                let edges = (1..nodes)
                    .step_by(2)
                    .flat_map(|node| (0..node).map(move |other| [other, node]));
                Graph::new(nodes as usize, edges.collect()).expect("the labels are in range")
            }
            (Code::Cograph, _) => cograph(size, 12, random),
            (Code::SeriesParallel, Build::Wide) => {
                let edges = (2..size as u32 / 2).flat_map(|node| [[0, node], [node, 1]]);
                Graph::new(size / 2, edges.collect()).expect("the labels are in range")
            }
            (Code::SeriesParallel, _) => series_parallel(size, is_deep, random),
            (Code::KTree | Code::KTreeRenyi | Code::KTreeRooted, Build::Wide) => hubs(3),
            (Code::KTree | Code::KTreeRenyi | Code::KTreeRooted, _) => {
                ktree(size, 3, is_deep, random)
            }
            (Code::Matrix | Code::Binomial | Code::AdjacencyList | Code::Motifs, _) => {
                general(code, size, build, random)
            }
            _ => scrambled(&planar(code, size, build, random), 0, random),
        };
        if code != Code::KTreeRenyi {
            return Self::Graph(graph);
        }
        // Without its clique, a rooted word is that of a Rényi k-tree of the same shape.
        let mut word = Coder::default().encode_graph(Code::KTreeRooted, &graph).expect("a k-tree");
        word.drain(1..4);
        Self::Graph(Coder::default().decode_graph(code, &word).expect("a word"))
    }

    /// Enough different samples that no branch predictor can learn them.
    pub fn many(code: Code, size: usize) -> Vec<Self> {
        (0..250_000u64.div_ceil(size as u64))
            .map(|index| Self::new(code, size, Build::Random, index))
            .collect()
    }

    pub fn encode(&self, coder: &mut Coder, code: Code, word: &mut Vec<u32>) {
        match self {
            Self::Tree(parents) => coder.encode_into(code, parents, word),
            Self::Graph(graph) => coder.encode_graph_into(code, graph, word),
        }
        .expect("the sample is in the class");
    }

    pub fn word(&self, code: Code) -> Vec<u32> {
        let mut word = Vec::new();
        self.encode(&mut Coder::default(), code, &mut word);
        word
    }

    /// Room for what the code decodes.
    pub fn empty(code: Code) -> Self {
        if code.is_for_graphs() { Self::Graph(Graph::default()) } else { Self::Tree(Vec::new()) }
    }

    pub fn decode(&mut self, coder: &mut Coder, code: Code, word: &[u32]) {
        match self {
            Self::Tree(parents) => coder.decode_into(code, word, parents),
            Self::Graph(graph) => coder.decode_graph_into(code, word, graph),
        }
        .expect("the word is a codeword");
    }
}
