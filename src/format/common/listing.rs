//! Records the order and direction in which a file lists a tree's edges, so that they can be written back alike.

use crate::bits::varint::Malformed;
use crate::model::{Batch, ROOT, TreeError, edges, tree};

/// Layout flag: the child is in the first column.
const CHILD_FIRST: u8 = 1;
/// Layout flag: the lines are in the order given by `Listings::children`, instead of by increasing child.
const LISTED: u8 = 2;
/// A complete layout: like `LISTED`, but each line has its own direction in `Listings::directions`.
const MIXED: u8 = 4 | LISTED;
/// A complete layout: each line has its lesser end first, and the lines are sorted.
const SORTED: u8 = 8;

/// How each tree's edges are listed. An edge is identified by its child, the end that is farther from the root.
#[derive(Default)]
pub(crate) struct Listings {
    /// A layout byte for each tree, made of the constants above.
    pub layouts: Vec<u8>,
    /// For each tree with the `LISTED` flag, the children of its edges in the order of the lines.
    pub children: Batch,
    /// For each line of a mixed layout, 1 if the child is first.
    pub directions: Vec<u8>,
}

impl Listings {
    /// Records a tree's listing. If one column names each node but one exactly once, that node becomes
    /// the root, so that all lines have the same direction.
    pub(crate) fn add(
        &mut self,
        edges: &[[u32; 2]],
        parents: &mut [u32],
        orient: impl FnOnce(&mut [u32]) -> Result<(), TreeError>,
    ) -> Result<(), TreeError> {
        orient(parents)?;
        let child_is_first =
            |edge: &[u32; 2], parents: &[u32]| parents[edge[0] as usize] == edge[1];
        let one_way =
            [1, 0].into_iter().find_map(|column| Some((column, missing_from(edges, column)?)));
        let is_sorted = || edges.iter().all(|edge| edge[0] < edge[1]) && edges.is_sorted();
        let layout = match one_way {
            Some((column, root)) => {
                let direction = if column == 0 { CHILD_FIRST } else { 0 };
                edges.iter().for_each(|edge| parents[edge[column] as usize] = edge[1 - column]);
                parents[root] = ROOT;
                if edges.is_sorted_by_key(|edge| edge[column]) {
                    direction
                } else if is_sorted() {
                    SORTED
                } else {
                    LISTED | direction
                }
            }
            None if is_sorted() => SORTED,
            None => MIXED,
        };
        self.layouts.push(layout);
        if layout & LISTED != 0 {
            for (child, edge) in self.children.push_row(edges.len()).iter_mut().zip(edges) {
                let first = child_is_first(edge, parents);
                *child = edge[usize::from(!first)];
                self.directions.extend((layout == MIXED).then_some(u8::from(first)));
            }
        }
        Ok(())
    }

    /// Keeps the first `len` trees. That is always all or none of them, since only valid trees are added.
    pub(crate) fn truncate(&mut self, len: usize) {
        if len == 0 {
            self.layouts.clear();
            self.children.clear();
            self.directions.clear();
        }
    }

    /// Checks `layouts` and `directions` against the trees' sizes, and returns the sizes of those with
    /// a row in `children`.
    pub(crate) fn listed_sizes(&self, sizes: &[usize]) -> Result<Vec<usize>, Malformed> {
        let with = |wanted: fn(u8) -> bool| {
            self.layouts
                .iter()
                .zip(sizes)
                .filter(move |(layout, _)| wanted(**layout))
                .map(|(_, &size)| size)
        };
        let known = with(|layout| layout < 4 || layout == MIXED || layout == SORTED).count();
        let directions: usize = with(|layout| layout == MIXED).map(|size| size - 1).sum();
        if (known, self.layouts.len(), directions)
            != (sizes.len(), sizes.len(), self.directions.len())
        {
            return Err(Malformed);
        }
        Ok(with(|layout| layout & LISTED != 0).collect())
    }
}

/// The one node that a column lacks, if it has all the others.
pub(crate) fn missing_from(edges: &[[u32; 2]], column: usize) -> Option<usize> {
    let mut seen = vec![false; edges.len() + 1];
    let distinct =
        edges.iter().all(|edge| !std::mem::replace(&mut seen[edge[column] as usize], true));
    seen.iter().position(|&seen| !seen).filter(|_| distinct)
}

/// Restores the edge lists of successive trees from their parent arrays and listings.
pub(crate) struct Lister<'a> {
    listings: Option<&'a Listings>,
    tree: usize,
    listed: usize,
    direction: usize,
    edges: Vec<[u32; 2]>,
    keys: Vec<u64>,
}

impl<'a> Lister<'a> {
    pub(crate) fn new(listings: Option<&'a Listings>) -> Self {
        Self { listings, tree: 0, listed: 0, direction: 0, edges: Vec::new(), keys: Vec::new() }
    }

    pub(crate) fn next(&mut self, parents: &[u32]) -> &[[u32; 2]] {
        let layout = self.listings.map_or(0, |listings| listings.layouts[self.tree]);
        self.tree += 1;
        self.edges.clear();
        let edge = |child: u32, direction: u8| match direction & CHILD_FIRST {
            0 => [parents[child as usize], child],
            _ => [child, parents[child as usize]],
        };
        match self.listings {
            Some(listings) if layout & LISTED != 0 => {
                let children = listings.children.row(self.listed).iter();
                self.listed += 1;
                if layout == MIXED {
                    let directions = &listings.directions[self.direction..];
                    self.direction += children.len();
                    self.edges.extend(
                        children.zip(directions).map(|(&child, &first)| edge(child, first)),
                    );
                } else {
                    self.edges.extend(children.map(|&child| edge(child, layout)));
                }
            }
            _ if layout == SORTED => {
                edges::sorted(parents, |lesser, greater| [lesser, greater], &mut self.keys);
                self.edges.extend(self.keys.iter().map(|&key| [(key >> 32) as u32, key as u32]));
            }
            _ => {
                let root = tree::root(parents);
                let children = (0..root).chain(root + 1..parents.len() as u32);
                self.edges.extend(children.map(|child| edge(child, layout)));
            }
        }
        &self.edges
    }
}
