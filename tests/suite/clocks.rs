//! Clocks, resets, latches, buses and unknown values, each on a design small enough to work out by hand.

use serde_json::json;

use crate::sandbox::Sandbox;

pub const LIBRARY: &str = r#"library (clocked) {
  cell (FF) { ff (S, N) { clocked_on : "C"; next_state : "D"; }
    pin (C, D) { direction : input; } pin (Q) { direction : output; function : "S"; } }
  cell (FFN) { ff (S, N) { clocked_on : "C'"; next_state : "D"; }
    pin (C, D) { direction : input; } pin (Q) { direction : output; function : "S"; } }
  cell (FFE) { ff (S, N) { clocked_on : "E C"; next_state : "D"; }
    pin (C, D, E) { direction : input; } pin (Q) { direction : output; function : "S"; } }
  cell (FFR) { ff (S, N) { clocked_on : "C"; next_state : "D"; clear : "R"; }
    pin (C, D, R) { direction : input; } pin (Q) { direction : output; function : "S"; } }
  cell (OPEN) { latch (S, N) { enable : "G"; data_in : "D"; }
    pin (G, D) { direction : input; } pin (Q) { direction : output; function : "S"; } }
  cell (GATE) { clock_gating_integrated_cell : latch_posedge; latch (S, N) { enable : "!C"; data_in : "E"; }
    pin (C, E) { direction : input; } pin (G) { direction : output; function : "C S"; } }
  cell (TRI) { pin (A, E) { direction : input; } pin (Y) { direction : output; function : "A"; three_state : "!E"; } }
  cell (NOT) { pg_pin (P) { pg_type : primary_power; } pg_pin (M) { pg_type : primary_ground; }
    pin (A) { direction : input; } pin (Y) { direction : output; function : "!A"; } }
  cell (ROM) { pin (A, C) { direction : input; } pin (Q) { direction : output; } }
}"#;

fn design(ports: &str, body: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("t.lib", LIBRARY).write("t.v", format!("module t ({ports});\n{body}\nendmodule"));
    sandbox
}

/// `meaning` gives the response to each of the patterns of `N` columns.
#[track_caller]
fn responds<const N: usize, const M: usize>(
    sandbox: &Sandbox,
    options: &str,
    meaning: impl Fn([bool; N]) -> [Option<bool>; M],
) {
    let rows = (0..1 << N).map(|row| std::array::from_fn(|column| row >> column & 1 == 1));
    let digit = |value: Option<bool>| value.map_or('X', |one| if one { '1' } else { '0' });
    let text = |row: [bool; N]| String::from_iter(row.map(Some).map(digit));
    sandbox.write("all.test", rows.clone().map(|row| text(row) + "\n").collect::<String>());

    let run = sandbox.run(&format!("sim t.v --lib t.lib -i all.test {options}"), 0);
    let responses: Vec<_> = run.stdout.lines().filter_map(|line| line.split_once(": ")).collect();
    assert_eq!(responses.len(), 1 << N);
    for (row, (_, response)) in rows.zip(responses) {
        assert_eq!(response, String::from_iter(meaning(row).map(digit)), "{}", text(row));
    }
}

/// The warnings of a run, and the blocked faults, each with its cause.
fn blocked(sandbox: &Sandbox, options: &str) -> (String, Vec<String>) {
    let run = sandbox
        .run(&format!("atpg t.v --lib t.lib --responses -o t.test --report t.json {options}"), 0);
    let report = sandbox.json("t.json");
    let classes = report["classes"].as_array().unwrap().iter();
    let blocked = classes.filter(|class| class["verdict"] == "blocked");
    let words = |class: &serde_json::Value| {
        ["fault", "cause"].map(|key| class[key].as_str().unwrap()).join(" ")
    };
    (run.stderr, blocked.map(words).collect())
}

#[test]
fn a_flop_keeps_its_state_behind_a_shut_gate() {
    for body in [
        "and (g, on, clk); FF r (.C(g), .D(d), .Q(q));",
        "GATE u (.C(clk), .E(on), .G(g)); FF r (.C(g), .D(d), .Q(q));",
        "FFE r (.C(clk), .E(on), .D(d), .Q(q));",
        "nand (g, on, clk); FFN r (.C(g), .D(d), .Q(q));",
    ] {
        let sandbox = design("input on, clk, d, output q", body);
        responds(&sandbox, "", |[on, _, d, q]| [q, if on { d } else { q }].map(Some));
        assert_eq!(blocked(&sandbox, ""), (String::new(), vec![]), "{body}");
        let faults = sandbox.run("faults t.v --lib t.lib --uncollapsed", 0).stdout;
        assert!(faults.contains("on /1") && !faults.contains("clk"), "{faults}");
    }
}

#[test]
fn a_guessed_clock_gets_a_warning_and_can_be_named() {
    let sandbox = design("input a, b, d, output q", "and (g, a, b); FF r (.C(g), .D(d), .Q(q));");
    assert!(blocked(&sandbox, "").0.contains("`a` (line 1) is taken for a clock"));
    assert_eq!(blocked(&sandbox, "--clock b=0"), (String::new(), vec![]));
    responds(&sandbox, "--clock b=0", |[a, _, d, q]| [q, if a { d } else { q }].map(Some));
    sandbox.run("atpg t.v --lib t.lib --clock q=0", 2).says(&["no input of that name"]);
    sandbox.run("atpg t.v --lib t.lib --clock b=0 --hold b=1", 2).says(&["cannot pulse"]);
}

#[test]
fn the_second_edge_sees_what_the_first_has_captured() {
    let sandbox =
        design("input c, d, output q", "FF r (.C(c), .D(d), .Q(p)); FFN s (.C(c), .D(p), .Q(q));");
    responds(&sandbox, "", |[_, d, _, q]| [q, d, d].map(Some));
    responds(&sandbox, "--clock c=1", |[_, d, p, q]| [q, d, p].map(Some));
}

#[test]
fn a_ripple_counter_counts() {
    let stage = |clock, q| format!("not (n{q}, {q}); FFN r{q} (.C({clock}), .D(n{q}), .Q({q}));");
    let sandbox = design(
        "input clk, output c",
        &[stage("clk", "a"), stage("a", "b"), stage("b", "c")].concat(),
    );
    responds(&sandbox, "", |[_, a, b, c]| [c, !a, b ^ a, c ^ (a & b)].map(Some));
    assert_eq!(blocked(&sandbox, "").0, "");
}

#[test]
fn data_from_another_clock_is_unknown_only_if_it_moves() {
    let sandbox = design(
        "input c, k, d, output q",
        "FF r (.C(c), .D(d), .Q(p)); FF s (.C(k), .D(p), .Q(q));",
    );
    responds(&sandbox, "", |[_, _, d, p, q]| [Some(q), Some(d), (d == p).then_some(p)]);
    let (warnings, faults) = blocked(&sandbox, "");
    assert!(
        warnings.contains("`s` (line 2) may race") && faults.is_empty(),
        "{warnings}{faults:?}"
    );
}

#[test]
fn an_enable_that_moves_under_a_high_clock_is_a_glitch() {
    let body = "FF r (.C(clk), .D(a), .Q(on)); and (g, clk, on); FF s (.C(g), .D(d), .Q(q));";
    let sandbox = design("input clk, a, d, output q", body);
    responds(&sandbox, "", |[_, a, d, on, q]| {
        [Some(q), Some(a), (a == on).then_some(if on { d } else { q })]
    });
    assert!(blocked(&sandbox, "").0.contains("`s` (line 2) may get a glitch"));
}

#[test]
fn a_flop_without_a_clock_edge_captures_nothing() {
    for (pin, options) in [(".C(1'b1),", ""), ("", ""), (".C(c),", "--hold c=0")] {
        let sandbox = design("input c, d, output q", &format!("FF r ({pin} .D(d), .Q(q));"));
        let (warnings, faults) = blocked(&sandbox, options);
        assert!(warnings.contains("`r` (line 2) never gets a clock edge"), "{warnings}");
        assert_eq!(faults, ["r/D /0 clock", "r/D /1 clock"]);
    }
}

#[test]
fn resets_act_before_the_outputs_are_measured_and_after_the_edge() {
    let sandbox =
        design("input c, r, d, output q, y", "FFR f (.C(c), .R(r), .D(d), .Q(q)); or (y, r, d);");
    responds(&sandbox, "", |[_, r, d, q]| [q & !r, r | d, d & !r].map(Some));
    assert_eq!(blocked(&sandbox, ""), (String::new(), vec![]));

    // The flop that resets `f` lets go only after the edge, and takes hold at once.
    let body = "FF s (.C(c), .D(a), .Q(r)); FFR f (.C(c), .R(r), .D(d), .Q(q));";
    let sandbox = design("input c, a, d, output q", body);
    responds(&sandbox, "", |[_, a, d, r, q]| [q & !r, a, d & !r & !a].map(Some));
    assert_eq!(blocked(&sandbox, ""), (String::new(), vec![]));
}

#[test]
fn a_reset_that_may_glitch_is_unknown() {
    let body = "FF u (.C(c), .D(b), .Q(a)), v (.C(c), .D(a), .Q(b)); and (r, a, b); FFR f (.C(c), .R(r), .D(d), .Q(q));";
    let sandbox = design("input c, d, output q", body);
    responds(&sandbox, "", |[_, d, a, b, q]| {
        [Some(q & !(a & b)), Some(b), Some(a), (a == b || !d).then_some(d & !a)]
    });
    assert!(blocked(&sandbox, "").0.contains("`f` (line 2) may be set or reset for a moment"));
}

#[test]
fn two_latches_make_a_flop() {
    let body = "not (n, c); OPEN m (.G(n), .D(d), .Q(p)), s (.G(c), .D(p), .Q(q)); xor (d, a, q);";
    let sandbox = design("input c, a, output q", body);
    responds(&sandbox, "", |[_, a, _, q]| [q, q, q ^ a].map(Some));
    assert_eq!(blocked(&sandbox, ""), (String::new(), vec![]));
}

#[test]
fn no_pattern_makes_drivers_fight() {
    let sandbox = design(
        "input a, e, b, f, output y",
        "TRI t (.A(a), .E(e), .Y(y)), u (.A(b), .E(f), .Y(y));",
    );
    responds(&sandbox, "", |[a, e, b, f]| {
        [match (e, f) {
            (true, true) => (a == b).then_some(a),
            _ => (e || f).then_some(if e { a } else { b }),
        }]
    });
    sandbox
        .run("faultsim t.v all.test --lib t.lib", 0)
        .says(&["all.test:12:", "may make drivers fight"]);
    for options in ["--effort fast", "--effort best --fill 1", "--fill x --n-detect 4"] {
        let (_, faults) = blocked(&sandbox, options);
        assert_eq!(faults, ["t/E /0 bus", "t/E /1 bus", "u/E /0 bus", "u/E /1 bus"]);
        assert!(
            !sandbox.run("faultsim t.v t.test --lib t.lib", 0).stderr.contains("drivers fight")
        );
    }

    let body =
        "not (n, a); TRI t (.A(a), .E(1'b1), .Y(y)), u (.A(n), .E(1'b1), .Y(y)); buf (z, a);";
    let sandbox = design("input a, output y, z", body);
    assert!(blocked(&sandbox, "").0.contains("cannot be kept from fighting"));
    assert_eq!(sandbox.json("t.json")["patterns"], 2);
}

#[test]
fn the_tester_leaves_an_inout_alone_while_the_chip_drives_it() {
    let sandbox =
        design("input a, inout p, input e, output y", "TRI t (.A(a), .E(e), .Y(p)); not (y, p);");
    sandbox.write("some.test", "1X1\n0X1\n0X0\n010\n");
    let run = sandbox.run("sim t.v --lib t.lib -i some.test", 0);
    assert!(run.stdout.ends_with("1: 10\n2: 01\n3: XX\n4: 10\n"), "{}", run.stdout);
    assert_eq!(blocked(&sandbox, "").1, ["t/E /0 bus", "t/E /1 bus"]);
    let columns = json!({"pattern": ["a", "p", "e"], "response": ["p", "y"]});
    assert_eq!(sandbox.json("t.json")["columns"], columns);
}

#[test]
fn a_loop_is_unknown_unless_a_value_breaks_it() {
    let sandbox = design("input s, r, output q", "nor (q, r, n), (n, s, q);");
    responds(&sandbox, "", |[s, r]| [(s || r).then_some(!r)]);
    let (warnings, faults) = blocked(&sandbox, "");
    assert!(warnings.contains("combinational loop"), "{warnings}");
    assert!(
        !faults.is_empty() && faults.iter().all(|fault| fault.ends_with(" loop")),
        "{faults:?}"
    );
}

#[test]
fn each_blocked_fault_has_the_cause_that_takes_its_last_test() {
    let body = "ROM m (.A(a), .C(), .Q(x)); and g (y, x, b), h (z, u, c), i (w, d, e); or (k, f, fg); and j (fg, f, b);";
    let sandbox = design("input a, b, c, d, e, f, output y, z, w, k", body);
    responds(&sandbox, "", |[_, b, c, d, e, f]| {
        [(!b).then_some(false), (!c).then_some(false), Some(d & e), Some(f)]
    });
    let (warnings, faults) = blocked(&sandbox, "--hold d=1");
    assert!(
        warnings.contains("`ROM` has no function") && warnings.contains("`u` is not driven"),
        "{warnings}"
    );
    for fault in ["m/A /0 black-box", "g/in2 /1 black-box", "h/in2 /1 undriven", "i/in1 /1 hold"] {
        assert!(faults.iter().any(|own| own == fault), "{fault} in {faults:?}");
    }
    assert_eq!(sandbox.json("t.json")["collapsed"]["redundant"], 2);

    let explain =
        |fault: &str| sandbox.run(&format!("explain t.v --lib t.lib --hold d=1 {fault}"), 0).stdout;
    assert!(explain("d /1").contains("d is held at 1") && explain("d /1").contains("d=0 e=1"));
    assert!(explain("a /0").contains("line 2: m is a black box, of ROM"));
    assert!(explain("j/in2 /1").contains("is redundant"));
    assert!(explain("y /1").contains("the output y shows"));
}

#[test]
fn all_unknown_cells_are_listed_with_the_flags_that_get_past_them() {
    let body = "PLL p (.I(a), .O(m));\nDAC d (.I(m), .O(n)), e (.I(n), .O(o));\nor (y, a, o);";
    let sandbox = design("input a, output y", body);
    let flags = "--black-box DAC --black-box PLL";
    sandbox.run("atpg t.v", 2).says(&[
        "2 of `DAC`, the first on line 3",
        "1 of `PLL`",
        flags,
        "--cut DAC",
    ]);
    responds(&sandbox, flags, |[a]| [a.then_some(true)]);
}

#[test]
fn supplies_are_constants() {
    let body =
        "NOT n (.A(a), .Y(m), .P(up), .M(down)); and (y, m, up); or (z, down, a); buf (w, VSS);";
    let sandbox = design("input a, up, inout down, VSS, output y, z, w", body);
    responds(&sandbox, "", |[a, _]| [!a, a, false].map(Some));
    blocked(&sandbox, "");
    let patterns = sandbox.read("t.test");
    assert!(
        patterns
            .lines()
            .filter_map(|line| line.split_once(": "))
            .all(|(_, bits)| &bits[1..2] == "1")
    );
    sandbox.run("faultsim t.v all.test --lib t.lib", 0).says(&["as if up=1"]);
}

#[test]
fn the_tester_always_drives_an_inout_that_is_a_clock() {
    let body = "TRI t (.A(1'b0), .E(stretch), .Y(scl)); FF r (.C(scl), .D(d), .Q(q));";
    let sandbox = design("inout scl, input stretch, d, output q", body);
    blocked(&sandbox, "");
    assert_eq!(sandbox.json("t.json")["collapsed"]["aborted"], 0);
    let patterns = sandbox.read("t.test");
    let mut rows = patterns.lines().filter_map(|line| line.split_once(": "));
    assert!(
        rows.all(|(_, bits)| bits.starts_with("00") && bits.ends_with(&bits[2..3])),
        "{patterns}"
    );
}

#[test]
fn two_phases_that_overlap_get_a_warning() {
    let body = "OPEN m (.G(one), .D(n), .Q(p)), s (.G(two), .D(p), .Q(q)); xor (n, d, q);";
    let sandbox = design("input one, two, d, output q", body);
    assert!(blocked(&sandbox, "").0.contains("may be open on a loop"));
    sandbox.write("one.test", "00110\n");
    assert!(sandbox.run("sim t.v --lib t.lib -i one.test", 0).stdout.ends_with("1: 0XX\n"));
}

#[test]
fn a_test_may_assert_a_reset_to_end_a_race() {
    let body = "not (n, p); FFR f (.C(c), .R(r), .D(n), .Q(p)); xor (x, p, d); FF s (.C(k), .D(x), .Q(q));";
    let sandbox = design("input c, k, r, d, output q", body);
    let (_, faults) = blocked(&sandbox, "");
    assert!(!faults.iter().any(|fault| fault.starts_with("s/D")), "{faults:?}");
}

#[test]
fn equal_gates_may_share_a_net() {
    let body = "buf u (k, clk), v (k, clk); FF r (.C(k), .D(d), .Q(q));";
    responds(&design("input clk, d, output q", body), "", |[_, d, q]| [q, d].map(Some));
}
