//! Holds the edges of one record as the file spells them, and numbers their nodes.

use std::borrow::Cow;
use std::ops::Range;

use foldhash::HashMap;

use crate::format::Fault;
use crate::format::common::fault::quoted;
use crate::format::common::listing::missing_from;
use crate::format::common::text::headers::WEIGHT;
use crate::format::common::text::rows::{is_missing, normalised};
use crate::format::newick::node::is_length;
use crate::model::{Graph, edges, tree};
use crate::pram::MAX_NODES;

pub(super) type Cell<'a> = Cow<'a, [u8]>;

pub(super) struct Edge<'a> {
    /// The offset of its row.
    pub start: usize,
    pub ends: [Cell<'a>; 2],
    /// Empty if it has none.
    pub weight: Cell<'a>,
}

#[derive(Default)]
pub(super) struct EdgeList<'a> {
    pub span: Range<usize>,
    pub edges: Vec<Edge<'a>>,
    /// The number of nodes, if the file states it.
    pub stated_nodes: Option<usize>,
    /// Whether the file says that its edges have no direction.
    pub is_symmetric: bool,
    /// The first fault in the record.
    pub fault: Option<Fault>,
}

/// The value of the weight in a dictionary of attributes, as Python or JSON spells it.
pub(super) fn attribute<'a>(dictionary: &'a [u8], key: &[u8]) -> &'a [u8] {
    let value_of = |key: &[u8]| {
        memchr::memmem::find_iter(dictionary, key).find_map(|at| {
            let (quote, rest) = (
                dictionary[..at].last().filter(|quote| b"'\"".contains(quote))?,
                &dictionary[at + key.len()..],
            );
            let depth = |bracket: u8| memchr::memchr_iter(bracket, &dictionary[..at]).count();
            (depth(b'{') == depth(b'}') + 1).then_some(())?;
            let value = rest.strip_prefix(&[*quote])?.trim_ascii_start().strip_prefix(b":")?;
            value.split(|byte| b",}".contains(byte)).next()
        })
    };
    let value = if key.is_empty() {
        WEIGHT.iter().chain(&["branch_length"]).find_map(|key| value_of(key.as_bytes()))
    } else {
        value_of(key)
    };
    plain_value(value.unwrap_or_default().trim_ascii())
}

/// A Python value without its quotes, or the wrapper in NumPy's `np.float64(0.5)`.
pub(super) fn plain_value(value: &[u8]) -> &[u8] {
    match value {
        [b'n', b'p', b'.', .., b')'] => plain_value_of_call(value),
        [quote @ (b'\'' | b'"'), inner @ .., last] if last == quote => inner,
        _ => value,
    }
}

fn plain_value_of_call(call: &[u8]) -> &[u8] {
    match &call[memchr::memchr(b'(', call).map_or(0, |open| open + 1)..call.len() - 1] {
        [b'\'', inner @ .., b'\''] | inner => inner,
    }
}

fn integer(id: &[u8]) -> Option<i128> {
    str::from_utf8(&normalised(id.into())).ok()?.parse().ok()
}

/// A record with its nodes numbered.
pub(super) struct Numbered<'a> {
    pub names: Vec<Cell<'a>>,
    pub edges: Vec<[u32; 2]>,
    /// For each edge, its place in the list.
    pub places: Vec<usize>,
}

impl<'a> EdgeList<'a> {
    pub(super) fn starting_at(start: usize) -> Self {
        Self { span: start..start, ..Self::default() }
    }

    pub(super) fn fail(&mut self, at: usize, cause: impl std::fmt::Display) {
        self.fault.get_or_insert_with(|| Fault::new(at, cause));
    }

    pub(super) fn add(&mut self, row: Range<usize>, ends: [Cell<'a>; 2], weight: Cell<'a>) {
        let weight = if is_missing(&weight) { Cow::default() } else { weight };
        if ends.iter().any(|end| end.is_empty()) {
            self.fail(row.start, "an end of the edge is missing");
        } else if !weight.is_empty() && !is_length(&weight) {
            self.fail(row.start, format!("the weight {} is not a number", quoted(&weight)));
        } else if 2 * self.edges.len() + 2 > MAX_NODES {
            self.fail(row.start, "the list has too many edges");
        }
        self.span.end = row.end;
        self.edges.push(Edge { start: row.start, ends, weight });
    }

    /// Fails unless the list has as many edges as the file states, or each of those in both directions.
    pub(super) fn expect_edges(&mut self, stated: usize) {
        let found = self.edges.len();
        if found != stated && found != 2 * stated {
            self.fail(
                self.span.start,
                format!("this line counts {stated} edges, but {found} follow"),
            );
        }
    }

    /// Numbers whole numbers in increasing order, and other ids in the order in which they appear.
    pub(super) fn numbered(&self) -> Result<Numbered<'a>, Fault> {
        let are_integers =
            self.edges.iter().flat_map(|edge| &edge.ends).all(|end| integer(end).is_some());
        let (mut numbers, mut names) = (HashMap::default(), Vec::new());
        let mut number = |end: &Cell<'a>| {
            // Among whole numbers, `7`, `07` and `7.0` are one node.
            let key = integer(end).filter(|_| are_integers).ok_or_else(|| end.clone());
            *numbers.entry(key).or_insert_with(|| {
                names.push(if are_integers { normalised(end.clone()) } else { end.clone() });
                names.len() as u32 - 1
            })
        };
        let mut edges =
            Vec::from_iter(self.edges.iter().map(|edge| edge.ends.each_ref().map(&mut number)));
        let values = names.iter().map(|name| integer(name)).collect::<Option<Vec<_>>>();
        let mut renumber = |new: &[u32]| {
            edges.as_flattened_mut().iter_mut().for_each(|end| *end = new[*end as usize])
        };
        if let Some(nodes) = self.stated_nodes {
            Graph::check_isolated_nodes(nodes as u64, self.edges.len())
                .map_err(|error| Fault::new(self.span.start, error))?;
        }
        match (values, self.stated_nodes) {
            (Some(values), Some(nodes)) => {
                let base = i128::from(!values.contains(&0));
                if let Some(stray) =
                    values.iter().position(|value| !(base..base + nodes as i128).contains(value))
                {
                    let edge = self.edges.iter().find(|edge| {
                        edge.ends.iter().any(|end| integer(end) == Some(values[stray]))
                    });
                    let cause = format!(
                        "node {} is outside the {nodes} that the file counts",
                        values[stray]
                    );
                    return Err(Fault::new(edge.map_or(self.span.start, |edge| edge.start), cause));
                }
                renumber(&Vec::from_iter(values.iter().map(|value| (value - base) as u32)));
                names = (base..base + nodes as i128)
                    .map(|id| id.to_string().into_bytes().into())
                    .collect();
            }
            (Some(values), None) => {
                let (mut order, mut ranks) = (Vec::from_iter(0..names.len()), vec![0; names.len()]);
                order.sort_by_key(|&node| values[node]);
                order.iter().zip(0..).for_each(|(&node, rank)| ranks[node] = rank);
                renumber(&ranks);
                names = order.iter().map(|&node| std::mem::take(&mut names[node])).collect();
            }
            (None, Some(nodes)) if nodes < names.len() => {
                return Err(Fault::new(
                    self.span.start,
                    format!("this line counts {nodes} nodes, but the edges have {}", names.len()),
                ));
            }
            (None, nodes) => names.resize(nodes.unwrap_or(names.len()), Cow::default()),
        }
        Ok(Numbered { names, places: (0..edges.len()).collect(), edges })
    }
}

impl Numbered<'_> {
    /// If every edge is listed once in each direction with one weight, keeps the first of the two and returns true.
    pub(super) fn merge_opposites(&mut self, list: &EdgeList) -> bool {
        if self.edges.is_empty() || !self.edges.len().is_multiple_of(2) {
            return false;
        }
        let places = HashMap::from_iter(self.edges.iter().copied().zip(0usize..));
        let opposite = |place: usize| {
            let [one, other] = self.edges[place];
            places.get(&[other, one]).copied().filter(|&twin| {
                twin != place && list.edges[twin].weight == list.edges[place].weight
            })
        };
        if places.len() < self.edges.len()
            || !self.places.iter().all(|&place| opposite(place).is_some())
        {
            return false;
        }
        self.places.retain(|&place| opposite(place) > Some(place));
        self.edges = self.places.iter().map(|&place| self.edges[place]).collect();
        true
    }

    /// The parent array. The root is the one node that is never a second end, or never a first end; failing that, the first node listed.
    pub(super) fn to_tree(&self, list: &EdgeList) -> Result<Vec<u32>, Fault> {
        let (nodes, count) = (self.names.len(), self.edges.len());
        if nodes > count + 1 || nodes == 0 {
            let cause =
                format!("the graph is not a tree: {count} edges cannot connect {nodes} nodes");
            let remedy =
                "mend the list, pass --header if its first line is no edge, or pass --keep-going";
            return Err(Fault::with_remedy(list.span.start, cause, remedy));
        }
        if let Some(closing) = edges::first_closing(&self.edges) {
            let remedy = "mend the list, name a code for graphs, or pass --keep-going";
            return Err(Fault::with_remedy(
                list.edges[self.places[closing]].start,
                "the graph is not a tree: this edge closes a cycle",
                remedy,
            ));
        }
        let mut parents = vec![0; nodes];
        edges::orient(&self.edges, &mut parents, &mut Vec::new(), None)
            .map_err(|error| Fault::new(list.span.start, error))?;
        let root = [1, 0].into_iter().find_map(|column| missing_from(&self.edges, column));
        tree::reroot(&mut parents, root.map_or_else(|| self.edges[0][0], |root| root as u32));
        Ok(parents)
    }
}
