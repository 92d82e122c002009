//! The codes by their definitions: delete leaves from a graph, one at a time.

use std::collections::{BTreeSet, VecDeque};

use treecode::code::Code;
use treecode::model::ROOT;

pub fn edges(parents: &[u32]) -> BTreeSet<(u32, u32)> {
    let links = (0..).zip(parents).filter(|&(_, &parent)| parent != ROOT);
    links.map(|(node, &parent)| (parent.min(node), parent.max(node))).collect()
}

pub fn neighbours(parents: &[u32]) -> Vec<BTreeSet<u32>> {
    let mut neighbours = vec![BTreeSet::new(); parents.len()];
    for (one, other) in edges(parents) {
        neighbours[one as usize].insert(other);
        neighbours[other as usize].insert(one);
    }
    neighbours
}

pub fn root(parents: &[u32]) -> u32 {
    parents.iter().position(|&parent| parent == ROOT).unwrap() as u32
}

pub fn is_rooted(code: Code) -> bool {
    code.name().ends_with("-rooted")
}

pub fn encode(code: Code, parents: &[u32]) -> Vec<u32> {
    let kept = is_rooted(code).then(|| root(parents));
    let mut neighbours = neighbours(parents);
    let is_leaf = |node: u32, around: &BTreeSet<u32>| around.len() == 1 && Some(node) != kept;
    let mut waiting: BTreeSet<u32> = (0..parents.len() as u32)
        .filter(|&node| is_leaf(node, &neighbours[node as usize]))
        .collect();
    let mut freed = VecDeque::new();
    let mut word = Vec::new();
    for _ in if kept.is_some() { 1 } else { 2 }..parents.len() {
        let leaf = match code.name().trim_end_matches("-rooted") {
            "prufer" => {
                waiting.extend(freed.drain(..));
                waiting.pop_first()
            }
            "neville2" => {
                if waiting.is_empty() {
                    waiting.extend(freed.drain(..));
                }
                waiting.pop_first()
            }
            "neville3" => freed.pop_back().or_else(|| waiting.pop_first()),
            _ => waiting.pop_first().or_else(|| freed.pop_front()),
        }
        .unwrap();
        let parent = neighbours[leaf as usize].pop_first().unwrap();
        neighbours[parent as usize].remove(&leaf);
        if is_leaf(parent, &neighbours[parent as usize]) {
            freed.push_back(parent);
        }
        word.push(parent);
    }
    word
}

/// What is left after stripping all leaves, round by round.
pub fn centres(parents: &[u32]) -> Vec<u32> {
    let mut neighbours = neighbours(parents);
    let mut left = parents.len();
    let mut round: Vec<u32> =
        (0..left as u32).filter(|&node| neighbours[node as usize].len() <= 1).collect();
    while left > 2 {
        left -= round.len();
        for leaf in std::mem::take(&mut round) {
            let parent = neighbours[leaf as usize].pop_first().unwrap();
            neighbours[parent as usize].remove(&leaf);
            if neighbours[parent as usize].len() == 1 {
                round.push(parent);
            }
        }
    }
    round.sort_unstable();
    round
}

/// The root that decoding must give the tree.
pub fn decoded_root(code: Code, parents: &[u32], word: &[u32]) -> u32 {
    match code {
        Code::Prufer => parents.len() as u32 - 1,
        Code::Neville2 => *centres(parents).last().unwrap(),
        Code::Neville3 => {
            neighbours(parents).iter().rposition(|set| set.len() == 1).unwrap() as u32
        }
        Code::Deo => word.last().copied().unwrap_or(1),
        _ => root(parents),
    }
}
