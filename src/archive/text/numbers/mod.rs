//! Codes numbers with their exact spelling. A number is coded in the first of these forms that applies, except that a
//! repeat is preferred to an inexact prediction:
//!
//! - its difference from a prediction, such as the branch length that makes a tree ultrametric;
//! - the distance back to an earlier occurrence of the same number;
//! - the 53-bit mantissa of a double, if the number is that double printed with more digits than its precision;
//! - its layout, its first two significant digits, and the remaining digits as a uniform value.

mod spelling;

pub(super) use spelling::Number;

use crate::archive::entropy::{Channel, SymbolCoder, mix};
use foldhash::HashMap;
use spelling::{Layout, POWERS_OF_TEN, split_wide};

// The forms in which a number is coded.
const REPEATED: u32 = 0;
const PREDICTED: u32 = 1;
const BINARY: u32 = 2;
/// The form of a literal number is this plus the symbol of its layout.
const LITERAL: u32 = 3;

/// How many recent numbers a repeat can refer to.
const WINDOW: usize = 1 << 12;
/// Numbers with fewer significant digits than this do not enter the window of recent numbers.
const MIN_REPEATED: usize = 4;
/// The most digits in one uniform symbol.
const GROUP: usize = 16;

/// The channels of one kind of number.
#[derive(Clone, Copy)]
pub(super) struct Channels {
    form: Channel,
    layout: Channel,
    head: Channel,
    residual: Channel,
}

pub(super) const LENGTHS: Channels = Channels {
    form: Channel::LengthForm,
    layout: Channel::LengthLayout,
    head: Channel::LengthHead,
    residual: Channel::LengthResidual,
};
pub(super) const OTHERS: Channels = Channels {
    form: Channel::NumberForm,
    layout: Channel::NumberLayout,
    head: Channel::NumberHead,
    residual: Channel::NumberResidual,
};

/// The context of a number, known to both encoder and decoder before it is coded.
#[derive(Clone, Copy)]
pub(super) struct Setting {
    pub channels: Channels,
    /// Identifies the kind of value, such as one annotation or one column.
    pub slot: u32,
    /// A hash of what the number belongs to, such as its clade.
    pub owner: u32,
    /// In the units of [`Number::value`]; 0 for none.
    pub prediction: u128,
}

pub(super) struct Numbers {
    layouts: Vec<Layout>,
    layout_symbols: HashMap<u64, u32>,
    /// A cache in front of `layout_symbols`, indexed by a hash of the layout.
    cached_symbols: [u32; 256],
    recent: Box<[Number; WINDOW]>,
    count: usize,
    /// For an encoder: the value of `count` when a number with each hash last occurred.
    last_seen: Box<[u32; 2 * WINDOW]>,
    /// Whether the last number was coded as a difference from its prediction.
    pub was_predicted: bool,
    /// How many numbers of at least `MIN_REPEATED` significant digits were predicted or repeated.
    pub predicted: usize,
}

impl Default for Numbers {
    fn default() -> Self {
        // No number has this layout, which symbol 0 stands for.
        let first = Layout(0);
        let recent = vec![Number { digits: 0, layout: first }; WINDOW]
            .try_into()
            .expect("the length is that of the array");
        Self {
            layouts: vec![first],
            layout_symbols: HashMap::default(),
            cached_symbols: [0; 256],
            recent,
            count: 0,
            last_seen: bytemuck::zeroed_box(),
            was_predicted: false,
            predicted: 0,
        }
    }
}

/// The prediction in units of a layout's last digit.
#[inline(never)]
fn predicted_digits(prediction: u128, layout: Layout) -> Option<u128> {
    layout.unit().map(|unit| prediction.saturating_add(unit / 2) / unit)
}

/// All digits of `mantissa / 2^(shift + fraction)` printed with `fraction` decimals, with ties rounded to even.
fn spelled_out(mantissa: u64, shift: u32, fraction: usize) -> u128 {
    let product = u128::from(mantissa).wrapping_mul(5u128.pow(fraction as u32));
    let shift = shift.clamp(1, 127);
    (product >> shift)
        + u128::from((product & ((1 << shift) - 1)) + ((product >> shift) & 1) > 1 << (shift - 1))
}

/// If a long number is exactly how some double prints, returns that double's mantissa and shift for `spelled_out`.
#[inline]
fn as_binary(number: Number) -> Option<(u64, u32)> {
    let layout = number.layout;
    if layout.significant() + layout.trailing() < 18
        || layout.significant() < 16
        || layout.has_exponent()
        || layout.fraction() > 27
    {
        return None;
    }
    let (all, fives) =
        (number.digits * POWERS_OF_TEN[layout.trailing()], 5u128.pow(layout.fraction() as u32));
    let shift = (53 + fives.ilog2()).checked_sub(all.ilog2())?;
    [shift, shift.checked_sub(1)?].into_iter().find_map(|shift| {
        let mantissa = (((all << shift) + fives / 2) / fives) as u64;
        (mantissa >> 52 == 1 && spelled_out(mantissa, shift, layout.fraction()) == all)
            .then_some((mantissa, shift))
    })
}

impl Numbers {
    #[inline(always)]
    fn layout_symbol<C: SymbolCoder>(&mut self, layout: Layout) -> u32 {
        if C::DECODES {
            return 0;
        }
        let cached =
            &mut self.cached_symbols[(layout.0.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 56) as usize];
        if self.layouts[*cached as usize] != layout {
            *cached = self.layout_symbols.get(&layout.0).copied().unwrap_or(0);
        }
        *cached
    }

    /// Returns the layout that a symbol stands for. Symbol 0 means a new layout, which is coded here.
    #[inline(always)]
    fn resolve<C: SymbolCoder>(&mut self, coder: &mut C, symbol: u32, layout: Layout) -> Layout {
        match self.layouts.get(symbol as usize) {
            Some(&known) if symbol != 0 => known,
            _ => self.add_layout(coder, layout),
        }
    }

    #[cold]
    fn add_layout<C: SymbolCoder>(&mut self, coder: &mut C, layout: Layout) -> Layout {
        let bytes = layout.0.to_le_bytes();
        let layout = Layout::from_bytes(std::array::from_fn(|field| {
            coder.value(Channel::Counts, [field as u32 + 1], bytes[field].into()) as u8
        }));
        self.layout_symbols.insert(layout.0, self.layouts.len() as u32);
        self.layouts.push(layout);
        layout
    }

    /// Records this occurrence, and returns the distance back to the last one if a reference is likely to save space.
    #[inline(always)]
    fn distance(&mut self, number: Number) -> Option<u32> {
        let hash = (number.digits as u64 ^ number.layout.0).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let then = std::mem::replace(&mut self.last_seen[(hash >> 51) as usize], self.count as u32);
        let distance = (self.count as u32).wrapping_sub(then) as usize;
        let reach = if number.layout.significant() == MIN_REPEATED { 128 } else { WINDOW };
        ((1..reach).contains(&distance) && self.recent[then as usize % WINDOW] == number)
            .then_some(distance as u32)
    }

    /// The zigzag-coded difference from the prediction, if it is small enough to be worth coding.
    #[inline(always)]
    fn residual(number: Number, prediction: u128) -> Option<u32> {
        let value = number.value();
        if prediction.abs_diff(value) >= value >> 7 {
            return None;
        }
        let residual = i32::try_from(
            number.digits.wrapping_sub(predicted_digits(prediction, number.layout)?) as i128,
        )
        .ok()?;
        (residual.unsigned_abs() < 1 << 26).then_some(((residual << 1) ^ (residual >> 31)) as u32)
    }

    /// Codes a number and returns it. Without `PREDICTS` it tries neither predictions nor repeats, which is faster.
    #[inline(always)]
    pub(super) fn code<C: SymbolCoder, const PREDICTS: bool>(
        &mut self,
        coder: &mut C,
        setting: Setting,
        number: Number,
    ) -> Number {
        let Setting { channels, slot, owner, prediction } = setting;
        let (mut form, mut detail, mut mantissa) = (0, 0, 0);
        if !C::DECODES {
            let distance = if PREDICTS && number.layout.significant() >= MIN_REPEATED {
                self.distance(number)
            } else {
                None
            };
            (form, detail) = if let Some(residual) = PREDICTS
                .then(|| Self::residual(number, prediction))
                .flatten()
                .filter(|&residual| residual == 0 || distance.is_none())
            {
                (PREDICTED, residual)
            } else if let Some(distance) = distance {
                (REPEATED, distance)
            } else if let Some((bits, shift)) = as_binary(number) {
                mantissa = bits;
                (BINARY, shift << 2 | (bits >> 50) as u32 & 3)
            } else {
                (LITERAL + self.layout_symbol::<C>(number.layout), 0)
            };
        }
        let (owned, magnitude) =
            (if C::MIXES { mix(slot, owner) } else { 0 }, u128::BITS - prediction.leading_zeros());
        form = coder.value(
            channels.form,
            [slot, owned, mix(slot, magnitude << 1 | u32::from(self.was_predicted))],
            form,
        );
        self.was_predicted = form == PREDICTED;
        let number = match form {
            REPEATED => {
                self.recent[self
                    .count
                    .wrapping_sub(coder.value(Channel::Distance, [slot], detail) as usize)
                    % WINDOW]
            }
            PREDICTED => {
                let decade = mix(slot, prediction.checked_ilog10().unwrap_or(0));
                let symbol = coder.choice(
                    channels.layout,
                    [decade, decade],
                    self.layout_symbol::<C>(number.layout),
                );
                let layout = self.resolve(coder, symbol, number.layout);
                let folded = code_wide(
                    coder,
                    channels.residual,
                    [slot, mix(slot, layout.significant() as u32), mix(symbol, slot)],
                    detail,
                );
                let residual = (folded >> 1) as i32 ^ -((folded & 1) as i32);
                Number {
                    digits: predicted_digits(prediction, layout)
                        .unwrap_or(0)
                        .wrapping_add_signed(residual.into()),
                    layout,
                }
            }
            BINARY => {
                let bare = number.layout.emptied();
                let symbol = coder.choice(channels.layout, [slot], self.layout_symbol::<C>(bare));
                let layout = self.resolve(coder, symbol, bare);
                let head = coder.value(channels.head, [!slot, !owned], detail);
                let mantissa =
                    (4 | u64::from(head & 3)) << 50 | coder.uniform(1 << 50, mantissa % (1 << 50));
                if C::DECODES {
                    Number::filling(layout, spelled_out(mantissa, head >> 2, layout.fraction()))
                } else {
                    number
                }
            }
            _ => {
                let layout = self.resolve(coder, form - LITERAL, number.layout);
                Number {
                    digits: code_digits(
                        coder,
                        channels.head,
                        [mix(slot, form), mix(owned, form), slot],
                        layout.significant(),
                        number.digits,
                    ),
                    layout,
                }
            }
        };
        if PREDICTS && number.layout.significant() >= MIN_REPEATED {
            self.predicted += usize::from(form <= PREDICTED);
            self.recent[self.count % WINDOW] = number;
            self.count += 1;
        }
        number
    }
}

/// Codes a number whose magnitude is predictable: the top four bits are modelled, and the lower bits are uniform.
#[inline(always)]
fn code_wide<C: SymbolCoder, const N: usize>(
    coder: &mut C,
    channel: Channel,
    contexts: [u32; N],
    value: u32,
) -> u32 {
    let extra = (value | 15).ilog2() - 3;
    let symbol = coder.value(channel, contexts, 8 * extra + (value >> extra));
    let extra = (symbol / 8).saturating_sub(1).min(28);
    (symbol - 8 * extra) << extra
        | coder.uniform(1 << extra, u64::from(value) % (1 << extra)) as u32
}

/// Codes `count` significant digits: the first two are modelled, and the rest are uniform.
#[inline(always)]
fn code_digits<C: SymbolCoder>(
    coder: &mut C,
    channel: Channel,
    contexts: [u32; 3],
    count: usize,
    digits: u128,
) -> u128 {
    if count == 0 {
        return 0;
    }
    let tail = count.saturating_sub(2);
    if tail <= GROUP {
        let bound = POWERS_OF_TEN[tail] as u64;
        let head = coder.value(channel, contexts, (digits as u64 / bound) as u32);
        return u128::from(
            u64::from(head % 100) * bound + coder.uniform(bound, digits as u64 % bound),
        );
    }
    let ((high, low), bound) =
        (if C::DECODES { (0, 0) } else { split_wide(digits) }, POWERS_OF_TEN[tail - GROUP] as u64);
    let head = coder.value(channel, contexts, (high / bound) as u32);
    let high = u64::from(head % 100) * bound + coder.uniform(bound, high % bound);
    u128::from(high) * POWERS_OF_TEN[GROUP]
        + u128::from(coder.uniform(POWERS_OF_TEN[GROUP] as u64, low))
}
