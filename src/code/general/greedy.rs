//! Finds edge-disjoint cliques and bipartite cliques that are expected to save bits.
//!
//! A motif grows from a node of high degree. Its *heads* start as that node's neighbours. Each step
//! adds the node that has edges to the most heads, and drops the heads that it misses; the best step is
//! kept. The search has a work budget linear in the edges, so on a large graph it may miss some motifs.

use super::Cells;
use crate::pram::NONE;

/// The work budget is `FREE_STEPS`, plus `STEPS_PER_EDGE` for each edge.
const STEPS_PER_EDGE: usize = 24;
const FREE_STEPS: usize = 1 << 23;
/// One bit in fixed point. Costs are integers, so that every machine makes the same choices.
const BIT: i64 = 256;

/// A bipartite clique, with an edge from each tail to each head. If there are no heads, the tails are a clique.
#[derive(Default)]
pub(super) struct Motif {
    pub tails: Vec<u64>,
    pub heads: Vec<u64>,
}

fn size(tails: usize, heads: usize, is_directed: bool) -> u64 {
    let (tails, heads) = (tails as u64, heads as u64);
    if heads > 0 {
        tails * heads
    } else {
        (tails * tails.saturating_sub(1)) >> u32::from(!is_directed)
    }
}

impl Motif {
    pub(super) fn size(&self, is_directed: bool) -> u64 {
        size(self.tails.len(), self.heads.len(), is_directed)
    }

    pub(super) fn edges(&self, is_directed: bool) -> impl Iterator<Item = [u32; 2]> {
        let is_clique = self.heads.is_empty();
        let heads = if is_clique { &self.tails } else { &self.heads };
        let pairs = self
            .tails
            .iter()
            .flat_map(move |&tail| heads.iter().map(move |&head| [tail as u32, head as u32]));
        pairs.filter(move |[tail, head]| !is_clique || tail < head || is_directed && tail != head)
    }
}

/// The binary logarithm, in units of `1 / BIT`.
fn log2(number: u64) -> i64 {
    let (whole, mut parts) = (number.ilog2(), 0);
    let mut mantissa = number << (63 - whole) >> 33;
    for _ in 0..BIT.ilog2() {
        mantissa = (mantissa * mantissa) >> 30;
        parts = 2 * parts + (mantissa >> 31) as i64;
        mantissa >>= parts & 1;
    }
    i64::from(whole) * BIT + parts
}

/// Adjacency lists of the edges that no motif covers yet.
struct Neighbours {
    spans: Vec<[usize; 2]>,
    entries: Vec<u32>,
}

impl Neighbours {
    fn new(nodes: usize, arcs: impl Iterator<Item = [u32; 2]> + Clone) -> Self {
        let (mut spans, mut total) = (vec![[0; 2]; nodes], 0);
        arcs.clone().for_each(|[from, _]| spans[from as usize][1] += 1);
        spans.iter_mut().for_each(|span| (*span, total) = ([total; 2], total + span[1]));
        let mut entries = vec![0; total];
        for [from, to] in arcs {
            entries[spans[from as usize][1]] = to;
            spans[from as usize][1] += 1;
        }
        Self { spans, entries }
    }

    fn of(&self, node: u32) -> &[u32] {
        let [start, end] = self.spans[node as usize];
        &self.entries[start..end]
    }

    /// Removes all arcs from a node of `from` to a node of `to`, which must be sorted.
    fn remove(&mut self, from: &[u64], to: &[u64]) {
        for &node in from {
            let [start, end] = &mut self.spans[node as usize];
            for place in *start..std::mem::replace(end, *start) {
                self.entries[*end] = self.entries[place];
                *end += usize::from(to.binary_search(&self.entries[place].into()).is_err());
            }
        }
    }
}

struct Search {
    cells: Cells,
    /// What an edge costs outside a motif.
    edge_bits: i64,
    /// The arcs that leave each node, and for a directed graph those that arrive.
    arcs: Vec<Neighbours>,
    steps: usize,
    /// For each node, how many of the current heads it has edges to.
    counts: Vec<u32>,
    candidates: Vec<u32>,
    marks: Vec<u8>,
    tails: Vec<u32>,
    /// The current heads, followed by the dropped ones, the most recently dropped first.
    heads: Vec<u32>,
}

impl Search {
    /// The bits that a motif of this size is expected to save.
    fn gain(&self, tails: usize, heads: usize) -> i64 {
        let cost = |count: usize| {
            let each = log2(self.cells.nodes) - log2(count.max(1) as u64) + 3 * BIT / 2;
            count as i64 * each + log2(count as u64 + 1) + 4 * BIT
        };
        size(tails, heads, self.cells.is_directed) as i64 * self.edge_bits
            - cost(tails)
            - cost(heads)
    }

    /// Keeps those of the first `len` heads that `node` has an arc to and, for a clique, also an
    /// arc from. Returns their number.
    fn narrow(&mut self, node: u32, len: usize, is_clique: bool) -> usize {
        let lists = &self.arcs[..if is_clique { self.arcs.len() } else { 1 }];
        let neighbours = || lists.iter().flat_map(|list| list.of(node));
        neighbours().for_each(|&other| self.marks[other as usize] += 1);
        let mut kept = 0;
        for place in 0..len {
            let head = self.heads[place];
            if usize::from(self.marks[head as usize]) == lists.len() {
                self.heads.swap(kept, place);
                kept += 1;
            } else {
                let arriving = self.arcs[self.arcs.len() - 1].of(head);
                arriving.iter().for_each(|&tail| self.counts[tail as usize] -= 1);
                self.steps += arriving.len();
            }
        }
        neighbours().for_each(|&other| self.marks[other as usize] = 0);
        self.steps += len + lists[0].of(node).len();
        kept
    }

    /// The best motif of one kind that grows from `seed`, with its gain.
    fn grow(&mut self, seed: u32, is_clique: bool) -> Option<(i64, Motif)> {
        self.heads.clear();
        self.heads.extend(self.arcs[0].of(seed));
        self.candidates.clear();
        for &head in &self.heads {
            let arriving = self.arcs[self.arcs.len() - 1].of(head);
            for &tail in arriving {
                self.counts[tail as usize] += 1;
                if self.counts[tail as usize] == 2 && tail != seed {
                    self.candidates.push(tail);
                }
            }
            self.steps += arriving.len();
        }
        self.tails.clear();
        let (mut node, mut len, mut best) = (seed, self.heads.len(), (0, 0, 0));
        while node != NONE {
            self.tails.push(node);
            len = self.narrow(node, len, is_clique);
            let heads = if is_clique { 0 } else { len };
            best = best.max((self.gain(self.tails.len(), heads), self.tails.len(), heads));
            self.candidates.retain(|&other| other != node && self.counts[other as usize] >= 2);
            let choices = if is_clique { &self.heads[..len] } else { &self.candidates };
            node = choices
                .iter()
                .copied()
                .max_by_key(|&other| self.counts[other as usize])
                .unwrap_or(NONE);
            self.steps += self.candidates.len();
        }
        // Drop the remaining heads, which resets all counts to zero.
        while len > 0 {
            len -= 1;
            let arriving = self.arcs[self.arcs.len() - 1].of(self.heads[len]);
            arriving.iter().for_each(|&tail| self.counts[tail as usize] -= 1);
        }
        let sorted = |nodes: &[u32]| {
            let mut nodes: Vec<u64> = nodes.iter().map(|&node| node.into()).collect();
            nodes.sort_unstable();
            nodes
        };
        let (gain, tails, heads) = best;
        (gain > 0).then(|| {
            (
                gain,
                Motif { tails: sorted(&self.tails[..tails]), heads: sorted(&self.heads[..heads]) },
            )
        })
    }

    fn remove(&mut self, Motif { tails, heads }: &Motif) {
        let (heads, last) = (if heads.is_empty() { tails } else { heads }, self.arcs.len() - 1);
        self.arcs[0].remove(tails, heads);
        self.arcs[last].remove(heads, tails);
    }
}

/// Finds the motifs of a graph. `set` has the cells of its edges in increasing order.
pub(super) fn search(cells: Cells, set: &[u64]) -> Vec<Motif> {
    let (nodes, mut motifs) = (cells.nodes as usize, Vec::new());
    if set.len() < 8 {
        return motifs;
    }
    let edges: Vec<[u32; 2]> = cells.edges(set).filter(|edge| edge[0] != edge[1]).collect();
    let (forward, backward) = (edges.iter().copied(), edges.iter().map(|&[from, to]| [to, from]));
    let arcs = if cells.is_directed {
        vec![Neighbours::new(nodes, forward), Neighbours::new(nodes, backward)]
    } else {
        vec![Neighbours::new(nodes, forward.chain(backward))]
    };
    let mut seeds: Vec<u32> =
        (0..nodes as u32).filter(|&node| arcs[0].of(node).len() > 2).collect();
    seeds.sort_by_key(|&node| std::cmp::Reverse(arcs[0].of(node).len()));
    let (candidates, tails, heads) = Default::default();
    let mut search = Search {
        cells,
        edge_bits: log2(cells.count()) - log2(set.len() as u64),
        arcs,
        steps: 0,
        counts: vec![0; nodes],
        candidates,
        marks: vec![0; nodes],
        tails,
        heads,
    };
    for seed in seeds {
        while search.steps < FREE_STEPS + STEPS_PER_EDGE * set.len() {
            let found =
                [true, false].into_iter().filter_map(|is_clique| search.grow(seed, is_clique));
            let Some((_, motif)) = found.max_by_key(|&(gain, _)| gain) else { break };
            search.remove(&motif);
            motifs.push(motif);
        }
    }
    motifs
}
