//! Berkeley's logic interchange format: models of covers, storage, cells and other models.

mod latch;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::design::{self, Bit, Connection, Direction, Instance, Kind, Module, ReadOptions};
use crate::diagnostic::{Diagnostic, quote, span_of};
use crate::netlist::{Name, Netlist};
use latch::Latches;

/// They describe timing, area or names, and not the logic.
const WITHOUT_EFFECT: [&str; 16] = [
    ".attr",
    ".param",
    ".area",
    ".delay",
    ".wire_load_slope",
    ".wire",
    ".input_arrival",
    ".default_input_arrival",
    ".output_required",
    ".default_output_required",
    ".input_drive",
    ".default_input_drive",
    ".output_load",
    ".default_output_load",
    ".max_input_load",
    ".default_max_input_load",
];

/// Yosys defines these in every model, used or not; or else in none.
const CONSTANTS: [&str; 3] = ["$false", "$true", "$undef"];

fn is_blank(sign: char) -> bool {
    sign.is_whitespace() || sign.is_control()
}

impl Netlist {
    /// Reads BLIF, and returns it flattened, with any warnings. The top model is the first that
    /// is no black box.
    pub fn from_blif(
        text: &str,
        options: &ReadOptions,
    ) -> Result<(Self, Vec<Diagnostic>), Diagnostic> {
        let mut reader = Reader {
            text,
            done: Vec::new(),
            module: Module::new(Name { text: &text[..0], line: 1 }),
            signals: FxHashMap::default(),
            is_after_constant: false,
            section: Section::Logic,
            first: None,
            latches: Latches::new(),
            clocks: vec![Vec::new()],
            warnings: Vec::new(),
        };
        let mut words = Vec::new();
        for (line, raw) in (1..).zip(text.lines().chain([&text[text.len()..]])) {
            let code = raw.split('#').next().unwrap_or(raw).trim_end_matches(is_blank);
            words.extend(
                code.trim_end_matches('\\')
                    .split(is_blank)
                    .filter(|word| !word.is_empty())
                    .map(|text| Name { text, line }),
            );
            if let Some((&first, rest)) = words.split_first().filter(|_| !code.ends_with('\\')) {
                reader.read_line(first, rest)?;
                words.clear();
            }
        }
        reader.start(Name { text: &text[..0], line: 1 });
        let Reader { mut done, first, latches, clocks, mut warnings, .. } = reader;
        warnings.extend(latches.add_clocks(text, &mut done, &clocks, &options.library));

        let top = options.top.as_deref().or(first).or(done.first().map(|first| first.name.text));
        let (netlist, more) = design::build(text, &done, top, options)?;
        warnings.extend(more);
        Ok((netlist, warnings))
    }
}

/// The part of a model that is being read.
#[derive(Clone, Copy, PartialEq)]
enum Section {
    Logic,
    BlackBox,
    /// After `.exdc`: a second network, which says where the outputs do not matter.
    DontCares,
}

struct Reader<'a> {
    text: &'a str,
    done: Vec<Module<'a>>,
    module: Module<'a>,
    signals: FxHashMap<&'a str, usize>,
    /// Whether the last line named one of Yosys's constants.
    is_after_constant: bool,
    section: Section,
    /// The first model that is no black box.
    first: Option<&'a str>,
    latches: Latches,
    /// The signals in `.clock`, for each model that is done and for this one.
    clocks: Vec<Vec<usize>>,
    warnings: Vec<Diagnostic>,
}

impl<'a> Reader<'a> {
    fn error(&self, place: Name<'a>, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(span_of(place.text, self.text), message)
    }

    fn start(&mut self, name: Name<'a>) {
        let mut last = std::mem::replace(&mut self.module, Module::new(name));
        let section = std::mem::replace(&mut self.section, Section::Logic);
        if section == Section::BlackBox {
            last.instances.clear();
            last.joins.clear();
        } else if !last.signals.is_empty() {
            self.first.get_or_insert(last.name.text);
        }
        if !last.signals.is_empty() {
            self.done.push(last);
            self.clocks.push(Vec::new());
        }
        self.signals.clear();
    }

    /// Every signal is one bit, so its place is its bit.
    fn signal(&mut self, name: Name<'a>) -> usize {
        *self.signals.entry(name.text).or_insert_with(|| {
            let constant = (self.module.bit_count(), Bit::Constant(name.text == "$true"));
            self.module.joins.extend(CONSTANTS.contains(&name.text).then_some(constant));
            self.module.declare(name, None)
        })
    }

    fn add(
        &mut self,
        name: Name<'a>,
        kind: Kind<'a>,
        pins: impl IntoIterator<Item = (Option<&'a str>, Name<'a>)>,
    ) {
        let connections = pins
            .into_iter()
            .map(|(pin, net)| Connection { pin, bits: vec![Bit::Wire(self.signal(net) as u32)] })
            .collect();
        self.module.instances.push(Instance::new(name, kind, connections));
    }

    fn add_port(&mut self, name: Name<'a>, direction: Direction) {
        let mut place = self.signal(name);
        match self.module.signals[place].direction {
            Some(own) if own == direction => return,
            // An input that is an output too is two ports on one net.
            Some(_) => {
                self.module.joins.push((self.module.bit_count(), Bit::Wire(place as u32)));
                place = self.module.declare(name, None);
            }
            None => {}
        }
        self.module.signals[place].direction = Some(direction);
        self.module.ports.push(place);
    }

    /// `more` is a type and a clock, an initial value, both or neither.
    fn add_latch(
        &mut self,
        data: Name<'a>,
        output: Name<'a>,
        more: &[Name<'a>],
    ) -> Result<(), Diagnostic> {
        let mut cell = &self.latches.unclocked;
        let mut pins = vec![(Some("Q"), output), (Some("D"), data)];
        if let [kind, clock, ..] = *more {
            let typed = self.latches.of_type(kind.text).ok_or_else(|| {
                let found = quote(kind.text);
                self.error(
                    kind,
                    format!("expected the type `re`, `fe`, `ah` or `al`, found {found}"),
                )
            })?;
            if clock.text != "NIL" {
                cell = typed;
                pins.push((Some("C"), clock));
            }
        }
        self.add(output, Kind::Cell(Arc::clone(cell)), pins);
        Ok(())
    }

    fn read_line(&mut self, first: Name<'a>, rest: &[Name<'a>]) -> Result<(), Diagnostic> {
        match (&*first.text.to_ascii_lowercase(), rest) {
            (".model", _) => self.start(rest.first().copied().unwrap_or(first)),
            (".end", _) => self.start(first),
            _ if self.section == Section::DontCares => {}
            (".exdc", []) => {
                self.section = Section::DontCares;
                let warning = self.error(first, "the external don't-cares are passed over");
                self.warnings.push(warning.help("tests are made for the logic as it is written"));
            }
            (".blackbox", _) => self.section = Section::BlackBox,
            (".clock", _) => {
                let signals: Vec<usize> = rest.iter().map(|&name| self.signal(name)).collect();
                self.clocks[self.done.len()].extend(signals);
            }
            (".inputs", _) => rest.iter().for_each(|&name| self.add_port(name, Direction::Input)),
            (".outputs", _) => rest.iter().for_each(|&name| self.add_port(name, Direction::Output)),
            (".names", &[name]) if CONSTANTS.contains(&name.text) => {
                self.is_after_constant = true;
                return Ok(());
            }
            (".names", &[ref inputs @ .., output]) => {
                self.add(
                    output,
                    Kind::Cover(Vec::new(), true),
                    [&output].into_iter().chain(inputs).map(|&net| (None, net)),
                );
            }
            (".latch", &[data, output, ref more @ ..]) if more.len() < 4 => {
                self.add_latch(data, output, more)?;
            }
            (".subckt" | ".gate", &[kind, ref pins @ ..]) => {
                let split = |&word: &Name<'a>| {
                    let (pin, text) = word
                        .text
                        .split_once('=')
                        .filter(|(pin, net)| !pin.is_empty() && !net.is_empty())
                        .ok_or_else(|| self.error(word, "expected `PIN=NET`"))?;
                    Ok((Some(pin), Name { text, ..word }))
                };
                let pins = pins.iter().map(split).collect::<Result<Vec<_>, Diagnostic>>()?;
                self.add(kind, Kind::Named(kind.text), pins);
            }
            (".cname", &[name]) => {
                if let Some(last) = self.module.instances.last_mut() {
                    last.name = name;
                }
            }
            (".conn", &[from, to]) => {
                let join = (self.signal(to) as u32, Bit::Wire(self.signal(from) as u32));
                self.module.joins.push(join);
            }
            (word, _) if WITHOUT_EFFECT.contains(&word) => {}
            (word, _) if word.starts_with('.') => {
                return Err(self.error(
                    first,
                    format!(
                        "{} is not supported, or has the wrong number of words",
                        quote(first.text)
                    ),
                ));
            }
            _ if self.is_after_constant && first.text == "1" && rest.is_empty() => {}
            _ => return self.read_row(first, rest),
        }
        self.is_after_constant = false;
        Ok(())
    }

    fn read_row(&mut self, first: Name<'a>, rest: &[Name<'a>]) -> Result<(), Diagnostic> {
        let Some(Instance { kind: Kind::Cover(rows, value), connections, .. }) =
            self.module.instances.last_mut()
        else {
            return Err(self
                .error(first, format!("expected a BLIF directive, found {}", quote(first.text))));
        };
        let (row, output) = rest.first().map_or(("", first), |&output| (first.text, output));
        let inputs = connections.len() - 1;
        if rest.len() > 1
            || row.len() != inputs
            || row.contains(|sign| !"01-".contains(sign))
            || !["0", "1"].contains(&output.text)
        {
            return Err(self.error(
                first,
                format!("expected a row of {inputs} times `0`, `1` or `-`, and then `0` or `1`"),
            ));
        }
        if std::mem::replace(value, output.text == "1") != *value && !rows.is_empty() {
            return Err(self.error(output, "the rows of a cover must all give the same value"));
        }
        rows.push(row.as_bytes());
        Ok(())
    }
}
