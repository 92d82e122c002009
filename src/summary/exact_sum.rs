//! Adds floating-point numbers without rounding, so that a sum does not depend on its order.

use num_bigint::{BigInt, Sign};

/// The binary places of the fixed-point part, which takes any term from 2^-60 to 2^78.
const PLACES: i32 = 112;

/// The highest place of a mantissa there. It leaves room for 2^64 terms.
const HIGHEST: i32 = 138;

/// The binary places of the smallest `f64`.
const ALL_PLACES: i32 = 1074;

/// A sum of finite terms.
#[derive(Clone, Default)]
pub(super) struct ExactSum {
    low: u128,
    high: i128,
    /// The sum of the terms that are too small or too large for fixed point, in units of the smallest `f64`.
    rest: Option<Box<BigInt>>,
}

impl ExactSum {
    #[inline]
    pub(super) fn add(&mut self, term: f64) {
        let bits = term.abs().to_bits();
        let mantissa = u128::from(bits & ((1 << 52) - 1) | 1 << 52);
        let (low, high) = match (bits >> 52) as i32 - 1075 + PLACES {
            place @ 1..128 => (mantissa << place, mantissa >> (128 - place)),
            place @ 128..=HIGHEST => (0, mantissa << (place - 128)),
            _ if bits == 0 => return,
            place @ ..1 if mantissa.trailing_zeros() as i32 >= -place => (mantissa >> -place, 0),
            _ => return self.add_to_rest(term),
        };
        self.add_fixed(if term < 0.0 { negated(low, high as i128) } else { (low, high as i128) });
    }

    #[inline]
    fn add_fixed(&mut self, (low, high): (u128, i128)) {
        let (low, carry) = self.low.overflowing_add(low);
        (self.low, self.high) = (low, self.high.wrapping_add(high).wrapping_add(carry.into()));
    }

    #[cold]
    fn add_to_rest(&mut self, term: f64) {
        let bits = term.abs().to_bits();
        let (exponent, fraction) = (bits >> 52, bits & ((1 << 52) - 1));
        let size =
            BigInt::from(fraction | u64::from(exponent > 0) << 52) << exponent.saturating_sub(1);
        **self.rest.get_or_insert_default() += if term < 0.0 { -size } else { size };
    }

    pub(super) fn merge(&mut self, other: Self) {
        self.add_fixed((other.low, other.high));
        if let Some(rest) = other.rest {
            **self.rest.get_or_insert_default() += *rest;
        }
    }

    pub(super) fn value(&self) -> f64 {
        let Some(rest) = &self.rest else {
            let (sign, (low, high)) = if self.high < 0 {
                (-1.0, negated(self.low, self.high))
            } else {
                (1.0, (self.low, self.high))
            };
            return sign
                * (high as f64 * 2f64.powi(128 - PLACES) + low as f64 * 2f64.powi(-PLACES));
        };
        let sum =
            (((BigInt::from(self.high) << 128u32) + self.low) << (ALL_PLACES - PLACES)) + &**rest;
        let dropped = sum.bits().saturating_sub(64);
        let top = (sum.magnitude() >> dropped).iter_u64_digits().next().unwrap_or(0) as f64;
        // The whole power of two may be too small for an `f64`.
        let power = dropped as i32 - ALL_PLACES;
        let size = top * 2f64.powi(power / 2) * 2f64.powi(power - power / 2);
        if sum.sign() == Sign::Minus { -size } else { size }
    }
}

fn negated(low: u128, high: i128) -> (u128, i128) {
    (low.wrapping_neg(), (!high).wrapping_add((low == 0).into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sum(terms: &[f64]) -> f64 {
        let mut sum = ExactSum::default();
        terms.iter().for_each(|&term| sum.add(term));
        sum.value()
    }

    #[test]
    fn small_terms_are_not_lost_beside_large_ones() {
        assert_eq!(sum(&[1e30, 1e-9, -1e30]), 1e-9);
        assert_eq!(sum(&[-1e-9, 1e30, -1e30]), -1e-9);
        assert_eq!(sum(&[0.1; 10]), 1.0);
        assert_eq!(sum(&[0.0, -0.0, 1e-300]), 1e-300);
        assert_eq!(sum(&[1e300, 1.0, 5e-324, -1e300, -1.0]), 5e-324);
        for power in -1070..1020 {
            let term = 1.1 * 2f64.powi(power / 2) * 2f64.powi(power - power / 2);
            assert_eq!([sum(&[term]), sum(&[-term, -term])], [term, -2.0 * term]);
        }
    }
}
