//! Operators on vectors, from their right ends: ripple adders, comparators and barrel shifters.

use super::logic::{Logic, ONE, Value, WIDEST_TABLE, ZERO};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shift {
    Left,
    Right,
    /// It copies the sign, if there is one.
    Arithmetic,
}

/// The number that `bits` are, if they are constant and it fits.
pub(super) fn integer(bits: &[Value], is_signed: bool) -> Option<i128> {
    let is_negative = is_signed && bits.last() == Some(&ONE);
    bits.iter().rev().try_fold(-i128::from(is_negative), |number, bit| match *bit {
        Value::Constant(bit) => number.checked_mul(2)?.checked_add(bit.into()),
        _ => None,
    })
}

pub(super) fn bits_of(number: i128, width: usize) -> Vec<Value> {
    (0..width).map(|place| Value::Constant(number >> place.min(127) & 1 == 1)).collect()
}

impl Logic {
    pub(super) fn sum(&mut self, left: &[Value], right: &[Value], mut carry: Value) -> Vec<Value> {
        let add = |(&left, &right)| {
            let differ = self.xor([left, right]);
            let sum = self.xor([differ, carry]);
            carry = match (left, right, carry) {
                (ZERO, one, other) | (one, ZERO, other) | (one, other, ZERO) => {
                    self.and([one, other])
                }
                (ONE, one, other) | (one, ONE, other) | (one, other, ONE) => self.or([one, other]),
                _ => self.mux(differ, carry, left),
            };
            sum
        };
        left.iter().zip(right).map(add).collect()
    }

    pub(super) fn difference(&mut self, left: &[Value], right: &[Value]) -> Vec<Value> {
        self.sum(left, &Vec::from_iter(right.iter().map(|&bit| !bit)), ONE)
    }

    pub(super) fn product(&mut self, left: &[Value], right: &[Value]) -> Vec<Value> {
        let mut total = vec![ZERO; left.len()];
        for (place, &factor) in right.iter().enumerate().filter(|(_, factor)| **factor != ZERO) {
            let kept = &left[..left.len() - place];
            let row: Vec<Value> = kept.iter().map(|&bit| self.and([bit, factor])).collect();
            let upper = self.sum(&total[place..], &row, ZERO);
            total[place..].copy_from_slice(&upper);
        }
        total
    }

    pub(super) fn equal(&mut self, pairs: impl IntoIterator<Item = (Value, Value)>) -> Value {
        let same: Vec<Value> = pairs.into_iter().map(|(a, b)| !self.xor([a, b])).collect();
        self.and(same)
    }

    pub(super) fn less(&mut self, left: &[Value], right: &[Value], is_signed: bool) -> Value {
        let mut is_less = ZERO;
        for (place, (&own, &other)) in left.iter().zip(right).enumerate() {
            let is_sign = is_signed && place + 1 == left.len();
            let is_low = own.inverted_if(!is_sign);
            let is_high = other.inverted_if(is_sign);
            is_less = match (is_low, is_high, is_less) {
                (ZERO, one, other) | (one, ZERO, other) | (one, other, ZERO) => {
                    self.and([one, other])
                }
                (ONE, one, other) | (one, ONE, other) => self.or([one, other]),
                _ => {
                    let differ = self.xor([own, other]);
                    self.mux(differ, is_high, is_less)
                }
            };
        }
        is_less
    }

    /// A constant that a few bits shift is a look-up table for each bit of the result.
    pub(super) fn shift(
        &mut self,
        mut bits: Vec<Value>,
        is_left: bool,
        fill: Value,
        amount: &[Value],
    ) -> Vec<Value> {
        let shifted = |bits: &[Value], place: usize, by: usize| {
            let from = if is_left { place.checked_sub(by) } else { place.checked_add(by) };
            from.and_then(|from| bits.get(from)).copied().unwrap_or(fill)
        };
        let width = bits.len();
        let is_table = width <= 1 << WIDEST_TABLE
            && (1..=WIDEST_TABLE).contains(&amount.len())
            && !amount.iter().all(|bit| bit.is_fixed())
            && bits.iter().all(|bit| matches!(bit, Value::Constant(_)));
        if is_table {
            let rows =
                |place| (0..1 << amount.len()).map(|by| shifted(&bits, place, by) == ONE).collect();
            return (0..width).map(|place| self.table(amount, rows(place))).collect();
        }

        let stages = amount.len().min(stages(width));
        for (stage, &select) in amount[..stages].iter().enumerate() {
            let pick = |place| self.mux(select, shifted(&bits, place, 1 << stage), bits[place]);
            bits = (0..width).map(pick).collect();
        }
        let is_beyond = self.truth(amount[stages..].iter().copied());
        bits.into_iter().map(|bit| self.mux(is_beyond, fill, bit)).collect()
    }
}

/// The bits of an amount that can leave something of `width` bits.
pub(super) fn stages(width: usize) -> usize {
    width.next_power_of_two().ilog2() as usize
}
