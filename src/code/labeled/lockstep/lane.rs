//! Defines the memory in which one of the trees is coded.

use bytemuck::{Pod, Zeroable};

use crate::bits::flags_to_bits;

/// The most nodes that two levels of 64-bit masks hold.
pub(super) const MAX_NODES: usize = 64 * 64;

/// A table takes any 16-bit index, which spares bounds checks. Only its front is ever in cache, and the excess
/// keeps the fronts of the tables in different cache sets.
pub(super) type Table<T> = [T; (1 << 16) + 192];

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Lane {
    /// A value for each node, such as its neighbours or its level.
    pub cells: Table<u32>,
    /// The result, before it is copied out.
    pub results: Table<u32>,
    /// Nodes in the order of their deletion, or their ready times.
    pub list: Table<u16>,
    /// A flag for each node or each step.
    pub marks: Table<u8>,
    /// Sets of nodes.
    pub masks: [u64; 256],
}

/// A label or a step as an index of a [`Table`].
#[inline(always)]
pub(super) fn at(index: impl Index) -> usize {
    index.low_half().into()
}

pub(super) trait Index {
    fn low_half(self) -> u16;
}

impl Index for u32 {
    fn low_half(self) -> u16 {
        self as u16
    }
}

impl Index for usize {
    fn low_half(self) -> u16 {
        self as u16
    }
}

/// Those of the nodes `64 * word..64 * (word + 1)` that pass the test. The 32 after the last node must fail it.
#[inline(always)]
pub(super) fn mask_of<T: Copy>(
    table: &Table<T>,
    nodes: usize,
    word: usize,
    test: impl Fn(T) -> bool,
) -> u64 {
    let mut mask = 0;
    for half in 0..if 64 * word + 32 < nodes { 2 } else { 1 } {
        let mut flags = [0; 32];
        for (flag, &cell) in flags.iter_mut().zip(&table[at(64 * word + 32 * half)..][..32]) {
            *flag = u8::from(test(cell));
        }
        mask |= flags_to_bits(&flags) << (32 * half);
    }
    mask
}

/// For each byte, the places of its set bits.
static PLACES: [[u16; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut cell = 0;
    while cell < 256 * 8 {
        let (byte, place) = (cell / 8, cell % 8);
        table[byte][(byte & ((1 << place) - 1)).count_ones() as usize] = place as u16;
        cell += 1;
    }
    table
};

/// Lists the set bits of `mask(0)`, `mask(1)`, ..., and returns their number. It may overwrite 8 entries past their end.
#[inline(always)]
pub(super) fn list_nodes(
    list: &mut Table<u16>,
    nodes: usize,
    mask: impl Fn(usize) -> u64,
) -> usize {
    let mut len = 0;
    for word in 0..nodes.div_ceil(64) {
        let mask = mask(word);
        // This counts the bits of each byte, since a plain CPU has no instruction for that.
        let pairs = mask - (mask >> 1 & 0x5555_5555_5555_5555);
        let fours = (pairs & 0x3333_3333_3333_3333) + (pairs >> 2 & 0x3333_3333_3333_3333);
        let counts = (fours + (fours >> 4)) & 0x0F0F_0F0F_0F0F_0F0F;
        for byte in 0..8 {
            if byte == 4 && 64 * word + 32 >= nodes {
                break;
            }
            let mut places = PLACES[usize::from((mask >> (8 * byte)) as u8)];
            places.iter_mut().for_each(|place| *place += (64 * word + 8 * byte) as u16);
            list[at(len)..][..8].copy_from_slice(&places);
            len += usize::from((counts >> (8 * byte)) as u8);
        }
    }
    len
}

/// Repeats a block for each of up to four lanes. Unlike a loop, it keeps the lanes' values in registers.
macro_rules! each_lane {
    ($lane:ident < $lanes:ident => $body:block) => {
        each_lane!($lane, $lanes, $body, 0 1 2 3)
    };
    ($lane:ident, $lanes:ident, $body:block, $($index:literal)*) => {
        $(if const { $index < $lanes } {
            let $lane = const { $index % $lanes };
            $body
        })*
    };
}
pub(super) use each_lane;

/// Tells the compiler that the branch which calls it is rare.
#[cold]
#[inline(always)]
pub(super) fn cold_path() {}

/// Calls `store` with each index and item, and loads eight items at a time for that.
/// A CPU may hold back loads until it knows where earlier stores go.
#[inline(always)]
pub(super) fn loading_ahead<T: Copy>(items: &[T], mut store: impl FnMut(usize, T)) {
    let (groups, rest) = items.as_chunks::<8>();
    for (group, items) in groups.iter().enumerate() {
        let items: [T; 8] = std::array::from_fn(|place| items[place]);
        std::hint::black_box(());
        for (place, item) in items.into_iter().enumerate() {
            store(8 * group + place, item);
        }
    }
    rest.iter().enumerate().for_each(|(place, &item)| store(8 * groups.len() + place, item));
}
