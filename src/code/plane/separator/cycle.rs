//! Finds a short cycle with many faces on each side, among the fundamental cycles of a few breadth-first trees.

use std::cmp::Ordering;

/// A piece with fewer darts or bits than this is handled on one thread.
pub(super) const GRAIN: usize = 1 << 12;
use crate::code::plane::map::Map;
use crate::model::embedding::around;
use crate::pram::{NONE, fork};

/// The number of breadth-first trees that are tried.
const TREES: usize = 4;

/// For each node, its dart towards the root and its depth.
struct Tree(Vec<[u32; 2]>);

#[derive(Clone, Copy)]
struct Candidate {
    /// A dart of the non-tree edge that closes the cycle.
    dart: u32,
    len: u64,
    /// The faces on its smaller side.
    faces: u64,
}

impl Candidate {
    /// Orders cycles by length divided by the faces on the smaller side. Less is better.
    fn compare(&self, other: &Self) -> Ordering {
        (self.len * other.faces).cmp(&(other.len * self.faces))
    }
}

impl Tree {
    fn grow(map: &Map, root: u32) -> Self {
        let (mut nodes, mut queue) = (vec![[NONE; 2]; map.nodes()], vec![root; map.nodes() + 1]);
        nodes[root as usize][1] = 0;
        let mut tail = 1;
        for head in 0..map.nodes() {
            let depth = nodes[queue[head] as usize][1] + 1;
            for dart in around(&map.next, map.first[queue[head] as usize]) {
                let (node, own) = (map.head(dart), &mut nodes[map.head(dart) as usize]);
                let is_new = own[1] == NONE;
                *own = std::hint::select_unpredictable(is_new, [dart ^ 1, depth], *own);
                queue[tail] = node;
                tail += usize::from(is_new);
            }
        }
        Self(nodes)
    }

    /// Finds the best fundamental cycle in one walk around the tree, in which the non-tree edges
    /// nest like brackets. A cycle encloses one face for its own edge and each edge nested in it,
    /// and its top is at the least depth that the walk reaches between its two ends.
    fn best(&self, map: &Map, root: u32, sides: usize) -> Option<Candidate> {
        let faces = (map.next.len() / sides) as u64;
        // For each open edge: its dart, the edges opened before it, and the least depth before it.
        let (mut open, mut opened, mut best) = (Vec::<[u32; 3]>::new(), 0, None::<Candidate>);
        let (mut dart, mut own, mut least) = (map.first[root as usize], self.0[root as usize], 0);
        for _ in 0..map.next.len() {
            let far = self.0[map.head(dart) as usize];
            if own[0] == dart || far[0] == dart ^ 1 {
                (dart, own, least) = (map.onward(dart), far, least.min(far[1]));
                continue;
            }
            if let Some([_, before, outer]) = open.pop_if(|top| top[0] == dart ^ 1) {
                let (inside, len) =
                    (u64::from(opened - before), u64::from(own[1] + far[1] - 2 * least + 1));
                let found = Candidate { dart, len, faces: inside.min(faces - inside) };
                // Each side needs a quarter of the faces. Its cap, with a face for each spoke, may add an eighth.
                if 4 * found.faces + 1 >= faces && 8 * len <= faces * (sides as u64 - 2) {
                    best = best.into_iter().chain([found]).min_by(Candidate::compare);
                }
                least = least.min(outer);
            } else {
                open.push([dart, opened, least]);
                (opened, least) = (opened + 1, own[1]);
            }
            dart = map.next(dart);
        }
        best
    }

    /// The darts of the cycle that `dart` closes.
    fn cycle(&self, map: &Map, dart: u32) -> Vec<u32> {
        let (mut ends, mut halves) = ([map.head(dart), map.origin(dart)], [vec![dart], Vec::new()]);
        while ends[0] != ends[1] {
            let [one, other] = ends.map(|end| self.0[end as usize]);
            let (side, up) = if one[1] >= other[1] { (0, one[0]) } else { (1, other[0]) };
            ends[side] = map.head(up);
            halves[side].push(up);
        }
        let [mut cycle, down] = halves;
        cycle.extend(down.iter().rev().map(|dart| dart ^ 1));
        cycle
    }
}

/// Returns the darts of a simple cycle such that each side, with its cap, has at most 7/8 of the
/// faces plus one. `sides` is the degree of the faces.
pub(super) fn find(map: &Map, sides: usize) -> Option<Vec<u32>> {
    if map.next.len() < 16 * sides {
        return None;
    }
    let in_tree = |tree: usize| {
        // The nodes are numbered by distance from node 0, so these roots lie far apart.
        let root = ((map.nodes() - 1) * tree / (TREES - 1)) as u32;
        let tree = Tree::grow(map, root);
        tree.best(map, root, sides).map(|best| (best, tree.cycle(map, best.dart)))
    };
    let found = fork::alone_if(map.next.len() < GRAIN, || fork::tasks(TREES, in_tree));
    found.into_iter().flatten().min_by(|one, other| one.0.compare(&other.0)).map(|(_, cycle)| cycle)
}
