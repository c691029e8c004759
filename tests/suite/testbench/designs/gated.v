// Clocks behind an AND, an OR, and a latch with an AND, at unequal depths of buffers.
module gated (input clk, on, off, a, b, output y, z);
  wire by_and, by_or, low, kept, by_latch, late, later, wanted, q0, q1, q2, q3, mix, both;
  DFFPOSX1 r0 (.CLK(clk), .D(a), .Q(q0));
  AND2X1 want (.A(on), .B(b), .Y(wanted));
  AND2X1 gate1 (.A(clk), .B(wanted), .Y(by_and));
  CLKBUF1 tree1 (.A(by_and), .Y(late));
  CLKBUF1 tree2 (.A(late), .Y(later));
  DFFPOSX1 r1 (.CLK(later), .D(q0), .Q(q1));
  OR2X1 gate2 (.A(clk), .B(off), .Y(by_or));
  XOR2X1 mixer (.A(q0), .B(b), .Y(mix));
  DFFPOSX1 r2 (.CLK(by_or), .D(mix), .Q(q2));
  INVX1 turn (.A(clk), .Y(low));
  LATCH keep (.CLK(low), .D(q0), .Q(kept));
  AND2X1 gate3 (.A(clk), .B(kept), .Y(by_latch));
  DFFPOSX1 r3 (.CLK(by_latch), .D(q2), .Q(q3));
  // The AND adds nothing to y.
  AND2X1 spare (.A(q1), .B(a), .Y(both));
  OR2X1 last (.A(q1), .B(both), .Y(y));
  NAND2X1 show (.A(q2), .B(q3), .Y(z));
endmodule
