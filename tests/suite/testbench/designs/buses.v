// A bus inside the chip, and a pin that the chip or the tester drives.
module buses (input clk, pick, send, a, b, inout pin, output y);
  wire other, bus, q0, q1;
  INVX1 decode (.A(pick), .Y(other));
  TBUFX1 t0 (.A(a), .EN(pick), .Y(bus));
  TBUFX1 t1 (.A(q1), .EN(other), .Y(bus));
  DFFPOSX1 r0 (.CLK(clk), .D(bus), .Q(q0));
  TBUFX1 pad (.A(q0), .EN(send), .Y(pin));
  DFFPOSX1 r1 (.CLK(clk), .D(pin), .Q(q1));
  NAND2X1 show (.A(pin), .B(b), .Y(y));
endmodule
