//! What counts as a detection, a loss or a name: N-detect, baselines, kept patterns and faults' names.

use std::collections::{BTreeSet, HashSet};
use std::num::NonZeroU16;

use rand::Rng;
use serde_json::{Value, json};
use sixfold_circuits::{Circuit, Constraints, Fill, Netlist, Options, ReadOptions, top_up};

use crate::oracle::{exhaustive, read_patterns, ternary_detects};
use crate::properties::{Case, rows_of};
use crate::random::{self, seeded};
use crate::sandbox::Sandbox;

/// `p` is 1 only in test mode, and `spare` leads nowhere.
const MODES: &str = "INPUT(mode)\nINPUT(u)\nINPUT(v)\nOUTPUT(p)\nOUTPUT(q)
p = AND(mode, u)\nq = NOR(u, v)\nspare = NOT(v)\n";

const CLEARED: &str = r"module cleared (input clk, rst, mode, u, output p, q);
  and g (p, mode, u);
  \$_DFF_PP0_ r (.C(clk), .R(rst), .D(p), .Q(q));
endmodule";

fn differ(a: &str, b: &str) -> bool {
    a.chars().zip(b.chars()).any(|pair| matches!(pair, ('0', '1') | ('1', '0')))
}

/// Whether `count` of `rows` differ from each other under every fill.
fn have_different(rows: &[&str], count: usize) -> bool {
    count == 0
        || (0..rows.len()).any(|at| {
            let rest = rows[at + 1..].iter().copied().filter(|row| differ(row, rows[at]));
            have_different(&rest.collect::<Vec<_>>(), count - 1)
        })
}

#[test]
fn each_fault_gets_tests_that_differ_under_every_fill_or_all_that_it_has() {
    let mut all_short = 0;
    for seed in 0..240 {
        let random = &mut seeded(seed);
        let width = random.random_range(2..=6);
        let gates = random.random_range(1..=14);
        let case = Case::new(random::netlist(random, width, gates));
        let width = case.naive.inputs.len();
        let wanted = random.random_range(2..=4);
        let mut options = Options::default();
        options.detections = NonZeroU16::new(wanted).unwrap();
        options.fill = [Fill::Unknown, Fill::Random, Fill::Constant(true)][seed as usize % 3];

        let mut constraints = Constraints::default();
        let mut kept = random::rows(random, width, seed as usize % 4, 0.4);
        if random.random() {
            constraints.holds.push((0, true));
            kept.iter_mut().for_each(|row| row.replace_range(..1, "1"));
        }
        let is_held = !constraints.holds.is_empty();
        let circuit = Circuit::constrained(Netlist::from_bench(&case.text).unwrap().0, constraints);
        let tests = top_up(&circuit, case.patterns(&kept), &options, &());

        let rows = rows_of(&tests.patterns);
        assert!(rows.starts_with(&kept) && rows.iter().all(|row| !is_held || row.starts_with('1')));
        assert!((kept.len()..rows.len()).all(|at| !rows[..at].contains(&rows[at])), "{rows:?}");

        let faults = circuit.faults();
        let sets = exhaustive(&case.naive, &case.faults);
        let allowed = if is_held { 1 << (width - 1)..1 << width } else { 0..1 << width };
        let mut short = 0;
        for fault in faults.classes().map(|class| faults.representative(class).index()) {
            let possible = allowed.clone().filter(|row| sets[fault][0] >> row & 1 == 1).count();
            let detects = |row: &&str| ternary_detects(&case.naive, row, &case.faults[fault]);
            let own: Vec<&str> = rows.iter().map(String::as_str).filter(detects).collect();
            let name = &case.faults[fault].name;
            assert!(have_different(&own, possible.min(wanted.into())), "{seed} {name}: {own:?}");
            short += usize::from((1..wanted.into()).contains(&possible));
        }
        assert_eq!(tests.short_of_detections, short, "seed {seed}");
        all_short += short;
    }
    assert!(all_short > 100);
}

#[test]
fn fixed_columns_and_unknowns_make_no_second_test() {
    let sandbox = Sandbox::new();
    sandbox.write("m.bench", MODES).write("p.flt", "p /0").write("c.v", CLEARED);
    let rows = |arguments: &str, warning: &str| {
        let run = sandbox.run(&format!("atpg {arguments} -o -"), 0);
        assert_eq!(run.stderr.contains("fewer than"), !warning.is_empty(), "{}", run.stderr);
        let mut rows = read_patterns(&run.says(&[warning]).stdout).0;
        rows.sort();
        rows
    };
    let held = rows("m.bench --hold mode=1 --n-detect 5", "fewer than 5 times");
    assert_eq!(held, ["100", "101", "110", "111"]);
    assert_eq!(rows("m.bench --faults p.flt --fill x --n-detect 2", ""), ["110", "111"]);
    let short = rows("m.bench --faults p.flt --fill x --n-detect 3", "1 fault classes");
    assert_eq!(short, ["110", "111"]);

    let idle = rows("c.v --n-detect 99", "fewer than 99 times");
    assert!(
        idle.iter().all(|row| &row[1..2] == "0") && idle.windows(2).all(|two| two[0] != two[1])
    );
}

#[test]
fn an_inout_has_three_values_and_no_more() {
    let sandbox = Sandbox::new();
    let pad = "module pad (input on, out, inout pin, output seen);
        bufif1 drive (pin, out, on); buf sense (seen, pin); endmodule";
    sandbox.write("pad.v", pad).write("seen.flt", "seen /0");
    let rows = |options: &str| {
        let run =
            sandbox.run(&format!("atpg pad.v --faults seen.flt --n-detect 9 {options} -o -"), 0);
        let mut rows = read_patterns(&run.says(&["fewer than 9 times"]).stdout).0;
        rows.sort();
        rows
    };
    for fill in ["random", "0", "1", "x"] {
        assert_eq!(rows(&format!("--fill {fill}")), ["001", "011", "111", "11X"]);
        assert_eq!(rows(&format!("--fill {fill} --hold pin=1")), ["001", "011", "111"]);
    }
}

#[test]
fn a_kept_pattern_has_the_response_that_its_reset_gives() {
    let sandbox = Sandbox::new();
    sandbox.write("c.v", CLEARED).write("p.flt", "p /0");
    for (row, response) in [("10110", "101"), ("01110", "100"), ("0X110", "10X")] {
        sandbox.write("one.test", row);
        let options = "--top-up one.test --faults p.flt --n-detect 2 --responses -o -";
        let (rows, responses) =
            read_patterns(&sandbox.run(&format!("atpg c.v {options}"), 0).stdout);
        assert_eq!([&rows[0], &responses[0]], [row, response]);
        assert!(rows.len() >= 2, "{rows:?}");
    }
}

#[test]
fn a_fault_that_was_redundant_and_is_blocked_is_newly_missed() {
    let sandbox = Sandbox::new();
    sandbox
        .write("m.bench", MODES)
        .run("atpg m.bench --hold mode=0 -o m.test --report old.json", 0);
    sandbox.write("m.bench", MODES.replace("AND(mode, u)", "AND(mode, u, spare)"));
    let grade = "faultsim m.bench m.test --hold mode=0 --baseline old.json --report new.json";
    sandbox.run(&format!("{grade} --classify"), 1).says(&["newly missed"]);
    let missed = sandbox.json("new.json")["newly_missed"].clone();
    assert!(missed.as_array().unwrap().contains(&json!("spare /1")), "{missed}");
}

#[test]
fn each_pair_of_verdicts_is_the_right_change() {
    let sandbox = Sandbox::new();
    sandbox.write("m.bench", MODES).write("one.test", "000").write("out.flt", "q /1");
    let grade = "faultsim m.bench one.test --hold mode=0 --exclude out.flt --report new.json";
    sandbox.run(&format!("{grade} --classify"), 0);
    let mut report = sandbox.json("new.json");

    let olds = ["detected", "redundant", "aborted", "undetected", "blocked", "excluded"];
    // For each of those: newly (m)issed, (c)overed, (r)edundant, or no change.
    for (options, status, fault, now, changes) in [
        ("--classify", 1, "q /0", "detected", "-ccccc"),
        ("--classify", 1, "spare /0", "redundant", "r--rrr"),
        ("--classify --metric fault", 1, "spare /0", "redundant", "m--rrm"),
        ("--classify", 1, "v /0", "undetected", "mm---m"),
        ("", 1, "v /0", "undetected", "m----m"),
        ("--classify", 1, "p /0", "blocked", "mm---m"),
        ("--classify --time-limit 0", 3, "spare /0", "aborted", "mm---m"),
        ("--classify", 1, "q /1", "excluded", "------"),
    ] {
        for (old, expected) in olds.iter().zip(changes.chars()) {
            // Every other fault is new, and some are missed, so the gate always fails.
            report["classes"] = json!([{"fault": fault, "verdict": old, "equivalent": []}]);
            sandbox.write("old.json", report.to_string());
            sandbox.run(&format!("{grade} --baseline old.json {options}"), status);

            let new = sandbox.json("new.json");
            let has = |list: &Value| list.as_array().unwrap().contains(&json!(fault));
            let mut classes = new["classes"].as_array().unwrap().iter();
            let class = classes.find(|class| class["fault"] == fault || has(&class["equivalent"]));
            assert_eq!(class.unwrap()["verdict"], now);
            let lists = ["missed", "covered", "redundant"];
            let list = lists.iter().find(|list| has(&new[format!("newly_{list}")]));
            assert_eq!(list.map_or("-", |list| &list[..1]), expected.to_string(), "{old} to {now}");
        }
    }
}

#[test]
fn a_merge_keeps_the_shards_kept_patterns_once() {
    let sandbox = Sandbox::new();
    sandbox.write("keep.test", "1X0\n001\n001").write("more.test", "001\n111 11");
    let merged = |kept: [&str; 3]| {
        for (index, kept) in (1..).zip(kept) {
            let files = format!("-o p{index}.test --report p{index}.json");
            sandbox.run(&format!("atpg full_adder.bench {kept} --shard {index}/3 {files}"), 0);
        }
        let parts = "p3.test p3.json p2.test p2.json p1.test p1.json";
        let run = sandbox.run(&format!("merge full_adder.bench {parts} -o all.test"), 0);
        sandbox.run("faultsim full_adder.bench all.test --fail-under 100", 0);
        (read_patterns(&sandbox.read("all.test")), run.stdout)
    };

    let ((rows, responses), summary) = merged(["--top-up keep.test"; 3]);
    assert_eq!(rows[..3], ["1X0", "001", "001"]);
    assert!(rows[3..].iter().all(|row| !rows[..3].contains(row)), "{rows:?}");
    assert!(summary.contains("3 kept") && responses.concat().is_empty(), "{summary}");

    let ((rows, responses), summary) = merged(["--top-up keep.test", "", "--top-up more.test"]);
    assert_eq!(rows[..4], ["1X0", "001", "001", "111"]);
    assert!(summary.contains("4 kept") && responses[3] == "11", "{summary}");

    sandbox
        .write("p1.json", sandbox.read("p1.json").replace("\"patterns\":3,", "\"patterns\":99,"));
    let parts = "p1.test p1.json p2.test p2.json p3.test p3.json";
    sandbox.run(&format!("merge full_adder.bench {parts}"), 2).says(&["keeps more patterns"]);
}

#[test]
fn an_unknown_in_a_fixed_column_is_written_as_its_value() {
    let sandbox = Sandbox::new();
    sandbox.write("m.bench", MODES).write("x.test", "X1X");
    sandbox.run("atpg m.bench --hold mode=1 --top-up x.test --responses -o all.test", 0);
    assert!(sandbox.read("all.test").contains("\n1: 11X 10\n"));
    assert!(sandbox.run("sim m.bench -i x.test --hold mode=1", 0).stdout.ends_with("1: 10\n"));
    assert!(sandbox.run("sim m.bench -i x.test", 0).stdout.ends_with("1: X0\n"));

    sandbox.write("c.v", CLEARED).write("open.test", "00X10").write("set.test", "00110");
    let testbench = |patterns: &str| {
        sandbox.run(&format!("faultsim c.v {patterns} --hold mode=1 --testbench tb.v"), 0);
        sandbox.read("tb.v")
    };
    assert_eq!(testbench("open.test"), testbench("set.test"));
}

/// The names of the sites. They must be distinct, and every list of them must read back.
fn site_names(netlist: Netlist) -> BTreeSet<String> {
    let circuit = Circuit::new(netlist);
    let faults = Vec::from_iter(circuit.faults().all());
    let names = Vec::from_iter(faults.iter().map(|&fault| circuit.fault_name(fault).to_string()));
    assert_eq!(HashSet::<&String>::from_iter(&names).len(), names.len(), "{names:?}");
    for separator in ["\n", " = ", " # a remark\n"] {
        assert_eq!(circuit.read_faults(&names.join(separator)).unwrap(), faults, "{names:?}");
    }
    faults.into_iter().map(|fault| circuit.site_name(fault).to_string()).collect()
}

#[test]
fn only_a_name_that_two_lines_would_share_gets_a_number() {
    let bench =
        "INPUT(s) OUTPUT(s) OUTPUT(s_PO) OUTPUT(s->t) s_PO = OR(s, s, t) t = NOT(s) s->t = NOT(t)";
    let names = site_names(Netlist::from_bench(bench).unwrap().0);
    let expected = "s s->s_PO s->s_PO(2) s->s_PO(3) s->t s->t(2) s_PO t t->s->t t->s_PO";
    assert_eq!(Vec::from_iter(names).join(" "), expected);

    let verilog = r"module odd (input \g/A , \g/A(2) , \#in , y_PO, y, output z, w);
      \$_AND_ g (.A(\g/A ), .B(\g/A(2) ), .Y(z));
      \$_MUX_ \#h (.A(\#in ), .B(y_PO), .S(y), .Y(w));
    endmodule";
    let names = site_names(Netlist::from_verilog(verilog, &ReadOptions::default()).unwrap().0);
    let expected = "#h/A #h/B #h/S #h/Y #in g/A g/A(2) g/A(3) g/B g/Y w y y_PO z";
    assert_eq!(Vec::from_iter(names).join(" "), expected);
}

#[test]
fn names_stay_distinct_and_readable_however_odd_the_nets_are() {
    let pool =
        ["a", "b", "a_PO", "a->b", "b->a", "a->a_PO", "a->b->a", "a/0", "b->a/1", "*a", "a-", ">b"];
    for seed in 0..300 {
        let random = &mut seeded(seed);
        let mut nets = pool.to_vec();
        rand::seq::SliceRandom::shuffle(&mut nets[..], random);
        nets.truncate(random.random_range(2..=pool.len()));
        let mut text = format!("INPUT({})\n", nets[0]);
        for (at, net) in nets.iter().enumerate() {
            text += &format!("OUTPUT({net})\n");
            if at > 0 {
                let operands = [(); 3].map(|()| nets[random.random_range(0..at)]);
                text += &format!("{net} = NAND({})\n", operands.join(", "));
            }
        }
        let names = site_names(Netlist::from_bench(&text).unwrap().0);
        assert!(nets.iter().all(|&net| names.contains(net)), "{text}");
    }
}
