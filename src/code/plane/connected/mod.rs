//! Codes 2-connected and 3-connected maps at their counting bounds.
//!
//! Both codes work on the radial map, whose faces are quadrangles. They orient it so that each node has a fixed number
//! of outgoing edges, take the least such orientation, and cut that open into a tree with *stems*, which are half-edges.
//! The decoder walks around the tree, and closes each stem into a quadrangle.

pub(in crate::code) mod biconnected;
mod closure;
mod cuts;
mod minimal;
pub(in crate::code) mod polyhedron;
mod schnyder;
