//! Verilog models as a library. Each module becomes a cell, whose formulas are composed from its
//! gates, primitives and inner modules, so that faults sit on its pins alone.

mod nets;
mod states;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Parser, Sources};
use crate::cells::{Cell, Direction, Flaw, Formula, Library, Output, Table, supply, yosys};
use crate::design::{Bit, Instance, Kind, Module};
use crate::diagnostic::{Diagnostic, quote};
use nets::{Driver, Nets, Part, Value};

/// How many models may stand one inside the other.
const DEEPEST: usize = 32;
/// A module with more instances or more pins is a block, and no cell.
const LARGEST: usize = 4096;

impl Library {
    /// Adds a cell for each module and primitive of some Verilog models, which may use each other,
    /// and the cells that were added before. Of two cells with one name, the first that has a
    /// function stays. A module that cannot be made a cell is a black box.
    pub fn add_verilog(&mut self, sources: &Sources<'_>) -> Result<(), Diagnostic> {
        let mut parser = Parser::new(sources, self)?;
        parser.reads_models = true;
        let (modules, primitives) = super::read_modules(parser)?;
        if modules.is_empty() && primitives.is_empty() {
            let first = sources.files.iter().find(|(name, _)| name != "-D");
            let start = first.map_or(0, |(_, bytes)| bytes.start);
            return Err(Diagnostic::new(start..start, "the library has no module or primitive"));
        }

        let mut models = Models {
            sources,
            library: self,
            modules: &modules,
            places: FxHashMap::default(),
            made: vec![None; modules.len()],
            primitives: FxHashMap::default(),
        };
        for (place, module) in modules.iter().enumerate() {
            models.places.entry(module.name.text).or_insert(place);
        }
        for primitive in &primitives {
            let cell = primitive.cell.clone().unwrap_or_else(|error| {
                let refusal = Some(format!("is malformed {}", models.tell(&error)));
                Arc::new(Cell { refusal, ..Cell::default() })
            });
            models.primitives.entry(primitive.name.text).or_insert(cell);
        }

        let mut cells = Vec::new();
        for (place, module) in modules.iter().enumerate().filter(|(_, own)| !own.is_variant) {
            cells.push((module.name.text.to_owned(), models.make(place, 0)));
        }
        cells.extend(models.primitives.into_iter().map(|(name, cell)| (name.to_owned(), cell)));
        for (name, cell) in cells {
            self.insert(&name, Arc::unwrap_or_clone(cell));
        }
        Ok(())
    }
}

struct Models<'m, 'a> {
    sources: &'m Sources<'m>,
    library: &'m Library,
    modules: &'m [Module<'a>],
    /// That of the first module with each name.
    places: FxHashMap<&'a str, usize>,
    /// For each module.
    made: Vec<Option<Arc<Cell>>>,
    primitives: FxHashMap<&'a str, Arc<Cell>>,
}

impl<'a> Models<'_, 'a> {
    fn tell(&self, error: &Diagnostic) -> String {
        let (file, text, span) = self.sources.locate(error.span.clone());
        let line = 1 + memchr::memchr_iter(b'\n', &text.as_bytes()[..span.start]).count();
        format!("({file}:{line}: {})", error.message)
    }

    /// The cell of an instance of `kind`.
    fn cell(&mut self, kind: &str, variant: Option<u32>, depth: usize) -> Option<Arc<Cell>> {
        let place = variant.map(|place| place as usize).or(self.places.get(kind).copied());
        let own = place.map(|place| self.make(place, depth)).or(self.primitives.get(kind).cloned());
        match (own, self.library.cells.get(kind)) {
            (Some(own), Some(known)) if !own.has_logic() && variant.is_none() => {
                Some(Arc::new(Cell { order: own.order.clone(), ..Cell::clone(known) }))
            }
            (own, known) => own.or(known.cloned()).or_else(|| yosys::cell(kind).map(Arc::new)),
        }
    }

    fn make(&mut self, place: usize, depth: usize) -> Arc<Cell> {
        if let Some(cell) = &self.made[place] {
            return Arc::clone(cell);
        }
        let module = &self.modules[place];
        let mut cell = shell(module);

        // It is a black box to itself, and to all if it is too deep.
        let opacity = Some("holds itself, or models that nest too deep".to_owned());
        let mut made = Arc::new(Cell { opacity, ..cell.clone() });
        self.made[place] = Some(Arc::clone(&made));
        if depth < DEEPEST {
            if let Err(flaw) = self.add_logic(module, &mut cell, depth) {
                cell.give_up(flaw);
            }
            made = Arc::new(cell);
            self.made[place] = Some(Arc::clone(&made));
        }
        made
    }

    fn add_logic(
        &mut self,
        module: &Module<'a>,
        cell: &mut Cell,
        depth: usize,
    ) -> Result<(), Flaw> {
        if let Some(error) = &module.refusal {
            return Err(Flaw::Opaque(format!("cannot be read {}", self.tell(error))));
        } else if module.instances.len().max(cell.pins.len()) > LARGEST {
            return Err(Flaw::Opaque("is too large for a cell".into()));
        }

        let mut nets = Nets::default();
        let mut joins = module.joins.clone();
        for &(port, inner) in &module.aliases {
            joins.push(match module.signal_of(port).direction {
                Some(Direction::Input) => (inner, Bit::Wire(port)),
                Some(Direction::Output) => (port, Bit::Wire(inner)),
                _ => return Err(Flaw::Opaque("has an inout port that is an expression".into())),
            });
        }
        for (net, bit) in joins.into_iter().filter(|&(net, bit)| bit != Bit::Wire(net)) {
            nets.drivers.entry(net).or_default().push(Driver::Copy(bit));
        }
        for instance in &module.instances {
            self.add_instance(instance, &mut nets, depth)?;
        }
        let bits: Vec<u32> = module.ports().flat_map(|port| port.rising()).collect();
        for ((pin, direction), &net) in cell.pins.iter().zip(&bits) {
            let value = match direction {
                Direction::Input | Direction::Inout => Formula::variable(pin),
                Direction::Power(Some(level)) => Formula::constant(*level),
                Direction::Power(None) | Direction::Output => continue,
            };
            nets.values.insert(net, Value::known(value));
        }

        let is_empty = module.instances.is_empty() && module.joins.is_empty();
        for ((pin, direction), &net) in cell.pins.iter_mut().zip(&bits) {
            if !matches!(direction, Direction::Output | Direction::Inout) {
                continue;
            }
            let Value { function, off } = nets.driven(net)?;
            let is_idle = off.table.constant() == Some(true);
            let only_holds = function.literal() == Some((pin, false));
            if *direction == Direction::Inout && !is_empty && (is_idle || only_holds) {
                *direction = Direction::Input;
            } else if is_idle {
                return Err(Flaw::Opaque(format!("has no function for its output {}", quote(pin))));
            } else {
                let function = function.unless(&off);
                cell.outputs.push(Output {
                    pin: pin.clone(),
                    function,
                    three_state: off.if_ever(),
                });
            }
        }
        cell.states = nets.states()?;
        states::normalise(cell)
    }

    fn add_instance(
        &mut self,
        instance: &Instance<'a>,
        nets: &mut Nets,
        depth: usize,
    ) -> Result<(), Flaw> {
        let (kind, cell) = match &instance.kind {
            Kind::Cell(cell) | Kind::Variable(cell) => (instance.name.text, Arc::clone(cell)),
            &Kind::Named(kind) => {
                let cell = self.cell(kind, instance.variant, depth + 1).ok_or_else(|| {
                    Flaw::Opaque(format!("uses {}, which no library has", quote(kind)))
                })?;
                (kind, cell)
            }
            kind => {
                let mut bits = instance.connections.iter().map(|own| first(&own.bits));
                let Some(Bit::Wire(net)) = bits.next() else { return Ok(()) };
                let driver = match *kind {
                    Kind::Gate(gate) => Driver::Gate(gate, bits.collect()),
                    Kind::Cover(ref rows, value) if bits.len() <= Table::MOST_INPUTS => {
                        Driver::Table(Table::of_cover(bits.len(), rows, value), bits.collect())
                    }
                    _ => return Err(Flaw::Opaque("holds more than gates and cells".into())),
                };
                nets.drivers.entry(net).or_default().push(driver);
                return Ok(());
            }
        };

        let pins = connect(instance, &cell)
            .map_err(|cause| Flaw::Opaque(format!("uses {}, which {cause}", quote(kind))))?;
        for (pin, direction) in &cell.pins {
            if let (Direction::Output | Direction::Inout, Some(&Bit::Wire(net))) =
                (direction, pins.get(pin))
            {
                let driver = Driver::Part(nets.parts.len(), pin.clone());
                nets.drivers.entry(net).or_default().push(driver);
            }
        }
        nets.parts.push(Part { kind: kind.to_owned(), cell, pins });
        Ok(())
    }
}

fn first(bits: &[Bit]) -> Bit {
    bits.first().copied().unwrap_or(Bit::Unknown)
}

/// A cell with a module's pins, and no logic.
fn shell(module: &Module<'_>) -> Cell {
    let mut cell = Cell { has_parameters: module.has_parameters, ..Cell::default() };
    for port in module.ports() {
        let direction = match (port.direction, supply::level(port.name.text)) {
            (Some(Direction::Output), _) => Direction::Output,
            (_, Some(level)) if port.range.is_none() => Direction::Power(Some(level)),
            (direction, _) => direction.unwrap_or(Direction::Inout),
        };
        cell.pins.extend(port.rising().into_iter().map(|bit| (port.bit_name(bit), direction)));
        if port.range.is_some() {
            let members = port.bits().map(|bit| port.bit_name(bit)).collect();
            cell.buses.push((port.name.text.to_owned(), members));
        }
        cell.order.push(port.name.text.to_owned());
    }
    cell
}

/// The bit at each pin of an instance.
fn connect(instance: &Instance<'_>, cell: &Cell) -> Result<FxHashMap<String, Bit>, String> {
    if let Some(refusal) = &cell.refusal {
        return Err(refusal.clone());
    }

    let mut pins = FxHashMap::default();
    for (place, connection) in instance.connections.iter().enumerate() {
        let name = connection.pin.or(cell.order.get(place).map(String::as_str));
        let name = name.ok_or_else(|| format!("has no port number {}", place + 1))?;
        let members = match cell.buses.iter().find(|(bus, _)| bus == name) {
            Some((_, members)) => members.clone(),
            None if cell.direction(name).is_some() => vec![name.to_owned()],
            None if supply::level(name).is_some() => continue,
            None => return Err(format!("has no pin {}", quote(name))),
        };

        let has_wires = connection.bits.iter().any(|bit| matches!(bit, Bit::Wire(_)));
        if has_wires && connection.bits.len() != members.len() {
            return Err(format!("has another width at its pin {}", quote(name)));
        } else if !connection.bits.is_empty() {
            let bits =
                connection.bits.iter().copied().chain(std::iter::repeat(Bit::Constant(false)));
            pins.extend(members.into_iter().zip(bits));
        }
    }
    Ok(pins)
}
