//! Cells from every kind of library, in netlists: multi-bit cells, models, primitives and BLIF's storage.

use crate::cells::truth_table;
use crate::sandbox::Sandbox;

pub const LIBERTY: &str = r#"library (wide) {
  type (pair) { bit_width : 2; bit_from : 1; bit_to : 0; }
  cell (AND) { pin (A, B) { direction : input; } pin (Y) { direction : output; function : "A B"; }
    pg_pin (VDD) { pg_type : primary_power; } }
  cell (BANK) { ff_bank (IQ, IQN, 2) { clocked_on : C; next_state : D; } pin (C) { direction : input; }
    bus (D) { bus_type : pair; direction : input; }
    bus (Q) { bus_type : pair; pin (Q[1:0]) { direction : output; function : IQ; } } }
  cell (GATE) { statetable ("C E", "M") { table : "L L/H : - : L/H, H - : - : N"; }
    pin (C, E) { direction : input; } pin (M) { direction : internal; internal_node : M; }
    pin (G) { direction : output; state_function : "C M"; } }
  cell (ROM) { bundle (A) { members (A0, A1); direction : input; } pin (Y) { direction : output; } }
}"#;

pub const MODELS: &str = "
module AND (output Y, input A, B `ifdef POWER , inout VDD `endif); nand (n, A, B); not (Y, n); endmodule
module BIT (Q, D, C); output Q; input D, C; reg note;
  not (n, late_d), (Q, stored); flop (stored, n, late_c, note);
  specify (C => Q) = 1; $setuphold (posedge C, D, 1, 1, note,,, late_c, late_d); endspecify
endmodule
module BANK (output [1:0] Q, input [1:0] D, input C); BIT low (Q[0], D[0], C), high (Q[1], D[1], C); endmodule
module GATE (input C, E, output G); reg shut; always @* if (!C) shut = !E; assign G = C & !shut; endmodule
module ROM (input A0, A1, output Y); endmodule
";

pub const PRIMITIVES: &str = "
primitive flop (q, d, c, note); output q; reg q; input d, c, note;
  table 0 r ? : ? : 0; 1 (01) ? : ? : 1; ? n ? : ? : -; * b ? : ? : -; ? ? * : ? : x; endtable
endprimitive
primitive most (output y, input a, b, c);
  table 11? : 1; 1?1 : 1; ?11 : 1; 00? : 0; 0?0 : 0; ?00 : 0; endtable
endprimitive
";

pub const DESIGN: &str = "module t (input clk, en, a, output [1:0] q);
  GATE gate (.C(clk), .E(en), .G(gated)); AND both (.A(a), .B(q[0]), .Y(n), .VDD(1'b1));
  BANK bank (.C(gated), .D({n, a}), .Q(q));
endmodule";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("t.lib", LIBERTY).write("models.v", MODELS).write("udp.v", PRIMITIVES);
    sandbox.write("t.v", DESIGN);
    sandbox
}

fn bits<const N: usize>(row: usize) -> [usize; N] {
    std::array::from_fn(|bit| row >> bit & 1)
}

#[track_caller]
fn computes(sandbox: &Sandbox, netlist: &str, inputs: usize, meaning: impl Fn(usize) -> usize) {
    let expected: Vec<usize> = (0..1 << inputs).map(meaning).collect();
    assert_eq!(truth_table(sandbox, netlist, inputs), expected, "{netlist}");
}

#[test]
fn models_and_liberty_give_the_same_responses_and_faults() {
    let sandbox = sandbox();
    sandbox.write("all.txt", "`include \"udp.v\"\n`include \"models.v\"");
    let faults = |libraries: &str| {
        let list = sandbox.run(&format!("faults t.v {libraries} --uncollapsed"), 0).stdout;
        let mut lines: Vec<String> = list.lines().map(str::to_owned).collect();
        lines.sort();
        lines
    };
    for libraries in [
        "--lib t.lib",
        "--lib models.v --lib udp.v",
        "--lib udp.v --lib models.v -D POWER",
        "--lib all.txt --lib udp.v",
        "--lib models.v --lib t.lib",
    ] {
        computes(&sandbox, &format!("t.v {libraries}"), 5, |row| {
            let [_, en, a, q0, q1] = bits(row);
            let state = q0 | q1 << 1;
            state | [state, a | (a & q0) << 1][en] << 2
        });
        assert_eq!(faults(libraries), faults("--lib t.lib"), "{libraries}");
    }
    sandbox.run("atpg t.v --lib all.txt -o udp.v", 2).says(&["udp.v"]);
}

#[test]
fn a_cell_with_no_function_is_a_black_box() {
    let sandbox = sandbox();
    sandbox.run("atpg t.v --lib models.v", 0).says(&["`BANK`", "`flop`, which no library has"]);

    sandbox.write(
        "t.v",
        "module t (input a, output y, z); ROM r (.A0(a), .A1(a), .Y(y)); not (z, a); endmodule",
    );
    sandbox.write("one.test", "1\n");
    for library in ["t.lib", "models.v"] {
        let run = sandbox.run(&format!("sim t.v --lib {library} --input one.test"), 0);
        run.says(&["`ROM`", "no function for its output `Y`"]);
        assert!(run.stdout.contains(": X0"), "{}", run.stdout);
    }

    sandbox.write("rom.v", "module ROM (input A0, A1, output Y); or (Y, A0, A1); endmodule");
    computes(&sandbox, "t.v --lib t.lib --lib rom.v", 1, |a| a | (1 - a) << 1);

    sandbox.write(
        "lut.v",
        "module LUT #(parameter T = 0) (input A, output Y); assign Y = T[A]; endmodule",
    );
    sandbox.write(
        "u.v",
        "module u (input a, output y, z); LUT #(2) l (a, y); LUT m (a, z); endmodule",
    );
    let run = sandbox.run("sim u.v --lib lut.v --input one.test", 0);
    assert!(run.says(&["gives parameters to `LUT`"]).stdout.contains(": X0"), "{}", run.stdout);
    computes(&sandbox, "u.v --source lut.v", 1, |a| a);

    sandbox
        .write("rom.v", "// Nothing.")
        .run("atpg t.v --lib rom.v", 2)
        .says(&["rom.v:1:", "no module"]);
}

#[test]
fn a_netlist_may_use_primitives() {
    let sandbox = sandbox();
    let module = "module t (input clk, a, b, output q); most (d, a, b, q); flop #1 f (q, d, clk, ); endmodule";
    sandbox.write("t.v", module).write("own.v", format!("{module}{PRIMITIVES}"));
    for netlist in ["own.v", "t.v --lib udp.v"] {
        computes(&sandbox, netlist, 4, |row| {
            let [_, a, b, q] = bits(row);
            q | usize::from(a + b + q > 1) << 1
        });
    }

    sandbox.write("own.v", format!("{module}{}", PRIMITIVES.replace("00? : 0", "00 : 0")));
    sandbox.run("atpg own.v", 2).says(&["own.v:6:", "a row of 3 inputs"]);

    sandbox.write(
        "own.v",
        format!("{module}{}", PRIMITIVES.replace("? n ? : ? : -", "? n ? : ? : x")),
    );
    sandbox.run("atpg own.v", 0).says(&["`f` is of the primitive `flop`", "black box"]);
    sandbox.run("atpg own.v --cut f --fail-under 100", 0);
}

#[test]
fn blif_storage_has_its_edges_and_levels() {
    let sandbox = sandbox();
    let chain = |second: &str, clock: &str| {
        let text =
            format!(".inputs a\n{clock} c\n.outputs q\n.latch a p re c\n.latch p q {second} c 0\n");
        sandbox.write("t.blif", text);
    };
    for clock in [".inputs", ".clock"] {
        // The second takes the first's new value.
        for second in ["fe", "ah"] {
            chain(second, clock);
            computes(&sandbox, "t.blif", 4, |row| (row >> 3) | (6 * (row & 1)));
        }
    }
    chain("re", ".clock");
    computes(&sandbox, "t.blif", 3, |row| row >> 2 | (row & 3) << 1);
}

#[test]
fn blif_has_black_boxes_vector_pins_and_dont_cares() {
    let sandbox = sandbox();
    sandbox.write(
        "t.blif",
        ".model box\n.inputs i[0]\n.outputs o\n.blackbox\n.end\n\
         .model t\n.inputs c a\n.outputs y z\n.subckt box i[0]=a o=y\n.names a n\n0 1\n\
         .subckt BANK C=c D[0]=a D[1]=n Q[1]=z\n.exdc\n.inputs a\n.outputs z\n.names a z\n1 1\n.end\n",
    );
    let run = sandbox.write("one.test", "0101\n").run("sim t.blif --lib t.lib --input one.test", 0);
    run.says(&["t.blif:13:", "don't-cares", "`box`"]);
    assert!(run.stdout.contains(": X110"), "{}", run.stdout);
}
