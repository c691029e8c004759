// A ripple counter, and a shift register on its first bit, at unequal depths of buffers.
module derived (input clk, a, output [2:0] count, output y);
  wire [2:0] next;
  wire slow, slower, slowest, s0, s1;
  INVX1 n0 (.A(count[0]), .Y(next[0]));
  INVX1 n1 (.A(count[1]), .Y(next[1]));
  INVX1 n2 (.A(count[2]), .Y(next[2]));
  DFFPOSX1 c0 (.CLK(clk), .D(next[0]), .Q(count[0]));
  DFFNEGX1 c1 (.CLK(count[0]), .D(next[1]), .Q(count[1]));
  DFFPOSX1 c2 (.CLK(next[1]), .D(next[2]), .Q(count[2]));
  CLKBUF1 tree1 (.A(count[0]), .Y(slow));
  CLKBUF1 tree2 (.A(slow), .Y(slower));
  CLKBUF1 tree3 (.A(slower), .Y(slowest));
  DFFPOSX1 r0 (.CLK(count[0]), .D(a), .Q(s0));
  DFFPOSX1 r1 (.CLK(slowest), .D(s0), .Q(s1));
  XOR2X1 show (.A(s0), .B(s1), .Y(y));
endmodule
