//! Gates, baselines, fault lists, `--classify` and `--top-up`.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::oracle::{confirm, read_patterns};
use crate::properties::Case;
use crate::sandbox::{Sandbox, data};
use crate::support::naive::Naive;

fn names(list: &Value) -> BTreeSet<String> {
    list.as_array().unwrap().iter().map(|name| name.as_str().unwrap().to_owned()).collect()
}

/// The faults of a netlist that the naive simulator finds detected, or not.
fn naive_faults(text: &str, rows: &[String], detected: bool) -> BTreeSet<String> {
    let case = Case::new(text.to_owned());
    let firsts = case.naive_first_detections(rows);
    case.faults
        .into_iter()
        .zip(firsts)
        .filter(|(_, first)| first.is_some() == detected)
        .map(|(fault, _)| fault.name)
        .collect()
}

#[test]
fn an_edit_fails_the_baseline_with_the_very_faults_that_it_exposed() {
    let sandbox = Sandbox::new();
    sandbox.run("atpg alu.bench -o alu.test --report baseline.json", 0);
    let grade =
        "faultsim alu.bench alu.test --baseline baseline.json --report now.json --report now.xml";
    assert!(sandbox.run(grade, 0).stdout.contains("baseline        passed"));

    // The zero flag now shows only in a rare case.
    let before = data("alu.bench");
    let after =
        before.replace("OUTPUT(zero)", "OUTPUT(flag)") + "flag = AND(zero, carry, a7, a3, b5)\n";
    let run = sandbox.write("alu.bench", &after).run(grade, 1);
    let (rows, _) = read_patterns(&sandbox.read("alu.test"));
    let exposed = &naive_faults(&after, &rows, false) - &naive_faults(&before, &rows, false);
    assert!(exposed.contains("zero /0") && exposed.len() > 10);
    assert_eq!(names(&sandbox.json("now.json")["newly_missed"]), exposed);
    let covered = &naive_faults(&after, &rows, true) - &naive_faults(&before, &rows, true);
    assert_eq!(names(&sandbox.json("now.json")["newly_covered"]), covered);
    assert!(exposed.iter().all(|name| run.stdout.contains(name)
        && sandbox.read("now.xml").contains(&name.replace('>', "&gt;"))));

    sandbox.run("atpg alu.bench --top-up alu.test -o mended.test --responses --baseline baseline.json --report now.json", 0);
    let (mended, _) = read_patterns(&sandbox.read("mended.test"));
    assert!(mended.starts_with(&rows) && mended.len() > rows.len());
    assert_eq!(
        sandbox.json("now.json")["uncollapsed"]["detected"],
        confirm(&Naive::parse(&after), &sandbox.read("mended.test"))
    );
    assert_eq!(sandbox.json("now.json")["test_coverage"], 100.0);
}

#[test]
fn a_fault_that_becomes_redundant_is_a_loss_only_under_fault_coverage() {
    let sandbox = Sandbox::new();
    sandbox
        .write("c.bench", "INPUT(a)\nINPUT(b)\nOUTPUT(y)\nn = NOT(b)\ny = AND(a, n)")
        .run("atpg c.bench --report old.json", 0);
    sandbox.write("c.bench", "INPUT(a)\nINPUT(b)\nOUTPUT(y)\nn = NOT(a)\ny = AND(a, n)");
    assert!(sandbox.run("atpg c.bench --baseline old.json", 0).stdout.contains("newly redundant"));
    sandbox.run("atpg c.bench --baseline old.json --metric fault", 1);
}

#[test]
fn a_bad_baseline_is_refused() {
    let sandbox = Sandbox::new();
    for (text, cause) in [
        ("{\n \"schema\": 1,\n oops", "old.json:3:"),
        ("{\"schema\": 99}", "schema 99"),
        ("{\"schema\": 1}", "classes"),
        ("", "not a JSON report"),
    ] {
        sandbox.write("old.json", text).run("atpg alu.bench --baseline old.json", 2).says(&[cause]);
    }
}

#[test]
fn the_threshold_is_compared_exactly() {
    let sandbox = Sandbox::new();
    // 404 of 407 is 99.26289926…%.
    for (options, status) in [
        ("100", 0),
        ("100 --metric fault", 1),
        ("99.262899262899262899% --metric fault", 0),
        ("99.262899262899262900 --metric fault", 1),
        ("100.01", 2),
        ("NaN", 2),
    ] {
        sandbox.run(&format!("atpg alu.bench --report r.md --fail-under {options}"), status);
    }
    assert!(sandbox.read("r.md").contains("Failed"));
}

#[test]
fn classifying_gives_outside_patterns_a_true_test_coverage() {
    let sandbox = Sandbox::new();
    sandbox.run("atpg alu.bench -o alu.test --report full.json", 0);
    sandbox
        .run("faultsim alu.bench alu.test --fail-under 100", 1)
        .says(&["99.26% (404 of 407) is under 100%", "--classify"]);
    sandbox.run("faultsim alu.bench alu.test --fail-under 100 --classify", 0);
    sandbox
        .write("one.test", "0".repeat(18))
        .run("faultsim alu.bench one.test --classify --report r.json", 0);
    let (counts, full) =
        (&sandbox.json("r.json")["uncollapsed"], &sandbox.json("full.json")["uncollapsed"]);
    assert_eq!(counts["redundant"], full["redundant"]);
    assert_eq!(counts["detected"], naive_faults(&data("alu.bench"), &["0".repeat(18)], true).len());
    sandbox.run("faultsim alu.bench one.test --classify --time-limit 0 --fail-under 100", 3);
}

#[test]
fn a_top_up_keeps_unknowns_and_adds_nothing_to_a_complete_set() {
    let sandbox = Sandbox::new();
    let first = sandbox
        .write("p.test", "1X0\nXXX")
        .run("atpg full_adder.bench --top-up p.test -o - --fail-under 100", 0)
        .stdout;
    assert_eq!(read_patterns(&first).0[..2], ["1X0", "XXX"]);
    assert_eq!(
        sandbox.write("p.test", &first).run("atpg full_adder.bench --top-up p.test -o -", 0).stdout,
        first
    );
}

#[test]
fn fault_lists_choose_and_exclude_classes() {
    let sandbox = Sandbox::new();
    let counts = |options: &str| {
        sandbox.run(&format!("atpg full_adder.bench --report r.json {options}"), 0);
        let report = sandbox.json("r.json");
        [
            &report["collapsed"]["total"],
            &report["excluded"]["collapsed"],
            &report["uncollapsed"]["total"],
        ]
        .map(|count| count.as_u64().unwrap())
    };
    assert_eq!(counts(""), [26, 0, 32]);
    sandbox
        .write("some.flt", "* a comment\nS /0 /1\n  X -> C1 /1  # another\nC1->Cout/1\n")
        .write("one.flt", "S /1");
    assert_eq!(counts("--faults some.flt"), [4, 22, 6]);
    assert_eq!(counts("--exclude some.flt"), [22, 4, 26]);
    assert_eq!(counts("--faults some.flt --exclude one.flt"), [3, 23, 5]);
    for (list, parts) in [
        ("S /0\nT /1", &["bad.flt:2:", "no net `T`"][..]),
        ("X->Cout /1", &["`Cout` does not read `X`"]),
        ("S", &["lacks its stuck value"]),
        ("", &["no fault to test"]),
    ] {
        sandbox.write("bad.flt", list).run("atpg full_adder.bench --faults bad.flt", 2).says(parts);
    }
}

#[test]
fn every_name_that_is_written_is_read_back() {
    let odd =
        "INPUT(*a)\nINPUT(b/0)\nOUTPUT(c->d)\nOUTPUT(b/0)\nc->d = AND(*a, b/0, *a)".to_owned();
    for case in (0..100).map(Case::small).chain([Case::new(odd)]) {
        let list: String = case.faults.iter().map(|fault| format!("{}\n", fault.name)).collect();
        assert!(
            case.circuit.read_faults(&list).unwrap().into_iter().eq(case.circuit.faults().all()),
            "{}",
            case.text
        );
    }
}
