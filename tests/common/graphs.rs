//! Graphs by their definitions, and random members of each class.

use treecode::model::{Graph, ROOT};

use super::Random;

pub fn graph(nodes: usize, edges: &[[u32; 2]]) -> Graph {
    Graph::new(nodes, edges.to_vec()).unwrap()
}

/// The lesser end first, in increasing order.
pub fn sorted_edges(graph: &Graph) -> Vec<[u32; 2]> {
    let mut edges: Vec<_> =
        graph.edges().iter().map(|&[one, other]| [one.min(other), one.max(other)]).collect();
    edges.sort_unstable();
    edges
}

/// Every simple graph on these nodes.
pub fn all_graphs(nodes: u32) -> impl Iterator<Item = Graph> {
    let pairs: Vec<[u32; 2]> =
        (0..nodes).flat_map(|one| (0..one).map(move |other| [other, one])).collect();
    (0u32..1 << pairs.len()).map(move |mask| {
        let edges =
            pairs.iter().enumerate().filter(|(bit, _)| mask >> bit & 1 == 1).map(|(_, &edge)| edge);
        Graph::new(nodes as usize, edges.collect()).unwrap()
    })
}

/// The graph with its edges in any order and direction, and any labels but the first `kept`.
pub fn scrambled(graph: &Graph, kept: usize, random: &mut Random) -> Graph {
    let mut labels: Vec<u32> = (0..graph.nodes() as u32).collect();
    random.shuffle(&mut labels[kept..]);
    let mut edges: Vec<_> =
        graph.edges().iter().map(|edge| edge.map(|end| labels[end as usize])).collect();
    edges.iter_mut().for_each(|edge| random.shuffle(edge));
    random.shuffle(&mut edges);
    Graph::new(graph.nodes(), edges).unwrap()
}

/// The tree with any labels.
pub fn relabeled(parents: &[u32], random: &mut Random) -> Vec<u32> {
    let (labels, mut result) = (random.permutation(parents.len()), vec![ROOT; parents.len()]);
    for (node, &parent) in parents.iter().enumerate().filter(|(_, parent)| **parent != ROOT) {
        result[labels[node] as usize] = labels[parent as usize];
    }
    result
}

/// Gives a leaf `children` children, again and again. If `is_deep` that leaf is always the newest.
pub fn grown_tree(
    nodes: usize,
    is_deep: bool,
    random: &mut Random,
    children: fn(&mut Random) -> usize,
) -> Vec<u32> {
    let (mut parents, mut leaves) = (vec![ROOT], vec![0]);
    while parents.len() < nodes {
        let leaf =
            leaves.swap_remove(if is_deep { leaves.len() - 1 } else { random.below(leaves.len()) });
        for _ in 0..children(random) {
            leaves.push(parents.len() as u32);
            parents.push(leaf);
        }
    }
    parents
}

/// Joins each new node to a clique. If `is_deep` that clique is always the newest.
pub fn ktree(nodes: usize, k: usize, is_deep: bool, random: &mut Random) -> Graph {
    let mut cliques: Vec<u32> = (0..k as u32).collect();
    let mut edges: Vec<_> =
        (0..k as u32).flat_map(|one| (0..one).map(move |other| [other, one])).collect();
    for node in k as u32..nodes as u32 {
        let count = cliques.len() / k;
        let start =
            k * if is_deep { count - 1 - random.below(k.min(count)) } else { random.below(count) };
        edges.extend(cliques[start..start + k].iter().map(|&member| [member, node]));
        for dropped in 0..k {
            let place = cliques.len() + dropped;
            cliques.extend_from_within(start..start + k);
            cliques[place] = node;
        }
    }
    scrambled(&Graph::new(nodes, edges).unwrap(), 0, random)
}

/// Splits or doubles an edge, again and again. The terminals are nodes 0 and 1.
pub fn series_parallel(edges: usize, is_deep: bool, random: &mut Random) -> Graph {
    let (mut nodes, mut list) = (2, vec![[0, 1]]);
    while list.len() < edges {
        let index = if is_deep { list.len() - 1 } else { random.below(list.len()) };
        let [source, sink] = list[index];
        if random.below(2) == 0 {
            list.push([source, sink]);
        } else {
            list[index][1] = nodes;
            list.push([nodes, sink]);
            nodes += 1;
        }
    }
    scrambled(&Graph::new(nodes as usize, list).unwrap(), 2, random)
}

/// Components of `size` nodes, in which each new node is a twin of an old one.
pub fn cograph(nodes: usize, size: usize, random: &mut Random) -> Graph {
    let mut neighbours: Vec<Vec<u32>> = Vec::new();
    for node in 0..nodes {
        let mut own = Vec::new();
        if node % size != 0 {
            let twin = node - 1 - random.below(node % size);
            own.clone_from(&neighbours[twin]);
            own.extend((random.below(2) == 0).then_some(twin as u32));
        }
        own.iter().for_each(|&other| neighbours[other as usize].push(node as u32));
        neighbours.push(own);
    }
    let later = |(node, own): (u32, Vec<u32>)| {
        own.into_iter().filter(move |&other| other > node).map(move |other| [node, other])
    };
    scrambled(
        &Graph::new(nodes, (0..).zip(neighbours).flat_map(later).collect()).unwrap(),
        0,
        random,
    )
}

/// Each simple graph of this size is equally likely.
pub fn random_graph(nodes: usize, edges: usize, is_directed: bool, random: &mut Random) -> Graph {
    let mut pairs = std::collections::BTreeSet::new();
    while pairs.len() < edges {
        let [one, other] = [0; 2].map(|_| random.below(nodes) as u32);
        pairs.extend((one < other || is_directed && one != other).then_some([one, other]));
    }
    let graph = Graph::new(nodes, pairs.into_iter().collect()).unwrap();
    if is_directed { graph.directed() } else { graph }
}

/// The graph with `count` more bipartite cliques, each of `side` nodes on each side.
pub fn with_bicliques(graph: &Graph, count: usize, side: usize, random: &mut Random) -> Graph {
    let mut edges = graph.edges().to_vec();
    for members in random.permutation(graph.nodes()).chunks(2 * side).take(count) {
        let (tails, heads) = members.split_at(side);
        edges.extend(tails.iter().flat_map(|&tail| heads.iter().map(move |&head| [tail, head])));
    }
    edges.iter_mut().filter(|_| !graph.is_directed()).for_each(|edge| edge.sort_unstable());
    edges.sort_unstable();
    edges.dedup();
    let planted = Graph::new(graph.nodes(), edges).unwrap();
    if graph.is_directed() { planted.directed() } else { planted }
}

pub fn edge_list(graph: &Graph) -> String {
    let mut is_lone = vec![true; graph.nodes()];
    graph.edges().as_flattened().iter().for_each(|&end| is_lone[end as usize] = false);
    let lone = (0..graph.nodes()).filter(|&node| is_lone[node]).map(|node| format!("{node}\n"));
    let lines = graph.edges().iter().map(|[one, other]| format!("{one} {other}\n"));
    lines.chain(lone).collect::<String>() + "\n"
}
