//! Structural Verilog, as Yosys and OpenROAD write it: declarations, instances of cells, modules and
//! gate primitives, and assignments that only connect.

mod bits;
mod lexer;
mod preprocess;
mod sources;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::design::{self, Bit, Connection, Direction, Instance, Kind, Module, ReadOptions};
use crate::diagnostic::{Diagnostic, quote};
use crate::netlist::{GateKind, Name, Netlist};
use lexer::{Class, Lexer, Token};
pub use sources::{Include, Sources};

const GATES: [(&str, GateKind); 8] = [
    ("and", GateKind::And),
    ("nand", GateKind::Nand),
    ("or", GateKind::Or),
    ("nor", GateKind::Nor),
    ("xor", GateKind::Xor),
    ("xnor", GateKind::Xnor),
    ("buf", GateKind::Buf),
    ("not", GateKind::Not),
];
const DIRECTIONS: [(&str, Direction); 3] =
    [("input", Direction::Input), ("output", Direction::Output), ("inout", Direction::Inout)];
const NET_TYPES: [&str; 6] = ["wire", "tri", "reg", "logic", "supply0", "supply1"];
const BEHAVIOURAL: [&str; 15] = [
    "always",
    "always_ff",
    "always_comb",
    "always_latch",
    "initial",
    "function",
    "task",
    "generate",
    "for",
    "if",
    "genvar",
    "integer",
    "parameter",
    "localparam",
    "defparam",
];
const THREE_STATE: [&str; 19] = [
    "bufif0", "bufif1", "notif0", "notif1", "tran", "tranif0", "tranif1", "rtran", "nmos", "pmos",
    "cmos", "rnmos", "rpmos", "pullup", "pulldown", "wand", "wor", "tri0", "tri1",
];

impl Netlist {
    /// Reads structural Verilog, and returns it flattened, with any warnings.
    pub fn from_verilog(
        text: &str,
        options: &ReadOptions,
    ) -> Result<(Self, Vec<Diagnostic>), Diagnostic> {
        Self::from_sources(&Sources::of(text)?, options)
    }

    /// The same for a design in several files. [`Sources::locate`] says where a span is.
    pub fn from_sources(
        sources: &Sources<'_>,
        options: &ReadOptions,
    ) -> Result<(Self, Vec<Diagnostic>), Diagnostic> {
        let modules = read_modules(sources)?;
        let (mut netlist, warnings) =
            design::build(&sources.text, &modules, options.top.as_deref(), options)?;
        netlist.allow_testbench();
        Ok((netlist, warnings))
    }
}

fn read_modules<'a>(sources: &'a Sources<'_>) -> Result<Vec<Module<'a>>, Diagnostic> {
    let mut lexer = sources.lexer();
    let token = lexer.next()?;
    let (signals, instances, signed, is_signed) = Default::default();
    let mut parser = Parser {
        lexer,
        token,
        module: Module::new(token.name),
        signals,
        instances,
        signed,
        is_signed,
        bits_seen: 0,
    };
    let mut modules = Vec::new();
    while parser.token.class != Class::End {
        modules.extend(parser.read_module()?);
    }
    Ok(modules)
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    /// The next one.
    token: Token<'a>,
    /// The module that is being read, and its names.
    module: Module<'a>,
    signals: FxHashMap<&'a str, usize>,
    instances: FxHashSet<&'a str>,
    signed: FxHashSet<&'a str>,
    /// Whether the last expression was signed.
    is_signed: bool,
    bits_seen: usize,
}

impl<'a> Parser<'a> {
    fn advance(&mut self) -> Result<Token<'a>, Diagnostic> {
        Ok(std::mem::replace(&mut self.token, self.lexer.next()?))
    }

    fn eat(&mut self, text: &str) -> Result<bool, Diagnostic> {
        if self.token.is(text) { self.advance().map(|_| true) } else { Ok(false) }
    }

    fn expect(&mut self, text: &str) -> Result<(), Diagnostic> {
        if self.eat(text)? { Ok(()) } else { Err(self.expected(&quote(text))) }
    }

    fn expected(&self, what: &str) -> Diagnostic {
        if self.token.class == Class::Undefined {
            return self.lexer.undefined(self.token.name);
        }
        let found = if self.token.class == Class::End {
            "the end of the file".into()
        } else {
            quote(self.token.name.text)
        };
        self.lexer.error(self.token.name, format!("expected {what}, found {found}"))
    }

    fn behavioural(&self) -> Diagnostic {
        let word = quote(self.token.name.text);
        let module = self.module.name.text;
        let error = self.lexer.error(
            self.token.name,
            format!("{word} in the module {} is behavioural code", quote(module)),
        );
        error.help(format!("synthesise the design, and write it with Yosys's `write_verilog -noexpr`; or `--cut {module}` treats its ports as scan points"))
    }

    fn name(&mut self) -> Result<Name<'a>, Diagnostic> {
        if matches!(self.token.class, Class::Word | Class::Escaped) {
            self.advance().map(|token| token.name)
        } else {
            Err(self.expected("a name"))
        }
    }

    /// Skips to just after `end`.
    fn skip_to(&mut self, end: &str) -> Result<(), Diagnostic> {
        while !self.eat(end)? {
            if self.advance()?.class == Class::End {
                return Err(self.expected(&quote(end)));
            }
        }
        Ok(())
    }

    /// Skips `#5` or `#(...)`. Returns whether there was one.
    fn skip_parameters(&mut self) -> Result<bool, Diagnostic> {
        let has_some = self.eat("#")?;
        let mut depth = 0;
        while has_some && self.token.class != Class::End {
            let token = self.advance()?;
            depth += i32::from(token.is("(")) - i32::from(token.is(")"));
            if depth <= 0 {
                break;
            }
        }
        Ok(has_some)
    }

    /// The place of the signal `name`, which is declared if it is new.
    fn signal(&mut self, name: Name<'a>, range: Option<(i64, i64)>) -> usize {
        *self.signals.entry(name.text).or_insert_with(|| self.module.declare(name, range))
    }

    fn read_module(&mut self) -> Result<Option<Module<'a>>, Diagnostic> {
        if self.eat("primitive")? {
            return self.skip_to("endprimitive").map(|()| None);
        } else if self.eat(";")? {
            return Ok(None);
        }
        self.expect("module")?;
        self.module = Module::new(self.name()?);
        (self.signals, self.instances, self.signed) = Default::default();
        let mut ports = Vec::new();
        let read = self.read_header(&mut ports).and_then(|()| {
            while !self.eat("endmodule")? {
                self.read_item()?;
            }
            Ok(())
        });
        if let Err(error) = read {
            self.skip_to("endmodule").map_err(|_| error.clone())?;
            self.module.refusal = Some(error);
        }
        for port in ports {
            let place = self.signal(port, None);
            if self.module.signals[place].direction.is_none() {
                self.module.refusal.get_or_insert(
                    self.lexer
                        .error(port, format!("the port {} has no direction", quote(port.text))),
                );
            }
            self.module.ports.push(place);
        }
        Ok(Some(std::mem::replace(&mut self.module, Module::new(self.token.name))))
    }

    fn read_header(&mut self, ports: &mut Vec<Name<'a>>) -> Result<(), Diagnostic> {
        self.skip_parameters()?;
        if self.eat("(")? && !self.eat(")")? {
            let mut shape = None;
            loop {
                if self.direction().is_some() {
                    shape = Some(self.read_shape()?);
                }
                let name = self.name()?;
                shape.map(|shape| self.declare(name, shape)).transpose()?;
                ports.push(name);
                if !self.eat(",")? {
                    break self.expect(")")?;
                }
            }
        }
        self.expect(";")
    }

    fn direction(&self) -> Option<Direction> {
        DIRECTIONS.iter().find(|(word, _)| self.token.is(word)).map(|&(_, direction)| direction)
    }

    /// Such as `input wire signed [3:0]`.
    fn read_shape(&mut self) -> Result<Shape, Diagnostic> {
        let direction = self.direction();
        self.advance()?;
        while NET_TYPES.iter().any(|word| self.token.is(word)) {
            self.advance()?;
        }
        Ok(Shape { direction, is_signed: self.eat("signed")?, range: self.range()? })
    }

    fn declare(&mut self, name: Name<'a>, shape: Shape) -> Result<Vec<Bit>, Diagnostic> {
        let Shape { direction, is_signed, range } = shape;
        self.signed.extend(is_signed.then_some(name.text));
        self.check_width(name, range.map_or(1, |(left, right)| left.abs_diff(right) as usize + 1))?;
        let place = self.signal(name, range);
        let signal = &mut self.module.signals[place];
        if signal.range != range
            || direction.is_some_and(|new| *signal.direction.get_or_insert(new) != new)
        {
            return Err(self.lexer.error(
                name,
                format!("{} has another width or direction further up", quote(name.text)),
            ));
        }
        Ok(signal.bits().map(Bit::Wire).collect())
    }

    fn assign(
        &mut self,
        place: Name<'a>,
        targets: Vec<Bit>,
        values: Vec<Bit>,
    ) -> Result<(), Diagnostic> {
        let padding =
            values.last().copied().filter(|_| self.is_signed).unwrap_or(Bit::Constant(false));
        for (target, value) in
            targets.into_iter().zip(values.into_iter().chain(std::iter::repeat(padding)))
        {
            let Bit::Wire(target) = target else {
                return Err(self.lexer.error(place, "a constant cannot be assigned to"));
            };
            self.module.joins.push((target, value));
        }
        Ok(())
    }

    fn read_item(&mut self) -> Result<(), Diagnostic> {
        let first = self.token;
        let is_among =
            |words: &[&str]| first.class == Class::Word && words.contains(&first.name.text);
        if self.direction().is_some() || is_among(&NET_TYPES) {
            let shape = self.read_shape()?;
            self.read_list(|parser| {
                let name = parser.name()?;
                let bits = parser.declare(name, shape)?;
                let values = match first.name.text.strip_prefix("supply") {
                    Some(level) => vec![Bit::Constant(level == "1"); bits.len()],
                    None if parser.token.is("[") => return Err(parser.behavioural()),
                    None if parser.eat("=")? => parser.bits()?,
                    None => return Ok(()),
                };
                parser.assign(name, bits, values)
            })
        } else if self.eat("assign")? {
            self.skip_parameters()?;
            self.read_list(|parser| {
                let place = parser.token.name;
                let targets = parser.bits()?;
                let values = parser.expect("=").and_then(|()| parser.bits())?;
                parser.assign(place, targets, values)
            })
        } else if self.eat("specify")? {
            self.skip_to("endspecify")
        } else if is_among(&BEHAVIOURAL) {
            Err(self.behavioural())
        } else if is_among(&THREE_STATE) {
            let error = self
                .lexer
                .error(first.name, format!("{} makes a three-state net", quote(first.name.text)));
            Err(error.help("put it in a module of its own, and give that to --cut"))
        } else if self.eat(";")? {
            Ok(())
        } else if first.is("module") || first.class == Class::End {
            Err(self.expected("`endmodule`"))
        } else {
            self.name()?;
            let has_parameters = self.skip_parameters()?;
            self.read_list(|parser| parser.read_instance(first, has_parameters))
        }
    }

    /// Items between commas, and the semicolon.
    fn read_list(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Result<(), Diagnostic>,
    ) -> Result<(), Diagnostic> {
        item(self)?;
        while self.eat(",")? {
            item(self)?;
        }
        self.expect(";")
    }

    fn read_instance(&mut self, kind: Token<'a>, has_parameters: bool) -> Result<(), Diagnostic> {
        let gate = GATES.iter().find(|(word, _)| kind.is(word)).map(|&(_, gate)| gate);
        let given = if gate.is_some() && self.token.is("(") { None } else { Some(self.name()?) };
        if let Some(name) = given.filter(|name| !self.instances.insert(name.text)) {
            return Err(self
                .lexer
                .error(name, format!("there are two instances called {}", quote(name.text))));
        } else if self.token.is("[") {
            return Err(self.lexer.error(self.token.name, "arrays of instances are not supported"));
        }
        self.expect("(")?;
        // A gate with no name goes by its output, as it is written.
        let first = self.token.name;
        let mut connections = Vec::new();
        let mut name = given.unwrap_or(first);
        while !self.token.is(")") && (connections.is_empty() || self.eat(",")?) {
            let pin = if self.eat(".")? { Some(self.name()?.text) } else { None };
            pin.map(|_| self.expect("(")).transpose()?;
            let bits =
                if self.token.is(")") || self.token.is(",") { Vec::new() } else { self.bits()? };
            pin.map(|_| self.expect(")")).transpose()?;
            if given.is_none() && connections.is_empty() {
                name = self.lexer.through(first, self.token.name);
            }
            connections.push(Connection { pin, bits });
        }
        self.expect(")")?;
        if gate.is_some_and(|gate| {
            connections.len() < 2
                || connections.len() > 2 && matches!(gate, GateKind::Buf | GateKind::Not)
        }) {
            return Err(self.lexer.error(name, "a gate needs one output, and then its inputs"));
        }
        let kind = gate.map_or(Kind::Named(kind.name.text), Kind::Gate);
        self.module.instances.push(Instance { name, kind, connections, has_parameters });
        Ok(())
    }
}

/// What a declaration says before its names.
#[derive(Clone, Copy)]
struct Shape {
    direction: Option<Direction>,
    is_signed: bool,
    range: Option<(i64, i64)>,
}
