//! Closes a tree with stems into a quadrangulation, during one walk around that tree.

use crate::code::Error;

pub(super) const UNBALANCED: &str = "its tree does not close into a map of the class";

/// A map that is being built face by face. `next` is as in a [`Map`](crate::code::plane::map::Map).
pub(super) struct Closure<'a> {
    pub next: &'a mut Vec<u32>,
    /// The darts that the walk has gone along, and that still lack a face.
    pub sides: Vec<u32>,
}

impl<'a> Closure<'a> {
    /// Starts with some edges that are not yet in any face.
    pub(super) fn new(next: &'a mut Vec<u32>, edges: usize) -> Self {
        next.clear();
        next.resize(2 * edges, 0);
        Self { next, sides: Vec::new() }
    }

    fn new_edge(&mut self) -> u32 {
        self.next.extend([0; 2]);
        self.next.len() as u32 - 2
    }

    pub(super) fn make_face(&mut self, darts: [u32; 4]) {
        (0..4).for_each(|side| self.next[darts[side] as usize ^ 1] = darts[(side + 1) % 4]);
    }

    /// Walks down a new edge, and returns its dart.
    pub(super) fn descend(&mut self) -> u32 {
        let down = self.new_edge();
        self.sides.push(down);
        down
    }

    /// Walks back along the edge that `down` has gone down.
    pub(super) fn ascend(&mut self, down: u32) {
        self.sides.push(down ^ 1);
    }

    /// Makes a face of the last three sides and a new edge. The walk goes on along the other side of that.
    pub(super) fn close_stem(&mut self) -> Result<(), Error> {
        let &[first, second, third] =
            self.sides.last_chunk().ok_or(Error::NoCodeword(UNBALANCED))?;
        let stem = self.new_edge();
        self.make_face([first, second, third, stem]);
        self.sides.truncate(self.sides.len() - 3);
        self.sides.push(stem ^ 1);
        Ok(())
    }
}
