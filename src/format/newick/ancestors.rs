//! Finds the named nodes with one child, which is how RevBayes writes sampled ancestors.

use super::between::is_trace_row;
use super::node::is_length;
use crate::format::common::notes::NotedTree;
use crate::format::{Chunk, Records, quoted};
use crate::model::ROOT;

/// The named nodes with one child of a tree that has any.
pub(crate) struct Ancestors {
    /// In increasing order.
    pub nodes: Vec<usize>,
    first_name: Vec<u8>,
    /// Whether each counts as a tip on a branch of length 0. If not, they are dropped.
    pub are_taxa: bool,
}

/// Whether RevBayes has written a tree: it gives each node an index, or puts the tree after the numbers of a trace.
fn is_by_revbayes(chunk: &Chunk, records: &Records, record: usize) -> bool {
    let Some(&start) = records.starts.get(record) else { return false };
    let span = &records.spans[record];
    is_trace_row(&chunk.text[span.start..start])
        || memchr::memmem::find(&chunk.text[start..span.end], b"[&index=").is_some()
}

impl Ancestors {
    /// `is_asked_for` says that the user takes such nodes for taxa. With `skips_root`, the root is none.
    pub(in crate::format) fn find(
        tree: NotedTree,
        (chunk, records, record): (&Chunk, &Records, usize),
        is_asked_for: bool,
        skips_root: bool,
    ) -> Option<Self> {
        let (notes, mut children) = (tree.notes?, vec![0u32; tree.parents.len()]);
        tree.parents
            .iter()
            .filter(|&&parent| parent != ROOT)
            .for_each(|&parent| children[parent as usize] += 1);
        let name = |node: usize| notes.get(tree.first + node).name;
        let is_named = |&node: &usize| {
            children[node] == 1
                && !name(node).is_empty()
                && !(skips_root && tree.parents[node] == ROOT)
        };
        let nodes = Vec::from_iter((0..children.len()).filter(is_named));
        let are_taxa =
            !nodes.is_empty() && (is_asked_for || is_by_revbayes(chunk, records, record));
        // Pruning a tree leaves supports on such nodes, which need no note.
        let is_support = |name: &[u8]| name.split(|&byte| byte == b'/').all(is_length);
        let first_name =
            nodes.iter().map(|&node| name(node)).find(|name| are_taxa || !is_support(name))?.into();
        Some(Self { nodes, first_name, are_taxa })
    }

    /// Says what was done with them, where the user has not chosen.
    pub(crate) fn message(&self) -> String {
        let name = quoted(&self.first_name);
        if self.are_taxa {
            format!(
                "took {name}, which has one child, for a sampled ancestor of RevBayes, and so for a tip on a branch of length 0"
            )
        } else {
            format!(
                "dropped the node {name}, which has one child; --sampled-ancestors takes such nodes for taxa"
            )
        }
    }
}
