//! Finds a Schnyder wood of a 3-connected map whose outer face is a triangle, in linear time.
//!
//! It peels the map from the outside in Kant's canonical order (1996): a node or a chain of nodes at a time, so that the
//! rest stays 2-connected. The *contour* is the outer boundary of that rest, from the head of dart 0 round to its origin.

use crate::code::plane::map::Map;
use crate::model::embedding::{along, around};
use crate::pram::NONE;

/// A Schnyder wood of a map and its dual. An edge has four neighbours, its two ends and its two faces, and three of them
/// point into it. Each inner node and each inner face points into three edges.
pub(super) struct Wood {
    /// For each dart: whether its origin points into its edge, and whether its face does.
    pub from_node: Vec<bool>,
    pub from_face: Vec<bool>,
}

#[derive(Clone, Copy)]
struct Node {
    /// The darts of the contour into it and out of it, while it is on the contour.
    arriving: u32,
    leaving: u32,
    /// The number of its faces that [block](Face::blocks) it.
    blocks: u32,
    has_lost_neighbour: bool,
    is_peeled: bool,
}

#[derive(Clone, Copy, Default)]
struct Face {
    /// Its nodes and its edges on the contour, and the contour's dart along one of those edges.
    nodes: u32,
    edges: u32,
    contour_dart: u32,
    is_outside: bool,
}

impl Face {
    /// Whether peeling one of its nodes alone would leave a cut node or a dangling path.
    fn blocks(self) -> bool {
        !self.is_outside && (self.nodes >= 3 || self.nodes == 2 && self.edges == 0)
    }

    /// Whether it meets the contour in one path with inner nodes, which can be peeled together.
    fn has_chain(self) -> bool {
        !self.is_outside && self.edges >= 2 && self.nodes == self.edges + 1
    }
}

struct Peeling<'a> {
    map: &'a Map,
    face_of: Vec<u32>,
    nodes: Vec<Node>,
    faces: Vec<Face>,
    /// The nodes and faces that may have become fit to peel.
    node_candidates: Vec<u32>,
    face_candidates: Vec<u32>,
    wood: Wood,
}

impl Peeling<'_> {
    /// Changes the face of a dart, and tells its nodes if it starts or stops blocking them. Each face starts or stops at most four times,
    /// so the total time is linear.
    fn change_face(&mut self, dart: u32, change: impl FnOnce(&mut Face)) {
        let number = self.face_of[dart as usize];
        let face = &mut self.faces[number as usize];
        let blocked = face.blocks();
        change(face);
        self.face_candidates.extend(face.has_chain().then_some(number));
        if face.blocks() != blocked {
            for node in along(&self.map.next, dart).map(|dart| self.map.origin(dart)) {
                let blocks = &mut self.nodes[node as usize].blocks;
                *blocks = if blocked { *blocks - 1 } else { *blocks + 1 };
                self.node_candidates.extend((*blocks == 0).then_some(node));
            }
        }
    }

    fn expose_node(&mut self, leaving: u32) {
        around(&self.map.next, leaving)
            .for_each(|dart| self.change_face(dart, |face| face.nodes += 1));
    }

    fn expose_edge(&mut self, dart: u32) {
        self.nodes[self.map.origin(dart) as usize].leaving = dart;
        self.nodes[self.map.head(dart) as usize].arriving = dart;
        self.change_face(dart ^ 1, |face| (face.edges, face.contour_dart) = (face.edges + 1, dart));
    }

    /// Notes that a node has lost a neighbour, and returns whether that is its first.
    fn lose_neighbour(&mut self, node: u32) -> bool {
        self.node_candidates.push(node);
        !std::mem::replace(&mut self.nodes[node as usize].has_lost_neighbour, true)
    }

    /// The darts of the contour into and out of the next nodes to peel.
    fn next_group(&mut self) -> [u32; 2] {
        let map = self.map;
        while let Some(face) = self.face_candidates.pop() {
            if self.faces[face as usize].has_chain() {
                let borders = |&dart: &u32| dart != 0 && self.face_of[dart as usize ^ 1] == face;
                let end = |step: &dyn Fn(u32) -> u32| {
                    let start = self.faces[face as usize].contour_dart;
                    std::iter::successors(Some(start), |&dart| Some(step(dart)).filter(borders))
                        .last()
                        .unwrap_or(start)
                };
                return [
                    end(&|dart| self.nodes[map.origin(dart) as usize].arriving),
                    end(&|dart| self.nodes[map.head(dart) as usize].leaving),
                ];
            }
        }
        loop {
            let node = self.nodes[self
                .node_candidates
                .pop()
                .expect("a 3-connected map has a canonical order")
                as usize];
            if node.has_lost_neighbour
                && !node.is_peeled
                && node.blocks == 0
                && node.arriving != 0
                && node.leaving != 0
            {
                return [node.arriving, node.leaving];
            }
        }
    }

    /// Peels the nodes between two darts of the contour, and orients their edges. Returns whether any inner face is left.
    ///
    /// A peeled node points along the contour both ways, and each node points to the first neighbour that it loses.
    fn peel(&mut self, [first, last]: [u32; 2]) -> bool {
        let (map, mut dart) = (self.map, first);
        while dart != last {
            let node = map.head(dart) as usize;
            self.nodes[node].is_peeled = true;
            around(&map.next, dart ^ 1)
                .for_each(|dart| self.change_face(dart, |face| face.is_outside = true));
            dart = self.nodes[node].leaving;
            self.wood.from_face[dart as usize ^ 1] &= dart == last;
        }
        for (outer_side, from_end) in [(first, first), (last, last ^ 1)] {
            if self.lose_neighbour(map.origin(from_end)) {
                self.wood.from_face[outer_side as usize] = false;
            } else {
                self.wood.from_node[from_end as usize] = false;
            }
        }
        dart = map.next(first);
        if dart == 1 {
            return false;
        }
        self.expose_edge(dart);
        while map.head(dart) != map.head(last) {
            dart = map.onward(dart);
            if self.nodes[map.head(dart) as usize].is_peeled {
                self.wood.from_node[dart as usize ^ 1] = false;
                self.lose_neighbour(map.origin(dart));
                dart = map.next(dart);
            }
            self.expose_node(dart);
            self.expose_edge(dart);
        }
        true
    }
}

/// The wood in which the face of dart 0 is the outer one. That face points into no edge, and its nodes only into its edges.
pub(super) fn find(map: &Map) -> Wood {
    let (face_of, face_darts) = map.faces();
    let node = Node {
        arriving: NONE,
        leaving: NONE,
        blocks: 0,
        has_lost_neighbour: false,
        is_peeled: false,
    };
    let mut peeling = Peeling {
        map,
        face_of,
        nodes: vec![node; map.nodes()],
        faces: vec![Face::default(); face_darts.len()],
        node_candidates: Vec::new(),
        face_candidates: Vec::new(),
        wood: Wood { from_node: vec![true; map.next.len()], from_face: vec![true; map.next.len()] },
    };
    let (up, down) = (map.onward(0), map.onward(map.onward(0)));
    peeling.faces[0].is_outside = true;
    peeling.wood.from_face[0] = false;
    (peeling.nodes[map.head(0) as usize].arriving, peeling.nodes[map.origin(0) as usize].leaving) =
        (0, 0);
    [0, up, down].into_iter().for_each(|dart| peeling.expose_node(dart));
    [up, down].into_iter().for_each(|dart| peeling.expose_edge(dart));
    let mut group = [up, down];
    while peeling.peel(group) {
        group = peeling.next_group();
    }
    peeling.wood
}
