//! A self-checking Verilog testbench for the user's own netlist.
//!
//! It stands in for the scan chain: a flop's state is forced on its output pins, and its next state is
//! read from its input pins. All else is simulated by the cells' own models.

use std::io::{self, Write};

use crate::cells::{Cell, Direction, State};
use crate::netlist::{NetId, Netlist};
use crate::patterns::Patterns;

const HIGH_SUPPLIES: [&str; 8] = ["VDD", "VCC", "VPWR", "VPB", "VNW", "KAPWR", "LOWLVPWR", "VDDIO"];
const LOW_SUPPLIES: [&str; 6] = ["VSS", "GND", "VGND", "VNB", "VPW", "VSSIO"];

pub(crate) fn is_supply(pin: &str) -> bool {
    HIGH_SUPPLIES.iter().chain(&LOW_SUPPLIES).any(|name| name.eq_ignore_ascii_case(pin))
}

pub(crate) fn is_high_supply(name: &str) -> bool {
    HIGH_SUPPLIES.iter().any(|high| name.to_ascii_uppercase().starts_with(high))
}

/// A name in Verilog. One of small letters and digits alone might be a keyword, so it is escaped too.
pub(crate) fn identifier(name: &str) -> String {
    let is_plain = !name.starts_with(|sign: char| sign.is_ascii_digit())
        && name.chars().all(|sign| sign.is_ascii_alphanumeric() || sign == '_')
        && name.contains(|sign: char| sign.is_ascii_uppercase() || sign == '_');
    if is_plain { name.to_owned() } else { format!("\\{name} ") }
}

pub(crate) struct Port {
    pub(crate) name: String,
    pub(crate) direction: Direction,
    /// From its left end.
    pub(crate) columns: Vec<usize>,
}

/// Where a testbench reaches into the design.
#[derive(Default)]
pub(crate) struct Fixture {
    pub(crate) is_verilog: bool,
    pub(crate) top: String,
    pub(crate) ports: Vec<Port>,
    /// The inputs that feed power pins.
    pub(crate) supplies: Vec<(NetId, bool)>,
    /// The output pins of cut cells, each with its pattern columns from its left end.
    pub(crate) forced: Vec<(String, Vec<Option<usize>>)>,
    /// Their input bits, in the order of the response columns.
    pub(crate) probes: Vec<String>,
    /// For each flop: its output pins with their values, and its next state.
    flops: Vec<(Vec<(String, String)>, String)>,
}

impl Fixture {
    pub(crate) fn add_flop(&mut self, path: &str, cell: &Cell, flop: &State) {
        let state = format!("state[{}]", self.flops.len());
        let variable = |name: &str| match flop.names.iter().position(|own| own == name) {
            Some(0) => state.clone(),
            Some(_) => format!("(~{state})"),
            None => format!("dut.{path}.{}", identifier(name)),
        };
        let outputs =
            cell.outputs.iter().map(|own| (variable(&own.pin), own.function.verilog(&variable)));
        self.flops.push((outputs.collect(), flop.data.verilog(&variable)));
    }
}

/// The means to write a testbench, from [`Netlist::testbench`].
pub struct Testbench<'a> {
    netlist: &'a Netlist,
    fixture: &'a Fixture,
}

impl Netlist {
    /// `None` unless the netlist was read from Verilog.
    pub fn testbench(&self) -> Option<Testbench<'_>> {
        let fixture = &self.mapping.as_ref()?.fixture;
        fixture.is_verilog.then_some(Testbench { netlist: self, fixture })
    }

    pub(crate) fn allow_testbench(&mut self) {
        self.mapping.iter_mut().for_each(|mapping| mapping.fixture.is_verilog = true);
    }
}

impl Testbench<'_> {
    /// Writes a module that applies `patterns`, and ends with PASS if it sees `responses`, or else with
    /// FAIL and `$fatal`. An X in a response matches anything.
    pub fn write(
        &self,
        patterns: &Patterns,
        responses: &Patterns,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let inputs = self.netlist.inputs().len().max(1);
        let outputs = self.netlist.outputs().len();
        writeln!(
            out,
            "// Test patterns by Sixfold. Compile this with the netlist and its cells' models."
        )?;
        writeln!(
            out,
            "`timescale 1ns / 1ps\nmodule {};",
            identifier(&format!("{}_tb", self.fixture.top))
        )?;
        writeln!(out, "  parameter SETTLE = 10000;  // longer than the slowest path")?;
        writeln!(out, "  reg [0:{}] pattern;\n  wire [0:{}] response;", inputs - 1, outputs - 1)?;
        writeln!(out, "  integer count = 0, errors = 0, column;")?;
        let forces = self.write_wiring(out)?;
        writeln!(
            out,
            "\n  task apply(input [0:{}] values, input [0:{}] expected);",
            inputs - 1,
            outputs - 1
        )?;
        writeln!(
            out,
            r#"    begin
      count = count + 1;
      pattern = values;
      #SETTLE;
      if (response !== expected)
        for (column = 0; column < {outputs}; column = column + 1)
          if (expected[column] !== 1'bx && response[column] !== expected[column]) begin
            errors = errors + 1;
            if (errors <= 20)
              $display("pattern %0d, response column %0d: expected %b, found %b",
                       count, column + 1, expected[column], response[column]);
          end
    end
  endtask

  initial begin"#
        )?;
        forces
            .iter()
            .enumerate()
            .try_for_each(|(place, pin)| writeln!(out, "    force {pin} = forced_{place};"))?;
        // Simulators limit the length of a token, so a long word is written in parts.
        let word = |digits: String| {
            let parts = digits
                .as_bytes()
                .chunks(1024)
                .map(|part| format!("{}'b{}", part.len(), String::from_utf8_lossy(part)));
            if digits.is_empty() {
                "0".to_owned()
            } else {
                format!("{{{}}}", parts.collect::<Vec<_>>().join(", "))
            }
        };
        for pattern in patterns.ids() {
            writeln!(
                out,
                "    apply({}, {});",
                word(patterns.text(pattern).to_string()),
                word(responses.text(pattern).to_string())
            )?;
        }
        writeln!(
            out,
            r#"    if (errors != 0) $fatal(1, "FAIL: %0d wrong values in %0d patterns", errors, count);
    $display("PASS: %0d patterns", count);
    $finish;
  end
endmodule"#
        )
    }

    /// Returns the pins to force.
    fn write_wiring(&self, out: &mut dyn Write) -> io::Result<Vec<&str>> {
        let Fixture { top, ports, forced, probes, flops, .. } = self.fixture;
        let first_flop = self.netlist.inputs().len() - flops.len();
        let outputs = self.netlist.outputs().len();
        writeln!(out, "  supply1 high;\n  supply0 low;\n\n  {} dut (", identifier(top))?;
        for (place, Port { name, direction, columns }) in ports.iter().enumerate() {
            let bits = |word| {
                format!(
                    "{{{}}}",
                    columns
                        .iter()
                        .map(|column| format!("{word}[{column}]"))
                        .collect::<Vec<_>>()
                        .join(", ")
                )
            };
            let signal = match direction {
                Direction::Input => bits("pattern"),
                Direction::Output => bits("response"),
                _ if columns.len() > 1 => String::new(),
                _ => if is_high_supply(name) { "high" } else { "low" }.to_owned(),
            };
            writeln!(
                out,
                "    .{}({signal}){}",
                identifier(name),
                if place + 1 < ports.len() { "," } else { "" }
            )?;
        }
        writeln!(out, "  );\n")?;
        if !flops.is_empty() {
            writeln!(
                out,
                "  wire [0:{}] state = pattern[{first_flop}:{}];",
                flops.len() - 1,
                first_flop + flops.len() - 1
            )?;
        }
        let mut pins = Vec::new();
        for (pin, columns) in forced {
            let bits = columns
                .iter()
                .map(|column| column.map_or("1'bx".into(), |at| format!("pattern[{at}]")));
            writeln!(
                out,
                "  wire [{}:0] forced_{} = {{{}}};",
                columns.len() - 1,
                pins.len(),
                bits.collect::<Vec<_>>().join(", ")
            )?;
            pins.push(&**pin);
        }
        for (pin, value) in flops.iter().flat_map(|(outputs, _)| outputs) {
            writeln!(out, "  wire forced_{} = {value};", pins.len())?;
            pins.push(pin);
        }
        let seen = probes.iter().chain(flops.iter().map(|(_, next)| next));
        for (column, value) in (outputs - probes.len() - flops.len()..).zip(seen) {
            writeln!(out, "  assign response[{column}] = {value};")?;
        }
        Ok(pins)
    }
}
