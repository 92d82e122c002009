//! Finds the least of all orientations of a map that have the same outdegrees (Khuller, Naor and Klein, 1993).

use crate::model::embedding::along;
use crate::pram::NONE;

/// Reverses directed cycles until all turn in the same sense, in which the face of each of a cycle's darts lies inside
/// the cycle. `is_out` says for each dart whether its edge is directed along it. The time is linear.
///
/// A face's level is the fewest cycles of the wrong sense that a path from the outer face has to enter. Reversing the
/// edges between faces of different levels removes them all.
pub(super) fn minimise(next: &[u32], outer_dart: u32, is_out: &mut [bool]) {
    // The level of each dart's face, and darts whose faces are on this level and the next.
    let mut levels = vec![NONE; next.len()];
    let (mut level, mut here, mut above) = (0, vec![outer_dart], Vec::new());
    while !here.is_empty() {
        // Taking the faces in breadth-first order keeps the search within a small part of memory.
        let mut taken = 0;
        while let Some(&start) = here.get(taken) {
            taken += 1;
            if levels[start as usize] != NONE {
                continue;
            }
            for dart in along(next, start) {
                levels[dart as usize] = level;
                if levels[dart as usize ^ 1] == NONE {
                    if is_out[dart as usize] { &mut above } else { &mut here }.push(dart ^ 1);
                }
            }
        }
        here.clear();
        std::mem::swap(&mut here, &mut above);
        level += 1;
    }
    for (dart, is_out) in is_out.iter_mut().enumerate() {
        *is_out ^= levels[dart] != levels[dart ^ 1];
    }
}
