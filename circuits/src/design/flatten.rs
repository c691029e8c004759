//! Flattens a hierarchy. Each use of a module is a *scope* with bits of its own, and ports and
//! assignments join bits into nets.

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Bit, Instance, Kind, Module, ReadOptions, Signal};
use crate::diagnostic::{Diagnostic, quote, span_of};

const DEEPEST: usize = 256;
/// Signal bits and instances together, once flattened.
const LARGEST: u64 = 50_000_000;
/// The constants 0 and 1 are the first two bits.
const CONSTANTS: u32 = 2;

/// What stands in for an instance that is not modelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Treatment {
    /// Its outputs are set, and its inputs seen.
    Cut,
    /// Its outputs are unknown, and its inputs unseen.
    BlackBox,
}

pub(super) struct Scope<'m, 'a> {
    pub(super) module: &'m Module<'a>,
    /// The scope that it is in, and its instance there.
    parent: Option<(usize, &'m Instance<'a>)>,
    first_bit: u32,
}

pub(super) struct Flat<'m, 'a> {
    /// The top first, and then level by level.
    pub(super) scopes: Vec<Scope<'m, 'a>>,
    /// The instances that are not flattened, each with its scope.
    pub(super) leaves: Vec<(usize, &'m Instance<'a>)>,
    pub(super) modules: FxHashMap<&'a str, &'m Module<'a>>,
    /// For each bit, the bit whose name its net takes.
    namers: Vec<u32>,
}

struct Hierarchy<'m, 'a, 'o> {
    text: &'a str,
    modules: FxHashMap<&'a str, &'m Module<'a>>,
    options: &'o ReadOptions,
}

impl<'m, 'a> Hierarchy<'m, 'a, '_> {
    fn error(&self, place: &str, message: String) -> Diagnostic {
        Diagnostic::new(span_of(place, self.text), message)
    }

    /// The module to flatten in place of `instance`. A library's cell goes before a module of its
    /// name, and a module with nothing in it is a black box.
    fn inside(&self, instance: &Instance<'a>) -> Option<&'m Module<'a>> {
        let Kind::Named(name) = instance.kind else { return None };
        let is_leaf = self.options.library.cells.contains_key(name)
            || self.options.cut.iter().any(|cut| cut == name);
        let has_content = |module: &&Module<'_>| {
            module.refusal.is_some() || module.instances.len() + module.joins.len() > 0
        };
        self.modules.get(name).copied().filter(|module| !is_leaf && has_content(module))
    }

    fn top(
        &self,
        all: &'m [Module<'a>],
        wanted: Option<&str>,
    ) -> Result<&'m Module<'a>, Diagnostic> {
        let kinds = all.iter().flat_map(|module| &module.instances).map(|instance| &instance.kind);
        let used: FxHashSet<&str> = kinds
            .filter_map(|kind| if let Kind::Named(name) = *kind { Some(name) } else { None })
            .collect();
        let is_root =
            |name: &str| !used.contains(name) && !self.options.library.cells.contains_key(name);
        let roots: Vec<_> = all.iter().filter(|module| is_root(module.name.text)).collect();
        let first = roots
            .first()
            .copied()
            .or(all.first())
            .ok_or_else(|| self.error(&self.text[..0], "the netlist has no module".into()))?;
        let names = || {
            roots
                .iter()
                .take(20)
                .map(|module| quote(module.name.text))
                .collect::<Vec<_>>()
                .join(", ")
        };
        let stem = self.options.file_stem.as_deref().filter(|&stem| is_root(stem));
        match wanted.or(stem.filter(|stem| self.modules.contains_key(stem))) {
            Some(name) => self.modules.get(name).copied().ok_or_else(|| {
                self.error(first.name.text, format!("there is no module {}", quote(name)))
                    .help(format!("no other module uses {}", names()))
            }),
            // A module that could not be read to its end hides its instances, so its refusal goes first.
            None if roots.len() > 1 => {
                Err(roots.iter().find_map(|root| root.refusal.clone()).unwrap_or_else(|| {
                    self.error(first.name.text, format!("the top module may be any of {}", names()))
                        .help("name it with --top")
                }))
            }
            None => Ok(first),
        }
    }

    /// Checks all that is below `module`, and returns its flat size.
    fn measure(
        &self,
        module: &'m Module<'a>,
        depth: usize,
        sizes: &mut FxHashMap<&'a str, u64>,
    ) -> Result<u64, Diagnostic> {
        if let Some(&size) = sizes.get(module.name.text) {
            return Ok(size);
        }
        module.refusal.clone().map_or(Ok(()), Err)?;
        let mut size = u64::from(module.bit_count()) + module.instances.len() as u64;
        for (instance, inner) in
            module.instances.iter().filter_map(|instance| Some((instance, self.inside(instance)?)))
        {
            let error = |message| Err(self.error(instance.name.text, message));
            if instance.has_parameters {
                return error(format!(
                    "the module {} is given parameters; synthesise the design first",
                    quote(inner.name.text)
                ));
            } else if depth == DEEPEST {
                return error(format!(
                    "modules nest more than {DEEPEST} deep; does {} hold itself?",
                    quote(inner.name.text)
                ));
            }
            size += self.measure(inner, depth + 1, sizes).map_err(|error| match inner.refusal {
                Some(_) => {
                    error.related(span_of(instance.name.text, self.text), "in this instance")
                }
                None => error,
            })?;
            if size > LARGEST {
                return error(format!(
                    "the flat design would have more than the limit of {LARGEST} wires and instances"
                ));
            }
        }
        sizes.insert(module.name.text, size);
        Ok(size)
    }

    /// Each bit of `inner`'s ports, and the bit that `instance` connects to it.
    fn connect(
        &self,
        instance: &Instance<'a>,
        inner: &Module<'a>,
        mut join: impl FnMut(u32, Bit),
    ) -> Result<(), Diagnostic> {
        let error = |message| self.error(instance.name.text, message);
        let by_name: FxHashMap<&str, &Signal<'a>> =
            inner.ports().map(|port| (port.name.text, port)).collect();
        for (place, connection) in instance.connections.iter().enumerate() {
            let port = connection.pin.map_or_else(
                || inner.ports.get(place).map(|&at| &inner.signals[at]),
                |pin| by_name.get(pin).copied(),
            );
            let name = || connection.pin.map_or_else(|| format!("number {}", place + 1), quote);
            let port = port.ok_or_else(|| {
                error(format!("the module {} has no port {}", quote(inner.name.text), name()))
            })?;
            let width = port.bits().len();
            let given = connection.bits.len();
            if given != 0
                && given != width
                && connection.bits.iter().any(|bit| matches!(bit, Bit::Wire(_)))
            {
                return Err(error(format!(
                    "the port {} has {width} bits, but {given} are connected",
                    name()
                )));
            }
            let bits =
                connection.bits.iter().copied().chain(std::iter::repeat(Bit::Constant(false)));
            port.bits().zip(bits).filter(|_| given > 0).for_each(|(own, bit)| join(own, bit));
        }
        Ok(())
    }
}

fn global(first_bit: u32, bit: Bit) -> Option<u32> {
    match bit {
        Bit::Wire(local) => Some(first_bit + local),
        Bit::Constant(value) => Some(value.into()),
        Bit::Unknown => None,
    }
}

impl<'m, 'a> Flat<'m, 'a> {
    pub(super) fn new(
        text: &'a str,
        all: &'m [Module<'a>],
        top: Option<&str>,
        options: &ReadOptions,
    ) -> Result<Self, Diagnostic> {
        let mut hierarchy = Hierarchy { text, modules: FxHashMap::default(), options };
        for module in all {
            if let Some(first) = hierarchy.modules.insert(module.name.text, module) {
                let error = hierarchy.error(
                    module.name.text,
                    format!("the module {} is defined twice", quote(module.name.text)),
                );
                return Err(error.related(span_of(first.name.text, text), "the first is here"));
            }
        }
        let top = hierarchy.top(all, top)?;
        let size = hierarchy.measure(top, 0, &mut FxHashMap::default())?;
        let mut nets = UnionFind::<u32>::new(size as usize + CONSTANTS as usize);
        let mut scopes = vec![Scope { module: top, parent: None, first_bit: CONSTANTS }];
        let mut leaves = Vec::new();
        let mut next = 0;
        let mut bits = CONSTANTS + top.bit_count();
        while let Some(&Scope { module, first_bit, .. }) = scopes.get(next) {
            let mut join = |own, bit| {
                global(first_bit, bit).into_iter().for_each(|other| _ = nets.union(own, other))
            };
            module.joins.iter().for_each(|&(own, bit)| join(first_bit + own, bit));
            for instance in &module.instances {
                let Some(inner) = hierarchy.inside(instance) else {
                    leaves.push((next, instance));
                    continue;
                };
                hierarchy.connect(instance, inner, |own, bit| join(bits + own, bit))?;
                scopes.push(Scope {
                    module: inner,
                    parent: Some((next, instance)),
                    first_bit: bits,
                });
                bits += inner.bit_count();
            }
            if nets.equiv(0, 1) {
                return Err(hierarchy
                    .error(module.name.text, "this module ties a net to both 0 and 1".into()));
            }
            next += 1;
        }
        let namers = namers(&scopes, &nets.into_labeling()[..bits as usize]);
        Ok(Self { scopes, leaves, modules: hierarchy.modules, namers })
    }

    /// What the options make of a leaf.
    pub(super) fn treatment(
        &self,
        _scope: usize,
        instance: &Instance<'a>,
        options: &ReadOptions,
    ) -> Option<Treatment> {
        let Kind::Named(kind) = instance.kind else { return None };
        let is_among = |names: &[String]| names.iter().any(|name| name == kind);
        (is_among(&options.cut).then_some(Treatment::Cut))
            .or(is_among(&options.black_boxes).then_some(Treatment::BlackBox))
    }

    /// The bit that stands for the net of a scope's `bit`. The constants' are 0 and 1.
    pub(super) fn net(&self, scope: usize, bit: Bit) -> Option<usize> {
        global(self.scopes[scope].first_bit, bit).map(|bit| self.namers[bit as usize] as usize)
    }

    pub(super) fn bit_count(&self) -> usize {
        self.namers.len()
    }

    /// A net's full name, and the signal that it is from. A constant has none.
    pub(super) fn net_name(&self, net: usize) -> Option<(String, &'m Signal<'a>)> {
        let scope =
            self.scopes.partition_point(|scope| scope.first_bit as usize <= net).checked_sub(1)?;
        let bit = net as u32 - self.scopes[scope].first_bit;
        let signal = self.scopes[scope].module.signal_of(bit);
        Some((self.path(scope, &signal.bit_name(bit), str::to_owned), signal))
    }

    /// The names from the top down to `name` in `scope`, joined by points.
    pub(super) fn path(&self, scope: usize, name: &str, spell: impl Fn(&str) -> String) -> String {
        let parents = std::iter::successors(self.scopes[scope].parent, |&(outer, _)| {
            self.scopes[outer].parent
        });
        parents.fold(spell(name), |path, (_, outer)| spell(&outer.title()) + "." + &path)
    }
}

/// A net is named for a constant, an input, an output, a name that somebody chose, or else any bit;
/// and of those for the highest in the hierarchy.
fn namers(scopes: &[Scope<'_, '_>], roots: &[u32]) -> Vec<u32> {
    let mut best = vec![(u8::MAX, 0); roots.len()];
    let mut offer = |bit: u32, rank: u8| {
        let best = &mut best[roots[bit as usize] as usize];
        *best = (rank, bit).min(*best);
    };
    (0..CONSTANTS).for_each(|bit| offer(bit, 0));
    for scope in scopes {
        for signal in &scope.module.signals {
            let rank = match signal.direction.filter(|_| scope.parent.is_none()) {
                Some(super::Direction::Input) => 1,
                Some(_) => 2,
                None => 3 + u8::from(signal.name.text.starts_with(['_', '$'])),
            };
            signal.bits().for_each(|bit| offer(scope.first_bit + bit, rank));
        }
    }
    roots.iter().map(|&root| best[root as usize].1).collect()
}
