//! Ranks and unranks sets of k nodes among n. A set's rank is the sum of C(v, i), where v is its i-th least node.

use num_bigint::BigUint;

use crate::bits::varint::Malformed;

/// The subsets of k nodes among n. Their count is cached until n or k changes.
#[derive(Default)]
pub(super) struct Subsets {
    sizes: Option<(usize, usize)>,
    count: BigUint,
    bits: usize,
}

impl Subsets {
    pub(super) fn of(&mut self, nodes: usize, k: usize) -> &Self {
        if self.sizes.replace((nodes, k)) != Some((nodes, k)) {
            self.count = (0..k)
                .fold(1u32.into(), |count: BigUint, taken| count * (nodes - taken) / (taken + 1));
            self.bits = (&self.count - 1u32).bits() as usize;
        }
        self
    }

    /// Visits the nodes in decreasing order. `is_member` gets the node, the number of members still to be found,
    /// and the number of ways to choose them all among the lesser nodes.
    fn walk(&self, mut is_member: impl FnMut(u32, usize, &BigUint) -> bool) {
        let (nodes, mut left) = self.sizes.unwrap_or_default();
        let (mut ways, mut below) = (self.count.clone(), BigUint::ZERO);
        for node in (0..nodes as u32).rev() {
            if left == 0 {
                break;
            }
            below.clone_from(&ways);
            below *= node + 1 - left as u32;
            below /= node + 1;
            if is_member(node, left, &below) {
                ways -= &below;
                left -= 1;
            } else {
                std::mem::swap(&mut ways, &mut below);
            }
        }
    }

    /// Appends the rank's bits, the lowest first.
    pub(super) fn rank(&self, members: &[u32], bits: &mut Vec<u32>) {
        let mut rank = BigUint::ZERO;
        self.walk(|node, left, below| (members[left - 1] == node).then(|| rank += below).is_some());
        bits.extend((0..self.bits).map(|place| u32::from(rank.bit(place as u64))));
    }

    pub(super) fn unrank(&self, bits: &mut &[u32], members: &mut [u32]) -> Result<(), Malformed> {
        let mut rank = BigUint::ZERO;
        for (place, &bit) in bits.split_off(..self.bits).ok_or(Malformed)?.iter().enumerate().rev()
        {
            rank.set_bit(place as u64, bit == 1);
        }
        if rank >= self.count {
            return Err(Malformed);
        }
        self.walk(|node, left, below| {
            members[left - 1] = node;
            (rank >= *below).then(|| rank -= below).is_some()
        });
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn subsets_are_ranked_in_the_order_of_their_bit_masks() {
        let mut subsets = Subsets::default();
        for (nodes, k) in (0..=9).flat_map(|nodes| (0..=nodes).map(move |k| (nodes, k))) {
            let masks = (0u32..1 << nodes).filter(|mask| mask.count_ones() == k);
            for (expected, mask) in (0..).zip(masks) {
                let members: Vec<u32> = (0..nodes).filter(|node| mask >> node & 1 == 1).collect();
                let (mut bits, mut back) = (Vec::new(), vec![0; k as usize]);
                subsets.of(nodes as usize, k as usize).rank(&members, &mut bits);
                assert_eq!(bits.iter().rfold(0, |rank, bit| rank << 1 | bit), expected);
                assert_eq!(subsets.unrank(&mut &bits[..], &mut back), Ok(()));
                assert_eq!(back, members);
            }
        }
    }
}
