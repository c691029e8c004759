//! The modules of a design: which is the top, which one an instance stands for, and how large it is.

use rustc_hash::{FxHashMap, FxHashSet};

use super::selection::Selection;
use super::{Instance, Kind, Module, ReadOptions};
use crate::diagnostic::{Diagnostic, quote, span_of};
use crate::netlist::Name;

const DEEPEST: usize = 256;
/// Signal bits and instances together, once flattened.
const LARGEST: u64 = 50_000_000;

pub(super) struct Hierarchy<'m, 'a> {
    pub(super) text: &'a str,
    all: &'m [Module<'a>],
    /// Those that are no variants.
    pub(super) by_name: FxHashMap<&'a str, &'m Module<'a>>,
    pub(super) options: &'m ReadOptions,
    pub(super) selection: Selection,
}

impl<'m, 'a> Hierarchy<'m, 'a> {
    pub(super) fn new(
        text: &'a str,
        all: &'m [Module<'a>],
        options: &'m ReadOptions,
    ) -> Result<Self, Diagnostic> {
        let selection = Selection::new(all, options);
        let mut hierarchy = Self { text, all, by_name: FxHashMap::default(), options, selection };
        for module in all.iter().filter(|module| !module.is_variant) {
            if let Some(first) = hierarchy.by_name.insert(module.name.text, module) {
                let message = format!("the module {} is defined twice", quote(module.name.text));
                let error = hierarchy.error(module.name, message);
                return Err(error.related(span_of(first.name.text, text), "the first is here"));
            }
        }
        Ok(hierarchy)
    }

    pub(super) fn error(&self, place: Name<'a>, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(span_of(place.text, self.text), message)
    }

    /// The module of an instance, with the instance's parameters.
    pub(super) fn module_of(&self, instance: &Instance<'a>) -> Option<&'m Module<'a>> {
        let Kind::Named(name) = instance.kind else { return None };
        let variant = instance.variant.map(|place| &self.all[place as usize]);
        variant.or_else(|| self.by_name.get(name).copied())
    }

    /// The module to flatten in place of `instance`, unless the options say otherwise. A library's cell
    /// goes before a module of its name, and a module with nothing in it stays a leaf.
    pub(super) fn inside(&self, instance: &Instance<'a>) -> Option<&'m Module<'a>> {
        self.module_of(instance).filter(|module| {
            let parts = module.instances.len() + module.joins.len();
            let has_content = module.refusal.is_some() || parts > 0 || module.joins_ports();
            has_content && !self.options.library.cells.contains_key(module.name.text)
        })
    }

    pub(super) fn top(&self, wanted: Option<&str>) -> Result<&'m Module<'a>, Diagnostic> {
        let roots = self.roots();
        let nothing =
            || Diagnostic::new(self.text.len()..self.text.len(), "the netlist has no module");
        let first = roots.first().copied().or(self.all.first()).ok_or_else(nothing)?;
        let names = || {
            let names = roots.iter().take(20).map(|module| quote(module.name.text));
            names.collect::<Vec<_>>().join(", ")
        };
        if let Some(name) = wanted {
            return self.by_name.get(name).copied().ok_or_else(|| {
                self.error(first.name, format!("there is no module {}", quote(name)))
                    .help(format!("no other module uses {}", names()))
            });
        }
        let stem = self.options.file_stem.as_deref();
        match roots.iter().find(|root| Some(root.name.text) == stem) {
            Some(root) => Ok(root),
            None if roots.len() > 1 => Err(self
                .error(first.name, format!("the top module may be any of {}", names()))
                .help("name it with --top")),
            None => Ok(first),
        }
    }

    /// The modules that no other uses; and if there are some, that none even mentions.
    fn roots(&self) -> Vec<&'m Module<'a>> {
        let instances = self.all.iter().flat_map(|module| &module.instances);
        let used: FxHashSet<&str> = instances
            .filter_map(|own| if let Kind::Named(name) = own.kind { Some(name) } else { None })
            .collect();
        let mut mentioned = FxHashSet::default();
        for module in self.all {
            mentioned
                .extend(module.mentions.iter().filter(|&&name| name != module.name.text).copied());
        }

        let is_root = |module: &&Module<'a>| {
            let name = module.name.text;
            !module.is_variant
                && !used.contains(name)
                && !self.options.library.cells.contains_key(name)
        };
        let mut roots: Vec<_> = self.all.iter().filter(is_root).collect();
        if roots.iter().any(|root| !mentioned.contains(root.name.text)) {
            roots.retain(|root| !mentioned.contains(root.name.text));
        }
        roots
    }

    /// The flat size of `top` at the most, if that is within the limits.
    pub(super) fn size(&self, top: &'m Module<'a>) -> Result<u64, Diagnostic> {
        self.measure(top, 0, &mut FxHashMap::default())
    }

    fn measure(
        &self,
        module: &'m Module<'a>,
        depth: usize,
        sizes: &mut FxHashMap<*const Module<'a>, u64>,
    ) -> Result<u64, Diagnostic> {
        if let Some(&size) = sizes.get(&std::ptr::from_ref(module)) {
            return Ok(size);
        } else if module.refusal.is_some() {
            return Ok(0);
        }
        let joins = module.joins.len() + module.aliases.len();
        let mut size =
            u64::from(module.bit_count()).max(joins as u64) + module.instances.len() as u64;
        let too_large = |place| {
            let limit = format!("the limit of {LARGEST} wires and instances");
            Err(self.error(place, format!("the flat design would have more than {limit}")))
        };
        for instance in &module.instances {
            let Some(inner) = self.inside(instance) else { continue };
            if self.selection.matching(inner.name.text, || None).next().is_some() {
                continue;
            } else if depth == DEEPEST {
                let name = quote(inner.name.text);
                let message =
                    format!("modules nest more than {DEEPEST} deep; does {name} hold itself?");
                return Err(self.error(instance.name, message));
            }
            size += self.measure(inner, depth + 1, sizes)?;
            if size > LARGEST {
                return too_large(instance.name);
            }
        }
        sizes.insert(module, size);
        Ok(size)
    }
}
