//! Codes plane maps by the method of He, Kao and Lu, "A fast general methodology for information-theoretically
//! optimal encodings of graphs". It splits a map along a short cycle, codes both sides in parallel, and writes
//! each small piece as an *index*: its word in the bijective code of [`triangulation`] or [`quadrangulation`].
//!
//! The recursion runs on maps whose faces all have one degree: a simple triangulation, or the radial map
//! of anything else. Each piece has at most 7/8 of its parent's faces, so it is logarithmically deep.

mod cycle;
mod seam;

use super::map::{Map, numbered};
use super::{Extras, Scheme, Scratch, Work, quadrangulation, triangulation};
use crate::code::bitstream::{Bits, TOO_LARGE, put_fixed, put_number, width};
use crate::code::error::require;
use crate::code::{Error, Relabeling, Settings, Strategy};
use crate::model::Graph;
use crate::pram::fork;
use cycle::GRAIN;

/// The default for the number of nodes up to which a piece is not split.
const BASE_SIZE: usize = 2000;
/// The decoder's limit on recursion. It is deeper than the largest map needs.
const MAX_DEPTH: usize = 160;

/// What the recursion needs to know of a class of maps.
trait Class {
    /// The degree of the faces.
    const SIDES: usize;

    fn put_index(work: &mut Work, map: &Map, word: &mut Vec<u32>);

    /// Decodes a piece that was not split, with the conventions of [`Scheme::decode`].
    fn get_index(work: &mut Work, bits: &mut Bits, next: &mut Vec<u32>) -> Result<u32, Error>;
}

struct Triangles;

impl Class for Triangles {
    const SIDES: usize = 3;

    fn put_index(work: &mut Work, map: &Map, word: &mut Vec<u32>) {
        triangulation::put(work, map, word);
    }

    fn get_index(work: &mut Work, bits: &mut Bits, next: &mut Vec<u32>) -> Result<u32, Error> {
        triangulation::get(work, bits, next)
    }
}

struct Quadrangles;

impl Class for Quadrangles {
    const SIDES: usize = 4;

    fn put_index(work: &mut Work, map: &Map, word: &mut Vec<u32>) {
        quadrangulation::encode(map, &mut work.flags, &mut work.lists[0], word);
    }

    fn get_index(work: &mut Work, bits: &mut Bits, next: &mut Vec<u32>) -> Result<u32, Error> {
        let [one, other, ..] = &mut work.lists;
        quadrangulation::decode(bits, [one, other], next)
    }
}

/// Runs `task(0)` and `task(1)`, in parallel if `size` is at least [`GRAIN`].
fn both<R: Send>(size: usize, task: impl Fn(usize) -> R + Sync) -> [R; 2] {
    let results = fork::alone_if(size < GRAIN, || fork::tasks(2, task));
    results.try_into().unwrap_or_else(|_| unreachable!("there are two tasks"))
}

/// Writes a piece. An unsplit one is 0 and its index. A split one is 1, the length of the first
/// side's word, the words of both sides, and the number of the root dart in the first side.
fn put<C: Class>(work: &mut Work, map: &Map, base_size: usize, word: &mut Vec<u32>) {
    let cycle = (map.nodes() > base_size).then(|| cycle::find(map, C::SIDES)).flatten();
    word.push(cycle.is_some().into());
    let Some(cycle) = cycle else { return C::put_index(work, map, word) };
    let cycles = [cycle.iter().rev().map(|dart| dart ^ 1).collect(), cycle];
    let mut sides = both(map.next.len(), |side| {
        let ((piece, root), mut word) = (seam::cut(map, &cycles[side], C::SIDES), Vec::new());
        put::<C>(&mut Work::default(), &piece, base_size, &mut word);
        (word, root.map(|root| (root, piece.next.len())))
    });
    sides.sort_by_key(|(_, root)| root.is_none());
    let [(first, Some((root, darts))), (second, _)] = sides else {
        unreachable!("each dart is on a side")
    };
    put_number(word, first.len());
    word.extend(first.into_iter().chain(second));
    put_fixed(word, root.into(), width(darts as u64));
}

fn get<C: Class>(
    work: &mut Work,
    bits: &mut Bits,
    depth: usize,
    next: &mut Vec<u32>,
) -> Result<u32, Error> {
    if !bits.flag()? {
        return C::get_index(work, bits, next);
    }
    require(depth < MAX_DEPTH, "its pieces are nested too deeply")?;
    let len = bits.number(usize::MAX)?;
    let words = [Bits(bits.take(len)?), *bits];
    let [first, second] = both(2 * len, |side| {
        let (mut bits, mut next) = (words[side], Vec::new());
        let root = get::<C>(&mut Work::default(), &mut bits, depth + 1, &mut next)?;
        require(!next.is_empty(), seam::MISFIT)?;
        Ok::<_, Error>((numbered(&next, root).0, bits))
    });
    let ((first, rest), second) = (first?, second?);
    rest.finish()?;
    *bits = second.1;
    let root = bits.fixed(width(first.next.len() as u64))?;
    require(root < first.next.len() as u64, TOO_LARGE)?;
    seam::glue([&first, &second.0], root as u32, C::SIDES, next).map(|()| root as u32)
}

struct Separator {
    base_size: usize,
}

impl Scheme for Separator {
    fn encode(&self, work: &mut Work, map: &Map, word: &mut Vec<u32>) -> Result<(), Error> {
        let is_triangulation = triangulation::has_size(map.nodes(), map.edges())
            && map.repetition(&mut work.lists[0]).is_none();
        word.push(is_triangulation.into());
        if is_triangulation {
            put::<Triangles>(work, map, self.base_size, word);
        } else {
            let mut radial = std::mem::take(&mut work.map);
            quadrangulation::radial(&map.next, &mut work.next);
            work.numbering.run(&work.next, map.first[0], &mut radial);
            put::<Quadrangles>(work, &radial, self.base_size, word);
            work.map = radial;
        }
        Ok(())
    }

    fn decode(&self, work: &mut Work, bits: &mut Bits, next: &mut Vec<u32>) -> Result<u32, Error> {
        if bits.flag()? {
            return get::<Triangles>(work, bits, 0, next);
        }
        let mut radial = std::mem::take(&mut work.next);
        radial.clear();
        let root = get::<Quadrangles>(work, bits, 0, &mut radial)?;
        if !radial.is_empty() {
            quadrangulation::diagonals(&radial, root, &mut work.lists[0], next);
        }
        work.next = radial;
        Ok(0)
    }
}

pub(in crate::code) fn encode(
    scratch: &mut Scratch,
    settings: &Settings,
    graph: &Graph,
    word: &mut Vec<u32>,
    relabeling: &mut Relabeling,
) -> Result<(), Error> {
    let scheme = Separator { base_size: settings.parameters.base_size.unwrap_or(BASE_SIZE) };
    let extras = Extras::announce(graph, word);
    fork::alone_if(settings.strategy == Strategy::Sequential, || {
        super::encode(scratch, &scheme, &extras, graph, word, relabeling)
    })
}

pub(in crate::code) fn decode(
    scratch: &mut Scratch,
    settings: &Settings,
    word: &[u32],
    graph: &mut Graph,
) -> Result<(), Error> {
    let mut bits = Bits(word);
    let extras = Extras::announced(&mut bits)?;
    fork::alone_if(settings.strategy == Strategy::Sequential, || {
        super::decode(scratch, &Separator { base_size: BASE_SIZE }, &extras, bits, graph)
    })
}
