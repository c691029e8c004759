//! Three values, and movement, for many patterns at once: each has a lane, a bit of a word.

pub type Lanes = u128;

pub const WIDTH: usize = Lanes::BITS as usize;

/// The lanes in which a value may be 0, and may be 1. X is both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Value {
    pub zero: Lanes,
    pub one: Lanes,
}

impl Value {
    pub const X: Self = Self { zero: !0, one: !0 };
    /// What [`or`](Self::or) starts from.
    pub const NONE: Self = Self { zero: 0, one: 0 };

    pub fn known(value: bool) -> Self {
        Self::from_ones(if value { !0 } else { 0 })
    }

    pub fn from_ones(one: Lanes) -> Self {
        Self { zero: !one, one }
    }

    /// The lanes that follow the values are X.
    pub fn from_lanes(values: impl Iterator<Item = Option<bool>>) -> Self {
        let mut all = Self::X;
        for (lane, value) in values.enumerate() {
            match value {
                Some(true) => all.zero ^= 1 << lane,
                Some(false) => all.one ^= 1 << lane,
                None => {}
            }
        }
        all
    }

    pub fn lane(self, lane: usize) -> Option<bool> {
        (self.is_x() >> lane & 1 == 0).then_some(self.one >> lane & 1 == 1)
    }

    pub fn is(self, value: bool) -> Lanes {
        !self.may_be(!value)
    }

    pub fn may_be(self, value: bool) -> Lanes {
        if value { self.one } else { self.zero }
    }

    pub fn is_x(self) -> Lanes {
        self.zero & self.one
    }

    pub fn differs(self, other: Self) -> Lanes {
        self.is(false) & other.is(true) | self.is(true) & other.is(false)
    }

    pub fn may_differ(self, other: Self) -> Lanes {
        self.zero & other.one | self.one & other.zero
    }

    /// Either of the two.
    pub fn or(self, other: Self) -> Self {
        Self { zero: self.zero | other.zero, one: self.one | other.one }
    }

    pub fn only(self, lanes: Lanes) -> Self {
        Self { zero: self.zero & lanes, one: self.one & lanes }
    }

    /// `other` in `lanes`, and this in the rest.
    pub fn unless(self, lanes: Lanes, other: Self) -> Self {
        self.only(!lanes).or(other.only(lanes))
    }
}

/// A net over a stretch of time: the values that it may have, and the ways that it may move.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Wave {
    pub value: Value,
    pub rises: Lanes,
    pub falls: Lanes,
}

impl Wave {
    pub const WILD: Self = Self { value: Value::X, rises: !0, falls: !0 };

    pub fn still(value: Value) -> Self {
        Self { value, rises: 0, falls: 0 }
    }

    pub fn edge(to: bool) -> Self {
        let rises = Value::known(to).one;
        Self { value: Value::X, rises, falls: !rises }
    }

    /// `other` in `lanes`, and this in the rest.
    pub fn unless(self, lanes: Lanes, other: Self) -> Self {
        Self {
            value: self.value.unless(lanes, other.value),
            rises: self.rises & !lanes | other.rises & lanes,
            falls: self.falls & !lanes | other.falls & lanes,
        }
    }

    /// The output of a gate with this truth table. It tries every row that the inputs may have.
    /// Unless `is_exact`, directions go by the function alone: by every row.
    pub fn of_gate(table: &[bool], inputs: &[Self], is_exact: bool) -> Self {
        let mut output = Self::still(Value::NONE);
        for (row, &value) in table.iter().enumerate() {
            let mut possible: Lanes = !0;
            let mut leaves = 0;
            for (place, input) in inputs.iter().enumerate() {
                let bit = row >> place & 1 == 1;
                possible &= input.value.may_be(bit);
                if table[row ^ 1 << place] != value {
                    leaves |= if bit { input.falls } else { input.rises };
                }
            }
            if is_exact {
                leaves &= possible;
            }
            if value {
                output.value.one |= possible;
                output.falls |= leaves;
            } else {
                output.value.zero |= possible;
                output.rises |= leaves;
            }
        }
        output.rises &= output.value.is_x();
        output.falls &= output.value.is_x();
        output
    }
}
