//! Codes rooted binary trees with l numbered leaves as vectors of l - 1 integers.
//!
//! A tree grows from leaf 0. Step i puts a new inner node above some node, and hangs leaf i from it. Entry i of a vector
//! names that sibling: [`ola`] by the step that made it, and [`phylo2vec`] by its place in a list.
//!
//! The leaves are numbered in the order of their labels. A decoder gives them the labels from 0, and the node of step i
//! the label l + i - 1.

mod fenwick;
pub(in crate::code) mod ola;
pub(in crate::code) mod phylo2vec;
