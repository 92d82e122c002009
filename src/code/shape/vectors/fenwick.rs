//! Keeps a set of places in a Fenwick tree, which counts and finds its members in logarithmic time.

/// Cell p counts the members among the places from p less its lowest bit, up to p - 1.
pub(super) struct Places<'a>(&'a mut [u32]);

impl<'a> Places<'a> {
    /// The set of all places below `len`.
    pub(super) fn full(cells: &'a mut Vec<u32>, len: usize) -> Self {
        cells.clear();
        cells.extend((0..=len as u32).map(|cell| cell & cell.wrapping_neg()));
        Self(cells)
    }

    pub(super) fn remove(&mut self, place: u32) {
        let mut cell = place as usize + 1;
        while let Some(count) = self.0.get_mut(cell) {
            *count -= 1;
            cell += cell & cell.wrapping_neg();
        }
    }

    pub(super) fn count_before(&self, place: u32) -> u32 {
        let cells = std::iter::successors(Some(place), |&cell| Some(cell & cell.wrapping_sub(1)));
        cells.take_while(|&cell| cell > 0).map(|cell| self.0[cell as usize]).sum()
    }

    /// The member that has `rank` members before it.
    pub(super) fn select(&self, mut rank: u32) -> u32 {
        let mut place = 0;
        for step in (0..=self.0.len().ilog2()).rev().map(|power| 1 << power) {
            let count = self.0.get(place + step).copied().unwrap_or(u32::MAX);
            (place, rank) = std::hint::select_unpredictable(
                count <= rank,
                (place + step, rank.wrapping_sub(count)),
                (place, rank),
            );
        }
        place as u32
    }
}
