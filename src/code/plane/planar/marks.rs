//! Codes which edges of a triangulation belong to the graph that it completes.

use crate::code::Error;
use crate::code::bitstream::adaptive::Flags;
use crate::code::bitstream::range::{Decoder, Encoder};
use crate::code::bitstream::{Bits, put_number, subset};
use crate::code::plane::map::Map;

/// The contexts of one dart: five classes of its origin's degree, three states for each of the two other sides of its
/// triangle, and whether its origin has a kept edge yet.
const DART_CONTEXTS: usize = 5 * 3 * 3 * 2;

/// Predicts each mark from the earlier marks in the edge's two triangles, and from the degrees of its ends. The added
/// edges form fans, so an edge beside an added one is likely to be added too.
struct Predictor<'a> {
    map: &'a Map,
    /// For each edge: 0 until it is coded, then 1 if it was added and 2 if it is the graph's.
    states: Vec<u8>,
    degree_classes: Vec<u8>,
    has_edge: Vec<bool>,
    models: Vec<Flags>,
}

impl<'a> Predictor<'a> {
    fn new(map: &'a Map) -> Self {
        let mut degrees = vec![0u8; map.nodes()];
        map.origins
            .iter()
            .for_each(|&node| degrees[node as usize] = degrees[node as usize].saturating_add(1));
        let class =
            |degree: u8| [4, 5, 6, 8].iter().filter(|&&least| degree >= least).count() as u8;
        Self {
            map,
            states: vec![0; map.edges()],
            degree_classes: degrees.into_iter().map(class).collect(),
            has_edge: vec![false; map.nodes()],
            models: vec![Flags::default(); DART_CONTEXTS * DART_CONTEXTS],
        }
    }

    /// Runs `code` with the model of each edge in turn. It returns whether the edge is the graph's.
    fn run(mut self, mut code: impl FnMut(usize, &mut Flags) -> bool) {
        let map = self.map;
        for edge in 0..map.edges() {
            let darts = [2 * edge as u32, 2 * edge as u32 + 1];
            let [one, other] = darts.map(|dart| {
                let (node, second) = (map.origin(dart) as usize, map.onward(dart));
                let [second, third] =
                    [second, map.onward(second)].map(|side| self.states[side as usize / 2]);
                usize::from(
                    ((self.degree_classes[node] * 3 + second) * 3 + third) * 2
                        + u8::from(self.has_edge[node]),
                )
            });
            let is_kept = code(edge, &mut self.models[DART_CONTEXTS * one + other]);
            self.states[edge] = 1 + u8::from(is_kept);
            darts.iter().for_each(|&dart| self.has_edge[map.origin(dart) as usize] |= is_kept);
        }
    }
}

/// Writes 1 and the predicted marks, or if that is longer 0 and the set of the kept edges.
pub(super) fn put(map: &Map, is_kept: impl Fn(usize) -> bool, word: &mut Vec<u32>) {
    let (mut as_set, mut predicted) = (vec![0], vec![1]);
    let kept =
        Vec::from_iter((0..map.edges()).filter(|&edge| is_kept(edge)).map(|edge| edge as u64));
    put_number(&mut as_set, kept.len());
    let mut out = Encoder::new(&mut as_set);
    subset::put(&mut out, &kept, map.edges() as u64);
    out.finish();
    if map.edges() >= FEWEST_PREDICTED {
        let mut out = Encoder::new(&mut predicted);
        Predictor::new(map).run(|edge, model| {
            model.put(&mut out, is_kept(edge));
            is_kept(edge)
        });
        out.finish();
    }
    word.extend(if (2..as_set.len()).contains(&predicted.len()) { predicted } else { as_set });
}

/// Fewer edges than this cannot teach the models enough.
const FEWEST_PREDICTED: usize = 256;

/// Reads the edges that are kept, in increasing order.
pub(super) fn get(map: &Map, bits: &mut Bits) -> Result<Vec<u64>, Error> {
    let count = if bits.flag()? { None } else { Some(bits.number(map.edges())?) };
    let (mut input, mut kept) = (Decoder::new(*bits), Vec::new());
    match count {
        Some(count) => subset::get(&mut input, count, map.edges() as u64, &mut kept)?,
        None => Predictor::new(map).run(|edge, model| {
            let is_kept = model.get(&mut input);
            kept.extend(is_kept.then_some(edge as u64));
            is_kept
        }),
    }
    *bits = input.finish()?;
    Ok(kept)
}
