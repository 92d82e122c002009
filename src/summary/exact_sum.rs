//! Adds floating-point numbers in 256-bit fixed point, so that a sum does not depend on its order.

/// The binary places. Any term of 2^-60 or more is added without rounding.
const PLACES: i32 = 112;

/// A sum of finite terms, which must stay below 2^143.
#[derive(Clone, Copy, Default)]
pub(super) struct ExactSum {
    low: u128,
    high: i128,
}

impl ExactSum {
    #[inline]
    pub(super) fn add(&mut self, term: f64) {
        let bits = term.abs().to_bits();
        let mantissa = u128::from(bits & ((1 << 52) - 1) | 1 << 52);
        let (low, high) = match (bits >> 52) as i32 - 1075 + PLACES {
            ..-64 => (0, 0),
            place @ ..1 => (mantissa >> -place, 0),
            place @ ..128 => (mantissa << place, mantissa >> (128 - place)),
            place => (0, mantissa.wrapping_shl(place as u32 - 128)),
        };
        let size = Self { low, high: high as i128 };
        self.merge(if term < 0.0 { size.negated() } else { size });
    }

    #[inline]
    pub(super) fn merge(&mut self, other: Self) {
        let (low, carry) = self.low.overflowing_add(other.low);
        *self = Self { low, high: self.high.wrapping_add(other.high).wrapping_add(carry.into()) };
    }

    fn negated(self) -> Self {
        Self {
            low: self.low.wrapping_neg(),
            high: (!self.high).wrapping_add((self.low == 0).into()),
        }
    }

    pub(super) fn value(self) -> f64 {
        if self.high < 0 {
            return -self.negated().value();
        }
        self.high as f64 * 2f64.powi(128 - PLACES) + self.low as f64 * 2f64.powi(-PLACES)
    }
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
        assert_eq!(sum(&[0.0, -0.0, 1e-300]), 0.0);
        for power in -60..140 {
            let term = 1.1 * 2f64.powi(power);
            assert_eq!([sum(&[term]), sum(&[-term, -term])], [term, -2.0 * term]);
        }
    }
}
