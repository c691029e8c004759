//! Formulas made of formulas. Each that is made here has only the variables that it depends on.

use std::ops::Not;

use super::{Flaw, Formula, Table};

impl Formula {
    pub(crate) fn constant(value: bool) -> Self {
        Self { variables: Vec::new(), table: Table::from_fn(0, |_| value) }
    }

    pub(crate) fn variable(name: &str) -> Self {
        Self { variables: vec![name.to_owned()], table: Table::from_fn(1, |row| row == 1) }
    }

    /// The function of `variables`, which are no more than a table takes, with these values.
    pub(crate) fn from_fn(variables: &[String], value: impl Fn(usize) -> bool) -> Self {
        let whole = Table::from_fn(variables.len(), value);
        let kept: Vec<usize> = (0..variables.len()).filter(|&at| whole.depends_on(at)).collect();
        if kept.len() == variables.len() {
            return Self { variables: variables.to_vec(), table: whole };
        }

        let spread = |row: usize| (0..).zip(&kept).map(|(bit, at)| (row >> bit & 1) << at).sum();
        Self {
            variables: kept.iter().map(|&at| variables[at].clone()).collect(),
            table: Table::from_fn(kept.len(), |row| whole.get(spread(row))),
        }
    }

    /// A function with these values where they are given, and no variable that it can do without.
    pub(crate) fn simplest(variables: &[String], mut values: Vec<Option<bool>>) -> Self {
        for bit in (0..variables.len()).rev().map(|place| 1 << place) {
            let differs =
                |row: usize| values[row].is_some_and(|own| values[row ^ bit] == Some(!own));
            if !(0..values.len()).any(differs) {
                values = (0..values.len()).map(|row| values[row].or(values[row ^ bit])).collect();
            }
        }
        Self::from_fn(variables, |row| values[row] == Some(true))
    }

    /// A function of some operands. `value` gets their values as bits, the first being the lowest.
    pub(crate) fn of(operands: &[&Self], value: impl Fn(usize) -> bool) -> Result<Self, Flaw> {
        Self::check_width(operands.len())?;
        let mut variables: Vec<String> = Vec::new();
        let mut place_of = |name: &String| {
            variables.iter().position(|own| own == name).unwrap_or_else(|| {
                variables.push(name.clone());
                variables.len() - 1
            })
        };
        let places: Vec<Vec<usize>> =
            operands.iter().map(|own| own.variables.iter().map(&mut place_of).collect()).collect();
        Self::check_width(variables.len())?;

        Ok(Self::from_fn(&variables, |row| {
            let values = operands.iter().zip(&places).map(|(operand, places)| {
                operand.table.get(pack(places.iter().map(|at| row >> at & 1 == 1)))
            });
            value(pack(values))
        }))
    }

    pub(crate) fn and(&self, other: &Self) -> Result<Self, Flaw> {
        Self::of(&[self, other], |row| row == 3)
    }

    pub(crate) fn or(&self, other: &Self) -> Result<Self, Flaw> {
        Self::of(&[self, other], |row| row != 0)
    }

    /// This with each variable replaced by its meaning. If each stands for itself, it stays as it is.
    pub(crate) fn substitute(
        &self,
        mut meaning: impl FnMut(&str) -> Result<Self, Flaw>,
    ) -> Result<Self, Flaw> {
        let meanings: Vec<Self> =
            self.variables.iter().map(|name| meaning(name)).collect::<Result<_, _>>()?;
        let mut pairs = self.variables.iter().zip(&meanings);
        if pairs.all(|(name, meaning)| meaning.literal() == Some((name, false))) {
            return Ok(self.clone());
        }
        Self::of(&Vec::from_iter(&meanings), |row| self.table.get(row))
    }

    /// This while a variable has a value.
    pub(crate) fn given(&self, name: &str, value: bool) -> Self {
        let mask = self.mask(|own| own == name);
        Self::from_fn(&self.variables, |row| {
            self.table.get(if value { row | mask } else { row & !mask })
        })
    }

    /// This without the variables that matter only while `off` is 1.
    pub(crate) fn unless(mut self, off: &Self) -> Self {
        for name in &off.variables {
            let mut simpler = [false, true].map(|value| self.given(name, value)).into_iter();
            let agrees = |other: &Self| {
                let differs = Self::of(&[&self, other, off], |row| row == 0b001 || row == 0b010);
                differs.is_ok_and(|differs| differs.if_ever().is_none())
            };
            if let Some(other) = simpler.find(agrees) {
                self = other;
            }
        }
        self
    }

    pub(crate) fn reads(&self, name: &str) -> bool {
        self.variables.iter().any(|own| own == name)
    }

    /// This, unless it is never 1.
    pub(crate) fn if_ever(self) -> Option<Self> {
        (self.table.constant() != Some(false)).then_some(self)
    }

    pub(crate) fn is_same(&self, other: &Self) -> bool {
        Self::of(&[self, other], |row| row == 1 || row == 2)
            .is_ok_and(|own| own.if_ever().is_none())
    }

    /// If this is `f & !veto` for an `f` of other variables than the veto's: that `f`.
    pub(super) fn without_veto(&self, veto: &Self) -> Option<Self> {
        let lifted = (0..1 << veto.variables.len()).find(|&row| !veto.table.get(row))?;
        let mut rest = self.clone();
        for (place, name) in veto.variables.iter().enumerate() {
            rest = rest.given(name, lifted >> place & 1 == 1);
        }
        let is_factor = rest.and(&!veto.clone()).is_ok_and(|product| product.is_same(self));
        (is_factor && !rest.variables.is_empty()).then_some(rest)
    }

    fn mask(&self, is_in: impl Fn(&str) -> bool) -> usize {
        pack(self.variables.iter().map(|name| is_in(name)))
    }
}

impl Not for Formula {
    type Output = Self;

    fn not(self) -> Self {
        Self { table: self.table.complement(), ..self }
    }
}

/// A row of a table, from its inputs' values.
fn pack(values: impl DoubleEndedIterator<Item = bool>) -> usize {
    values.rev().fold(0, |row, value| 2 * row + usize::from(value))
}
