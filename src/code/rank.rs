//! Ranks and unranks labeled trees among all trees of their size.

pub use num_bigint::BigUint;

use super::error::require;
use super::{Code, Coder, Error};
use crate::model::tree::check_size;

/// The tree's number among the n^(n-2) unrooted labeled trees: its Prüfer word as digits in base n,
/// the first most significant. SymPy numbers them in the same way.
///
/// The conversion is divide-and-conquer, so it costs about as much as one multiplication of the result's size.
///
/// # Errors
///
/// If `parents` is not a tree.
///
/// # Examples
///
/// ```
/// use treecode::code::{BigUint, rank, unrank};
/// use treecode::model::ROOT;
///
/// let star = [3, 3, 3, ROOT];
/// assert_eq!(rank(&star)?, BigUint::from(15u32));
/// assert_eq!(unrank(4, &BigUint::from(15u32))?, star);
/// # Ok::<(), treecode::code::Error>(())
/// ```
pub fn rank(parents: &[u32]) -> Result<BigUint, Error> {
    let word = Coder::default().encode(code_for(parents.len()), parents)?;
    let mut numbers: Vec<BigUint> = word.into_iter().rev().map(BigUint::from).collect();
    for power in powers(parents.len()) {
        let join =
            |pair: &[BigUint]| pair.iter().rfold(BigUint::ZERO, |high, low| high * &power + low);
        numbers = numbers.chunks(2).map(join).collect();
    }
    Ok(numbers.pop().unwrap_or_default())
}

/// The tree with this [`rank`], rooted at its last node.
///
/// # Errors
///
/// If there are not that many trees with this number of nodes.
pub fn unrank(nodes: usize, rank: &BigUint) -> Result<Vec<u32>, Error> {
    check_size(nodes, 1)?;
    let digits = nodes.saturating_sub(2);
    require(
        *rank < BigUint::from(nodes).pow(digits as u32),
        "there are fewer trees than its rank",
    )?;
    let mut numbers = vec![rank.clone()];
    for power in powers(nodes).iter().rev() {
        let split = |number: &BigUint| {
            let high = number / power;
            [number - &high * power, high]
        };
        numbers = numbers.iter().flat_map(split).collect();
    }
    let digit = |number: &BigUint| number.iter_u32_digits().next().unwrap_or(0);
    let word: Vec<u32> = numbers[..digits].iter().rev().map(digit).collect();
    Coder::default().decode(code_for(nodes), &word)
}

/// A single node has no unrooted word, so it uses the rooted code, whose word is empty.
fn code_for(nodes: usize) -> Code {
    if nodes == 1 { Code::PruferRooted } else { Code::Prufer }
}

/// n, n², n⁴ and so on: one for each halving of the word.
fn powers(nodes: usize) -> Vec<BigUint> {
    let mut powers: Vec<BigUint> = Vec::new();
    while 1 << powers.len() < nodes.saturating_sub(2) {
        powers.push(powers.last().map_or(nodes.into(), |last| last * last));
    }
    powers
}
