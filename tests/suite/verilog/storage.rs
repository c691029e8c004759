//! Flops and latches that `always` blocks describe.

use std::process::Command;

use super::expressions::instances;
use super::{responses, sandbox};
use crate::sandbox::Run;

/// Checks every pattern. `meaning` gets the columns after the clock's, and gives the last response.
#[track_caller]
fn next_state<const COLUMNS: usize>(
    ports: &str,
    block: &str,
    meaning: fn([bool; COLUMNS]) -> bool,
) {
    let sandbox =
        sandbox(&format!("module t (input clk, {ports}, output reg q = 1);\n{block}\nendmodule"));
    let digit = |bit| if bit { '1' } else { '0' };
    let rows =
        Vec::from_iter((0..1 << COLUMNS).map(|row| std::array::from_fn(|at| row >> at & 1 == 1)));
    let word = |row: &[bool; COLUMNS]| String::from_iter(['0'].into_iter().chain(row.map(digit)));
    let got = responses(&sandbox, "t.v", &Vec::from_iter(rows.iter().map(word)).join(" "));
    let last = String::from_iter(got.split(' ').filter_map(|response| response.chars().last()));
    assert_eq!(last, String::from_iter(rows.into_iter().map(meaning).map(digit)), "{block}");
}

#[test]
fn a_flop_has_its_enable_and_resets() {
    next_state("d", "always @(negedge clk) q <= #1 ~d;", |[d, _]| !d);
    next_state("d, e", "always @(posedge clk) q = e ? d : q;", |[d, e, q]| if e { d } else { q });
    next_state(
        "d, e, r",
        "always_ff @(posedge clk) begin if (!e) q <= d; if (r) q <= 1'b1; end",
        |[d, e, r, q]| r || if e { q } else { d },
    );
    next_state(
        "d, rn, s",
        "always @(posedge s or negedge rn or posedge clk)
           if (rn == 0) q <= 0; else if (s) q <= 1; else q <= d ^ q;",
        |[d, rn, s, q]| rn && (s || d != q),
    );
    next_state(
        "d, l, v",
        "always @(posedge clk, posedge l) if (l) q <= v; else q <= d;",
        |[d, l, v, _]| if l { v } else { d },
    );
    next_state("d, r", "always @(posedge clk, posedge r) if (r) ; else q <= d;", |[d, r, q]| {
        if r { q } else { d }
    });
}

#[test]
fn a_variable_that_a_branch_leaves_alone_is_a_latch() {
    next_state("d", "always @(clk or d) if (clk) q <= d;", |[d, _]| d);
    next_state("d", "always_latch case (clk) 1: q = !d; endcase", |[d, _]| !d);
    next_state("d, r", "always @* if (r) q = 0; else if (clk) q = d;", |[d, r, _]| d && !r);
}

#[test]
fn each_bit_is_an_instance_with_the_name_of_its_variable() {
    let sandbox = sandbox(
        "module t (input clk, rst, e, input [1:0] d, output [1:0] y);
          reg [2:1] r; reg swap;
          always @(posedge clk or posedge rst) if (rst) r <= 2'b10; else if (e) r <= {d[1], d[0] & r[2]};
          always @(d) swap = d[0] & e;
          assign y = r ^ {1'b0, swap};
        endmodule",
    );
    let names = instances(&sandbox, "t.v");
    assert!(names.starts_with("r[1]:") && names.contains(" r[1]~1:3 r[2]:"), "{names}");
    sandbox.run("faults t.v", 0).says(&["t.v:4:", "reads `e` but does not wait for it"]);
}

/// The outputs and the next states of a design are the same in each form that Yosys writes.
#[test]
#[ignore = "needs yosys"]
fn what_yosys_writes_by_default_is_read() {
    let sandbox = sandbox(
        "module t (input clk, rn, e, input [1:0] op, input signed [2:0] a, output reg [2:0] y, q, output pick);
          always @* case (op) 0: y = a + q; 1: y = a >>> q[1:0]; 2: y = a * q; default: y = {2'b0, a < $signed(q)}; endcase
          always @(posedge clk, negedge rn) if (!rn) q <= 3'd5; else if (e) q <= y - 1;
          wire [3:0] four = {q, e};
          assign pick = four[op];
        endmodule",
    );
    let rows = Vec::from_iter((0..1 << 10).map(|row| format!("0{row:010b}")));
    let expected = responses(&sandbox, "t.v", &rows.join(" "));
    assert!(!expected.contains('X'));
    for passes in ["proc; opt", "synth", "synth; abc -lut 4; clean"] {
        let script = format!("read_verilog t.v; {passes}; write_verilog out.v");
        let run = Run::of(
            Command::new("yosys").args(["-q", "-p", &script]).current_dir(sandbox.path("")),
        );
        assert_eq!(run.status, Some(0), "{run:?}");
        assert_eq!(responses(&sandbox, "out.v", &rows.join(" ")), expected, "{passes}");
    }
}
