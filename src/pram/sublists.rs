//! Implements list ranking: cuts the lists at sparse splitters, walks the pieces, then ranks the
//! pieces by pointer jumping (Helman and JáJá, 1999; Wyllie, 1979).
//!
//! A walk waits on one cache miss after another, so each task interleaves many walks. The elements that they
//! visit are appended to a log, so that the links are never written and later passes read memory in order.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use bytemuck::{Pod, Zeroable};

use super::meter::{self, Cost};
use super::scatter::Scatter;
use super::step::{self, BLOCK};
use super::{Error, NONE, fork, memory, offsets};

/// There is one splitter in each run of this many indices. It exceeds log n, which makes the
/// pointer jumping linear in n.
const SPACING: usize = 256;
/// The number of walks that each thread interleaves. Each runs in a *lane*.
const LANES: usize = 96;
/// Log entries that a lane claims at a time, and so the longest piece. It is not a power of two, so that lanes do not share cache sets.
const PAGE: usize = 1040;
/// Walks that a task claims at a time.
const CLAIM: usize = 64;

/// Consecutive elements of one list, stored together in the log, and the index of the piece that follows them.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Piece {
    log_start: u32,
    len: u32,
    next: u32,
}

/// Ranked lists, as pieces of logged elements.
pub(super) struct Sublists<'a> {
    log: &'a [u32],
    /// First the pieces that start at a splitter, then at a new log page, then at a list's head. Unused ones are empty.
    pieces: Vec<Piece>,
    /// For each piece that can follow another, the elements from its start to the end of its list.
    remaining: Vec<[u32; 2]>,
}

/// The splitter of a run is at a hashed place, so that no regular layout avoids the splitters.
#[inline(always)]
fn splitter(run: usize) -> usize {
    run * SPACING + ((run as u32).wrapping_mul(0x9E37_79B1) >> 24) as usize % SPACING
}

/// Whether a walk ends before this element.
#[inline(always)]
fn ends_before(next: usize) -> bool {
    next == NONE as usize || splitter(next / SPACING) == next
}

impl<'a> Sublists<'a> {
    /// The most that the log of this many elements takes.
    pub(super) fn log_len(len: usize) -> usize {
        len + fork::threads().min(len.div_ceil(BLOCK)) * LANES * PAGE.min(len + 1)
    }

    /// `links` has each element's successor, and no two may have the same. `heads` are exactly the elements that
    /// follow no other.
    pub(super) fn rank(
        links: &[u32],
        heads: &[u32],
        buffer: &'a mut Vec<u32>,
    ) -> Result<Self, Error> {
        let splitters = links.len().div_ceil(SPACING);
        let tasks = fork::free_cores().max(2).min(fork::threads()).min(links.len().div_ceil(BLOCK));
        let page = PAGE.min(links.len() + 1);
        let lanes = LANES.min(splitters + heads.len());
        let pages = links.len() / page + tasks * lanes;
        let log = memory::mapped(buffer, pages * page);
        let unused = Piece { log_start: 0, len: 0, next: NONE };
        let mut pieces = step::tabulate(splitters + pages + heads.len(), |_| unused);
        let walks = Walks {
            links,
            heads,
            splitters,
            page,
            pages,
            log: Scatter::new(log),
            pieces: Scatter::new(&mut pieces),
            claimed_starts: AtomicUsize::new(0),
            claimed_pages: AtomicUsize::new(0),
        };
        // Any free lane takes the next walk, so only a single walk is a chain of dependent steps.
        let walked = meter::self_scheduled(|| {
            let tallies = fork::tasks(tasks, |_| walks.run(lanes));
            let longest = tallies.iter().map(|tally| tally.longest).max().unwrap_or(0);
            Cost {
                work: tallies.iter().map(|tally| tally.walked as u64).sum(),
                span: longest as u64,
            }
        })
        .work as usize;
        drop(walks);
        if walked < links.len() {
            return Err(Error::Cycle);
        }
        let remaining = jump(&pieces[..splitters + pages])?;
        Ok(Self { log, pieces, remaining })
    }

    /// Calls `visit` on each piece in parallel, with the number of elements after it in its list.
    pub(super) fn for_each(&self, visit: impl Fn(&[u32], usize) + Sync) {
        fork::tasks(self.pieces.len().div_ceil(CLAIM), |group| {
            for (index, piece) in self.pieces.iter().enumerate().skip(group * CLAIM).take(CLAIM) {
                if let Some(next) = self.pieces.get(index + 1) {
                    let log = next.log_start as usize..(next.log_start + next.len) as usize;
                    log.step_by(16).for_each(|entry| memory::prefetch(self.log, entry));
                    memory::prefetch(&self.remaining, next.next as usize);
                }
                let after = self.remaining.get(piece.next as usize).map_or(0, |cell| cell[0]);
                meter::charge(piece.len as usize);
                visit(&self.log[piece.log_start as usize..][..piece.len as usize], after as usize);
            }
        });
    }
}

/// Ranks the pieces by pointer jumping. Returns `[elements from its start to the end of its list, NONE]` for each.
fn jump(pieces: &[Piece]) -> Result<Vec<[u32; 2]>, Error> {
    let mut reach = step::tabulate(pieces.len(), |index| [pieces[index].len, pieces[index].next]);
    let mut doubled = memory::zeroed(pieces.len());
    for _ in 0..=pieces.len().next_power_of_two().ilog2() {
        let mut unfinished = step::blocks_mut(&mut doubled, |start, block| {
            let mut finished = true;
            for (cell, &[len, next]) in block.iter_mut().zip(&reach[start..]) {
                let [further, next] = reach.get(next as usize).copied().unwrap_or([0, NONE]);
                *cell = [len.wrapping_add(further), next];
                finished &= next == NONE;
            }
            usize::from(!finished)
        });
        std::mem::swap(&mut reach, &mut doubled);
        if offsets(&mut unfinished) == 0 {
            return Ok(reach);
        }
    }
    Err(Error::Cycle)
}

struct Walks<'a> {
    links: &'a [u32],
    heads: &'a [u32],
    splitters: usize,
    page: usize,
    pages: usize,
    log: Scatter<'a, u32>,
    pieces: Scatter<'a, Piece>,
    claimed_starts: AtomicUsize,
    claimed_pages: AtomicUsize,
}

/// The state of one walk in progress: its next element, its position in the log, and its current piece.
#[derive(Clone, Copy, Default)]
struct Lane {
    element: usize,
    cursor: usize,
    page_end: usize,
    piece: usize,
    piece_start: usize,
    /// Elements of this walk in the pieces that it has closed.
    walked: usize,
}

#[derive(Default)]
struct Tally {
    walked: usize,
    longest: usize,
}

impl Walks<'_> {
    fn run(&self, lanes: usize) -> Tally {
        let mut tally = Tally::default();
        let mut claim = 0..0;
        let mut active: Vec<Lane> = std::iter::from_fn(|| {
            let mut lane = Lane::default();
            self.begin(&mut lane, &mut claim).then_some(lane)
        })
        .take(lanes)
        .collect();
        while !active.is_empty() {
            // Lanes that need more than a step are served after the round, which keeps this loop short.
            let (mut stopped, mut count) = ([0u8; LANES + 1], 0);
            for (index, lane) in active.iter_mut().enumerate() {
                let next = self.links[lane.element] as usize;
                memory::prefetch(self.links, next);
                self.log.write(lane.cursor, lane.element as u32);
                (lane.cursor, lane.element) = (lane.cursor + 1, next);
                if ends_before(next) || lane.cursor == lane.page_end {
                    stopped[count] = index as u8;
                    count += 1;
                }
            }
            for &index in stopped[..count].iter().rev() {
                let lane = &mut active[usize::from(index)];
                if !ends_before(lane.element) {
                    self.continue_on_new_page(lane);
                    continue;
                }
                let next = lane.element as u32;
                self.close(lane, if next == NONE { NONE } else { next / SPACING as u32 });
                tally.walked += lane.walked;
                tally.longest = tally.longest.max(lane.walked);
                if !self.begin(lane, &mut claim) {
                    active.swap_remove(index.into());
                }
            }
        }
        tally
    }

    /// Puts the lane on the next unclaimed walk, if there is one.
    #[cold]
    fn begin(&self, lane: &mut Lane, claim: &mut Range<usize>) -> bool {
        (lane.element, lane.piece) = loop {
            let Some(start) = claim.next() else {
                let first = self.claimed_starts.fetch_add(CLAIM, Relaxed);
                *claim = first..first + CLAIM;
                continue;
            };
            if start < self.splitters {
                if splitter(start) < self.links.len() {
                    break (splitter(start), start);
                }
                continue;
            }
            let Some(&head) = self.heads.get(start - self.splitters) else { return false };
            if splitter(head as usize / SPACING) != head as usize {
                break (head as usize, self.pages + start);
            }
        };
        memory::prefetch(self.links, lane.element);
        if lane.cursor == lane.page_end {
            self.turn_page(lane, self.claimed_pages.fetch_add(1, Relaxed));
        }
        (lane.piece_start, lane.walked) = (lane.cursor, 0);
        true
    }

    #[cold]
    fn continue_on_new_page(&self, lane: &mut Lane) {
        let page = self.claimed_pages.fetch_add(1, Relaxed);
        self.close(lane, (self.splitters + page) as u32);
        self.turn_page(lane, page);
        (lane.piece, lane.piece_start) = (self.splitters + page, lane.cursor);
    }

    fn turn_page(&self, lane: &mut Lane, page: usize) {
        (lane.cursor, lane.page_end) = (page * self.page, (page + 1) * self.page);
    }

    fn close(&self, lane: &mut Lane, next: u32) {
        let len = lane.cursor - lane.piece_start;
        lane.walked += len;
        let piece = Piece { log_start: lane.piece_start as u32, len: len as u32, next };
        self.pieces.write(lane.piece, piece);
    }
}
