//! Uses the parallel primitives on their own: prefix sums, list ranking, an Euler tour and a radix sort.
//!
//! Run it with `cargo run --example pram`.

use treecode::pram::{self, EulerTour, NONE};

fn main() -> Result<(), pram::Error> {
    let mut counts = [2, 0, 3];
    let total = pram::exclusive_sum(&mut counts);
    println!("prefix sums: {counts:?}, of {total} in all");

    // The list runs 2, 0, 1.
    println!("list ranks: {:?}", pram::rank_lists(&[1, NONE, 0])?);

    let tour = EulerTour::from_parents(&[NONE, 0, 3, 0])?;
    println!("depths: {:?}", tour.depths());
    println!("subtree sizes: {:?}", tour.subtree_sizes());

    let mut pairs = [[7, 0], [2, 1], [7, 2], [1, 3]];
    pram::sort_pairs(&mut pairs);
    println!("pairs by key: {pairs:?}");
    Ok(())
}
