//! Recognises series-parallel graphs by reducing them to one edge (Duffin, 1965; Valdes, Tarjan and
//! Lawler, 1982): parallel edges become one, and so do the two edges at a node of degree two. The
//! order does not matter. It takes expected linear time.

use crate::code::Error;
use crate::code::graph::open_table::OpenTable;
use crate::model::graph::{AHEAD, LARGE, key};
use crate::model::{Graph, ROOT};
use crate::pram::memory;

/// A node of the decomposition tree.
#[derive(Clone, Copy)]
pub(super) struct Part {
    pub is_series: bool,
    pub sink: u32,
}

/// An edge of the graph, or one that a reduction made of two others.
#[derive(Clone, Copy)]
struct Edge {
    ends: [u32; 2],
    /// The two edges that were merged; in a series, `halves[i]` is at `ends[i]`. An original edge has [`ROOT`] here.
    halves: [u32; 2],
    /// The node between the halves of a series.
    middle: u32,
}

/// The edges at a node, as the count, sum and sum of squares of their numbers. At degree two these
/// determine both edges, with one cache miss where an adjacency list would take three.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Star {
    degree: u32,
    sum: u32,
    squares: u64,
}

impl Star {
    #[inline]
    fn add(&mut self, edge: u32) {
        self.degree += 1;
        self.sum = self.sum.wrapping_add(edge);
        self.squares = self.squares.wrapping_add(u64::from(edge).pow(2));
    }

    #[inline]
    fn remove(&mut self, edge: u32) {
        self.degree -= 1;
        self.sum = self.sum.wrapping_sub(edge);
        self.squares = self.squares.wrapping_sub(u64::from(edge).pow(2));
    }

    #[inline]
    fn pair(self) -> Option<[u32; 2]> {
        let distance = || (2 * self.squares - u64::from(self.sum).pow(2)).isqrt() as u32;
        (self.degree == 2)
            .then(distance)
            .map(|distance| [(self.sum - distance) / 2, (self.sum + distance) / 2])
    }
}

#[derive(Default)]
pub(super) struct Reduction {
    edges: Vec<Edge>,
    stars: Vec<Star>,
    /// For each pair of ends, the latest edge between them.
    by_ends: OpenTable,
    queue: Vec<u32>,
}

fn refusal(reason: &str, nodes: &[u32]) -> Error {
    Error::outside(format!("the graph is not series-parallel{reason}"), nodes)
}

impl Reduction {
    /// Reduces the graph to one edge, and returns the terminals. If none are given, any two nodes may serve.
    pub(super) fn run(
        &mut self,
        graph: &Graph,
        terminals: Option<[u32; 2]>,
    ) -> Result<[u32; 2], Error> {
        if graph.edges.is_empty() {
            return Err(refusal(": it has no edge", &[]));
        }
        if let Some(edge) = graph.edges.iter().find(|edge| edge[0] == edge[1]) {
            return Err(refusal(": node @ has a loop", &edge[..1]));
        }
        if let Some(ends @ [source, sink]) = terminals
            && (source == sink || source.max(sink) as usize >= graph.nodes)
        {
            return Err(Error::outside(
                "the terminals @ and @ are not two nodes of the graph",
                &ends,
            ));
        }
        super::super::check_edges(graph)?;
        memory::reset(&mut self.stars, graph.nodes, Star::default());
        // Each series reduction adds one table entry, and there are no more of those than nodes or edges.
        let entries = graph.edges.len() + graph.nodes.min(graph.edges.len());
        self.by_ends.reset(entries);
        memory::clear_for(&mut self.edges, 2 * graph.edges.len());
        self.queue.clear();
        let is_large = graph.edges.len() >= LARGE;
        for (place, &ends) in graph.edges.iter().enumerate() {
            if is_large && let Some(&later) = graph.edges.get(place + AHEAD / 2) {
                self.prefetch_for(later);
            }
            self.add(Edge { ends, halves: [ROOT; 2], middle: ROOT });
        }
        if let Some(node) = self.stars.iter().position(|star| star.degree == 0) {
            return Err(refusal(": node @ has no edge", &[node as u32]));
        }
        self.queue.clear();
        self.queue
            .extend((0..graph.nodes as u32).filter(|&node| self.stars[node as usize].degree == 2));
        let (mut head, mut left) = (0, graph.nodes);
        while let Some(&node) = self.queue.get(head) {
            head += 1;
            if is_large {
                self.look_ahead(head);
            }
            if let Some(halves) = self.stars[node as usize].pair()
                && terminals.is_none_or(|ends| !ends.contains(&node))
            {
                self.remove(node, halves);
                left -= 1;
            }
        }
        let ends = self.edges[self.edges.len() - 1].ends;
        if left == 2 { Ok(terminals.unwrap_or(ends)) } else { Err(self.diagnose(terminals)) }
    }

    #[inline]
    fn prefetch_for(&self, ends: [u32; 2]) {
        self.by_ends.prefetch(key(ends));
        ends.into_iter().for_each(|end| memory::prefetch(&self.stars, end as usize));
    }

    /// Prefetches for nodes further down the queue, in stages: their stars, then their edges, then the far ends.
    #[inline]
    fn look_ahead(&self, head: usize) {
        let later = |ahead: usize| {
            let node = *self.queue.get(head + ahead)?;
            Some((node, self.stars[node as usize].pair()?))
        };
        memory::prefetch_via(&self.stars, &self.queue, head + AHEAD / 2);
        if let Some((_, halves)) = later(AHEAD / 4) {
            halves.into_iter().for_each(|half| memory::prefetch(&self.edges, half as usize));
        }
        if let Some((node, halves)) = later(AHEAD / 8) {
            self.prefetch_for(self.far_ends(node, halves));
        }
    }

    #[inline]
    fn far_ends(&self, middle: u32, halves: [u32; 2]) -> [u32; 2] {
        halves.map(|half| self.edges[half as usize].ends).map(|[one, other]| one ^ other ^ middle)
    }

    /// Adds an edge, and merges it with one that has the same ends.
    fn add(&mut self, edge: Edge) {
        let (mut number, ends) = (self.edges.len() as u32, key(edge.ends));
        self.edges.push(edge);
        let entry = self.by_ends.find(ends, |other| key(self.edges[other as usize].ends) == ends);
        let twin = entry.number;
        if let Some(twin) = twin {
            self.edges.push(Edge { halves: [twin, number], middle: ROOT, ..edge });
            number += 1;
        }
        self.by_ends.set(entry, number);
        for end in edge.ends {
            let star = &mut self.stars[end as usize];
            star.add(number);
            if let Some(twin) = twin {
                star.remove(twin);
                self.queue.extend((star.degree == 2).then_some(end));
            }
        }
    }

    /// Replaces the two edges at `middle` by one (a series reduction).
    fn remove(&mut self, middle: u32, halves: [u32; 2]) {
        let ends = self.far_ends(middle, halves);
        self.prefetch_for(ends);
        self.stars[middle as usize].degree = 0;
        ends.into_iter().zip(halves).for_each(|(end, half)| self.stars[end as usize].remove(half));
        self.add(Edge { ends, halves, middle });
    }

    #[cold]
    fn diagnose(&self, terminals: Option<[u32; 2]>) -> Error {
        let is_other = |&node: &u32| terminals.is_none_or(|ends| !ends.contains(&node));
        let left = || {
            (0..self.stars.len() as u32)
                .filter(is_other)
                .map(|node| (node, self.stars[node as usize].degree))
        };
        let loose = left().find(|&(_, degree)| degree == 1).filter(|_| terminals.is_some());
        let (node, degree) =
            loose.or_else(|| left().max_by_key(|&(_, degree)| degree)).unwrap_or_default();
        let cause = match degree {
            1 if terminals.is_some() => "no path between them goes through node @".into(),
            1 => "node @ and its component are apart from the rest".into(),
            _ => format!("node @ still has {degree} neighbours when no reduction is left"),
        };
        match terminals {
            Some([source, sink]) => {
                refusal(&format!(" between nodes @ and @: {cause}"), &[source, sink, node])
            }
            None => refusal(&format!(" between any two nodes: {cause}"), &[node]),
        }
    }

    /// The tree of the last run, in which series and parallel parts alternate. The children of a series
    /// are numbered from source to sink.
    pub(super) fn decomposition(
        &self,
        terminals: [u32; 2],
        parents: &mut Vec<u32>,
        parts: &mut Vec<Part>,
    ) {
        memory::clear_for(parents, self.edges.len());
        memory::clear_for(parts, self.edges.len());
        let mut stack = vec![(self.edges.len() as u32 - 1, terminals, ROOT)];
        while let Some((edge, [source, sink], above)) = stack.pop() {
            let Edge { ends, mut halves, middle } = self.edges[edge as usize];
            halves.into_iter().for_each(|half| memory::prefetch(&self.edges, half as usize));
            let (is_series, is_edge, mut own) = (middle != ROOT, halves[0] == ROOT, above);
            if is_edge || parts.get(above as usize).is_none_or(|above| above.is_series != is_series)
            {
                own = parts.len() as u32;
                parents.push(above);
                parts.push(Part { is_series, sink });
            }
            if is_series {
                halves.rotate_left(usize::from(ends[0] != source));
                stack
                    .extend([(halves[1], [middle, sink], own), (halves[0], [source, middle], own)]);
            } else if !is_edge {
                stack.extend([halves[1], halves[0]].map(|half| (half, [source, sink], own)));
            }
        }
    }
}
