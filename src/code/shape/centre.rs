//! Roots a tree at its centre, by peeling its leaves round by round.

use crate::model::ROOT;
use crate::pram::memory;

#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Node {
    degree: u32,
    /// The XOR of the remaining neighbours. For a leaf, that is its only neighbour.
    neighbours: u32,
    round: u32,
}

#[derive(Default)]
pub(super) struct Centres {
    nodes: Vec<Node>,
    queue: Vec<u32>,
    parents: Vec<u32>,
}

impl Centres {
    /// Returns a parent array whose roots are the tree's one or two centres, and the number of
    /// centres. Returns `None` if `parents` is not a tree.
    #[inline]
    pub(super) fn root(&mut self, parents: &[u32]) -> Option<(&[u32], u32)> {
        let count = parents.len();
        if count == 1 {
            return (parents == [ROOT]).then_some((&[ROOT], 1));
        }
        let (nodes, queue) =
            (memory::scratch(&mut self.nodes, count), memory::scratch(&mut self.queue, count + 1));
        let mut roots = 0;
        for (node, &parent) in nodes.iter_mut().zip(parents) {
            let has_parent = parent != ROOT;
            *node = Node {
                degree: has_parent.into(),
                neighbours: if has_parent { parent } else { 0 },
                round: 0,
            };
            roots += u32::from(!has_parent);
        }
        for (child, &parent) in (0..).zip(parents).filter(|&(_, &parent)| parent != ROOT) {
            let parent = nodes.get_mut(parent as usize)?;
            (parent.degree, parent.neighbours) = (parent.degree + 1, parent.neighbours ^ child);
        }
        let mut tail = 0;
        for (index, node) in (0..).zip(&*nodes) {
            queue[tail] = index;
            tail += usize::from(node.degree == 1);
        }
        for head in 0..count - 2 {
            let leaf = *queue[..tail].get(head)?;
            let Node { degree: 1, neighbours: above, round } = nodes[leaf as usize] else {
                return None;
            };
            let parent = &mut nodes[above as usize];
            (parent.degree, parent.neighbours) = (parent.degree - 1, parent.neighbours ^ leaf);
            parent.round = round + 1;
            queue[tail] = above;
            tail += usize::from(parent.degree == 1);
        }
        if (roots, tail) != (1, count) {
            return None;
        }
        self.parents.clear();
        self.parents.extend(nodes.iter().map(|node| node.neighbours));
        let [earlier, last] = [queue[count - 2], queue[count - 1]].map(|node| node as usize);
        self.parents[last] = ROOT;
        let has_two = nodes[earlier].round == nodes[last].round;
        if has_two {
            self.parents[earlier] = ROOT;
        }
        Some((&self.parents, 1 + u32::from(has_two)))
    }
}
