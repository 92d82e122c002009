//! Numbers connected, rooted plane maps canonically, so that isomorphic ones are equal.
//!
//! A *dart* is one direction of an edge: edge e has darts 2e and 2e + 1. `next` gives the next dart
//! around the same node.

use crate::model::embedding::{along, around};
use crate::model::graph::LARGE;
use crate::pram::NONE;
use crate::pram::memory::{self, reset};

/// A connected map, numbered by a breadth-first search from dart 0. The search goes around each
/// node from the dart by which it arrived. Nodes and edges are numbered as it meets them, and it
/// meets dart 2e before 2e + 1. A map without darts is a single node.
#[derive(Default)]
pub(in crate::code) struct Map {
    pub next: Vec<u32>,
    pub origins: Vec<u32>,
    /// For each node, the dart from which the search went around it.
    pub first: Vec<u32>,
}

impl Map {
    pub(super) fn nodes(&self) -> usize {
        self.first.len()
    }

    pub(super) fn edges(&self) -> usize {
        self.next.len() / 2
    }

    #[inline]
    pub(super) fn next(&self, dart: u32) -> u32 {
        self.next[dart as usize]
    }

    /// The next dart along the face.
    #[inline]
    pub(super) fn onward(&self, dart: u32) -> u32 {
        self.next(dart ^ 1)
    }

    #[inline]
    pub(super) fn origin(&self, dart: u32) -> u32 {
        self.origins[dart as usize]
    }

    #[inline]
    pub(super) fn head(&self, dart: u32) -> u32 {
        self.origin(dart ^ 1)
    }

    /// Numbers the faces. Returns the face of each dart, and a dart of each face.
    pub(super) fn faces(&self) -> (Vec<u32>, Vec<u32>) {
        let (mut faces, mut first) = (vec![NONE; self.next.len()], Vec::new());
        for start in 0..self.next.len() as u32 {
            if faces[start as usize] == NONE {
                along(&self.next, start).for_each(|dart| faces[dart as usize] = first.len() as u32);
                first.push(start);
            }
        }
        (faces, first)
    }

    /// The ends of a loop, or of two parallel edges. `marks` is scratch.
    pub(super) fn repetition(&self, marks: &mut Vec<u32>) -> Option<[u32; 2]> {
        reset(marks, self.nodes(), NONE);
        (0..).zip(&self.first).find_map(|(node, &first)| {
            marks[node as usize] = node;
            let mut heads = around(&self.next, first).map(|dart| self.head(dart));
            let head =
                heads.find(|&head| std::mem::replace(&mut marks[head as usize], node) == node);
            head.map(|head| [node, head])
        })
    }
}

/// Renumbers a component as a [`Map`], and records how the old and new darts correspond.
#[derive(Default)]
pub(super) struct Numbering {
    /// For each new edge, the old number of its even dart.
    pub old: Vec<u32>,
    /// For each old edge, the new number of its even dart plus one, or 0 outside the component.
    new: Vec<u32>,
    /// Whether the old darts may be scattered in memory, so that each step around a node is a cache miss.
    pub is_scattered: bool,
}

/// Cursors that go around nodes ahead of the search, to bring their darts into cache.
struct Prefetcher([u32; 32]);

impl Prefetcher {
    /// Called when the search is at `edge`. Each cursor moves at every fourth edge, so that its
    /// prefetch has time to complete.
    #[inline]
    fn advance(&mut self, edge: usize, old: &[u32], [next, new]: [&[u32]; 2]) {
        let count = self.0.len();
        for lane in (edge % 4..count).step_by(4) {
            let joining = old.get(edge + count).filter(|_| lane == edge % count);
            let dart = joining.map_or_else(|| next[self.0[lane] as usize], |even| even ^ 1);
            memory::prefetch(next, dart as usize);
            memory::prefetch(new, dart as usize / 2);
            self.0[lane] = dart;
        }
    }
}

impl Numbering {
    /// Numbers the component of the dart `root`, in time linear in its size. A `root` of [`NONE`] is an isolated node.
    pub(super) fn run(&mut self, next: &[u32], root: u32, map: &mut Map) {
        let Self { old, new, is_scattered } = self;
        old.drain(..).for_each(|dart| new[dart as usize / 2] = 0);
        let new = memory::scratch(new, next.len() / 2);
        [&mut map.next, &mut map.origins]
            .into_iter()
            .for_each(|cells| memory::clear_for(cells, next.len()));
        memory::clear_for(old, next.len() / 2);
        map.first.clear();
        if root == NONE {
            return map.first.push(NONE);
        }
        let number = |dart: u32, old: &mut Vec<u32>, new: &mut [u32], map: &mut Map| {
            let known = &mut new[dart as usize / 2];
            if *known == 0 {
                *known = 1 + (map.next.len() as u32 | (dart & 1));
                old.push(dart);
                map.next.extend([NONE; 2]);
                map.origins.extend([NONE; 2]);
            }
            (*known - 1) ^ (dart & 1)
        };
        let mut first = number(root, old, new, map);
        let mut prefetcher =
            (*is_scattered && next.len() >= 2 * LARGE).then_some(Prefetcher([root; _]));
        while let Some(&even) = old.get(first as usize / 2) {
            if let Some(prefetcher) = &mut prefetcher {
                prefetcher.advance(first as usize / 2, old, [next, new]);
            }
            if map.origin(first) == NONE {
                let (node, start) = (map.first.len() as u32, even ^ (first & 1));
                map.first.push(first);
                let (mut dart, mut own) = (start, first);
                loop {
                    dart = next[dart as usize];
                    let after = number(dart, old, new, map);
                    (map.next[own as usize], map.origins[own as usize]) = (after, node);
                    own = after;
                    if dart == start {
                        break;
                    }
                }
            }
            first = (first + 1) | 1;
        }
    }

    /// The new number of an old dart, if it is in the component of the last run.
    pub(super) fn new_dart(&self, dart: u32) -> Option<u32> {
        Some(self.new[dart as usize / 2].checked_sub(1)? ^ (dart & 1))
    }

    pub(super) fn old_dart(&self, dart: u32) -> u32 {
        self.old[dart as usize / 2] ^ (dart & 1)
    }
}

/// Numbers the component of `root` into a newly allocated map.
pub(super) fn numbered(next: &[u32], root: u32) -> (Map, Numbering) {
    let (mut map, mut numbering) = (Map::default(), Numbering::default());
    numbering.run(next, root, &mut map);
    (map, numbering)
}

/// Adds an edge and returns its even dart. Each dart is inserted after the given one, or is alone
/// at its node if that is [`NONE`].
pub(super) fn add_edge(next: &mut Vec<u32>, befores: [u32; 2]) -> u32 {
    for before in befores {
        let dart = next.len() as u32;
        let after =
            next.get_mut(before as usize).map_or(dart, |next| std::mem::replace(next, dart));
        next.push(after);
    }
    next.len() as u32 - 2
}
