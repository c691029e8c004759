// A two-bit Gray counter that can be loaded, with a registered carry.
module stage (input clk, rst_n, step, load, counted, given, output q, qn);
  wire stepped, next;
  MUX2 advance (.A(q), .B(counted), .S(step), .Y(stepped));
  MUX2 choose (.A(stepped), .B(given), .S(load), .Y(next));
  DFFR state (.CK(clk), .RN(rst_n), .D(next), .Q(q), .QN(qn));
endmodule

module gray (input clk, rst_n, step, load, input [1:0] value, output [1:0] count, output parity, carry);
  wire tree, low_n, high_n, both, last_n, last;
  BUF root (.A(clk), .Y(tree));
  stage low (tree, rst_n, step, load, high_n, value[0], count[0], low_n);
  stage high (tree, rst_n, step, load, count[0], value[1], count[1], high_n);
  HALF add (.A(count[1]), .B(low_n), .S(parity), .C(both));
  NAND2 wrap (.A(both), .B(step), .Y(last_n));
  INV flip (.A(last_n), .Y(last));
  DFF late (.CK(tree), .D(last), .Q(carry));
  FILL gap ();
endmodule
