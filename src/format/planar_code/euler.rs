//! Checks that the lists of a small simple graph are a plane map, by Euler's formula.

/// The most nodes for which a set of neighbours, numbered from 1, fits in a `u64`.
const MAX_NODES: usize = 63;
/// The number of dart indices. A dart (a directed edge) has the index `64 * tail + head`.
const DARTS: usize = 64 * 64;

pub(super) struct EulerCheck {
    /// Faces are built by joining paths of darts. The entry for either end of a path is the XOR of its
    /// two ends, so the table is all zeros before a map, and again once all its faces are closed.
    other_ends: Box<[u16; DARTS]>,
}

impl Default for EulerCheck {
    fn default() -> Self {
        Self { other_ends: Box::new([0; DARTS]) }
    }
}

impl EulerCheck {
    /// Returns the node count of a complete record that is a plane map. `None` if it is not one, but
    /// also if it is large or has a loop or parallel edges.
    #[inline(always)]
    pub(super) fn nodes(&mut self, record: &[u8]) -> Option<usize> {
        let (&nodes, entries) = record.split_first()?;
        let nodes = Some(usize::from(nodes)).filter(|nodes| (1..=MAX_NODES).contains(nodes))?;
        // For each node, the set of nodes that list it as a neighbour.
        let mut listing = [0u64; 64];
        let faces = self.count_faces(nodes, entries, &mut listing);
        let darts = entries.len() - nodes;
        if faces.is_some_and(|faces| nodes + faces == darts / 2 + 2 * components(&listing, nodes)) {
            return Some(nodes);
        }
        self.other_ends.fill(0);
        None
    }

    /// `None` unless the lists are those of a simple graph. A node without edges counts as a face.
    #[inline(always)]
    fn count_faces(
        &mut self,
        nodes: usize,
        entries: &[u8],
        listing: &mut [u64; 64],
    ) -> Option<usize> {
        let (ends, mut listed) = (&mut *self.other_ends, [0u64; 64]);
        let (mut entries, mut faces, mut all) =
            (entries.iter().map(|&entry| usize::from(entry)), 0, 0);
        let darts = entries.len() - nodes;
        for node in 1..=nodes {
            let first = entries.next()?;
            let (mut entry, mut set) = (first, 0u64);
            faces += usize::from(first == 0);
            while entry != 0 {
                let next = entries.next()?;
                all |= entry;
                set |= 1 << (entry % 64);
                listing[entry % 64] |= 1 << node;
                // Along a face, the dart from an entry to the node is followed by the dart to the next entry.
                let arriving = (entry * 64 + node) % DARTS;
                let leaving = (node * 64 + if next == 0 { first } else { next }) % DARTS;
                let start = (arriving ^ usize::from(std::mem::take(&mut ends[arriving]))) % DARTS;
                if start == leaving {
                    faces += 1;
                    ends[leaving] = 0;
                } else {
                    let end = (leaving ^ usize::from(std::mem::take(&mut ends[leaving]))) % DARTS;
                    (ends[start], ends[end]) = ((start ^ end) as u16, (start ^ end) as u16);
                }
                entry = next;
            }
            listed[node % 64] = set;
        }
        let (mut distinct, mut faults) = (0, 0);
        for node in 1..=nodes {
            faults |= listed[node % 64] ^ listing[node % 64] | listed[node % 64] & 1 << node;
            distinct += listed[node % 64].count_ones() as usize;
        }
        (faults == 0 && all < 64 && distinct == darts).then_some(faces)
    }
}

#[inline(always)]
fn components(neighbours: &[u64; 64], nodes: usize) -> usize {
    let (mut unreached, mut count) = (((1u64 << nodes) - 1) << 1, 0);
    while unreached != 0 {
        let mut waiting = 1 << unreached.trailing_zeros();
        unreached ^= waiting;
        while waiting != 0 && unreached != 0 {
            let found = neighbours[waiting.trailing_zeros() as usize % 64] & unreached;
            (waiting, unreached) = (waiting & (waiting - 1) | found, unreached ^ found);
        }
        count += 1;
    }
    count
}
