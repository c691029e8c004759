//! Other kinds of model: Yosys's, `always` blocks, primitives, and cells with unusual pins.

use super::designs::WITHOUT_BUSES;
use super::icarus::{Bench, OSU035};
use crate::sandbox::Sandbox;
use crate::tools::tool;

const SIMCELLS: &str = "/usr/share/yosys/simcells.v";

/// The cells of the designs, as people write them.
const ONE_LINERS: &str = "
module AND2X1 (input A, B, output Y); assign Y = A & B; endmodule
module OR2X1 (input A, B, output Y); assign Y = A | B; endmodule
module NAND2X1 (input A, B, output Y); assign Y = ~(A & B); endmodule
module NOR2X1 (input A, B, output Y); assign Y = ~(A | B); endmodule
module XOR2X1 (input A, B, output Y); assign Y = A ^ B; endmodule
module MUX2X1 (input A, B, S, output Y); assign Y = S ? ~A : ~B; endmodule
module INVX1 (input A, output Y); assign Y = ~A; endmodule
module CLKBUF1 (input A, output Y); buf (Y, A); endmodule
module DFFPOSX1 (input CLK, D, output reg Q); always @(posedge CLK) Q <= D; endmodule
module DFFNEGX1 (input CLK, D, output reg Q); always @(negedge CLK) Q <= D; endmodule
module LATCH (input CLK, D, output reg Q); always @* if (CLK) Q <= D; endmodule
module DFFSR (input CLK, D, R, S, output reg Q);
  always @(posedge CLK, negedge R, negedge S) if (!R) Q <= 0; else if (!S) Q <= 1; else Q <= D;
endmodule
";

#[test]
#[ignore = "needs Yosys, Icarus and the osu035 library"]
fn models_by_yosys_and_by_hand_stand_in_for_the_vendors() {
    let made = Sandbox::new();
    made.write(
        "models.ys",
        format!("read_liberty -ignore_miss_func {OSU035}.lib; write_verilog models.v"),
    );
    tool(&made, "yosys -q models.ys");

    for models in [&made.read("models.v"), ONE_LINERS] {
        for netlist in WITHOUT_BUSES {
            let sandbox = Sandbox::new();
            sandbox.write("models.v", models);
            let bench = Bench::new(sandbox, netlist, &format!("--lib {OSU035}.lib"), "models.v");
            bench.assert_passes();
            assert!(bench.try_faults("detected", 15) > 0);
        }
    }
}

#[test]
#[ignore = "needs Icarus"]
fn always_blocks_in_the_netlist_are_loaded_through_their_variables() {
    for netlist in WITHOUT_BUSES {
        let top = netlist.split("module ").nth(1).unwrap().split(' ').next().unwrap();
        let whole = format!("{ONE_LINERS}{netlist}");
        Bench::new(Sandbox::new(), &whole, &format!("--top {top}"), "").assert_passes();
    }

    // To load a 1 is to clock the flop.
    let own_clock = "module t (input a, b, output reg q, output y);
          wire c = a ^ q;
          always @(posedge c) q <= b;
          assign y = a & b;
        endmodule";
    Bench::new(Sandbox::new(), own_clock, "--n-detect 8 --hold a=0", "").assert_passes();

    let mixed = r"module t (input clk, rst, set, a, b, input [1:0] d, output y, output reg [1:0] v);
          reg half, quarter, kept, both, calm;
          wire q;
          always @(posedge clk) half <= ~half;
          always @(posedge half, posedge calm) if (calm) quarter <= 0; else quarter <= a;
          always @(posedge clk) calm <= b;
          always @* if (clk & a | b & ~a) kept <= d[0];
          always @(posedge clk, posedge rst, posedge set)
            if (rst) both <= 0; else if (set) both <= 1; else both <= set ^ rst ^ q;
          always @(negedge clk) if (a) v <= d;
          \$_DFF_P_ r (.C(half), .D(b), .Q(q));
          assign y = quarter ^ kept ^ both ^ rst ^ set;
        endmodule";
    let bench = Bench::new(Sandbox::new(), mixed, "--n-detect 10", SIMCELLS);
    bench.assert_passes();
    for (old, new) in [("v <= d", "v <= ~d"), ("posedge half", "negedge half"), ("<= d[0]", "<= 0")]
    {
        assert_eq!(bench.run(&mixed.replace(old, new)).status, Some(1), "{new}");
    }
}

#[test]
#[ignore = "needs Yosys and Icarus"]
fn every_family_of_yosys_cells_is_loaded() {
    let cells = [
        "DFF_N_ C D",
        "DFF_PN1_ C D R",
        "DFFE_PN_ C D E",
        "DFFE_NP0P_ C D R E",
        "DFFSR_PNP_ C D S R",
        "SDFF_PP1_ C D R",
        "SDFFE_PN0P_ C D R E",
        "SDFFCE_PP0N_ C D R E",
        "DLATCH_N_ E D",
        "DLATCH_PN1_ E D R",
        "DLATCHSR_PPP_ E D S R",
        "SR_PN_ S R",
    ];
    for cell in cells {
        let (name, pins) = cell.split_once(' ').unwrap();
        let wiring = Vec::from_iter(pins.split(' ').map(|pin| format!(".{pin}({pin})"))).join(", ");
        let inputs = pins.replace(' ', ", ");
        // The second shares all its inputs with the first.
        let netlist = format!(
            r"module t (input {inputs}, output y, z, all);
              \$_{name} one ({wiring}, .Q(y)); \$_{name} two ({wiring}, .Q(z));
              assign all = ^{{{inputs}}} & y;
            endmodule"
        );
        let bench = Bench::new(Sandbox::new(), &netlist, "--fill x --n-detect 3", SIMCELLS);
        bench.assert_passes();
        assert!(bench.try_faults("detected", 3) > 0, "{cell}");
    }
}

#[test]
#[ignore = "needs Icarus"]
fn primitives_are_loaded_at_their_terminals() {
    let netlist = "primitive flop (q, c, d);
          output q; reg q; input c, d;
          table (01) 0 : ? : 0; (01) 1 : ? : 1; (?0) ? : ? : -; ? * : ? : -; endtable
        endprimitive
        module t (input [1:0] clk, input a, output [3:0] q);
          flop (q[0], clk[0], a), (q[1], clk[0], a), (q[2], clk[1], q[0]), (q[3], q[1], 1'b1);
        endmodule";
    let bench = Bench::new(Sandbox::new(), netlist, "--n-detect 4", "");
    bench.assert_passes();
    assert_eq!(bench.run(&netlist.replace("(01) 1 : ? : 1", "(01) 1 : ? : 0")).status, Some(1));
}

const ODD_CELLS: &str = r#"library (odd) {
  cell (GATE) { clock_gating_integrated_cell : "latch_posedge";
    latch (IQ, IQN) { enable : "!CK"; data_in : "E"; }
    pin (CK) { direction : input; clock_gate_clock_pin : true; } pin (E) { direction : input; }
    pin (GCK) { direction : output; function : "CK IQ"; } }
  cell (JK) { ff (IQ, IQN) { clocked_on : "CK"; next_state : "J IQN + !K IQ"; }
    pin (CK, J, K) { direction : input; } pin (QN) { direction : output; function : "IQN"; } }
  cell (GATED) { ff (IQ, IQN) { clocked_on : "CK E"; next_state : "D"; }
    pin (CK, E, D) { direction : input; } pin (Q) { direction : output; function : "IQ"; } }
  cell (SHY) { latch (IQ, IQN) { enable : "G"; data_in : "D"; }
    pin (G, D, OE) { direction : input; }
    pin (Q) { direction : output; function : "IQ"; three_state : "!OE"; } }
  type (pair) { base_type : array; data_type : bit; bit_width : 2; bit_from : 1; bit_to : 0; }
  cell (BANK) { ff_bank (IQ, IQN, 2) { clocked_on : "CK"; next_state : "D"; }
    pin (CK) { direction : input; } bus (D) { bus_type : pair; direction : input; }
    bus (Q) { bus_type : pair; direction : output; function : "IQ"; } }
  cell (TOGGLE) { ff (IQ, IQN) { clocked_on : "CK"; next_state : "IQN"; }
    pin (CK) { direction : input; } pin (Q) { direction : output; function : "IQ"; } }
}"#;

const ODD_MODELS: &str = "
module GATE (input CK, E, output GCK); reg on; always @* if (!CK) on = E; and (GCK, CK, on); endmodule
module JK (input CK, J, K, output QN); reg s; always @(posedge CK) s <= s ? ~K : J; not (QN, s); endmodule
module GATED (input CK, E, D, output reg Q); wire c = CK & E; always @(posedge c) Q <= D; endmodule
module SHY (input G, D, OE, output Q); reg s; always @* if (G) s = D; bufif1 (Q, s, OE); endmodule
module BANK (input CK, input [1:0] D, output [1:0] Q);
  reg [1:0] s; always @(posedge CK) s <= D; buf (Q[0], s[0]), (Q[1], s[1]);
endmodule
";

#[test]
#[ignore = "needs Icarus"]
fn cells_with_unusual_pins_are_loaded_and_read() {
    let netlist = "module t (input clk, on, pick, a, b, output y, bus, output [1:0] v, w);
          wire gated, n, other;
          not (other, pick);
          GATE gate (.CK(clk), .E(on), .GCK(gated));
          JK jk (.CK(gated), .J(a), .K(b), .QN(n));
          GATED own (.CK(clk), .E(a), .D(n), .Q(y));
          SHY s0 (.G(gated), .D(a), .OE(pick), .Q(bus));
          SHY s1 (.G(clk), .D(b), .OE(other), .Q(bus));
          BANK b0 (.CK(clk), .D({a, bus}), .Q(v));
          BANK b1 (.CK(gated), .D({b, b}), .Q(w));
        endmodule";
    for options in ["--n-detect 4", "--clock clk=1"] {
        let sandbox = Sandbox::new();
        sandbox.write("odd.lib", ODD_CELLS).write("odd.v", ODD_MODELS);
        let bench = Bench::new(sandbox, netlist, &format!("--lib odd.lib {options}"), "odd.v");
        bench.assert_passes();
        for fault in ["gate/E /1", "gate/E /0", "jk/K /0", "jk/QN /1", "own/D /0", "s1/D /1"] {
            bench.assert_catches(fault);
        }
    }
}

#[test]
fn a_cell_that_no_pins_can_load_is_refused_before_the_search() {
    let sandbox = Sandbox::new();
    sandbox.write("odd.lib", ODD_CELLS);
    sandbox.write("t.v", "module t (input clk, output y); TOGGLE r (.CK(clk), .Q(y)); endmodule");
    sandbox.run("atpg t.v --lib odd.lib --testbench tb.v", 2).says(&["`TOGGLE` cannot be set"]);
    assert!(!sandbox.path("tb.v").exists());
}

#[test]
#[ignore = "needs Icarus and the osu035 library"]
fn a_cut_output_is_a_clock_and_names_stay_text() {
    let netlist = r#"module pll (input ref, output out, output [1:0] code); endmodule
        module t (input a, \b"%d\ , inout VDD, output y, \z*x );
          wire fast;
          wire [1:0] code;
          pll \u.1 (.ref(a), .out(fast), .code(code));
          DFFPOSX1 \r[0] (.CLK(fast), .D(code[1]), .Q(\z*x ));
          DFFSR table_ (.CLK(fast), .D(\b"%d\ ), .R(VDD), .S(code[0]), .Q(y));
        endmodule"#;
    let bench = Bench::on_osu035(netlist, "--cut pll");
    bench.assert_passes();
    let said = bench.run(&netlist.replace(".D(code[1])", ".D(1'b0)")).stdout;
    assert!(said.contains("(z*x.d): expected 1, found 0"), "{said}");
}

#[test]
#[ignore = "needs Icarus"]
fn supplies_power_the_models_and_their_twins() {
    // The wells have each other's types, as sky130's do.
    let library = r#"library (powered) { cell (FF) {
        pg_pin (VNB) { pg_type : nwell; } pg_pin (VPB) { pg_type : pwell; }
        pg_pin (VPWR) { pg_type : primary_power; } pg_pin (VGND) { pg_type : primary_ground; }
        ff (IQ, IQN) { clocked_on : "CK"; next_state : "D"; }
        pin (CK, D) { direction : input; } pin (Q) { direction : output; function : "IQ"; } } }"#;
    let model = "module FF (input VNB, VPB, VPWR, VGND, CK, D, output Q);
          reg s;
          always @(posedge CK) s <= D;
          assign Q = {VPWR, VPB, VGND, VNB} === 4'b1100 ? s : 1'bx;
        endmodule";
    let pins = ".VNB(VGND), .VPB(VPWR), .VPWR(VPWR), .VGND(VGND), .CK(clk)";
    for (ports, wires) in
        [("input VPWR, VGND,", ""), ("inout VPWR, VGND,", ""), ("", "wire VPWR, VGND;")]
    {
        let netlist = format!(
            "module t ({ports} input clk, a, output y, z); {wires}
              FF r0 ({pins}, .D(a), .Q(y)); FF r1 ({pins}, .D(VPWR), .Q(z));
            endmodule"
        );
        let sandbox = Sandbox::new();
        sandbox.write("ff.lib", library).write("ff.v", model);
        let bench = Bench::new(sandbox, &netlist, "--lib ff.lib", "ff.v");
        bench.assert_passes();
        bench.assert_catches("r1/D /0");
    }
}
