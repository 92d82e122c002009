//! Converts between a k-tree, rooted at its last k nodes, and its characteristic tree.
//!
//! Each other node v was attached to a clique K(v). Its parent p is the member of K(v) that was
//! added last. The edge's label is the position, from 1, of the one member of K(p) that K(v) lacks.

use crate::code::Error;
use crate::model::Graph;
use crate::model::graph::{AHEAD, Incidence, LARGE};
use crate::pram::{EulerTour, NONE, memory, step};

#[derive(Default)]
pub(super) struct Scratch {
    edges: Vec<[u32; 2]>,
    neighbours: Incidence,
    degrees: Vec<u32>,
    queue: Vec<u32>,
    /// When each node was deleted.
    times: Vec<u32>,
    /// K(v) in increasing order, for each v.
    cliques: Vec<u32>,
}

impl Scratch {
    /// Fills `links` with the characteristic tree of the graph relabeled by `forward`. Fails if it is no such k-tree.
    pub(super) fn find(
        &mut self,
        graph: &Graph,
        k: usize,
        [forward, back]: [&[u32]; 2],
        links: &mut Vec<[u32; 2]>,
    ) -> Result<(), Error> {
        let (nodes, others) = (graph.nodes, graph.nodes - k);
        let refusal = |reason: String, witnesses: &[u32]| {
            let witnesses: Vec<u32> = witnesses.iter().map(|&node| back[node as usize]).collect();
            Error::outside(reason, &witnesses)
        };
        let no_ktree = |reason: &str, witnesses: &[u32]| {
            refusal(format!("the graph is not a {k}-tree: {reason}"), witnesses)
        };
        memory::resize(&mut self.edges, graph.edges.len());
        for (own, edge) in self.edges.iter_mut().zip(&graph.edges) {
            *own = edge.map(|end| forward[end as usize]);
        }
        self.neighbours.build_neighbours(nodes, &self.edges);
        if let Some(apart) = self.gap_in_root(nodes, others) {
            return Err(refusal(
                format!(
                    "the graph is not a {k}-tree with that root: nodes @ and @ of the root are not adjacent"
                ),
                &apart,
            ));
        }
        self.peel(nodes, k).map_err(|node| {
            no_ktree(
                &format!("deleting nodes of degree {k} leaves node @ with another degree"),
                &[node],
            )
        })?;

        // Visiting the nodes in increasing order leaves every clique sorted. A spare cell in each avoids a branch.
        let (cliques, ends) =
            (memory::scratch(&mut self.cliques, nodes * (k + 1)), &mut self.degrees);
        ends.iter_mut().zip((0..).step_by(k + 1)).for_each(|(end, start)| *end = start);
        let (is_large, mut ahead) = (nodes >= LARGE, self.neighbours.entries().iter().skip(AHEAD));
        for (node, &time) in self.times.iter().enumerate() {
            for &neighbour in self.neighbours.of(node) {
                if is_large && let Some(&later) = ahead.next() {
                    memory::prefetch(ends, later as usize);
                    memory::prefetch(&self.times, later as usize);
                    memory::prefetch(cliques, later as usize * (k + 1));
                }
                let end = &mut ends[neighbour as usize];
                cliques[*end as usize] = node as u32;
                *end += u32::from(self.times[neighbour as usize] < time);
            }
        }
        memory::clear_for(links, nodes);
        links.push([0, 0]);
        for node in 0..others {
            for &member in cliques
                .get((node + AHEAD / 4) * (k + 1)..)
                .filter(|_| is_large)
                .into_iter()
                .flatten()
                .take(k)
            {
                memory::prefetch(&self.times, member as usize);
                memory::prefetch(cliques, member as usize * (k + 1));
            }
            let own = &cliques[node * (k + 1)..ends[node] as usize];
            let timed = own
                .iter()
                .map(|&member| u64::from(self.times[member as usize]) << 32 | u64::from(member));
            let parent = timed.min().unwrap_or(u64::MAX) as u32;
            if own.len() != k || !own.is_sorted_by(|one, next| one < next) {
                return Err(no_ktree("node @ has a loop or parallel edges", &[node as u32]));
            }
            if parent as usize >= others {
                links.push([0, 0]);
                continue;
            }
            let dropped = dropped_place(own, parent, &cliques[parent as usize * (k + 1)..][..k])
                .map_err(|stranger| {
                    no_ktree(
                        "node @ becomes a leaf, but its neighbours @ and @ are not adjacent",
                        &[node as u32, parent, stranger],
                    )
                })?;
            links.push([parent + 1, dropped as u32 + 1]);
        }
        Ok(())
    }

    /// Two nodes of the root that are not adjacent.
    fn gap_in_root(&mut self, nodes: usize, others: usize) -> Option<[u32; 2]> {
        memory::reset(&mut self.times, nodes, u32::MAX);
        (others..nodes).find_map(|node| {
            self.neighbours
                .of(node)
                .iter()
                .for_each(|&other| self.times[other as usize] = node as u32);
            let other = (node + 1..nodes).find(|&other| self.times[other] != node as u32)?;
            Some([node as u32, other as u32])
        })
    }

    /// Deletes nodes of degree k until only the root clique is left. Fails with a node that cannot be deleted.
    fn peel(&mut self, nodes: usize, k: usize) -> Result<(), u32> {
        let (others, k) = (nodes - k, k as u32);
        let queue = memory::scratch(&mut self.queue, nodes);
        self.times.fill(u32::MAX);
        memory::resize(&mut self.degrees, nodes);
        self.degrees.clear();
        self.degrees.extend((0..others).map(|node| self.neighbours.of(node).len() as u32));
        let mut tail = 0;
        for (node, &degree) in (0..).zip(&self.degrees) {
            queue[tail] = node;
            tail += usize::from(degree == k);
        }
        self.degrees.resize(nodes, u32::MAX);
        for head in 0..others {
            if head == tail {
                return Err(
                    self.times.iter().position(|&time| time == u32::MAX).unwrap_or(0) as u32
                );
            }
            let leaf = queue[head];
            if self.degrees[leaf as usize] != k {
                return Err(leaf);
            }
            self.times[leaf as usize] = head as u32;
            if nodes >= LARGE {
                // Prefetch further down the queue if it is long. Otherwise the next nodes are among the neighbours.
                if head + AHEAD < tail {
                    self.neighbours.prefetch(queue[head + AHEAD] as usize);
                    let soon = self.neighbours.of(queue[head + AHEAD / 4] as usize);
                    soon.iter().for_each(|&node| memory::prefetch(&self.degrees, node as usize));
                } else {
                    for &node in self.neighbours.of(leaf as usize) {
                        self.neighbours.prefetch(node as usize);
                        memory::prefetch(&self.times, node as usize);
                    }
                }
            }
            for &neighbour in self.neighbours.of(leaf as usize) {
                let degree = &mut self.degrees[neighbour as usize];
                *degree -= 1;
                queue[tail] = neighbour;
                tail += usize::from(*degree == k);
            }
        }
        Ok(())
    }

    /// Fills the front of the queue with all nodes of the tree except the root, each before its parent.
    fn order_upwards(&mut self, links: &[[u32; 2]]) {
        let (children, queue) =
            (&mut self.degrees, memory::scratch(&mut self.queue, links.len() + 1));
        memory::reset(children, links.len(), 0);
        links.iter().for_each(|link| children[link[0] as usize] += 1);
        let mut tail = 0;
        for (node, &count) in (0..).zip(&*children) {
            queue[tail] = node;
            tail += usize::from(count == 0);
        }
        for head in 0..links.len() - 1 {
            // A short queue leaves nothing to prefetch, so get the order from an Euler tour instead.
            if links.len() >= LARGE && tail < head + AHEAD && links.len() - head > links.len() / 32
            {
                let parent = |node: usize| if node == 0 { NONE } else { links[node][0] };
                let tour = EulerTour::from_parents(&step::tabulate(links.len(), parent));
                tour.expect("every word is a tree").walk(&mut [], &mut self.queue);
                return self.queue.reverse();
            }
            if links.len() >= LARGE && head + 2 * AHEAD < tail {
                memory::prefetch(links, queue[head + 2 * AHEAD] as usize);
                memory::prefetch(children, links[queue[head + AHEAD] as usize][0] as usize);
            }
            let parent = links[queue[head] as usize][0];
            children[parent as usize] -= 1;
            queue[tail] = parent;
            tail += usize::from(children[parent as usize] == 0);
        }
    }

    /// Appends the edges of the k-tree whose characteristic tree is `links`.
    pub(super) fn expand(&mut self, links: &[[u32; 2]], k: usize, edges: &mut Vec<[u32; 2]>) {
        let others = links.len() - 1;
        let root = others as u32..(others + k) as u32;
        for later in root.clone() {
            edges.extend((root.start..later).map(|earlier| [earlier, later]));
        }
        self.order_upwards(links);
        let cliques = memory::scratch(&mut self.cliques, links.len() * k);
        cliques.iter_mut().zip(root).for_each(|(member, node)| *member = node);
        edges.reserve(others * k);
        for (place, &node) in self.queue[..others].iter().enumerate().rev() {
            if others >= LARGE && place >= 2 * AHEAD {
                memory::prefetch(links, self.queue[place - 2 * AHEAD] as usize);
                let soon = self.queue[place - AHEAD] as usize;
                memory::prefetch(cliques, soon * k);
                memory::prefetch(cliques, links[soon][0] as usize * k);
            }
            let [parent, label] = links[node as usize].map(|number| number as usize);
            let (from, to) = (parent * k, node as usize * k);
            // K(v) is K(p) without the dropped member and with p, which is inserted in order without a branch.
            let (mut carried, dropped) = (parent.wrapping_sub(1) as u32, label.wrapping_sub(1));
            for place in 0..k {
                let next = place + usize::from(place >= dropped);
                let member = if next < k { cliques[from + next] } else { u32::MAX };
                (cliques[to + place], carried) = (member.min(carried), member.max(carried));
            }
            edges.extend(cliques[to..to + k].iter().map(|&member| [member, node - 1]));
        }
    }
}

/// Returns the position in the parent's clique of the member that `own` replaces by `parent`. Fails
/// with another member of `own` that the parent's clique lacks.
#[inline]
fn dropped_place(own: &[u32], parent: u32, parents: &[u32]) -> Result<usize, u32> {
    let (mut place, mut dropped) = (0, None);
    for &member in own.iter().filter(|&&member| member != parent) {
        if dropped.is_none() && parents[place] != member {
            (dropped, place) = (Some(place), place + 1);
        }
        if parents.get(place) != Some(&member) {
            let is_stranger =
                |&&member: &&u32| member != parent && parents.binary_search(&member).is_err();
            return Err(*own.iter().find(is_stranger).unwrap_or(&member));
        }
        place += 1;
    }
    Ok(dropped.unwrap_or(place))
}
