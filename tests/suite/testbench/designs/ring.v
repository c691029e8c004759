// A ring that oscillates with no delay while `run` is 1, and a latch that inverts itself while open.
module ring (input clk, run, a, output y, z);
  wire n0, n1, n2, q, kept, turned, mix;
  NAND2X1 g0 (.A(run), .B(n2), .Y(n0));
  INVX1 g1 (.A(n0), .Y(n1));
  INVX1 g2 (.A(n1), .Y(n2));
  XOR2X1 mixer (.A(n2), .B(a), .Y(mix));
  DFFPOSX1 r (.CLK(clk), .D(mix), .Q(q));
  INVX1 turn (.A(kept), .Y(turned));
  LATCH spin (.CLK(clk), .D(turned), .Q(kept));
  AND2X1 show1 (.A(q), .B(run), .Y(y));
  AND2X1 show2 (.A(kept), .B(a), .Y(z));
endmodule
