//! Packing of bits, digits and numbers, and the choice of instruction set.

pub(crate) mod cpu;
