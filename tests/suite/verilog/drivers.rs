//! Three-state drivers, and the direction of `assign`.

use super::expressions::instances;
use super::{responses, sandbox};

#[test]
fn three_state_drivers_share_a_net() {
    let sandbox = sandbox(
        "module t (input [1:0] s, input a, output y, output reg z);
          bufif1 (y, a, s == 0); notif0 (y, a, s != 1);
          assign y = s[1] ? (s[0] ? 1'bz : 1'b1) : 'bz;
          always @* if (s[0]) z = 1'bz; else z = ~a;
        endmodule",
    );
    assert_eq!(responses(&sandbox, "t.v", "000 001 100 101 010 111"), "01 10 1X 0X 11 XX");
    assert_eq!(instances(&sandbox, "t.v").matches("y").count(), 6);
}

#[test]
fn an_assignment_drives_only_its_left_side() {
    let sandbox = sandbox(
        "module pass (input i, output o); assign o = i; endmodule
        module t (input a, e, output y, z, bus, own, spoilt);
          not (y, a); pass p (open, y); buf (z, open);
          bufif1 (own, a, e); bufif0 (bus, 1'b1, e); assign bus = own;
          bufif1 (spoilt, a, e); assign unknown = 1'bx, spoilt = unknown;
        endmodule",
    );
    assert_eq!(responses(&sandbox, "t.v", "00 01 11"), "1X1XX 1X00X 0X11X");
}

#[test]
fn assignments_that_agree_make_one_net() {
    let sandbox = sandbox(
        "module t (input a, output y, z); not g (n, a);
          assign m = n, n = m, y = m, y = n, z = 1'bz; buf h (z, y); endmodule",
    );
    let run = sandbox.run("faults t.v", 0);
    assert_eq!(run.stderr, "");
    assert_eq!(responses(&sandbox, "t.v", "0 1"), "11 00");
}
