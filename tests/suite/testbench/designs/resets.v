// A reset that is data too, a reset from a flop, and a set from logic.
module resets (input clk, rst_n, a, b, output y, z);
  wire first, synced, seen, set_n, q0, q1, mix;
  DFFSR s0 (.CLK(clk), .D(1'b1), .R(rst_n), .S(1'b1), .Q(first));
  DFFSR s1 (.CLK(clk), .D(first), .R(rst_n), .S(1'b1), .Q(synced));
  DFFPOSX1 watch (.CLK(clk), .D(rst_n), .Q(seen));
  XOR2X1 mixer (.A(a), .B(q0), .Y(mix));
  DFFSR r0 (.CLK(clk), .D(mix), .R(synced), .S(1'b1), .Q(q0));
  NAND2X1 setter (.A(a), .B(b), .Y(set_n));
  DFFSR r1 (.CLK(clk), .D(synced), .R(1'b1), .S(set_n), .Q(q1));
  AND2X1 show1 (.A(q0), .B(seen), .Y(y));
  NOR2X1 show2 (.A(q1), .B(b), .Y(z));
endmodule
