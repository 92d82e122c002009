//! Defines the record that the peeling keeps for each node, with 16-bit or 32-bit labels.

use bytemuck::{Pod, Zeroable};

/// A node's state during peeling: its links and its pair, each packed as two labels in one integer.
pub(crate) trait Node: Pod + Default {
    type Label: Pod + Default + Into<u32>;
    const BITS: u32;

    fn new(links: u64, pair: u64) -> Self;
    fn label(value: usize) -> Self::Label;
    /// The parent in the high half, and the number of remaining children in the low half.
    fn links(&self) -> u64;
    fn add_to_links(&mut self, change: u64);
    fn pair(&self) -> u64;
    fn set_pair(&mut self, pair: u64);

    fn join(high: usize, low: usize) -> u64 {
        (high as u64) << Self::BITS | low as u64
    }
    fn split(both: u64) -> (usize, usize) {
        (index(Self::label((both >> Self::BITS) as usize)), index(Self::label(both as usize)))
    }
    fn parent(&self) -> usize {
        Self::split(self.links()).0
    }
    fn is_leaf(&self) -> bool {
        Self::split(self.links()).1 == 0
    }

    /// Writes the leaves to the front of `queue`, which must be longer than `nodes`, and returns their number.
    #[inline(always)]
    fn list_leaves(nodes: &[Self], queue: &mut [Self::Label]) -> usize {
        #[cfg(target_arch = "x86_64")]
        if Self::BITS == 16
            && let Some(leaves) = super::vector::list_leaves(
                bytemuck::cast_slice(nodes),
                bytemuck::cast_slice_mut(queue),
            )
        {
            return leaves;
        }
        let mut tail = 0;
        for (label, node) in nodes.iter().enumerate() {
            let is_leaf = node.is_leaf();
            queue[tail] = Self::label(label);
            tail += usize::from(is_leaf);
        }
        tail
    }

    #[inline(always)]
    fn exclusive_sums(counts: &mut [Self::Label]) {
        #[cfg(target_arch = "x86_64")]
        if Self::BITS == 16
            && super::vector::exclusive_sums(bytemuck::cast_slice_mut(counts)).is_some()
        {
            return;
        }
        let mut sum = 0;
        for count in counts {
            sum += index(std::mem::replace(count, Self::label(sum)));
        }
    }
}

macro_rules! node {
    ($name:ident, $label:ty, $double:ty) => {
        #[derive(Clone, Copy, Default, Pod, Zeroable)]
        #[repr(C)]
        pub(crate) struct $name($double, $double);

        impl Node for $name {
            type Label = $label;
            const BITS: u32 = <$label>::BITS;

            fn new(links: u64, pair: u64) -> Self {
                Self(links as $double, pair as $double)
            }
            fn label(value: usize) -> $label {
                value as $label
            }
            fn links(&self) -> u64 {
                self.0.into()
            }
            fn add_to_links(&mut self, change: u64) {
                self.0 = self.0.wrapping_add(change as $double);
            }
            fn pair(&self) -> u64 {
                self.1.into()
            }
            fn set_pair(&mut self, pair: u64) {
                self.1 = pair as $double;
            }
        }
    };
}
node!(NarrowNode, u16, u32);
node!(WideNode, u32, u64);

#[inline(always)]
pub(super) fn index(label: impl Into<u32>) -> usize {
    label.into() as usize
}
