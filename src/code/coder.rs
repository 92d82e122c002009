//! Runs any code on one tree or graph at a time.

use super::error::{refusal, require};
use super::labeled::{Invalid, Kernels};
use super::table::{GraphScratch, Method};
use super::{Code, Error, Parameters, Relabeling, Settings, Strategy, dandelion, shape};
use crate::model::tree::{self, check_labels, check_size};
use crate::model::{EmbeddingError, Graph, Limits, ROOT, TreeError, validate};
use crate::pram::{memory, step};

/// Encodes and decodes one tree or graph at a time, reusing its scratch memory from call to call.
///
/// Every method takes every code: a tree is a graph, and a graph may be a tree. Children are in the
/// order of their labels. `docs/codes.md` gives each code's cost.
#[derive(Default)]
pub struct Coder {
    settings: Settings,
    kernels: Kernels,
    dandelion: dandelion::Scratch,
    shapes: shape::Scratch,
    graphs: GraphScratch,
    /// A scratch buffer for the relabeling, used when the caller does not ask for it.
    unwanted: Relabeling,
    /// Scratch buffers for converting an input or a result between a graph and a parent array.
    graph: Graph,
    tree: Vec<u32>,
    spare: Vec<u32>,
}

impl std::fmt::Debug for Coder {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Coder")
            .field("strategy", &self.settings.strategy)
            .finish_non_exhaustive()
    }
}

impl Coder {
    /// A coder that follows `strategy`. Parallel work runs in the caller's rayon pool.
    pub fn new(strategy: Strategy) -> Self {
        Self::with_settings(Settings { strategy, ..Settings::default() })
    }

    /// The same coder with these parameters.
    #[must_use]
    pub fn with_parameters(self, parameters: Parameters) -> Self {
        Self { settings: Settings { parameters, ..self.settings }, ..self }
    }

    /// The same coder, refusing any word that expands to more edges than fit in `limits.record_bytes`, at
    /// eight bytes each. Only the words of k-trees, cographs, general graphs and `degrees` can have more edges than symbols.
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { settings: Settings { limits, ..self.settings }, ..self }
    }

    pub(crate) fn with_settings(settings: Settings) -> Self {
        Self { settings, ..Self::default() }
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The codeword of the tree `parents`.
    ///
    /// # Errors
    ///
    /// If `parents` is not a tree, or is outside the code's class. An unrooted code of labeled trees
    /// has no word for a single node.
    pub fn encode(&mut self, code: Code, parents: &[u32]) -> Result<Vec<u32>, Error> {
        let mut word = Vec::new();
        self.encode_into(code, parents, &mut word).map(|()| word)
    }

    /// The parent array of the tree with this codeword. A code that drops all labels numbers the
    /// nodes in preorder.
    ///
    /// # Errors
    ///
    /// If the word is no codeword, or stands for a graph that is no tree.
    pub fn decode(&mut self, code: Code, word: &[u32]) -> Result<Vec<u32>, Error> {
        let mut parents = Vec::new();
        self.decode_into(code, word, &mut parents).map(|()| parents)
    }

    /// The codeword of a graph. A code that needs a rooted tree roots it at the node from which all
    /// directed edges lead away, or else at the last.
    ///
    /// # Errors
    ///
    /// If the graph is outside the code's class.
    pub fn encode_graph(&mut self, code: Code, graph: &Graph) -> Result<Vec<u32>, Error> {
        let mut word = Vec::new();
        self.encode_graph_into(code, graph, &mut word).map(|()| word)
    }

    /// The graph with this codeword. The order of its edges is unspecified. A code of plane maps
    /// gives it its embedding.
    ///
    /// # Errors
    ///
    /// If the word is no codeword.
    pub fn decode_graph(&mut self, code: Code, word: &[u32]) -> Result<Graph, Error> {
        let mut graph = Graph::default();
        self.decode_graph_into(code, word, &mut graph).map(|()| graph)
    }

    /// As [`encode`](Self::encode), into a vector whose memory is reused.
    ///
    /// # Errors
    ///
    /// As [`encode`](Self::encode). The contents of `word` are then unspecified.
    #[inline]
    pub fn encode_into(
        &mut self,
        code: Code,
        parents: &[u32],
        word: &mut Vec<u32>,
    ) -> Result<(), Error> {
        let mut relabeling = std::mem::take(&mut self.unwanted);
        let outcome = self.encode_relabeled(code, parents, word, &mut relabeling);
        self.unwanted = relabeling;
        outcome
    }

    /// Encodes a tree. A code that drops its labels also fills `relabeling`.
    #[inline]
    pub(super) fn encode_relabeled(
        &mut self,
        code: Code,
        parents: &[u32],
        word: &mut Vec<u32>,
        relabeling: &mut Relabeling,
    ) -> Result<(), Error> {
        match code.method() {
            Method::Labels { .. } => {
                memory::resize(word, parents.len().saturating_sub(code.omitted()));
                Ok(self.encode_slice(code, parents, word)?)
            }
            Method::Shape { encode, .. } => {
                check_size(parents.len(), 1)?;
                encode(
                    &mut self.shapes,
                    self.settings.strategy,
                    parents,
                    word,
                    &mut relabeling.order,
                )
            }
            Method::Graph { .. } => self.with_graph(|coder, graph| {
                coder.validate(parents)?;
                graph.set_tree(parents, true);
                coder.encode_graph_relabeled(code, graph, word, relabeling)
            }),
        }
    }

    /// As [`decode`](Self::decode), into a vector whose memory is reused.
    ///
    /// # Errors
    ///
    /// As [`decode`](Self::decode). The contents of `parents` are then unspecified.
    #[inline]
    pub fn decode_into(
        &mut self,
        code: Code,
        word: &[u32],
        parents: &mut Vec<u32>,
    ) -> Result<(), Error> {
        match code.method() {
            Method::Labels { .. } => {
                memory::resize(parents, word.len() + code.omitted());
                Ok(self.decode_slice(code, word, parents)?)
            }
            Method::Shape { decode, .. } => {
                check_bits(if code.has_bits() { word } else { &[] })?;
                check_size(word.len().div_ceil(2), 0)?;
                decode(&mut self.shapes, &self.settings, word, parents)
            }
            Method::Graph { .. } => self.with_graph(|coder, graph| {
                coder.decode_graph_into(code, word, graph)?;
                Ok(graph.to_tree(parents, &mut coder.spare)?)
            }),
        }
    }

    /// As [`encode_graph`](Self::encode_graph), into a vector whose memory is reused.
    ///
    /// # Errors
    ///
    /// As [`encode_graph`](Self::encode_graph). The contents of `word` are then unspecified.
    pub fn encode_graph_into(
        &mut self,
        code: Code,
        graph: &Graph,
        word: &mut Vec<u32>,
    ) -> Result<(), Error> {
        let mut relabeling = std::mem::take(&mut self.unwanted);
        let outcome = self.encode_graph_relabeled(code, graph, word, &mut relabeling);
        self.unwanted = relabeling;
        outcome
    }

    /// Encodes a graph. A code that drops its labels also fills `relabeling`.
    pub(super) fn encode_graph_relabeled(
        &mut self,
        code: Code,
        graph: &Graph,
        word: &mut Vec<u32>,
        relabeling: &mut Relabeling,
    ) -> Result<(), Error> {
        match code.method() {
            Method::Graph { encode, .. } => {
                word.clear();
                encode(&mut self.graphs, &self.settings, graph, word, relabeling)
            }
            _ => self.with_tree(|coder, tree| {
                graph.to_tree(tree, &mut coder.spare)?;
                coder.encode_relabeled(code, tree, word, relabeling)
            }),
        }
    }

    /// As [`decode_graph`](Self::decode_graph), into a graph whose memory is reused.
    ///
    /// # Errors
    ///
    /// As [`decode_graph`](Self::decode_graph). The graph is then empty.
    pub fn decode_graph_into(
        &mut self,
        code: Code,
        word: &[u32],
        graph: &mut Graph,
    ) -> Result<(), Error> {
        let outcome = match code.method() {
            Method::Graph { decode, .. } => check_bits(if code.has_bits() { word } else { &[] })
                .and_then(|()| decode(&mut self.graphs, &self.settings, word, graph)),
            _ => self.with_tree(|coder, tree| {
                coder.decode_into(code, word, tree)?;
                graph.set_tree(tree, true);
                Ok(())
            }),
        };
        outcome.inspect_err(|_| graph.reset(0))
    }

    /// Gives a graph an embedding, unless it has one.
    pub(super) fn embed(&mut self, graph: &mut Graph) -> Result<(), EmbeddingError> {
        self.graphs.plane.embedder.complete(graph)
    }

    fn with_graph<R>(&mut self, job: impl FnOnce(&mut Self, &mut Graph) -> R) -> R {
        let mut graph = std::mem::take(&mut self.graph);
        let result = job(self, &mut graph);
        self.graph = graph;
        result
    }

    fn with_tree<R>(&mut self, job: impl FnOnce(&mut Self, &mut Vec<u32>) -> R) -> R {
        let mut tree = std::mem::take(&mut self.tree);
        let result = job(self, &mut tree);
        self.tree = tree;
        result
    }

    /// Checks that `parents` is a tree, by the fastest method for its size.
    #[inline]
    pub(crate) fn validate(&mut self, parents: &[u32]) -> Result<(), TreeError> {
        if parents.len() <= tree::SMALL {
            return if tree::is_small_tree(parents) { Ok(()) } else { validate(parents) };
        }
        if tree::is_increasing(parents) {
            return Ok(());
        }
        let mut spare = std::mem::take(&mut self.spare);
        memory::resize(&mut spare, parents.len() - 1);
        let outcome = self.encode_slice(Code::fastest(parents.len()), parents, &mut spare);
        self.spare = spare;
        outcome
    }

    /// Encodes with a code of labeled trees, into a `word` that already has the right length.
    #[inline]
    pub(crate) fn encode_slice(
        &mut self,
        code: Code,
        parents: &[u32],
        word: &mut [u32],
    ) -> Result<(), TreeError> {
        check_size(parents.len(), code.omitted())?;
        if parents.len() == 1 {
            return validate(parents);
        }
        let Method::Labels { order: Some(order), .. } = *code.method() else {
            if dandelion::is_parallel(self.settings.strategy, parents.len()) {
                return dandelion::parallel::encode(parents, word)
                    .then_some(())
                    .ok_or_else(|| refusal(parents));
            }
            if !dandelion::validates(parents.len()) {
                self.validate(parents)?;
            }
            return dandelion::encode(&mut self.dandelion, parents, word);
        };
        self.kernels
            .encode(order, self.settings.strategy, parents, word)
            .map_err(|Invalid| refusal(parents))
    }

    #[inline]
    pub(crate) fn decode_slice(
        &mut self,
        code: Code,
        word: &[u32],
        parents: &mut [u32],
    ) -> Result<(), TreeError> {
        check_size(parents.len(), code.omitted())?;
        if let [only] = parents {
            *only = ROOT;
            return Ok(());
        }
        let Method::Labels { order: Some(order), .. } = *code.method() else {
            let is_parallel = dandelion::is_parallel(self.settings.strategy, parents.len());
            return dandelion::decode(&mut self.dandelion, is_parallel, word, parents);
        };
        self.kernels.decode(order, self.settings.strategy, word, parents).map_err(|Invalid| {
            check_labels(word, parents.len()).expect_err("every word in range is a tree")
        })
    }
}

#[inline]
fn check_bits(word: &[u32]) -> Result<(), Error> {
    require(!step::any(word, |symbol, _| symbol > 1), "it has a symbol other than 0 and 1")
}
