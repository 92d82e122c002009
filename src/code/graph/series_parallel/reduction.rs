//! Recognises series-parallel graphs by reducing them to one edge (Duffin, 1965; Valdes, Tarjan and
//! Lawler, 1982): parallel edges become one, and so do the two edges at a node of degree two. The
//! order does not matter. It takes expected linear time.

use foldhash::HashMap;

use crate::code::Error;
use crate::model::graph::{Incidence, key};
use crate::model::{Graph, ROOT};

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
    /// For a series, the half at each end. An edge of the graph has none.
    halves: [u32; 2],
    /// The node between the halves of a series.
    middle: u32,
}

#[derive(Default)]
pub(super) struct Reduction {
    edges: Vec<Edge>,
    /// The darts of the graph at each node.
    darts: Incidence,
    /// For each dart of the graph: the edge that leaves its node in its place, if any.
    current: Vec<u32>,
    /// For each edge: those darts.
    places: Vec<[u32; 2]>,
    degrees: Vec<u32>,
    by_ends: HashMap<u64, u32>,
    queue: Vec<u32>,
}

fn refusal(reason: &str, nodes: &[u32]) -> Error {
    Error::outside(format!("the graph is not series-parallel{reason}"), nodes)
}

impl Reduction {
    /// Returns the terminals, which are free to be any if none are given.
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
        self.darts.build(graph.nodes, &graph.edges, |dart| dart as u32);
        self.degrees.clear();
        self.degrees.resize(graph.nodes, 0);
        self.current.clear();
        self.current.resize(2 * graph.edges.len(), ROOT);
        self.edges.clear();
        self.places.clear();
        self.by_ends.clear();
        self.by_ends.reserve(graph.edges.len());
        self.queue.clear();
        for (dart, &ends) in (0..).step_by(2).zip(&graph.edges) {
            self.add(Edge { ends, halves: [ROOT; 2], middle: ROOT }, [dart, dart + 1]);
        }
        if let Some(node) = self.degrees.iter().position(|&degree| degree == 0) {
            return Err(refusal(": node @ has no edge", &[node as u32]));
        }
        self.queue.clear();
        self.queue.extend((0..graph.nodes as u32).filter(|&node| self.degrees[node as usize] == 2));
        let (mut head, mut left) = (0, graph.nodes);
        while let Some(&node) = self.queue.get(head) {
            head += 1;
            if self.degrees[node as usize] == 2
                && terminals.is_none_or(|ends| !ends.contains(&node))
            {
                self.remove(node);
                left -= 1;
            }
        }
        let ends = self.edges[self.edges.len() - 1].ends;
        if left == 2 { Ok(terminals.unwrap_or(ends)) } else { Err(self.diagnose(terminals)) }
    }

    /// Adds an edge in the places of two darts, and merges it with one that has the same ends.
    fn add(&mut self, edge: Edge, mut places: [u32; 2]) {
        let number = self.edges.len() as u32;
        self.edges.push(edge);
        self.places.push(places);
        let known = self.by_ends.entry(key(edge.ends)).or_insert(number);
        if *known == number {
            edge.ends.iter().for_each(|&end| self.degrees[end as usize] += 1);
        } else {
            let twin = std::mem::replace(known, number + 1) as usize;
            places = self.places[twin];
            self.edges.push(Edge {
                halves: [twin as u32, number],
                middle: ROOT,
                ..self.edges[twin]
            });
            self.places.push(places);
            self.queue.extend(edge.ends.iter().filter(|&&end| self.degrees[end as usize] == 2));
        }
        places.iter().for_each(|&dart| self.current[dart as usize] = self.edges.len() as u32 - 1);
    }

    /// Makes one edge of the two at `middle`.
    fn remove(&mut self, middle: u32) {
        let mut halves = [ROOT; 2];
        let found = self.darts.of(middle as usize).iter().map(|&dart| self.current[dart as usize]);
        halves
            .iter_mut()
            .zip(found.filter(|&edge| edge != ROOT))
            .for_each(|(half, edge)| *half = edge);
        let far = halves.map(|half| {
            let side = usize::from(self.edges[half as usize].ends[0] == middle);
            (self.edges[half as usize].ends[side], self.places[half as usize][side])
        });
        self.degrees[middle as usize] = 0;
        for (end, dart) in far {
            self.degrees[end as usize] -= 1;
            self.current[dart as usize] = ROOT;
        }
        self.add(Edge { ends: far.map(|far| far.0), halves, middle }, far.map(|far| far.1));
    }

    #[cold]
    fn diagnose(&self, terminals: Option<[u32; 2]>) -> Error {
        let is_other = |&node: &u32| terminals.is_none_or(|ends| !ends.contains(&node));
        let left = || {
            (0..self.degrees.len() as u32)
                .filter(is_other)
                .map(|node| (node, self.degrees[node as usize]))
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
        parents.clear();
        parts.clear();
        let mut stack = vec![(self.edges.len() as u32 - 1, terminals, ROOT)];
        while let Some((edge, [source, sink], above)) = stack.pop() {
            let Edge { ends, mut halves, middle } = self.edges[edge as usize];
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
