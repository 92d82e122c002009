//! Summarises how deep a stretch of the tour goes. A *level* is the number of nodes entered but not yet left.

/// The levels at the start and the end of some moves, and the extremes from the one to the other.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Levels {
    pub start: i32,
    pub end: i32,
    pub least: i32,
    pub greatest: i32,
}

/// For each eight directions, the end, the least and the greatest level, counted from their start.
static OF_EIGHT: [[i8; 4]; 256] = {
    let mut table = [[0; 4]; 256];
    let mut cell = 0;
    while cell < 256 * 8 {
        let [end, least, greatest, _] = &mut table[cell / 8];
        *end += ((cell / 8) >> (cell % 8) & 1) as i8 * 2 - 1;
        *least -= (*end < *least) as i8;
        *greatest += (*end > *greatest) as i8;
        cell += 1;
    }
    table
};

impl Levels {
    /// The levels of these moves, counted from their start. A move goes down if it is odd.
    pub(super) fn of(moves: &[u32]) -> Self {
        let mut levels = Self::default();
        let (groups, rest) = moves.as_chunks::<32>();
        for group in groups {
            let mut are_down = [0; 32];
            are_down.iter_mut().zip(group).for_each(|(flag, &step)| *flag = step as u8 & 1);
            for &eight in are_down.as_chunks().0 {
                // The product gathers the eight flags in its top byte.
                let directions =
                    u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
                levels.extend(OF_EIGHT[directions as usize]);
            }
        }
        rest.iter().for_each(|&step| {
            levels.extend(if step & 1 == 1 { [1, 0, 1, 0] } else { [-1, -1, 0, 0] })
        });
        levels
    }

    #[inline(always)]
    fn extend(&mut self, [end, least, greatest, _]: [i8; 4]) {
        self.least = self.least.min(self.end + i32::from(least));
        self.greatest = self.greatest.max(self.end + i32::from(greatest));
        self.end += i32::from(end);
    }

    /// The levels of the same moves, if they start at this level.
    pub(super) fn from(self, start: i32) -> Self {
        let moved = |level: i32| level - self.start + start;
        Self {
            start,
            end: moved(self.end),
            least: moved(self.least),
            greatest: moved(self.greatest),
        }
    }
}
