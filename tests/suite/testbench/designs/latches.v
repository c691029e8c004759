// A master and its slave, and a memory of two words whose latches share their data nets.
module latches (input clk, word, a, b, output y, z);
  wire low, master, slave, other, open0, open1, m00, m01, m10, m11;
  INVX1 turn (.A(clk), .Y(low));
  LATCH first (.CLK(low), .D(a), .Q(master));
  LATCH second (.CLK(clk), .D(master), .Q(slave));
  INVX1 decode (.A(word), .Y(other));
  AND2X1 gate0 (.A(clk), .B(other), .Y(open0));
  AND2X1 gate1 (.A(clk), .B(word), .Y(open1));
  LATCH w0a (.CLK(open0), .D(a), .Q(m00));
  LATCH w0b (.CLK(open0), .D(b), .Q(m01));
  LATCH w1a (.CLK(open1), .D(a), .Q(m10));
  LATCH w1b (.CLK(open1), .D(b), .Q(m11));
  MUX2X1 read (.A(m00), .B(m10), .S(slave), .Y(y));
  XOR2X1 show (.A(m01), .B(m11), .Y(z));
endmodule
