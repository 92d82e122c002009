//! Codes simple outerplanar graphs in at most 3n bits, by the bijection of Bonichon, Gavoille and Hanusse (2005).
//!
//! Number the nodes around the outer face, and make each node's earliest neighbour its parent. That gives a tree
//! in preorder, and every other edge joins a node to the first node after its subtree. The word has the tree's
//! steps down and up, and then a bit for each node that has such a later node: whether the two are adjacent.

use super::map::{Map, add_edge};
use super::{Extras, Scheme, Scratch, Work, check_simple};
use crate::code::bitstream::Bits;
use crate::code::error::require;
use crate::code::graph::{MAX_EDGES, check_edges};
use crate::code::{Error, Relabeling, Settings};
use crate::model::Graph;
use crate::model::embedding::{along, around};
use crate::pram::NONE;
use crate::pram::memory::{self, reset};

struct Outerplanar;

impl Scheme for Outerplanar {
    /// A dart of a face that has every node.
    fn root(&self, work: &mut Work, map: &Map) -> Result<u32, Error> {
        let [faces, ..] = &mut work.lists;
        check_simple(map, "simple, as outerplanar needs and turan does not", faces)?;
        reset(faces, map.nodes(), NONE);
        reset(&mut work.flags, map.next.len(), 0);
        let has_all = |&start: &u32| {
            let darts = along(&map.next, start);
            let new =
                darts.take_while(|&dart| std::mem::replace(&mut work.flags[dart as usize], 1) == 0);
            let nodes =
                new.map(|dart| std::mem::replace(&mut faces[map.origin(dart) as usize], start));
            nodes.filter(|&face| face != start).count() == map.nodes()
        };
        let reason = "the map is not outerplanar: no face has all nodes of the component of node @";
        let found = around(&map.next, map.first[0]).find(has_all);
        found.or((map.nodes() == 1).then_some(0)).ok_or_else(|| Error::outside(reason, &[0]))
    }

    fn encode(&self, work: &mut Work, map: &Map, word: &mut Vec<u32>) -> Result<(), Error> {
        let [places, path, joins, _] = &mut work.lists;
        reset(places, map.nodes(), NONE);
        places[0] = 0;
        path.clear();
        path.push(0);
        joins.clear();
        let mut count = 1;
        for dart in along(&map.next, 0).take(map.next.len()) {
            if places[map.head(dart) as usize] != NONE {
                continue;
            }
            // Around the new node, its earlier neighbours come last, from the parent to the most recent one.
            let earlier = around(&map.next, dart ^ 1).map(|dart| places[map.head(dart) as usize]);
            let start = joins.len();
            joins.extend(earlier.filter(|&place| place != NONE));
            joins[start..].rotate_left(1);
            let (end, mut unmet) = (joins.len(), joins.len());
            while let Some(left) = path.pop_if(|top| *top != joins[start]) {
                let is_joined = joins[unmet - 1] == left;
                unmet -= usize::from(is_joined);
                joins.push(is_joined.into());
                word.push(0);
            }
            joins.drain(start..end);
            word.push(1);
            path.push(count);
            (places[map.head(dart) as usize], count) = (count, count + 1);
        }
        word.extend(path.iter().map(|_| 0).chain(joins.iter().copied()));
        Ok(())
    }

    fn decode(&self, work: &mut Work, bits: &mut Bits, next: &mut Vec<u32>) -> Result<u32, Error> {
        let mut depth = 0;
        let end = bits.0.iter().position(|&bit| {
            depth += 2 * i64::from(bit) - 1;
            depth < 0
        });
        let steps = bits.take(end.map_or(usize::MAX, |end| end + 1))?;
        require(steps.len() as u64 <= MAX_EDGES, "its graph has more edges than the limit")?;
        // `path` has the ancestors and `left` the nodes just left by steps up, each as its last dart so far.
        let [path, left, ..] = &mut work.lists;
        path.clear();
        left.clear();
        path.push(NONE);
        for &step in steps {
            if step == 0 {
                left.extend(path.pop());
                continue;
            }
            let top = path.len() - 1;
            let down = add_edge(next, [path[top], NONE]);
            let mut last = down + 1;
            for (&before, &is_joined) in left.iter().zip(bits.take(left.len())?) {
                if is_joined == 1 {
                    // Around the new node, earlier neighbours come sooner after the parent.
                    let arriving = add_edge(next, [before, down + 1]) + 1;
                    last = if last == down + 1 { arriving } else { last };
                }
            }
            left.clear();
            path[top] = down;
            path.push(last);
        }
        Ok(0)
    }
}

/// Finds an outerplanar embedding: adds a node adjacent to all others, embeds that graph, and removes the node.
fn embed(scratch: &mut Scratch, graph: &Graph) -> Result<(), Error> {
    let (Scratch { embedder, found, next: ends, .. }, apex) = (scratch, graph.nodes as u32);
    memory::clear_for(ends, 2 * (graph.edges.len() + graph.nodes));
    ends.extend(graph.edges.as_flattened());
    ends.extend((0..apex).flat_map(|node| [node, apex]));
    let refusal = |_| Error::outside("the graph is not outerplanar", &[]);
    embedder.embed(graph.nodes + 1, ends.as_chunks().0, found).map_err(refusal)?;
    let darts = 2 * graph.edges.len();
    found.first.pop();
    for (first, spoke) in found.first.iter_mut().zip((darts..).step_by(2)) {
        *first = Some(found.next[spoke]).filter(|&after| after as usize != spoke).unwrap_or(NONE);
    }
    found.next.truncate(darts);
    for after in found.next.iter_mut().filter(|after| **after as usize >= darts) {
        *after = found.first[(*after as usize - darts) / 2];
    }
    Ok(())
}

pub(in crate::code) fn encode(
    scratch: &mut Scratch,
    _: &Settings,
    graph: &Graph,
    word: &mut Vec<u32>,
    relabeling: &mut Relabeling,
) -> Result<(), Error> {
    check_edges(graph)?;
    if !graph.is_embedded() {
        embed(scratch, graph)?;
    }
    super::encode_embedded(scratch, &Outerplanar, &Extras::default(), graph, word, relabeling)
}

pub(in crate::code) fn decode(
    scratch: &mut Scratch,
    _: &Settings,
    word: &[u32],
    graph: &mut Graph,
) -> Result<(), Error> {
    super::decode(scratch, &Outerplanar, &Extras::default(), Bits(word), graph)
}
