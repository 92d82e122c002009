//! Recognises cographs by merging twins.
//!
//! Two nodes are twins if they have the same neighbours apart from each other, and a graph is a
//! cograph if merging twins leaves one node. Each node gets a random weight, and a neighbourhood is
//! hashed as the sum of its weights. A merged node weighs as much as its parts, so no other node's
//! hash changes, and one pass over the edges is enough. The result is then checked against every
//! edge, so a hash collision costs only a retry. All this takes O(n + m log n) time.

use super::open_table::OpenTable;
use crate::model::graph::{AHEAD, LARGE};
use crate::model::{Graph, ROOT, Random};
use crate::pram::memory;

/// A set of merged nodes. Each node outside it is adjacent to all of them or to none.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Module {
    weight: u64,
    neighbourhood: u64,
    size: u32,
    /// Its root in the tree of merges.
    top: u32,
    /// The union-find parent, and the merge that set it. Union by size keeps these chains short.
    leader: u32,
    merge: u32,
}

impl Module {
    /// The hashes of its open and closed neighbourhoods. Non-adjacent twins share the first, adjacent twins the second.
    fn keys(&self) -> [u64; 2] {
        [self.neighbourhood, self.neighbourhood.wrapping_add(self.weight)]
    }
}

#[derive(Default)]
pub(super) struct Cotree {
    modules: Vec<Module>,
    /// The modules by their keys. An entry may be out of date.
    by_keys: OpenTable,
    /// For each node and then each merge: its parent in the tree of merges, and whether it is a join.
    above: Vec<u32>,
    is_join: Vec<bool>,
    /// The number of edges that the joins so far imply.
    implied: u64,
}

/// A hash collision made this attempt fail. The caller retries with another seed.
pub(super) struct Collision;

impl Cotree {
    /// Merges the nodes of the subgraph that `is_in` induces; returns whether one is left.
    fn merge_twins(&mut self, graph: &Graph, seed: u64, is_in: impl Fn(u32) -> bool) -> bool {
        let mut random = Random::new(seed, 0);
        memory::resize(&mut self.modules, graph.nodes);
        for (module, node) in self.modules.iter_mut().zip(0..) {
            let weight = if is_in(node) { random.word() } else { 0 };
            *module =
                Module { weight, neighbourhood: 0, size: 1, top: node, leader: node, merge: ROOT };
        }
        for (index, &[one, other]) in graph.edges.iter().enumerate() {
            self.prefetch_ends(graph, index + AHEAD);
            for (node, neighbour) in [(one, other), (other, one)] {
                let weight = self.modules[neighbour as usize].weight;
                let sum = &mut self.modules[node as usize].neighbourhood;
                *sum = sum.wrapping_add(weight);
            }
        }
        self.by_keys.reset(2 * graph.nodes);
        memory::clear_for(&mut self.above, 2 * graph.nodes);
        self.above.resize(graph.nodes, ROOT);
        self.is_join.clear();
        self.is_join.resize(graph.nodes, false);
        self.implied = 0;
        let mut left = 0;
        for mut node in (0..graph.nodes as u32).filter(|&node| is_in(node)) {
            if graph.nodes >= LARGE / 4 {
                self.prefetch_twins(node as usize);
            }
            left += 1;
            while let Some((twin, is_join)) = self.twin_of(node) {
                (node, left) = (self.merge(twin, node, is_join), left - 1);
            }
            for key in self.modules[node as usize].keys() {
                let is_spent = |held| held == node || self.modules[held as usize].merge != ROOT;
                self.by_keys.set(self.by_keys.find(key, is_spent), node);
            }
        }
        left <= 1
    }

    fn twin_of(&self, node: u32) -> Option<(u32, bool)> {
        let keys = self.modules[node as usize].keys();
        (0..2).find_map(|side| {
            let is_twin = |held: u32| {
                let module = &self.modules[held as usize];
                held != node && module.merge == ROOT && module.keys()[side] == keys[side]
            };
            Some((self.by_keys.find(keys[side], is_twin).number?, side == 1))
        })
    }

    fn prefetch_ends(&self, graph: &Graph, edge: usize) {
        let ends = graph.edges.get(edge).into_iter().flatten();
        ends.for_each(|&end| memory::prefetch(&self.modules, end as usize));
    }

    fn prefetch_twins(&self, node: usize) {
        let keys = |node: usize| self.modules.get(node).into_iter().flat_map(Module::keys);
        keys(node + AHEAD / 2).for_each(|key| self.by_keys.prefetch(key));
        for key in keys(node + AHEAD / 4) {
            let held = self.by_keys.peek(key) as usize;
            memory::prefetch(&self.modules, held.min(self.modules.len()));
            memory::prefetch(&self.above, held.min(self.modules.len()));
        }
    }

    /// Merges two twins, and returns the node that represents both.
    fn merge(&mut self, twin: u32, node: u32, is_join: bool) -> u32 {
        let [one, other] = [twin, node].map(|node| self.modules[node as usize]);
        let merge = self.above.len() as u32;
        (self.above[one.top as usize], self.above[other.top as usize]) = (merge, merge);
        self.above.push(ROOT);
        self.is_join.push(is_join);
        self.implied += u64::from(is_join) * u64::from(one.size) * u64::from(other.size);
        let (leader, follower) = if one.size >= other.size { (twin, node) } else { (node, twin) };
        self.modules[follower as usize] = Module { leader, merge, ..one };
        self.modules[leader as usize] = Module {
            weight: one.weight.wrapping_add(other.weight),
            neighbourhood: one.neighbourhood.wrapping_sub(if is_join { other.weight } else { 0 }),
            size: one.size + other.size,
            top: merge,
            leader,
            merge: ROOT,
        };
        leader
    }

    /// Whether the merges imply this edge, that is, whether the merge that united its ends was a join.
    fn implies(&self, [mut one, mut other]: [u32; 2]) -> bool {
        let mut last = 0;
        while one != other {
            let [first, second] = [one, other].map(|node| &self.modules[node as usize]);
            let earlier = first.merge < second.merge;
            last = first.merge.min(second.merge);
            (one, other) = if earlier { (first.leader, other) } else { (one, second.leader) };
        }
        self.is_join[last as usize]
    }

    /// If a simple, non-empty graph is a cograph, fills `parents` with its cotree, whose leaves are the graph's nodes,
    /// and returns whether the root is a join. A cotree is verified, but `None` may be due to a hash collision.
    pub(super) fn build(
        &mut self,
        graph: &Graph,
        seed: u64,
        parents: &mut Vec<u32>,
    ) -> Result<Option<bool>, Collision> {
        if !self.merge_twins(graph, seed, |_| true) {
            return Ok(None);
        }
        let is_implied = |(index, &edge): (usize, &[u32; 2])| {
            self.prefetch_ends(graph, index + AHEAD);
            self.implies(edge)
        };
        if self.implied != graph.edges.len() as u64
            || !graph.edges.iter().enumerate().all(is_implied)
        {
            return Err(Collision);
        }
        // A join under a join, or a union under a union, is contracted into its parent.
        let is_own_node = |merge: usize, above: u32| {
            merge < graph.nodes
                || above == ROOT
                || self.is_join[above as usize] != self.is_join[merge]
        };
        let mut next = self
            .above
            .iter()
            .enumerate()
            .filter(|&(merge, &above)| is_own_node(merge, above))
            .count();
        memory::reset(parents, next, ROOT);
        for merge in (0..self.above.len()).rev() {
            let above = self.above[merge];
            let parent = self.above.get(above as usize).map_or(ROOT, |&number| number);
            // From here on, `above[merge]` holds the merge's node number in the cotree.
            self.above[merge] = if is_own_node(merge, above) {
                next -= 1;
                parents[next] = parent;
                next as u32
            } else {
                parent
            };
        }
        Ok(self.is_join.last().copied())
    }

    /// Four nodes that induce a path, in its order, in a graph that [`build`](Self::build) refused.
    ///
    /// A binary search finds the shortest prefix of the nodes that is no cograph. Its last node
    /// lies on such a path. Each further search keeps the nodes found so far, and finds one more.
    pub(super) fn induced_path(&mut self, graph: &Graph, seed: u64) -> Result<[u32; 4], Collision> {
        let (mut found, mut high) = ([ROOT; 4], graph.nodes as u32);
        for index in 0..4 {
            let mut low = 0;
            while high - low > 1 {
                let middle = low.midpoint(high);
                let is_in = |node: u32| node < middle || found.contains(&node);
                if self.merge_twins(graph, seed, is_in) { low = middle } else { high = middle }
            }
            (found[index], high) = (low, low);
        }
        let among: Vec<_> =
            graph.edges.iter().filter(|edge| edge.iter().all(|end| found.contains(end))).collect();
        let step = |from: u32, back: u32| {
            let mut ends = among
                .iter()
                .filter(|edge| edge.contains(&from))
                .map(|edge| edge[0] ^ edge[1] ^ from);
            ends.find(|&end| end != back).filter(|_| ends.all(|end| end == back))
        };
        let path_from = |first: u32| {
            let second = step(first, ROOT)?;
            let third = step(second, first)?;
            Some([first, second, third, step(third, second)?]).filter(|_| among.len() == 3)
        };
        found.into_iter().rev().find_map(path_from).ok_or(Collision)
    }
}
