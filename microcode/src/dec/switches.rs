//! Conditional assembly. It does not nest: while it is off, only a conditional on the switch that
//! turned it off counts.

use rustc_hash::FxHashMap;

use super::text::{self, Text};
use crate::source::{Diagnostic, Span};

#[derive(Clone, Copy)]
struct Switch {
    value: i128,
    /// `None` for the command line.
    set_at: Option<Span>,
}

#[derive(Default)]
pub(super) struct Switches {
    all: FxHashMap<String, Switch>,
    /// The switch that has turned assembly off, and where.
    pub(super) off: Option<(String, Span)>,
}

impl Switches {
    pub(super) fn new(defines: &[(String, String)]) -> Result<Self, Diagnostic> {
        let define = |(name, value): &(String, String)| match text::number(value) {
            Some(value) => Ok((text::name(name), Switch { value, set_at: None })),
            None => Err(Diagnostic::placeless(format!(
                "the switch `{name}` needs a number, not `{value}`"
            ))),
        };
        Ok(Self { all: defines.iter().map(define).collect::<Result<_, _>>()?, off: None })
    }

    /// `.IF` has `wanted` true, `.IFNOT` false, and `.ENDIF` none.
    pub(super) fn test(
        &mut self,
        wanted: Option<bool>,
        operand: Text<'_>,
    ) -> Result<(), Diagnostic> {
        let name = text::name(operand.raw.trim_end_matches(':'));
        if self.off.as_ref().is_some_and(|(off, _)| *off != name) {
            return Ok(());
        }
        let is_met = wanted
            .map(|wanted| Ok((self.find(&name, operand)?.value != 0) == wanted))
            .transpose()?;
        self.off = (is_met == Some(false)).then_some((name, operand.span));
        Ok(())
    }

    /// `.SET`, `.CHANGE` or `.DEFAULT`. The command line overrules `.SET`.
    pub(super) fn set(&mut self, directive: &str, operand: Text<'_>) -> Result<(), Diagnostic> {
        let (label, value) =
            operand.split_once("=").ok_or_else(|| operand.error("expected `SWITCH=VALUE`"))?;
        let (name, value) = (
            label.name(),
            match text::number(value.raw) {
                Some(number) => number,
                None => self.find(&value.name(), value)?.value,
            },
        );
        let switch = Switch { value, set_at: Some(operand.span) };
        if directive == ".CHANGE" {
            self.find(&name, label)?;
            self.all.remove(&name);
        }
        match *self.all.entry(name).or_insert(switch) {
            Switch { value: old, set_at: Some(first) } if directive == ".SET" && old != value => {
                let error =
                    label.error(format!("the switch `{}` has another value already", label.raw));
                Err(error.also(first, "set here").help("`.CHANGE` gives it a new one"))
            }
            _ => Ok(()),
        }
    }

    /// A switch may be used as the value of any field.
    pub(super) fn value(&self, name: &str) -> Option<i128> {
        self.all.get(name).map(|switch| switch.value)
    }

    fn find(&self, name: &str, at: Text<'_>) -> Result<Switch, Diagnostic> {
        let unknown =
            || Diagnostic::unknown(at.span, "switch", name, self.all.keys().map(String::as_str));
        self.all.get(name).copied().ok_or_else(unknown)
    }
}
