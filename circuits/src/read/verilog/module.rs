//! A module from end to end, and what is kept while its items are read.
//!
//! An error in a module is its *refusal*, which matters only if the module is flattened. The rest of
//! it is still searched for its ports, so that it can be cut or be a black box.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::Parser;
use super::function::Functions;
use super::gates::{Sink, Titles};
use super::logic::{Logic, Value};
use super::names::Scopes;
use super::parameter::{Defparams, Overrides};
use super::parser::Mark;
use super::writes::Writes;
use crate::design::Module;
use crate::diagnostic::Diagnostic;

pub(super) struct Draft<'a> {
    pub(super) module: Module<'a>,
    /// At the word `module`.
    pub(super) start: Mark<'a>,
    pub(super) scopes: Scopes<'a>,
    /// The titles of the instances that have names.
    pub(super) instances: FxHashSet<Cow<'a, str>>,
    pub(super) titles: Titles<'a>,
    pub(super) functions: Option<Functions<'a>>,

    pub(super) logic: Logic,
    pub(super) writes: Writes,
    /// Whether a constant has made the operand that is being read of no account.
    pub(super) is_idle: bool,
    /// The bits that `always` blocks assign to.
    pub(super) variables: FxHashSet<u32>,
    /// Those of `reg q = 0`. One that nothing changes is a constant.
    pub(super) first_values: Vec<(Value, Sink<'static>)>,

    /// The values from above that no parameter has taken yet.
    pub(super) overrides: Overrides<'a>,
    pub(super) parameter_count: usize,
    pub(super) defparams: Defparams<'a>,
    /// In a second reading: all that apply to its instances.
    pub(super) known_defparams: Defparams<'a>,
    /// The kinds of instance whose modules were asked for.
    pub(super) wanted: FxHashSet<&'a str>,
}

impl<'a> Draft<'a> {
    pub(super) fn new(start: Mark<'a>) -> Self {
        Self {
            module: Module::new(start.token.name),
            start,
            scopes: Scopes::default(),
            instances: FxHashSet::default(),
            titles: Titles::default(),
            functions: None,
            logic: Logic::default(),
            writes: Writes::default(),
            is_idle: false,
            variables: FxHashSet::default(),
            first_values: Vec::new(),
            overrides: Overrides::new(),
            parameter_count: 0,
            defparams: Defparams::new(),
            known_defparams: Defparams::new(),
            wanted: FxHashSet::default(),
        }
    }
}

impl<'a> Parser<'a> {
    pub(super) fn refuse(&mut self, error: Diagnostic) {
        self.draft.module.refusal.get_or_insert(error);
    }

    /// Fills `draft` with the module that is next.
    pub(super) fn read_module(&mut self, draft: Draft<'a>) -> Result<Draft<'a>, Diagnostic> {
        let outer = std::mem::replace(&mut self.draft, draft);
        let read = self.read_whole_module();
        let draft = std::mem::replace(&mut self.draft, outer);
        read.map(|()| draft)
    }

    fn read_whole_module(&mut self) -> Result<(), Diagnostic> {
        if !self.eat("macromodule")? {
            self.expect("module")?;
        }
        self.draft.module.name = self.name()?;
        let mut ports = Vec::new();
        let mut read = self.read_header(&mut ports);
        while read.is_ok() && !self.token.is("endmodule") {
            let start = self.mark();
            read = self.read_item().inspect_err(|_| self.go_to(&start));
        }
        if let Err(error) = read {
            self.refuse(error.clone());
            self.budget.renew();
            self.find_declarations().map_err(|_| error)?;
        }

        let finished = [self.add_ports(ports), self.add_first_values(), self.check_overrides()];
        finished.into_iter().filter_map(Result::err).for_each(|error| self.refuse(error));
        self.draft.module.has_parameters = self.draft.parameter_count > 0;
        self.advance()?;
        self.skip_label()
    }

    /// Skips to `endmodule`, but for the declarations of ports and parameters.
    fn find_declarations(&mut self) -> Result<(), Diagnostic> {
        self.draft.writes = Writes::default();
        while !self.token.is("endmodule") {
            let start = self.mark();
            let declares =
                self.direction().is_some() || self.is_among(&["parameter", "localparam"]);
            let is_read = if self.budget.is_spent() {
                false
            } else if self.is_among(&["function", "task"]) {
                self.skip_statement().is_ok()
            } else {
                declares && self.read_item().is_ok()
            };
            if !is_read {
                self.go_to(&start);
                self.skip_token("endmodule")?;
            }
        }
        Ok(())
    }

    fn add_first_values(&mut self) -> Result<(), Diagnostic> {
        let mut constants = std::mem::take(&mut self.draft.first_values);
        let variables = &self.draft.variables;
        constants.retain(|(_, sink)| !matches!(sink, Sink::Net(bit) if variables.contains(bit)));
        if constants.is_empty() {
            Ok(())
        } else {
            self.make_gates(self.draft.module.name, &mut constants)
        }
    }
}
