//! The codes of Prüfer, Neville, and Deo and Micikevičius, by the unified scheme of Caminiti,
//! Finocchi and Petreschi, "On coding labeled trees" (2007).
//!
//! [`scheme`] defines the codes. The other modules run it at three scales: in one vector register,
//! on one thread, and on all of them. A kernel tells rooted from unrooted by the word's length.

mod choice;
mod parallel;
mod peel;
mod place;
#[cfg(target_arch = "x86_64")]
mod register;
mod scheme;

pub(super) use scheme::Order;

use super::{Code, Strategy};
use crate::model::tree::{check_labels, check_size};
use crate::model::{ROOT, TreeError, validate};
use crate::pram::{fork, memory};
use choice::Kernel;
use scheme::Invalid;

/// Encodes and decodes one tree at a time, reusing its scratch memory from call to call.
#[derive(Default)]
pub struct Coder {
    strategy: Strategy,
    peel: peel::Scratch,
    place: place::Scratch,
}

impl std::fmt::Debug for Coder {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Coder").field("strategy", &self.strategy).finish_non_exhaustive()
    }
}

impl Coder {
    /// A coder that follows `strategy`. Parallel work runs in the caller's rayon pool.
    pub fn new(strategy: Strategy) -> Self {
        Self { strategy, ..Self::default() }
    }

    pub(crate) fn strategy(&self) -> Strategy {
        self.strategy
    }

    /// The codeword of the tree `parents`. Takes linear time.
    ///
    /// # Errors
    ///
    /// If `parents` is not a tree, or is a single node and the code is unrooted.
    pub fn encode(&mut self, code: Code, parents: &[u32]) -> Result<Vec<u32>, TreeError> {
        let mut word = Vec::new();
        self.encode_into(code, parents, &mut word).map(|()| word)
    }

    /// The parent array of the tree with this codeword. Takes linear time; with
    /// [`Strategy::Pram`], Prüfer's code takes O(n log n) work.
    ///
    /// # Errors
    ///
    /// If a label is out of range.
    pub fn decode(&mut self, code: Code, word: &[u32]) -> Result<Vec<u32>, TreeError> {
        let mut parents = Vec::new();
        self.decode_into(code, word, &mut parents).map(|()| parents)
    }

    /// As [`encode`](Self::encode), into a vector whose memory is reused.
    ///
    /// # Errors
    ///
    /// As [`encode`](Self::encode). The contents of `word` are then unspecified.
    #[inline]
    pub fn encode_into(
        &mut self,
        code: Code,
        parents: &[u32],
        word: &mut Vec<u32>,
    ) -> Result<(), TreeError> {
        memory::resize(word, parents.len().saturating_sub(code.omitted()));
        self.encode_slice(code, parents, word)
    }

    /// As [`decode`](Self::decode), into a vector whose memory is reused.
    ///
    /// # Errors
    ///
    /// As [`decode`](Self::decode). The contents of `parents` are then unspecified.
    #[inline]
    pub fn decode_into(
        &mut self,
        code: Code,
        word: &[u32],
        parents: &mut Vec<u32>,
    ) -> Result<(), TreeError> {
        memory::resize(parents, word.len() + code.omitted());
        self.decode_slice(code, word, parents)
    }

    #[inline]
    pub(crate) fn encode_slice(
        &mut self,
        code: Code,
        parents: &[u32],
        word: &mut [u32],
    ) -> Result<(), TreeError> {
        check_size(parents.len(), code.omitted())?;
        if parents.len() == 1 {
            return validate(parents);
        }
        self.run_encoder(code.row().order, parents, word).map_err(|Invalid| {
            validate(parents).expect_err("kernels refuse only what is not a tree")
        })
    }

    #[inline]
    pub(crate) fn decode_slice(
        &mut self,
        code: Code,
        word: &[u32],
        parents: &mut [u32],
    ) -> Result<(), TreeError> {
        check_size(parents.len(), code.omitted())?;
        if let [only] = parents {
            *only = ROOT;
            return Ok(());
        }
        self.run_decoder(code.row().order, word, parents).map_err(|Invalid| {
            check_labels(word, parents.len()).expect_err("every word in range is a tree")
        })
    }

    #[inline]
    fn run_encoder(
        &mut self,
        order: Order,
        parents: &[u32],
        word: &mut [u32],
    ) -> Result<(), Invalid> {
        match choice::encoder(self.strategy, order, parents) {
            Kernel::Pram => return parallel::encode(order, parents, word),
            Kernel::Shared => {
                let alone = self.strategy == Strategy::Sequential;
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
    fn run_decoder(
        &mut self,
        order: Order,
        word: &[u32],
        parents: &mut [u32],
    ) -> Result<(), Invalid> {
        let kernel = choice::decoder(self.strategy, word);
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
