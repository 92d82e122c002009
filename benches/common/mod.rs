//! The baselines: what a careful programmer writes from the textbook. None validates its input.
#![allow(dead_code)]

pub mod race;
pub mod samples;

use treecode::model::{Batch, ROOT, Shape};

/// Enough different trees that no branch predictor can learn them.
pub fn uniform_trees(nodes: usize) -> Batch {
    let tree = |index| Shape::Uniform.generate(nodes, 1, index).expect("the size is allowed");
    (0..250_000u64.div_ceil(nodes as u64)).map(tree).collect()
}

/// The linear Prüfer loop (section 1.2 of "On coding labeled trees"), on a parent array.
pub fn textbook_encode(parents: &[u32], children: &mut Vec<u32>, word: &mut Vec<u32>) {
    word.clear();
    children.clear();
    children.resize(parents.len(), 0);
    for (node, &parent) in parents.iter().enumerate() {
        // The root counts itself, and so never becomes a leaf.
        children[if parent == ROOT { node } else { parent as usize }] += 1;
    }
    for start in 0..parents.len() {
        if children[start] == 0 {
            let mut leaf = start;
            loop {
                let parent = parents[leaf] as usize;
                word.push(parent as u32);
                children[parent] -= 1;
                if children[parent] != 0 || parent > start {
                    break;
                }
                leaf = parent;
            }
        }
    }
}

/// Its inverse, on a rooted word.
pub fn textbook_decode(word: &[u32], children: &mut Vec<u32>, parents: &mut [u32]) {
    children.clear();
    children.resize(parents.len(), 0);
    word.iter().for_each(|&label| children[label as usize] += 1);
    let (mut scanned, mut freed) = (0, None);
    for &parent in word {
        let leaf = freed.unwrap_or_else(|| {
            while children[scanned] != 0 {
                scanned += 1;
            }
            scanned += 1;
            scanned - 1
        });
        parents[leaf] = parent;
        let parent = parent as usize;
        children[parent] -= 1;
        freed = (children[parent] == 0 && parent < scanned).then_some(parent);
    }
    parents[word.last().map_or(0, |&root| root as usize)] = ROOT;
}

/// The one element of a single list that follows no other.
pub fn head_of(next: &[u32]) -> u32 {
    next.iter().zip(0..).fold(ROOT, |missing, (&link, index)| missing ^ link ^ index)
}

/// Ranks one list by following it from its head.
pub fn walk_list(next: &[u32], head: u32) -> Vec<u32> {
    let mut ranks = vec![0; next.len()];
    let mut element = head as usize;
    for rank in (0..next.len() as u32).rev() {
        ranks[element] = rank;
        element = next[element] as usize;
    }
    ranks
}

pub fn pool(threads: usize) -> rayon::ThreadPool {
    treecode::process::pool(threads).build().expect("threads can be started")
}
