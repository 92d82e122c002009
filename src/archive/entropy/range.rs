//! Codes bits with a carryless binary range coder. A probability is that of a 1 bit, in units of 1/65,536.

/// The range encoder or decoder of one channel.
pub(crate) trait BitCoder {
    const DECODES: bool;
    fn code(&mut self, probability: u32, bit: bool) -> bool;
    fn is_exhausted(&self) -> bool;
}

struct Interval {
    low: u32,
    high: u32,
}

impl Default for Interval {
    fn default() -> Self {
        Self { low: 0, high: u32::MAX }
    }
}

impl Interval {
    /// The split point: numbers up to and including it stand for a 1 bit.
    #[inline(always)]
    fn middle(&self, probability: u32) -> u32 {
        self.low + ((u64::from(self.high - self.low) * u64::from(probability)) >> 16) as u32
    }

    /// Narrows the interval to the bit's side of `middle`, and calls `shift` with each leading byte that is now fixed.
    #[inline(always)]
    fn narrow(&mut self, middle: u32, bit: bool, mut shift: impl FnMut(u8)) {
        (self.low, self.high) = std::hint::select_unpredictable(
            bit,
            (self.low, middle),
            (middle.wrapping_add(1), self.high),
        );
        while (self.low ^ self.high) >> 24 == 0 {
            shift((self.low >> 24) as u8);
            (self.low, self.high) = (self.low << 8, self.high << 8 | 0xFF);
        }
    }
}

#[derive(Default)]
pub(crate) struct RangeEncoder {
    interval: Interval,
    bytes: Vec<u8>,
    is_used: bool,
}

impl RangeEncoder {
    /// A decoder reads zeros past the end, so one byte is enough to land inside the interval.
    pub(super) fn finish(mut self) -> Vec<u8> {
        self.bytes.extend(self.is_used.then_some((self.interval.high >> 24) as u8));
        self.bytes
    }
}

impl BitCoder for RangeEncoder {
    const DECODES: bool = false;

    #[inline(always)]
    fn code(&mut self, probability: u32, bit: bool) -> bool {
        self.is_used = true;
        self.interval.narrow(self.interval.middle(probability), bit, |byte| self.bytes.push(byte));
        bit
    }

    fn is_exhausted(&self) -> bool {
        false
    }
}

pub(crate) struct RangeDecoder {
    interval: Interval,
    bytes: Vec<u8>,
    next: usize,
    number: u32,
}

impl RangeDecoder {
    pub(super) fn new(bytes: Vec<u8>) -> Self {
        let number = (crate::bits::word_at(&bytes, 0) as u32).swap_bytes();
        Self { interval: Interval::default(), bytes, next: 4, number }
    }
}

impl BitCoder for RangeDecoder {
    const DECODES: bool = true;

    #[inline(always)]
    fn code(&mut self, probability: u32, _: bool) -> bool {
        let middle = self.interval.middle(probability);
        let bit = self.number <= middle;
        self.interval.narrow(middle, bit, |_| {
            self.number =
                self.number << 8 | u32::from(self.bytes.get(self.next).copied().unwrap_or(0));
            self.next += 1;
        });
        bit
    }

    fn is_exhausted(&self) -> bool {
        self.next > self.bytes.len() + 3
    }
}
