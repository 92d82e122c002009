//! Implements the codes of Prüfer, Neville, and Deo and Micikevičius, by the unified scheme of
//! Caminiti, Finocchi and Petreschi, "On coding labeled trees" (2007).
//!
//! [`scheme`] defines the codes. [`peel`] encodes and [`place`] decodes in linear time,
//! [`parallel`] has the paper's PRAM algorithms, and `register` and [`leaf_masks`] handle trees of
//! up to 64 nodes. A kernel tells a rooted code from an unrooted one by the word's length.

mod choice;
pub(crate) mod leaf_masks;
mod parallel;
mod peel;
mod place;
#[cfg(target_arch = "x86_64")]
mod register;
mod scheme;

pub(super) use scheme::{Invalid, Order};

use super::Strategy;
use crate::pram::fork;
use choice::Kernel;

#[derive(Default)]
pub(super) struct Kernels {
    peel: peel::Scratch,
    place: place::Scratch,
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
        match choice::encoder(strategy, order, parents) {
            Kernel::Pram => return parallel::encode(order, parents, word),
            Kernel::Shared => {
                let alone = strategy == Strategy::Sequential;
                return fork::alone_if(alone, || {
                    peel::shared::encode(order, parents, word, &mut self.peel)
                });
            }
            Kernel::OneThread => {}
        }
        #[cfg(target_arch = "x86_64")]
        if let Some(result) = register::encode(order, parents, word) {
            return result;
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
        let kernel = choice::decoder(strategy, word);
        if kernel == Kernel::Pram {
            return parallel::decode(order, word, parents);
        }
        #[cfg(target_arch = "x86_64")]
        if let Some(result) = register::decode(order, word, parents) {
            return result;
        }
        place::decode(order, word, parents, kernel == Kernel::Shared, &mut self.place)
    }
}
