//! Designs of our own on osu035, with the vendor's models.

use super::icarus::{Bench, OSU035};

const GATED: &str = include_str!("designs/gated.v");
const DERIVED: &str = include_str!("designs/derived.v");
const EDGES: &str = include_str!("designs/edges.v");
const RESETS: &str = include_str!("designs/resets.v");
const LATCHES: &str = include_str!("designs/latches.v");
const BUSES: &str = include_str!("designs/buses.v");
const RING: &str = include_str!("designs/ring.v");
pub const WITHOUT_BUSES: [&str; 6] = [GATED, DERIVED, EDGES, RESETS, LATCHES, RING];

/// The good netlist passes, and it fails with `wanted` and with a third of the other detected faults.
#[track_caller]
fn check(netlist: &str, wanted: &[&str]) -> Bench {
    let bench = Bench::on_osu035(netlist, "");
    bench.assert_passes();
    // An odd stride takes both values in turn.
    assert!(bench.try_faults("detected", 3) >= 8);
    for fault in wanted {
        bench.assert_catches(fault);
    }
    bench
}

#[test]
#[ignore = "needs Icarus and the osu035 library"]
fn gated_clocks() {
    let gating = ["want/A /0", "want/A /1", "gate1/B /1", "gate2/B /0", "gate3/B /1", "keep/D /1"];
    let bench = check(GATED, &gating);
    assert!(bench.try_faults("redundant", 1) >= 3);
}

#[test]
#[ignore = "needs Icarus and the osu035 library"]
fn derived_clocks() {
    let bench = check(DERIVED, &["c1/D /0", "c2/D /1", "r1/D /0", "r1/D /1"]);
    assert!(!bench.sandbox.read("tb.v").contains("twin"));
}

#[test]
#[ignore = "needs Icarus and the osu035 library"]
fn both_edges_and_two_clocks() {
    let bench = check(EDGES, &["r0/D /0", "r1/D /0", "r1/Q /1", "r3/D /1", "r5/D /0", "r6/D /1"]);
    // Only the second of the two flops that no pins can tell apart has a twin.
    assert_eq!(bench.sandbox.read("tb.v").matches("DFFPOSX1 twin").count(), 1);
}

#[test]
#[ignore = "needs Icarus and the osu035 library"]
fn resets_from_flops_and_logic() {
    check(RESETS, &["s0/D /0", "watch/D /1", "r0/D /0", "r1/D /1"]);
}

#[test]
#[ignore = "needs Icarus and the osu035 library"]
fn latches() {
    let bench = check(LATCHES, &["second/D /0", "w0a/D /1", "w1a/D /0", "gate1/B /1"]);
    assert!(!bench.sandbox.read("tb.v").contains("twin"));
}

#[test]
#[ignore = "needs Icarus and the osu035 library"]
fn buses_and_inouts() {
    check(BUSES, &["t0/A /0", "t1/A /1", "pad/A /0", "r1/D /1"]);
}

#[test]
#[ignore = "needs Icarus and the osu035 library"]
fn loops_that_oscillate() {
    let bench = check(RING, &["r/D /0"]);
    // These patterns let the ring run.
    assert!(bench.faults("detected").contains(&"show1/A /0".to_owned()));
}

#[test]
#[ignore = "needs Icarus and the osu035 library"]
fn clocks_idle_high_or_are_held_and_patterns_keep_their_xs() {
    for netlist in WITHOUT_BUSES.into_iter().chain([BUSES]) {
        for options in ["--clock clk=1", "--hold clk=0", "--hold clk=1", "--fill x"] {
            Bench::on_osu035(netlist, options).assert_passes();
        }
    }
}

#[test]
#[ignore = "needs Icarus and the osu035 library"]
fn a_capture_that_is_expected_with_the_gate_off_fails() {
    let netlist = "module t (input clk, on, d, output q);
        wire gated;
        AND2X1 gate (.A(clk), .B(on), .Y(gated));
        DFFPOSX1 r (.CLK(gated), .D(d), .Q(q));
        endmodule";
    let bench = Bench::on_osu035(netlist, "");
    let sandbox = &bench.sandbox;
    sandbox.write("off.test", "0010\n");
    sandbox.run(&format!("faultsim good.v off.test --lib {OSU035}.lib --testbench tb.v"), 0);
    bench.assert_passes();

    let right = sandbox.read("tb.v");
    let wrong = right.replace("{4'b0010}, {2'b00}", "{4'b0010}, {2'b01}");
    assert_ne!(right, wrong);
    sandbox.write("tb.v", wrong);
    let said = bench.run(netlist).stdout;
    assert!(said.contains("pattern 1, response column 2 (q.d): expected 1, found 0"), "{said}");
}

#[test]
#[ignore = "needs Icarus and the osu035 library"]
fn a_netlist_that_is_clocked_otherwise_fails() {
    let bench = Bench::on_osu035(EDGES, "--n-detect 8");
    for (old, new) in [
        ("DFFNEGX1 r2", "DFFPOSX1 r2"),
        ("DFFNEGX1 r5", "DFFPOSX1 r5"),
        ("turn (.A(clk)", "turn (.A(1'b0)"),
    ] {
        assert_eq!(bench.run(&EDGES.replace(old, new)).status, Some(1), "{new}");
    }
}

#[test]
#[ignore = "needs Icarus and the osu035 library"]
fn undriven_nets_neither_clock_nor_fight() {
    let netlist = "module t (input a, b, output y, z, q, p);
        wire loose, still;
        INVX1 g (.A(a), .Y(y));
        assign y = loose;
        AND2X1 h (.A(loose), .B(b), .Y(z));
        DFFPOSX1 r0 (.CLK(still), .D(a), .Q(q));
        DFFPOSX1 r1 (.CLK(), .D(b), .Q(p));
        endmodule";
    let bench = Bench::on_osu035(netlist, "--n-detect 4");
    bench.assert_passes();
    bench.assert_catches("r0/Q /0");
}
