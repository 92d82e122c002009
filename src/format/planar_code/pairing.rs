//! Pairs the two entries of each edge in the adjacency lists, which parallel edges and loops make ambiguous.
//!
//! Once the edges of a spanning tree are paired, a walk around the tree meets the other edges nested
//! like brackets, or else the lists are not a plane map. Without loops they can nest in only one way.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use crate::model::Graph;
use crate::pram::NONE;

/// The adjacency lists of all nodes, concatenated in `heads`. A *place* is an index into `heads`.
#[derive(Default)]
pub(super) struct Lists {
    /// The place at which each node's list starts, followed by the end of the last list.
    pub starts: Vec<u32>,
    pub heads: Vec<u32>,
    /// The place of the same edge at its other end.
    pub twins: Vec<u32>,
    origins: Vec<u32>,
    is_reached: Vec<bool>,
    queue: BinaryHeap<Reverse<u32>>,
    roots: Vec<u32>,
    open: Vec<u32>,
}

impl Lists {
    pub(super) fn clear(&mut self) {
        self.heads.clear();
        self.starts.clear();
        self.starts.push(0);
    }

    fn nodes(&self) -> u32 {
        self.starts.len() as u32 - 1
    }

    pub(super) fn span(&self, node: u32) -> Range<u32> {
        self.starts[node as usize]..self.starts[node as usize + 1]
    }

    fn head(&self, place: u32) -> u32 {
        self.heads[place as usize]
    }

    fn after(&self, place: u32) -> u32 {
        let span = self.span(self.origins[place as usize]);
        if place + 1 == span.end { span.start } else { place + 1 }
    }

    /// Grows a spanning forest, always scanning the least reached node next. `join` is called for each
    /// place that leads to a new node, and returns its twin to add that edge to the forest.
    pub(super) fn span_forest(&mut self, mut join: impl FnMut(&mut Self, u32, u32) -> Option<u32>) {
        let nodes = self.nodes();
        self.is_reached.clear();
        self.is_reached.resize(nodes as usize, false);
        self.roots.clear();
        for root in 0..nodes {
            if !std::mem::replace(&mut self.is_reached[root as usize], true) {
                self.roots.push(root);
                self.queue.push(Reverse(root));
            }
            while let Some(Reverse(node)) = self.queue.pop() {
                for place in self.span(node) {
                    let head = self.head(place);
                    if !self.is_reached[head as usize]
                        && let Some(twin) = join(self, node, place)
                    {
                        (self.twins[place as usize], self.twins[twin as usize]) = (twin, place);
                        self.is_reached[head as usize] = true;
                        self.queue.push(Reverse(head));
                    }
                }
            }
        }
    }

    /// The places of `node` in the list that `place` leads to.
    pub(super) fn back(&self, node: u32, place: u32) -> impl Iterator<Item = u32> {
        self.span(self.head(place)).filter(move |&twin| self.head(twin) == node)
    }

    /// Pairs a spanning forest's edges by `join`, and the rest by nesting. Returns whether all were paired.
    fn nests_around(&mut self, join: impl FnMut(&mut Self, u32, u32) -> Option<u32>) -> bool {
        self.twins.clear();
        self.twins.resize(self.heads.len(), NONE);
        self.span_forest(join);
        self.open.clear();
        for root in 0..self.roots.len() {
            let span = self.span(self.roots[root]);
            let mut next = span.clone().next();
            while let Some(mut place) = next {
                let ends = (self.head(place), self.origins[place as usize]);
                let closes = |top: &mut u32| {
                    (self.origins[*top as usize], self.heads[*top as usize]) == ends
                };
                if self.twins[place as usize] != NONE {
                    place = self.twins[place as usize];
                } else if let Some(twin) = self.open.pop_if(closes) {
                    (self.twins[place as usize], self.twins[twin as usize]) = (twin, place);
                } else {
                    self.open.push(place);
                }
                next = Some(self.after(place)).filter(|&after| after != span.start);
            }
            if !self.open.is_empty() {
                return false;
            }
        }
        true
    }

    /// Pairs the entries and builds the plane map in `graph`, or says why the lists are not one.
    pub(super) fn pair(&mut self, graph: &mut Graph) -> Result<(), String> {
        let mut origins = std::mem::take(&mut self.origins);
        origins.clear();
        (0..self.nodes()).for_each(|node| origins.extend(self.span(node).map(|_| node)));
        self.origins = origins;
        // In plantri's output, the first entries of a node and of its least neighbour are one edge.
        let mut is_symmetric = true;
        let by_convention = self.nests_around(|lists, node, place| {
            is_symmetric.then(|| lists.back(node, place).next()).flatten().or_else(|| {
                is_symmetric = false;
                None
            })
        });
        if !by_convention {
            self.check_symmetry()?;
            let [opens, closes] = self.sole_runs();
            let join = |lists: &mut Self, node: u32, place: u32| {
                opens[place as usize]
                    .then(|| lists.back(node, place).find(|&twin| closes[twin as usize]))?
            };
            if !self.nests_around(join) {
                return Err("the edges cross in this order around the nodes".into());
            }
        }
        self.build(graph);
        Ok(())
    }

    #[cold]
    fn check_symmetry(&self) -> Result<(), String> {
        let arcs = || self.origins.iter().zip(&self.heads);
        let mut signed: Vec<_> =
            arcs().map(|(&from, &to)| (from.min(to), from.max(to), from > to)).collect();
        signed.sort_unstable();
        for same in signed.chunk_by(|one, next| (one.0, one.1) == (next.0, next.1)) {
            let (lesser, greater, down) =
                (same[0].0 + 1, same[0].1 + 1, same.iter().filter(|arc| arc.2).count());
            if lesser == greater && same.len() % 2 == 1 {
                return Err(format!("a loop at node {lesser} has only one end"));
            }
            if lesser != greater && 2 * down != same.len() {
                return Err(format!(
                    "nodes {lesser} and {greater} do not list each other equally often"
                ));
            }
        }
        Ok(())
    }

    /// For each place, its biconnected block, named by a node; [`NONE`] for a loop.
    fn blocks(&self) -> Vec<u32> {
        // `numbers` has each node's depth-first number; `tree` has, for each number, its parent's and its lowpoint.
        let (mut numbers, mut tree) = (vec![NONE; self.nodes() as usize], Vec::<[u32; 2]>::new());
        let mut path = Vec::new();
        for root in 0..self.nodes() {
            let mut entered = Some(root).filter(|_| numbers[root as usize] == NONE);
            loop {
                if let Some(node) = entered.take() {
                    numbers[node as usize] = tree.len() as u32;
                    tree.push([path.last().map_or(0, |(above, _)| *above), tree.len() as u32]);
                    path.push((numbers[node as usize], self.span(node)));
                }
                let Some((own, rest)) = path.last_mut() else { break };
                let (own, [parent, low]) = (*own as usize, tree[*own as usize]);
                match rest.next().map(|place| self.head(place)) {
                    Some(head) if numbers[head as usize] == NONE => entered = Some(head),
                    Some(head) => tree[own][1] = low.min(numbers[head as usize]),
                    None => {
                        path.pop();
                        tree[parent as usize][1] = tree[parent as usize][1].min(low);
                    }
                }
            }
        }
        let mut blocks = Vec::with_capacity(tree.len());
        for (own, &[parent, low]) in (0..).zip(&tree) {
            blocks.push(if low >= parent { own } else { blocks[parent as usize] });
        }
        let block = |(&from, &to): (&u32, &u32)| {
            let deeper = numbers[from as usize].max(numbers[to as usize]);
            if from == to { NONE } else { blocks[deeper as usize] }
        };
        self.origins.iter().zip(&self.heads).map(block).collect()
    }

    /// A *run* is a group of parallel edges with no other edge of their block between them. Its first
    /// edge at one node is its last at the other. This marks those firsts and lasts for each pair of
    /// nodes joined by exactly one run. In a plane map, such pairs suffice for a spanning tree.
    #[cold]
    fn sole_runs(&self) -> [Vec<bool>; 2] {
        let (blocks, nodes) = (self.blocks(), self.nodes() as usize);
        let [mut opens, mut closes] = [0; 2].map(|_| vec![false; self.heads.len()]);
        let (mut last, mut runs) = (vec![NONE; nodes], vec![0; nodes]);
        for node in 0..self.nodes() {
            let own = || self.span(node).filter(|&place| blocks[place as usize] != NONE);
            for place in own() {
                (last[blocks[place as usize] as usize], runs[self.head(place) as usize]) =
                    (place, 0);
            }
            for place in own() {
                let before = std::mem::replace(&mut last[blocks[place as usize] as usize], place);
                if self.head(before) != self.head(place) {
                    (opens[place as usize], closes[before as usize]) = (true, true);
                    runs[self.head(place) as usize] += 1;
                }
            }
            for place in own().map(|place| place as usize) {
                // If the block consists of these parallel edges alone, any rotation of them is valid.
                let runs = runs[self.heads[place] as usize];
                opens[place] = runs == 0 || runs == 1 && opens[place];
                closes[place] |= runs == 0;
            }
        }
        [opens, closes]
    }

    fn build(&mut self, graph: &mut Graph) {
        graph.reset(self.nodes() as usize);
        // Overwrite each entry of `twins` with the number of its dart.
        for place in 0..self.heads.len() {
            let twin = self.twins[place] as usize;
            self.twins[place] = if twin < place {
                self.twins[twin] + 1
            } else {
                graph.edges.push([self.origins[place], self.heads[place]]);
                2 * graph.edges.len() as u32 - 2
            };
        }
        graph.embedding.next.resize(self.heads.len(), 0);
        for span in (0..self.nodes()).map(|node| self.span(node)) {
            let darts = &self.twins[span.start as usize..span.end as usize];
            graph.embedding.first.push(darts.first().copied().unwrap_or(NONE));
            for (&dart, &after) in darts.iter().zip(darts.iter().cycle().skip(1)) {
                graph.embedding.next[dart as usize] = after;
            }
        }
    }
}
