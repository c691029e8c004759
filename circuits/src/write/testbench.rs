//! A self-checking Verilog testbench for the user's own netlist.
//!
//! It stands in for the scan chain: a flop's state is forced on its output pins, and its next state is
//! read from its input pins. All else is simulated by the cells' own models.

use std::io::{self, Write};

use crate::netlist::{Fixture, Netlist};
use crate::patterns::Patterns;

/// A name in Verilog. One of small letters and digits alone might be a keyword, so it is escaped too.
pub(crate) fn identifier(name: &str) -> String {
    let is_plain = !name.starts_with(|sign: char| sign.is_ascii_digit())
        && name.chars().all(|sign| sign.is_ascii_alphanumeric() || sign == '_')
        && name.contains(|sign: char| sign.is_ascii_uppercase() || sign == '_');
    if is_plain { name.to_owned() } else { format!("\\{name} ") }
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
    fn write_wiring(&self, _: &mut dyn Write) -> io::Result<Vec<&str>> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
