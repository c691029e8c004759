//! The images that are source code, in the tools of their languages.

use super::Store;
use crate::random::seeded;
use crate::sandbox::Sandbox;
use crate::tools::tool;

/// A ROM in a file of some name.
struct Case {
    store: Store,
    file: &'static str,
    /// What its identifiers start with.
    stem: &'static str,
}

/// Widths at the edges of C's types, and names that no language would take as they are.
fn cases() -> Vec<Case> {
    let mut random = seeded(4);
    let mut case = |width, size, file, stem| Case {
        store: Store::random(&mut random, width, size),
        file,
        stem,
    };
    vec![
        case(1, 1, "rom", "rom"),
        case(8, 37, "6502", "rom_6502"),
        case(9, 16, "case", "case"),
        case(32, 5, "_my--cpu.0_", "my_cpu_0"),
        case(33, 2, "größe", "gru00F6u00DFe"),
        case(64, 9, "size", "size"),
        case(65, 3, "data", "data"),
        case(4096, 4, "word", "word"),
    ]
}

impl Case {
    fn build(&self, sandbox: &Sandbox, extension: &str, format: &str) -> String {
        let file = format!("{}.{extension}", self.file);
        sandbox.write("p.mc", self.store.source());
        sandbox.run(&format!("microcode build p.mc -o {file} --format {format}"), 0);
        file
    }
}

#[test]
#[ignore = "needs gcc and g++"]
fn a_c_program_reads_every_word() {
    const STRICT: &str = "-Wall -Wextra -Wconversion -pedantic -Werror";
    for case in cases() {
        let sandbox = Sandbox::new();
        let header = case.build(&sandbox, "h", "c");
        let Case { stem, store, .. } = &case;
        let upper = stem.to_uppercase();
        let bit = match store.fill.len() {
            ..=64 => format!("{stem}_data[at] >> bit"),
            _ => format!("{stem}_data[at][sizeof {stem}_data[0] - 1 - bit / 8] >> bit % 8"),
        };
        let main = format!(
            "#include <stdio.h>\n#include \"{header}\"\n#include \"{header}\"
             int main(void) {{
                 for (unsigned at = 0; at < {upper}_WORDS; at++) {{
                     for (unsigned bit = {upper}_BITS; bit--;) putchar(({bit}) & 1 ? '1' : '0');
                     puts(\"\");
                 }}
             }}\n"
        );
        tool(sandbox.write("main.c", main), &format!("gcc -std=c99 {STRICT} main.c -o main"));
        assert_eq!(
            tool(&sandbox, sandbox.path("main").to_str().unwrap()),
            store.lines(),
            "{header}"
        );

        let source = case.build(&sandbox, "c", "c");
        for compiler in ["gcc -std=c99", "g++ -std=c++11"] {
            tool(&sandbox, &format!("{compiler} {STRICT} -c {source} -o rom.o"));
            assert!(tool(&sandbox, "nm -g rom.o").contains(&format!(" R {stem}_data")));
        }
    }
}

#[test]
#[ignore = "needs iverilog and yosys"]
fn the_verilog_module_gives_every_word_before_and_after_synthesis() {
    for case in cases() {
        let sandbox = Sandbox::new();
        let file = case.build(&sandbox, "v", "verilog");
        let module = if case.stem == "case" { "case_rom" } else { case.stem };
        let size = case.store.words.len();
        let high = case.store.fill.len() - 1;
        let bench = format!(
            "module top;
               reg [$clog2({size} + ({size} == 1)) - 1:0] address = 0;
               wire [{high}:0] data;
               {module} dut(.address(address), .data(data));
               initial repeat ({size}) begin #1 $display(\"%b\", data); address = address + 1; end
             endmodule"
        );
        sandbox.write("top.v", bench);

        let script = format!(
            "read_verilog {file}; synth -noabc -top {module}; check -assert
             select -assert-none t:*LATCH* t:*DFF*; write_verilog gates.v"
        );
        tool(sandbox.write("synth.ys", script), "yosys -q -s synth.ys");
        for design in [format!("-g2001 {file}"), format!("-g2012 {file}"), "gates.v".to_owned()] {
            tool(&sandbox, &format!("iverilog -o top {design} top.v"));
            assert_eq!(tool(&sandbox, "vvp top"), case.store.lines(), "{design}");
        }
    }
}

#[test]
#[ignore = "needs ghdl"]
fn a_vhdl_design_reads_every_word() {
    for case in cases() {
        let sandbox = Sandbox::new();
        let file = case.build(&sandbox, "vhd", "vhdl");
        let stem = case.stem;
        let bench = format!(
            "library ieee; use ieee.std_logic_1164.all; use std.textio.all; use work.{stem}_pkg.all;
             entity top is end;
             architecture test of top is begin
               process variable text : line; begin
                 for address in 0 to {stem}_WORDS - 1 loop
                   write(text, to_bitvector({stem}_DATA(address)));
                   writeline(output, text);
                 end loop;
                 wait;
               end process;
             end;"
        );
        sandbox.write("top.vhd", bench);
        for standard in ["93", "08"] {
            let run = format!("ghdl -c --std={standard} {file} top.vhd -r top");
            assert_eq!(tool(&sandbox, &run), case.store.lines(), "{file}");
        }
    }
}
