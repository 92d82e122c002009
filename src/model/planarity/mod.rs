//! Embeds a graph by the left-right planarity test of de Fraysseix and Rosenstiehl, as Brandes describes it
//! (2009). It allows loops and parallel edges, and uses no recursion.
//!
//! A depth-first search directs the edges. Each back edge must then pass the tree on its left or its
//! right, which [`sides`] decides. The search renumbers nodes and edges in its own order, so the later
//! passes stay in cache. Depths are only ever compared along one path, so depth-first numbers can replace them.

mod arcs;
mod forest;
mod sides;

use super::embedding::{Embedding, EmbeddingError};
use super::graph::{Graph, LARGE};
use crate::pram::scatter::Scatter;
use crate::pram::{NONE, memory, step};
use forest::{Edge, Forest};

#[derive(Default)]
pub(crate) struct Embedder {
    arcs: arcs::Arcs,
    forest: Forest,
    sides: sides::Sides,
    path: Vec<[u32; 2]>,
    /// For each dart, the previous and the next around its node. Dart 2e leaves the source of the forest's edge e.
    rings: Vec<[u32; 2]>,
    /// For each node, the darts beside which back edges from the left and the right arrive.
    arrivals: Vec<[u32; 2]>,
}

impl Embedder {
    /// Gives the graph an embedding, unless it has one.
    pub(crate) fn complete(&mut self, graph: &mut Graph) -> Result<(), EmbeddingError> {
        if graph.is_embedded() {
            return Ok(());
        }
        self.embed(graph.nodes, &graph.edges, &mut graph.embedding)
    }

    /// Writes a plane embedding to `out`. If the graph is not planar, `out` is left unchanged.
    pub(crate) fn embed(
        &mut self,
        nodes: usize,
        edges: &[[u32; 2]],
        out: &mut Embedding,
    ) -> Result<(), EmbeddingError> {
        self.arcs.build(nodes, edges);
        self.direct();
        self.forest.sort();
        if !self.sides.choose(&self.forest, &mut self.path) {
            return Err(EmbeddingError::NotPlanar);
        }
        self.link_leaving();
        self.link_arriving();
        self.write(edges, out);
        Ok(())
    }

    /// Directs the edges by a depth-first search, and computes their lowpoints.
    fn direct(&mut self) {
        let (arcs::Arcs { nodes, list: arcs, .. }, Forest { edges, entries, .. }) =
            (&mut self.arcs, &mut self.forest);
        memory::clear_for(edges, arcs.len() / 2 + 1);
        edges.push(Edge::default());
        memory::clear_for(entries, nodes.len());
        self.path.clear();
        for root in 0..nodes.len() {
            let [NONE, start, end] = nodes[root] else { continue };
            let (mut source, mut rest) = (entries.len() as u32, start..end);
            nodes[root][0] = source;
            entries.push(0);
            loop {
                let entry = entries[source as usize] as usize;
                let Some(place) = rest.next() else {
                    let Some([start, end]) = self.path.pop() else { break };
                    let done = edges[entry];
                    (source, rest) = (done.source, start..end);
                    edges[entries[source as usize] as usize].absorb(done);
                    continue;
                };
                let arc = arcs[place as usize];
                let (state, dart) = (&mut nodes[(arc >> 32) as usize], arc as u32);
                let mut edge =
                    Edge { source, target: state[0], dart, low: source, second_low: source };
                if let [NONE, start, end] = *state {
                    (edge.target, state[0]) = (entries.len() as u32, entries.len() as u32);
                    entries.push(edges.len() as u32);
                    edges.push(edge);
                    self.path.push([rest.start, rest.end]);
                    (source, rest) = (edge.target, start..end);
                    if nodes.len() >= LARGE / 4 {
                        // Prefetch the neighbours' lists: the search visits one of them next, and the others soon.
                        for &arc in arcs[start as usize..end as usize].iter().take(8) {
                            let [_, start, end] = nodes[(arc >> 32) as usize];
                            memory::prefetch(arcs, start as usize);
                            memory::prefetch(arcs, end as usize - 1);
                        }
                    }
                } else if edge.target < source && dart != edges[entry].dart ^ 1 {
                    edge.low = edge.target;
                    edges.push(edge);
                    edges[entry].absorb(edge);
                }
            }
        }
    }

    /// Links each node's outgoing edges into a ring from left to right, after the edge from its parent.
    fn link_leaving(&mut self) {
        let Forest { edges, entries, starts, leaving } = &mut self.forest;
        memory::resize(&mut self.rings, 2 * edges.len());
        for (&entry, span) in entries.iter().zip(starts.windows(2)) {
            let own = &mut leaving[span[0] as usize..span[1] as usize];
            for (place, edge) in (0..).zip(own.iter_mut()) {
                let is_left = self.sides.is_left(*edge as u32);
                let rank: u64 = if is_left { (1 << 31) - 1 - place } else { (1 << 31) + place };
                *edge = rank << 32 | u64::from(*edge as u32);
            }
            own.sort_unstable();
            let into = (entry != 0).then_some(2 * entry + 1);
            let darts = into.into_iter().chain(own.iter().map(|&edge| 2 * edge as u32));
            let Some(mut before) = darts.clone().next_back() else { continue };
            for dart in darts {
                (self.rings[before as usize][1], self.rings[dart as usize][0]) = (dart, before);
                before = dart;
            }
        }
    }

    /// Inserts each back edge into its target's ring, beside the tree edge whose subtree it returns from.
    fn link_arriving(&mut self) {
        let Self { forest, sides, rings, arrivals, path, .. } = self;
        memory::resize(arrivals, forest.entries.len());
        forest.walk(path, |number, _| {
            let edge = &forest.edges[number as usize];
            if edge.is_in_tree() {
                arrivals[edge.source as usize] = [2 * number; 2];
                return true;
            }
            let (dart, [left, right]) = (2 * number + 1, &mut arrivals[edge.target as usize]);
            let before = if sides.is_left(number) {
                rings[std::mem::replace(left, dart) as usize][0]
            } else {
                *right
            };
            let after = std::mem::replace(&mut rings[before as usize][1], dart);
            (rings[dart as usize], rings[after as usize][0]) = ([before, after], dart);
            true
        });
    }

    /// Translates the rings to the input graph's darts, and inserts the loops, which the search has skipped.
    fn write(&self, edges: &[[u32; 2]], Embedding { next, first }: &mut Embedding) {
        let original = |dart: u32| self.forest.edges[dart as usize / 2].dart ^ (dart & 1);
        memory::resize(next, 2 * edges.len());
        let cells = Scatter::new(next);
        step::blocks(self.rings.len() - 2, |darts| {
            cells.write_all(darts.len(), |index| {
                let dart = darts.start + 2 + index;
                (original(dart as u32), original(self.rings[dart][1]))
            });
        });
        memory::resize(first, self.arcs.nodes.len());
        step::fill(first, |node| {
            let [_, start, end] = self.arcs.nodes[node];
            let mut own = self.arcs.list[start as usize..end as usize].iter();
            own.find(|&&arc| arc >> 32 != node as u64).map_or(NONE, |&arc| arc as u32)
        });
        for (dart, edge) in (0..).step_by(2).zip(edges).filter(|(_, edge)| edge[0] == edge[1]) {
            let first = &mut first[edge[0] as usize];
            next[dart as usize] = dart + 1;
            next[dart as usize + 1] = match *first {
                NONE => dart,
                before => std::mem::replace(&mut next[before as usize], dart),
            };
            *first = if *first == NONE { dart } else { *first };
        }
    }
}
