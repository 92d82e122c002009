//! Adds edges to a simple plane graph until it is a simple triangulation, in linear time (Hagerup and Uhrig, 1991).

use crate::code::plane::map::add_edge;
use crate::model::embedding::{Embedding, around};
use crate::pram::NONE;

/// A connected map, with the darts of each face in a doubly linked list. New edges come after the given ones.
pub(super) struct Faces {
    onward: Vec<u32>,
    back: Vec<u32>,
    pub origins: Vec<u32>,
}

impl Faces {
    /// Joins each component to the one before it.
    fn connect(ends: &[u32], embedding: &Embedding) -> (Self, Vec<u32>) {
        let (Embedding { mut next, mut first }, mut origins) = (embedding.clone(), ends.to_vec());
        let (mut is_met, mut order, mut last_root) = (vec![false; first.len()], Vec::new(), None);
        for root in 0..first.len() {
            if std::mem::replace(&mut is_met[root], true) {
                continue;
            }
            let mut taken = order.len();
            order.push(root as u32);
            while let Some(&node) = order.get(taken) {
                let heads =
                    around(&next, first[node as usize]).map(|dart| origins[dart as usize ^ 1]);
                order.extend(
                    heads.filter(|&head| !std::mem::replace(&mut is_met[head as usize], true)),
                );
                taken += 1;
            }
            if let Some(earlier) = last_root.replace(root) {
                let dart = add_edge(&mut next, [first[earlier], first[root]]);
                (first[earlier], first[root]) = (dart, dart + 1);
                origins.extend([earlier as u32, root as u32]);
            }
        }
        let onward = Vec::from_iter((0..next.len()).map(|dart| next[dart ^ 1]));
        let mut back = vec![0; onward.len()];
        (0..).zip(&onward).for_each(|(dart, &after)| back[after as usize] = dart);
        (
            Self { onward, back, origins },
            order.into_iter().map(|node| first[node as usize]).collect(),
        )
    }

    fn onward(&self, dart: u32) -> u32 {
        self.onward[dart as usize]
    }

    fn head(&self, dart: u32) -> usize {
        self.origins[dart as usize ^ 1] as usize
    }

    fn link(&mut self, dart: u32, after: u32) {
        (self.onward[dart as usize], self.back[after as usize]) = (after, dart);
    }

    /// Cuts off the triangle of a dart and the next one. Returns the new dart that takes their place in the face.
    fn cut_corner(&mut self, dart: u32) -> u32 {
        let (before, second, chord) =
            (self.back[dart as usize], self.onward(dart), self.onward.len() as u32);
        let after = self.onward(second);
        self.origins.extend([self.origins[dart as usize], self.head(second) as u32]);
        self.onward.extend([0; 2]);
        self.back.extend([0; 2]);
        for (one, other) in
            [(before, chord), (chord, after), (second, chord + 1), (chord + 1, dart)]
        {
            self.link(one, other);
        }
        chord
    }

    /// Cuts off each corner at which a face comes back to a node. Its two neighbours there are in different blocks.
    /// `firsts` has a dart of each node. The faces are taken in that order, so the order of the edges does not matter.
    fn make_biconnected(&mut self, firsts: &[u32]) {
        let (mut is_met, mut last_faces) =
            (vec![false; self.onward.len()], vec![NONE; firsts.len()]);
        let rotation = self.rotation();
        for start in firsts.iter().flat_map(|&first| around(&rotation, first)) {
            if is_met[start as usize] {
                continue;
            }
            let (mut dart, last) = (start, self.back[start as usize]);
            (last_faces[self.head(last)], is_met[start as usize]) = (start, true);
            let mut latest = start;
            while latest != last {
                latest = self.onward(dart);
                is_met[latest as usize] = true;
                let is_repeated =
                    std::mem::replace(&mut last_faces[self.head(dart)], start) == start;
                dart = if is_repeated { self.cut_corner(dart) } else { latest };
            }
        }
    }

    /// Cuts each face at a node into triangles, by chords from that node wherever it has no such edge already.
    fn fan_out(&mut self, first: u32, marks: &mut [u32], darts: &mut Vec<u32>) {
        darts.clear();
        darts.extend(std::iter::successors(Some(first), |&dart| {
            Some(self.onward(dart ^ 1)).filter(|&next| next != first)
        }));
        darts.iter().for_each(|&dart| marks[self.head(dart)] = first);
        for mut dart in darts.iter().copied() {
            while self.onward(self.onward(self.onward(dart))) != dart {
                let second = self.onward(dart);
                if std::mem::replace(&mut marks[self.head(second)], first) == first {
                    // This chord would double an edge that runs outside the face. By planarity, the chord that crosses it
                    // at the next corner cannot exist yet.
                    self.cut_corner(second);
                } else {
                    dart = self.cut_corner(dart);
                }
            }
        }
    }

    /// The next dart around each node.
    pub(super) fn rotation(&self) -> Vec<u32> {
        (0..self.onward.len()).map(|dart| self.onward[dart ^ 1]).collect()
    }
}

/// Completes a graph of three nodes or more. `ends` has the origin of each of its darts.
pub(super) fn triangulate(ends: &[u32], embedding: &Embedding) -> Faces {
    let (mut faces, first_darts) = Faces::connect(ends, embedding);
    faces.make_biconnected(&first_darts);
    let (mut marks, mut darts) = (vec![NONE; first_darts.len()], Vec::new());
    first_darts.into_iter().for_each(|first| faces.fan_out(first, &mut marks, &mut darts));
    faces
}
