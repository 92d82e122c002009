//! Runs the PRAM algorithms of Caminiti, Finocchi and Petreschi (sections 2.3, 3.2 and 3.3) on the primitives of
//! [`pram`](crate::pram).
//!
//! The large arrays are the output and two buffers of 8 bytes a node, since a fresh page costs more than a pass over it.

mod decode;
mod encode;
mod levels;
mod prufer;

pub(super) use decode::decode;
pub(super) use encode::encode;
