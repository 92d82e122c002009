//! Tells whether some pairs of ids could be the edges of a tree.

use foldhash::HashMap;

use super::list::Cell;

/// What is known of a graph after one pass over its edges.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub nodes: usize,
    pub edges: usize,
    pub has_cycle: bool,
}

impl Shape {
    pub(super) fn of<'a>(pairs: impl Iterator<Item = [Cell<'a>; 2]>) -> Self {
        let (mut numbers, mut leaders) = (HashMap::default(), Vec::new());
        let (mut edges, mut has_cycle) = (0, false);
        for pair in pairs {
            let [one, other] = pair.map(|end| {
                let mut node = *numbers.entry(end).or_insert(leaders.len());
                leaders.extend((node == leaders.len()).then_some(node));
                while leaders[node] != node {
                    leaders[node] = leaders[leaders[node]];
                    node = leaders[node];
                }
                node
            });
            leaders[one] = other;
            (edges, has_cycle) = (edges + 1, has_cycle || one == other);
        }
        Self { nodes: leaders.len(), edges, has_cycle }
    }

    pub(super) fn is_tree(self) -> bool {
        !self.has_cycle && self.nodes == self.edges + 1
    }

    /// Whether two edges meet, as they do not in two columns of unrelated values.
    pub(super) fn has_shared_node(self) -> bool {
        self.nodes < 2 * self.edges
    }
}
