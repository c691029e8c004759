//! Links instances to the modules that they use.
//!
//! Every module is first read alone. That is enough unless an instance of another module has
//! parameters, is an array, or has a connection whose value depends on the port's width. Then the module
//! is read a second time, and each set of parameters that it asks for is read as a *variant*.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Parser;
use super::module::Draft;
use super::parameter::{Defparams, Key, Overrides};
use super::parser::Mark;
use crate::design::Module;
use crate::diagnostic::Diagnostic;
use crate::netlist::Name;

/// How a module was read the first time.
struct Reading<'a> {
    start: Mark<'a>,
    overrides: Overrides<'a>,
    defparams: Defparams<'a>,
    /// The kinds of instance that it needed to know more of.
    wanted: FxHashSet<&'a str>,
}

#[derive(Default)]
pub(super) struct Catalogue<'a> {
    pub(super) modules: Vec<Module<'a>>,
    /// One for each module.
    readings: Vec<Reading<'a>>,
    /// Places among the modules. It is filled once all have had their first reading.
    places: FxHashMap<(&'a str, Overrides<'a>), usize>,
}

impl<'a> Parser<'a> {
    /// Reads the module that is next.
    pub(super) fn add_module(&mut self) -> Result<(), Diagnostic> {
        self.add_reading(self.mark(), Overrides::new())
    }

    fn add_reading(&mut self, start: Mark<'a>, overrides: Overrides<'a>) -> Result<(), Diagnostic> {
        let mut draft = Draft::new(start.clone());
        draft.overrides = overrides.clone();
        let Draft { mut module, defparams, wanted, .. } = self.read_module(draft)?;
        module.is_variant = !overrides.is_empty();
        self.catalogue.modules.push(module);
        self.catalogue.readings.push(Reading { start, overrides, defparams, wanted });
        Ok(())
    }

    /// Gives the second reading to the modules that need it, and returns them all.
    pub(super) fn link(mut self) -> Result<Vec<Module<'a>>, Diagnostic> {
        let names =
            self.catalogue.modules.iter().map(|module| (module.name.text, Overrides::new()));
        self.catalogue.places = names.zip(0..).collect();

        let mut place = 0;
        while let Some(reading) = self.catalogue.readings.get(place) {
            let inherited = inherited(reading, self.catalogue.modules[place].name);
            let is_module = |&kind| self.catalogue.places.contains_key(&(kind, Overrides::new()));
            if !inherited.is_empty() || reading.wanted.iter().any(is_module) {
                let mut draft = Draft::new(reading.start.clone());
                draft.overrides = reading.overrides.clone();
                draft.known_defparams = inherited;
                self.go_to(&draft.start);
                let mut module = self.read_module(draft)?.module;
                module.is_variant = self.catalogue.modules[place].is_variant;
                self.catalogue.modules[place] = module;
            }
            place += 1;
        }
        Ok(self.catalogue.modules)
    }

    /// The place of the module `kind` with these parameters. None in a first reading, and for a cell.
    pub(super) fn find_module(
        &mut self,
        kind: Name<'a>,
        overrides: Overrides<'a>,
    ) -> Result<Option<usize>, Diagnostic> {
        if !self.reads_models && self.library.cells.contains_key(kind.text) {
            return Ok(None);
        }
        self.draft.wanted.insert(kind.text);
        let Some(&written) = self.catalogue.places.get(&(kind.text, Overrides::new())) else {
            return Ok(None);
        };
        let key = (kind.text, overrides);
        if let Some(&known) = self.catalogue.places.get(&key) {
            return Ok(Some(known));
        }

        /// A module's memory, in steps.
        const COST_OF_VARIANT: usize = 256;
        self.spend(kind, COST_OF_VARIANT)?;
        let start = self.catalogue.readings[written].start.clone();
        // With no places, it is a first reading, and so asks for no further variant.
        let places = std::mem::take(&mut self.catalogue.places);
        let read = self.visit(&start, |parser| parser.add_reading(start.clone(), key.1.clone()));
        self.catalogue.places = places;
        read?;
        let place = self.catalogue.modules.len() - 1;
        self.catalogue.places.insert(key, place);
        Ok(Some(place))
    }
}

/// A module's own `defparam`s, and over them those from above that reach through it.
fn inherited<'a>(reading: &Reading<'a>, module: Name<'a>) -> Defparams<'a> {
    let mut defparams = reading.defparams.clone();
    for (key, value) in &reading.overrides {
        if let Key::Path(path) = key
            && let [instance, rest @ ..] = &path[..]
            && !rest.is_empty()
        {
            let entry = defparams.entry((*instance).to_owned());
            let (_, overrides) = entry.or_insert((module, Overrides::new()));
            overrides.insert(Key::Path(rest.to_vec()), value.clone());
        }
    }
    defparams
}
