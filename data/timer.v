// A down-counter that raises `done` at zero, and adds up how long it has run.
module timer (
    input            clk,
    input            reset_n,
    input            load,
    input      [5:0] period,
    output           done,
    output reg [7:0] total
);
  wire [5:0] count;

  countdown ticks (.clk(clk), .reset_n(reset_n), .load(load), .value(period), .count(count));
  assign done = count == 0;

  always @(posedge clk or negedge reset_n)
    if (!reset_n) total <= 8'h80;
    else if (load && done) total <= total + period;
endmodule

module countdown (
    input            clk,
    input            reset_n,
    input            load,
    input      [5:0] value,
    output reg [5:0] count
);
  always @(posedge clk or negedge reset_n)
    if (!reset_n) count <= 0;
    else if (load) count <= value;
    else if (count != 0) count <= count - 1;
endmodule
