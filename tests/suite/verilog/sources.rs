//! Macros, includes and designs in several files.

use std::fs;

use super::{responses, sandbox};

#[test]
fn macros_stand_for_their_bodies() {
    let sandbox = sandbox(
        "`define TOP 1 // no part of the body
        `define PICK(first, \\
                     second) second
        `define GATE(kind, out, in) kind (out, \\
            in, b[`TOP]); // a comment \\
            buf (z, out);
        `define UNUSED \\
            not (y, a);
        `celldefine module t (input a, input [`TOP:0] b, output y, z);
        `ifdef FLIP `define KIND nand
        `elsif TOP
            `define KIND and
        `else `include \"nowhere\" `endif
        `GATE(`KIND, y, `PICK({b, b}, `PICK(b, a)))
        `undef TOP
        `ifdef TOP not (y, a); `endif
        endmodule `endcelldefine",
    );
    assert_eq!(responses(&sandbox, "t.v", "101 110 001"), "11 00 00");
    assert_eq!(responses(&sandbox, "t.v -D FLIP", "101 110 001"), "00 11 11");
}

#[test]
fn a_design_has_several_files_and_none_is_overwritten() {
    let sandbox = sandbox(
        "`include \"parts/inner.v\"\nmodule t (input a, output y); inner u (a, y); endmodule",
    );
    fs::create_dir_all(sandbox.path("parts")).unwrap();
    fs::create_dir_all(sandbox.path("headers")).unwrap();
    sandbox
        .write(
            "parts/inner.v",
            "`include \"beside.vh\"\nmodule inner (`PORTS); leaf l (a, y); endmodule",
        )
        .write("parts/beside.vh", "`include \"ports.vh\"")
        .write("headers/ports.vh", "`define PORTS input a, output y")
        .write(
            "leaf.v",
            "module spare (); endmodule\n\nmodule leaf (`PORTS); `KIND (y, a); endmodule",
        );
    let design = "t.v leaf.v -I headers -D KIND=not";
    assert_eq!(responses(&sandbox, design, "0 1"), "1 0");
    sandbox.run("faultsim t.v given.test --source leaf.v -I headers -D KIND=buf", 0);
    for input in ["leaf.v", "headers/ports.vh"] {
        sandbox.run(&format!("atpg {design} -o {input}"), 2).says(&["an input of this run"]);
    }
    sandbox.run("atpg t.v leaf.v -I headers", 2).says(&["leaf.v:3:", "`KIND` is not defined"]);
    sandbox.run("atpg t.v leaf.v", 2).says(&["beside.vh:1:", "cannot include `ports.vh`", "-I"]);
    sandbox.run("atpg alu.bench leaf.v", 2).says(&["only a Verilog design"]);
}

#[test]
fn bad_directives_are_errors() {
    let doubling: String = (0..40)
        .map(|level| format!("`define M{level} `M{0} `M{0} /*{1:999}*/\n", level + 1, ""))
        .collect();
    for (text, cause) in [
        ("`define A `A\n`A", "nest more than"),
        ("`include \"t.v\"", "nest more than"),
        (&(doubling + "`M0"), "pass the limit"),
        ("`define A(x, y) x\n`A(1)", "takes 2 arguments"),
        ("`define A(x) x\n`A(1", "never closed"),
        ("`ifdef A\n", "has no `endif"),
        ("`else", "no `ifdef is open"),
        ("`include t.v", "double quotes"),
        ("`define\n", "expected a name"),
    ] {
        sandbox(text).run("atpg t.v", 2).says(&["t.v:", cause]);
    }
}
