//! A word in the making. Fields overlap freely, but two settings of a bit must agree.

use num_bigint::{BigInt, BigUint};

use crate::microword::{self, Field, Microword};
use crate::program::WordId;
use crate::source::{Diagnostic, Span};

/// What a field is set to.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Setting {
    Number(i128),
    /// A word's address, less this.
    Address(WordId, u32),
}

/// A field that has been set, and by which item.
pub(super) struct Assignment<'a> {
    pub(super) field: &'a Field,
    pub(super) setting: Setting,
    pub(super) span: Span,
}

pub(super) struct Bits<'a> {
    pub(super) ones: Microword,
    /// Those that have been set, and of those the ones that wait for an address.
    pub(super) is_set: Microword,
    is_waiting: Microword,
    pub(super) assignments: Vec<Assignment<'a>>,
}

impl<'a> Bits<'a> {
    pub(super) fn new(width: u32) -> Self {
        let none = microword::zeros(width);
        Self { ones: none.clone(), is_set: none.clone(), is_waiting: none, assignments: Vec::new() }
    }

    pub(super) fn has_any_of(&self, field: &Field) -> bool {
        self.is_set[field.bits()].any()
    }

    /// The address that `field` waits for, if it does.
    pub(super) fn address_in(&self, field: &Field) -> Option<Setting> {
        let own = self.assignments.iter().filter(|earlier| earlier.field.name == field.name);
        own.map(|earlier| earlier.setting).find(|setting| matches!(setting, Setting::Address(..)))
    }

    pub(super) fn number_in(&self, field: &Field) -> i128 {
        microword::to_number(&self.ones[field.bits()]).try_into().unwrap_or(i128::MAX)
    }

    pub(super) fn set(
        &mut self,
        field: &'a Field,
        setting: Setting,
        span: Span,
    ) -> Result<(), Diagnostic> {
        match setting {
            Setting::Number(number) => {
                let value = fit(field, number).map_err(|cause| Diagnostic::new(span, cause))?;
                let value = microword::from_number(&value, field.width);
                let differs = |bit: usize| self.ones[bit] != value[bit - field.low as usize];
                self.expect_none(field, span, |bit| self.is_waiting[bit] || differs(bit))?;
                self.ones[field.bits()].copy_from_bitslice(&value);
            }
            Setting::Address(..) if self.address_in(field) == Some(setting) => return Ok(()),
            Setting::Address(..) => {
                self.expect_none(field, span, |_| true)?;
                self.is_waiting[field.bits()].fill(true);
            }
        }
        self.is_set[field.bits()].fill(true);
        self.assignments.push(Assignment { field, setting, span });
        Ok(())
    }

    /// Fails if a bit of `field` is set already, and `clashes`.
    fn expect_none(
        &self,
        field: &Field,
        span: Span,
        clashes: impl Fn(usize) -> bool,
    ) -> Result<(), Diagnostic> {
        let mut taken = self.is_set[field.bits()].iter_ones().map(|bit| bit + field.low as usize);
        let Some(bit) = taken.find(|&bit| clashes(bit)) else { return Ok(()) };

        let message = format!("the field `{}` gets bits that are set otherwise", field.name);
        let error = Diagnostic::new(span, message);
        Err(match self.assignments.iter().find(|earlier| earlier.field.bits().contains(&bit)) {
            Some(earlier) => {
                error.also(earlier.span, format!("this sets `{}`", earlier.field.name))
            }
            None => error,
        })
    }
}

/// A negative number is cut to the field, as DEC's sources expect of `#/-200`.
fn fit(field: &Field, number: i128) -> Result<BigUint, String> {
    let mut value = BigInt::from(number);
    if number < 0 {
        value &= (BigInt::from(1) << field.width) - 1;
    }
    field.fit(&value)
}
