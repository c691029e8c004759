//! Ports, arrays of instances, parameters and generate blocks; and modules that are not flattened.

use super::expressions::instances;
use super::{responses, sandbox};

#[test]
fn a_header_may_have_expressions() {
    let sandbox = sandbox(
        "macromodule swap ({high, low}, .out({p[0], p[1]}), .spare());
          input high, low; output [1:0] p; assign p = {high, low}; endmodule
        module t (.d({d1, d0}), y); input d1, d0; output [1:0] y; swap s ({d1, ~d0}, y); endmodule",
    );
    assert_eq!(responses(&sandbox, "t.v", "00 10 11"), "01 00 10");
    assert!(sandbox.run("faults t.v --uncollapsed", 0).stdout.contains("d[1] /0"));
}

#[test]
fn ports_are_connected_as_by_assignment() {
    let sandbox = sandbox(
        "module pass (input [2:0] i, output signed [2:0] o); assign o = i; endmodule
        module t (input [1:0] a, output [2:0] k, s, z, sum, output [3:0] wide, output narrow);
          pass p1 (2'sb10, k), p2 ($signed(a), s), p3 (a, z), p4 (a + a, sum), p5 ({a, 1'b0}, wide);
          pass p6 (.o(narrow), .i({a, a}));
        endmodule",
    );
    let expected =
        ["011 011 010 001 0011 0", "011 100 100 010 0100 1"].map(|row| row.replace(' ', ""));
    assert_eq!(responses(&sandbox, "t.v", "01 10"), expected.join(" "));
    sandbox.run("faults t.v", 0).says(&["has 3 bits, but 2 are", "the port `o` has 3 bits, but 1"]);
}

#[test]
fn an_array_shares_or_splits_each_connection() {
    let sandbox = sandbox(
        "module pair (input [1:0] i, input e, output o); assign o = e & i[1] & ~i[0]; endmodule
        module t (input [3:0] a, input e, output [1:0] y, n, output p, q);
          pair u [0:1] (a, e, y); nand (strong0, weak1) #(1, 2) g [1:0] (n, a[1:0], e);
          not both (p, q, e); FILL f [3:0] (.VDD());
        endmodule",
    );
    assert_eq!(responses(&sandbox, "t.v", "01001 10011 11110"), "101000 010100 001111");
    assert_eq!(instances(&sandbox, "t.v"), "both:2 both~1:2 g[0]:3 g[1]:3 u[0].o:4 u[1].o:4");
    sandbox.write("t.v", "module t (input [2:0] a, output [1:0] y); not g [1:0] (y, a); endmodule");
    sandbox.run("faults t.v", 2).says(&["takes 1 or 2 bits, but 3"]);
}

const PARAMETERS: &str = r#"
    module mask #(parameter W = 1, parameter [W-1:0] M = 0, parameter real DELAY = 0.5)
                 (input [W-1:0] i, output [W-1:0] o);
      parameter KIND = "xor";
      genvar k;
      generate for (k = 0; k < W; k = k + 1) begin : lane
        localparam BIT = M[k];
        wire n = k == 0 ? i[0] : i[k] | i[k-1];
        if (!BIT) assign o[k] = n;
        else case (KIND) "xor": begin : flip not g (o[k], n); end default: assign o[k] = 1; endcase
      end endgenerate
    endmodule
    module wrap (input [1:0] i, output [1:0] o); mask #(2) m (i, o); endmodule
    module t (input [1:0] a, output [1:0] p, q, r, s);
      localparam TWO = $clog2(2 ** 3 / 2);
      mask #(TWO, 1) by_place (a, p);
      mask #(.M(2'b10), .W(2), .KIND("or"), .DELAY(1.5)) by_name (a, q);
      defparam late.W = 2, late.M = 3, deep.m.M = 2;
      mask late (a, r);
      wrap deep (a, s);
    endmodule"#;

#[test]
fn parameters_make_variants_of_a_module() {
    let sandbox = sandbox(PARAMETERS);
    assert_eq!(responses(&sandbox, "t.v", "00 10 01"), "10011101 01110010 11011000");
    assert!(instances(&sandbox, "t.v").contains("late.lane[1].flip.g:2 late.lane[1].n:3"));
    for (old, new, cause) in [
        (".KIND(", ".SORT(", "no parameter `SORT`"),
        ("late.W", "lost.W", "no instance `lost`"),
        ("M[k]", "DELAY", "`BIT` is no constant"),
        ("k < W", "k < i[0]", "no constant end"),
        ("= \"xor\";", "= `KIND;", "the macro `KIND` is not defined"),
    ] {
        sandbox.write("t.v", PARAMETERS.replace(old, new)).run("faults t.v", 2).says(&[cause]);
    }
}

#[test]
fn a_module_may_hold_a_smaller_self() {
    let tree = "module parity #(parameter N = 2) (input [N-1:0] i, output o);
          if (N == 1) assign o = i;
          else begin wire rest; parity #(N - 1) p (i[N-1:1], rest); xor (o, i[0], rest); end
        endmodule
        module unused (input a, output y); if (0) lost l (a, y); endmodule
        module lost (input a, output y); assign y = a; endmodule
        module t (input [3:0] a, output y); parity #4 p (a, y); endmodule";
    let sandbox = sandbox(tree);
    assert_eq!(responses(&sandbox, "t.v", "1110 0110 0001"), "1 0 1");
    sandbox.write("other.v", tree).run("faults other.v", 2).says(&["any of `unused`, `t`\n"]);
    sandbox.write("t.v", tree.replace("N - 1) p (i[N-1:1]", "N + 1) p (i"));
    sandbox.run("faults t.v", 2).says(&["nest more than 256"]);
}

#[test]
fn functions_and_combinational_blocks_are_logic() {
    let sandbox = sandbox(
        "module t (input [1:0] s, input [3:0] a, output [1:0] ones, output reg pick, output reg [3:0] hot, output z);
          assign ones = count(a[2:0]), z = first(a[1:0], s);
          function [1:0] count (input [2:0] bits);
            integer k;
            begin count = 0; for (k = 0; k < 3; k = k + 1) count = count + bits[k]; end
          endfunction
          function first; input [1:0] a; input [1:0] s;
            casez (s) 2'b?1: first = a[0]; 2'b1?: first = a[1]; default: first = 1'b1; endcase
          endfunction
          always @(*) begin
            case (s) 0: pick = a[3]; 1, 2: pick = ~a[3]; 3: pick = 0; endcase
            hot = 0;
            if (pick) hot[s] = 1;
          end
          initial begin $display(\"end\"); end
        endmodule",
    );
    let expected = ["11 1 1000 1", "10 1 0010 0", "01 0 0000 1"].map(|row| row.replace(' ', ""));
    assert_eq!(responses(&sandbox, "t.v", "001111 011000 111011"), expected.join(" "));
}

#[test]
fn a_name_to_cut_is_a_kind_a_path_or_a_pattern() {
    let sandbox = sandbox(
        "module ram (at, q); trireg kept; parameter W = 2; input [W-1:0] at; output q; nmos (q, at[0], at[1]); endmodule
        module bank (input [1:0] at, output q); ram cell0 (at, q); endmodule
        module t (input [1:0] a, output y); bank left (a, p), right (~a, q); and (y, p, q); endmodule",
    );
    sandbox.run("faults t.v", 2).says(&["`trireg`", "switch-level", "--black-box ram"]);
    sandbox.run("faults t.v --cut left.cell0", 2).says(&["switch-level"]);
    for names in ["ram", "bank", "left.cell0 --cut right.cell0", "*.cell*", "r*m", "left --cut ri*"]
    {
        assert_eq!(responses(&sandbox, &format!("t.v --cut {names}"), "1011 0001"), "11001 00011");
    }
    sandbox.run("faults t.v --cut ram --cut left.x*", 2).says(&["no instance of `left.x*` to cut"]);
    sandbox.run("faults t.v --cut ram --black-box rom", 2).says(&["no instance of `rom`"]);
}

#[test]
fn what_has_no_gates_or_no_end_is_refused() {
    let deep = format!("assign y = {}a{};", "(".repeat(5000), ")".repeat(5000));
    for (items, cause) in [
        ("assign y = a / a;", "`/` with no constant result"),
        ("reg m [0:1]; assign y = m[a];", "a memory"),
        ("always #5 y = ~y;", "`always` with no `@`"),
        ("always @* while (a) y = 0;", "`while`"),
        ("always @(posedge a, posedge y) q <= 0;", "not one clock"),
        ("always @* y = a; always @* y = a;", "a second `always`"),
        ("buf (highz1, strong0) (y, a);", "switch-level"),
        ("assign y = u.n;", "a hierarchical name"),
        ("assign 1'b0 = a;", "a constant cannot"),
        ("function f (input i); f = f(i); endfunction assign y = f(a);", "nest more than"),
        ("wire [99999:0] w; assign y = w * w;", "limit of"),
        ("for (k = 0; 1; k = k + 1) ;", "limit of"),
        (&deep, "nest more than"),
    ] {
        let text = format!("module t (input a, output y);\n{items}\nendmodule");
        sandbox(&text).run("faults t.v", 2).says(&["t.v:2:", cause]);
    }
}

#[test]
fn a_module_past_the_limits_can_still_be_cut() {
    let sandbox = sandbox(
        "module ram (at, q); reg [1023:0] words [0:65535], more [0:65535], most [0:65535];
          input [1:0] at; output q; endmodule
        module t (input [1:0] a, output y); wire [999:0] wide = {500{a}}; ram r (~wide[1:0], y); endmodule",
    );
    sandbox.run("faults t.v", 2).says(&["t.v:1:", "pass the limit"]);
    assert_eq!(responses(&sandbox, "t.v --cut ram", "101"), "101");
}
