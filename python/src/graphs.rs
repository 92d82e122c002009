//! Codes one graph at a time, and ranks one tree.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use treecode::code::{self, BigUint, Coder, Parameters, Terminals};
use treecode::model::Graph;

use crate::batch::code_named;
use crate::{Labels, errors, labels, pool};

/// The parameters of the codes, from a dictionary that has at least these keys.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct GivenParameters {
    pub terminals: Option<(u32, u32)>,
    pub root_clique: Option<Vec<u32>>,
    pub base_size: Option<usize>,
    pub dandelion: Option<(u32, u32)>,
}

impl From<GivenParameters> for Parameters {
    fn from(
        GivenParameters { terminals, root_clique, base_size, dandelion }: GivenParameters,
    ) -> Self {
        let mut parameters = Self::default();
        parameters.terminals =
            terminals.map_or(Terminals::First, |(source, sink)| Terminals::Nodes(source, sink));
        (parameters.root_clique, parameters.base_size, parameters.dandelion) =
            (root_clique, base_size, dandelion);
        parameters
    }
}

#[pyfunction]
pub fn encode_graph<'py>(
    graph: (usize, PyReadonlyArray1<'py, u32>, bool),
    graph_labels: [PyReadonlyArray1<'py, u32>; 2],
    code: &str,
    given: GivenParameters,
    threads: Option<usize>,
) -> PyResult<Labels<'py>> {
    let (nodes, ends, is_directed) = graph;
    let (py, code, edges) = (ends.py(), code_named(code)?, ends.as_slice()?.as_chunks().0.to_vec());
    let (node_labels, edge_labels) =
        (graph_labels[0].as_slice()?.into(), graph_labels[1].as_slice()?.into());
    let graph =
        Graph::new(nodes, edges).and_then(|graph| graph.with_labels(node_labels, edge_labels));
    let graph = graph.map_err(|error| PyValueError::new_err(error.to_string()))?;
    let graph = if is_directed { graph.directed() } else { graph };
    let mut coder = Coder::default().with_parameters(given.into());
    let word = pool::run(py, threads, |_| coder.encode_graph(code, &graph))?;
    word.map(|word| labels(py, word)).map_err(|error| errors::of_code(py, 0, &error, false))
}

/// A graph for Python: the number of nodes, the two ends of each edge, and whether the edges are directed.
pub type FlatGraph<'py> = (usize, Labels<'py>, bool);

pub fn flat<'py>(py: Python<'py>, graph: &Graph) -> FlatGraph<'py> {
    (graph.nodes(), labels(py, graph.edges().as_flattened().into()), graph.is_directed())
}

#[pyfunction]
pub fn decode_graph<'py>(
    word: PyReadonlyArray1<'py, u32>,
    code: &str,
    threads: Option<usize>,
) -> PyResult<(FlatGraph<'py>, [Bound<'py, PyArray1<u32>>; 2])> {
    let (py, code, word) = (word.py(), code_named(code)?, word.as_slice()?);
    let graph = pool::run(py, threads, |_| Coder::default().decode_graph(code, word))?;
    let graph = graph.map_err(|error| errors::of_code(py, 0, &error, true))?;
    Ok((
        flat(py, &graph),
        [graph.node_labels(), graph.edge_labels()].map(|labels| PyArray1::from_slice(py, labels)),
    ))
}

/// The rank of a tree as bytes, the lowest first.
#[pyfunction]
pub fn rank(parents: PyReadonlyArray1<'_, u32>) -> PyResult<Vec<u8>> {
    let (py, parents) = (parents.py(), parents.as_slice()?);
    let rank = py.detach(|| code::rank(parents));
    rank.map(|rank| rank.to_bytes_le()).map_err(|error| errors::of_code(py, 0, &error, false))
}

#[pyfunction]
pub fn unrank<'py>(py: Python<'py>, nodes: usize, rank: &[u8]) -> PyResult<Labels<'py>> {
    let parents = py.detach(|| code::unrank(nodes, &BigUint::from_bytes_le(rank)));
    parents.map(|parents| labels(py, parents)).map_err(|error| errors::of_code(py, 0, &error, true))
}
