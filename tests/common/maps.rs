//! Random planar graphs, and what a map is up to isomorphism.

use std::collections::HashMap;

use treecode::model::Graph;

use super::Random;

/// Puts each node into a face, and then flips edges at random.
pub fn triangulation(nodes: usize, random: &mut Random) -> Graph {
    let mut faces = vec![[0, 1, 2], [2, 1, 0]];
    for node in 3..nodes as u32 {
        let [a, b, c] = faces.swap_remove(random.below(faces.len()));
        faces.extend([[a, b, node], [b, c, node], [c, a, node]]);
    }
    // For each side of an edge, the node across its face.
    let corners = |[a, b, c]: [u32; 3]| [([a, b], c), ([b, c], a), ([c, a], b)];
    let mut across: HashMap<[u32; 2], u32> = faces.iter().copied().flat_map(corners).collect();
    let mut edges: Vec<_> =
        faces.into_iter().flat_map(corners).map(|side| side.0).filter(|[a, b]| a < b).collect();
    for _ in 0..edges.len() {
        let index = random.below(edges.len());
        let [a, b] = edges[index];
        let (c, d) = (across[&[a, b]], across[&[b, a]]);
        if c != d && !across.contains_key(&[c, d]) {
            across.remove(&[a, b]);
            across.remove(&[b, a]);
            across.extend([[c, a, d], [d, b, c]].into_iter().flat_map(corners));
            edges[index] = [c, d];
        }
    }
    Graph::new(nodes, edges).unwrap()
}

/// A grid with a diagonal in each square, and a last node that is joined to its rim.
pub fn grid(rows: usize, columns: usize) -> Graph {
    let (mut edges, [rows, columns]) = (Vec::new(), [rows as u32, columns as u32]);
    for node in 0..rows * columns {
        let (has_below, has_right) = (node / columns + 1 < rows, node % columns + 1 < columns);
        let is_inner = has_below && has_right && node >= columns && node % columns > 0;
        let others = [
            (has_right, node + 1),
            (has_below, node + columns),
            (has_below && has_right, node + columns + 1),
            (!is_inner, rows * columns),
        ];
        edges.extend(others.into_iter().filter(|other| other.0).map(|other| [node, other.1]));
    }
    Graph::new((rows * columns + 1) as usize, edges).unwrap()
}

/// Puts each node beside an edge of the outer face; for a fan, always beside the last.
pub fn outerplanar(nodes: usize, is_fan: bool, random: &mut Random) -> Graph {
    let (mut edges, mut rim) = (vec![[0, 1]], vec![[0, 1], [1, 0]]);
    for node in 2..nodes as u32 {
        let [a, b] = rim.swap_remove(if is_fan { rim.len() - 1 } else { random.below(rim.len()) });
        rim.extend([[a, node], [node, b]]);
        edges.extend([[a, node], [node, b]]);
    }
    Graph::new(nodes, edges).unwrap()
}

/// Drops one edge in `odds`.
pub fn thinned(graph: &Graph, odds: usize, random: &mut Random) -> Graph {
    let edges = graph.edges().iter().copied().filter(|_| random.below(odds) > 0);
    Graph::new(graph.nodes(), edges.collect()).unwrap()
}

/// Each new edge leads to a new node, or joins two corners of a face, which makes loops and parallel edges.
pub fn map(edges: usize, has_loops: bool, random: &mut Random) -> Graph {
    let (mut ends, mut next, mut nodes) = (vec![0, 1], vec![0, 1], 2);
    while ends.len() < 2 * edges {
        let (corner, dart) = (random.below(ends.len()), ends.len());
        let other = (0..random.below(12)).fold(corner, |corner, _| next[corner] ^ 1);
        let is_leaf = random.below(3) == 0 || !has_loops && ends[corner] == ends[other];
        ends.extend([ends[corner], if is_leaf { nodes } else { ends[other] }]);
        nodes += u32::from(is_leaf);
        next.extend([dart, dart + 1]);
        next.swap(corner, dart);
        next.swap(if is_leaf { dart + 1 } else { other }, dart + 1);
    }
    of_rotation(&next).unwrap()
}

/// The map in which `next` has the dart after each, if that is plane. Node 0 starts with dart 0.
pub fn of_rotation(next: &[usize]) -> Option<Graph> {
    let (mut ends, mut darts, mut nodes) = (vec![u32::MAX; next.len()], Vec::new(), 0);
    for mut dart in 0..next.len() {
        nodes += usize::from(ends[dart] == u32::MAX);
        while ends[dart] == u32::MAX {
            ends[dart] = nodes as u32 - 1;
            darts.push(dart as u32);
            dart = next[dart];
        }
    }
    Graph::new(nodes, ends.as_chunks().0.to_vec()).unwrap().with_embedding(&darts).ok()
}

/// Whether an embedding passes Euler's formula.
pub fn is_plane(graph: &Graph) -> bool {
    let darts: Vec<u32> =
        (0..graph.nodes() as u32).flat_map(|node| graph.darts_around(node)).collect();
    graph.clone().with_embedding(&darts).as_ref() == Ok(graph)
}

/// For each dart: its two neighbours' numbers in a search, its direction, and its labels.
pub type Description = Vec<[u32; 5]>;

/// The component of `root`. Descriptions are equal exactly for isomorphic rooted maps.
pub fn described(graph: &Graph, root: u32) -> Description {
    let mut next = vec![0; 2 * graph.edges().len()];
    for node in 0..graph.nodes() as u32 {
        let darts: Vec<u32> = graph.darts_around(node).collect();
        darts
            .iter()
            .zip(darts.iter().cycle().skip(1))
            .for_each(|(&dart, &after)| next[dart as usize] = after);
    }
    let (mut numbers, mut met, mut description) =
        (HashMap::from([(root, 0)]), vec![root], Vec::new());
    while let Some(&dart) = met.get(description.len()) {
        let [twin, after] = [dart ^ 1, next[dart as usize]].map(|other| {
            *numbers.entry(other).or_insert_with(|| {
                met.push(other);
                met.len() as u32 - 1
            })
        });
        let label = |labels: &[u32], index: u32| labels.get(index as usize).copied().unwrap_or(0);
        let node = graph.edges().as_flattened()[dart as usize];
        let direction = dart & u32::from(graph.is_directed());
        description.push([
            twin,
            after,
            direction,
            label(graph.node_labels(), node),
            label(graph.edge_labels(), dart / 2),
        ]);
    }
    description
}

/// A connected map, rooted at the first dart of node 0.
pub fn rooted(graph: &Graph) -> Description {
    graph.darts_around(0).next().map_or(Vec::new(), |root| described(graph, root))
}

/// Equal exactly for isomorphic maps, but for the labels of lone nodes. It takes quadratic time.
pub fn unrooted(graph: &Graph) -> (usize, Vec<Description>) {
    let mut all: Vec<_> =
        (0..2 * graph.edges().len() as u32).map(|root| described(graph, root)).collect();
    all.sort_unstable();
    (graph.nodes(), all)
}
