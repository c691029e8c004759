// Both edges of one clock, and a second clock. Three flops share a data net, and two a clock as well.
module edges (input clk, tck, a, b, output y, z);
  wire low, mix, up, same, down, late, other, crossed;
  NAND2X1 mixer (.A(a), .B(b), .Y(mix));
  DFFPOSX1 r0 (.CLK(clk), .D(mix), .Q(up));
  DFFPOSX1 r1 (.CLK(clk), .D(mix), .Q(same));
  DFFNEGX1 r2 (.CLK(clk), .D(up), .Q(down));
  INVX1 turn (.A(clk), .Y(low));
  DFFPOSX1 r3 (.CLK(low), .D(down), .Q(late));
  DFFPOSX1 r4 (.CLK(tck), .D(mix), .Q(other));
  DFFNEGX1 r5 (.CLK(tck), .D(same), .Q(crossed));
  DFFPOSX1 r6 (.CLK(tck), .D(b), .Q());
  XOR2X1 show1 (.A(late), .B(same), .Y(y));
  NOR2X1 show2 (.A(other), .B(crossed), .Y(z));
endmodule
