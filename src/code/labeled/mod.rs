//! Implements the codes of Prüfer, Neville, and Deo and Micikevičius, by the unified scheme of
//! Caminiti, Finocchi and Petreschi, "On coding labeled trees" (2007).
//!
//! [`scheme`] defines the codes. [`peel`] encodes and [`place`] decodes in linear time,
//! [`parallel`] has the paper's PRAM algorithms, and [`lockstep`] and `register` handle small
//! trees. A kernel tells a rooted code from an unrooted one by the word's length.

mod choice;
mod lockstep;
mod parallel;
mod peel;
mod place;
mod ready;
#[cfg(target_arch = "x86_64")]
mod register;
mod scheme;

pub(super) use lockstep::Rows;
pub(super) use scheme::{Invalid, Order};

use super::Strategy;
use super::settings::Direction;
use crate::pram::fork;
use crate::pram::memory::Workspace;
use choice::Kernel;

#[derive(Default)]
pub(super) struct Kernels {
    peel: peel::Scratch,
    place: place::Scratch,
    parallel: Workspace,
}

impl Kernels {
    #[inline]
    pub(super) fn encode(
        &mut self,
        order: Order,
        strategy: Strategy,
        parents: &[u32],
        word: &mut [u32],
    ) -> Result<(), Invalid> {
        if strategy == Strategy::Pram || parents.len() >= choice::HUGE {
            return self.with_large(strategy, parents.len(), |kernels| {
                match choice::encoder(strategy, order, parents) {
                    Kernel::Pram => parallel::encode(order, parents, word, &mut kernels.parallel),
                    Kernel::Shared => peel::shared::encode(order, parents, word, &mut kernels.peel),
                    Kernel::OneThread => peel::encode(order, parents, word, &mut kernels.peel),
                }
            });
        }
        #[cfg(target_arch = "x86_64")]
        if let Some(result) = register::encode(order, parents, word) {
            return result;
        }
        let row = Rows { count: 1, nodes: parents.len(), input: parents, output: word };
        if lockstep::encode::<1>(order, row) == 1 {
            return Ok(());
        }
        peel::encode(order, parents, word, &mut self.peel)
    }

    #[inline]
    pub(super) fn decode(
        &mut self,
        order: Order,
        strategy: Strategy,
        word: &[u32],
        parents: &mut [u32],
    ) -> Result<(), Invalid> {
        if strategy == Strategy::Pram || parents.len() >= choice::HUGE {
            return self.with_large(strategy, parents.len(), |kernels| {
                match choice::decoder(strategy, word) {
                    Kernel::Pram => parallel::decode(order, word, parents, &mut kernels.parallel),
                    kernel => place::decode(
                        order,
                        word,
                        parents,
                        kernel == Kernel::Shared,
                        &mut kernels.place,
                    ),
                }
            });
        }
        #[cfg(target_arch = "x86_64")]
        if let Some(result) = register::decode(order, word, parents) {
            return result;
        }
        let row = Rows { count: 1, nodes: parents.len(), input: word, output: parents };
        if lockstep::decode::<1>(order, row) == 1 {
            return Ok(());
        }
        place::decode(order, word, parents, false, &mut self.place)
    }

    /// Runs a kernel that may fork. After an enormous tree, the caller needs the memory more than the next tree does.
    #[inline(never)]
    fn with_large<R>(
        &mut self,
        strategy: Strategy,
        nodes: usize,
        kernel: impl FnOnce(&mut Self) -> R,
    ) -> R {
        let result = fork::alone_if(strategy == Strategy::Sequential, || kernel(self));
        if nodes >= choice::ENORMOUS {
            *self = Self::default();
        }
        result
    }
}

/// Codes as many of the leading rows as are faster in step than one by one, and returns their number.
#[inline]
pub(super) fn in_step(order: Order, direction: Direction, rows: Rows) -> usize {
    #[cfg(target_arch = "x86_64")]
    if register::suits(rows.nodes) {
        return 0;
    }
    match direction {
        _ if rows.nodes < 2 => 0,
        Direction::Encode => lockstep::encode::<{ lockstep::LANES }>(order, rows),
        Direction::Decode => lockstep::decode::<2>(order, rows),
    }
}
