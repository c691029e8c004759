//! Berkeley's logic interchange format: models of covers, flops, cells and other models.

use rustc_hash::FxHashMap;

use crate::design::{self, Bit, Connection, Direction, Instance, Kind, Module, ReadOptions};
use crate::diagnostic::{Diagnostic, quote, span_of};
use crate::netlist::{Name, Netlist};

/// They describe timing, area or names, and not the logic.
const WITHOUT_EFFECT: [&str; 18] = [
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
    ".blackbox",
    ".clock",
];

/// Yosys defines these in every model, used or not; or else in none.
const CONSTANTS: [&str; 3] = ["$false", "$true", "$undef"];

fn is_blank(sign: char) -> bool {
    sign.is_whitespace() || sign.is_control()
}

impl Netlist {
    /// Reads BLIF, and returns it flattened, with any warnings. The top model is the first.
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
        design::build(
            text,
            &reader.done,
            options.top.as_deref().or(reader.done.first().map(|first| first.name.text)),
            options,
        )
    }
}

struct Reader<'a> {
    text: &'a str,
    done: Vec<Module<'a>>,
    module: Module<'a>,
    signals: FxHashMap<&'a str, usize>,
    /// Whether the last line named one of Yosys's constants.
    is_after_constant: bool,
}

impl<'a> Reader<'a> {
    fn error(&self, place: Name<'a>, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(span_of(place.text, self.text), message)
    }

    fn start(&mut self, name: Name<'a>) {
        let last = std::mem::replace(&mut self.module, Module::new(name));
        self.done.extend((!last.signals.is_empty()).then_some(last));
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
        self.module.instances.push(Instance { name, kind, connections, has_parameters: false });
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

    fn read_line(&mut self, first: Name<'a>, rest: &[Name<'a>]) -> Result<(), Diagnostic> {
        match (&*first.text.to_ascii_lowercase(), rest) {
            (".model", _) => self.start(rest.first().copied().unwrap_or(first)),
            (".end", _) => self.start(first),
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
                if let [kind, _, ..] = *more
                    && !["re", "fe"].contains(&kind.text)
                {
                    let error = self
                        .error(kind, format!("{} is a latch, and not a flop", quote(output.text)));
                    return Err(error.help("only the types `re` and `fe` are flops; map it to a cell, and give that to --cut"));
                }
                let clock = more
                    .get(1)
                    .filter(|clock| clock.text != "NIL")
                    .map(|&clock| (Some("C"), clock));
                self.add(
                    output,
                    Kind::Flop,
                    [(Some("Q"), output), (Some("D"), data)].into_iter().chain(clock),
                );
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
                self.module.instances.last_mut().into_iter().for_each(|last| last.name = name)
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
