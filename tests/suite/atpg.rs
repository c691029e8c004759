//! `atpg`, `faults` and `testability`.

use serde_json::json;

use crate::oracle::{confirm, read_patterns};
use crate::random::{self, seeded};
use crate::sandbox::{Sandbox, data};
use crate::support::naive::Naive;

#[test]
fn the_examples_get_complete_test_sets() {
    let sandbox = Sandbox::new();
    for (name, has_redundancy) in [("full_adder", false), ("alu", true), ("counter", false)] {
        let run =
            sandbox.run(&format!("atpg {name}.bench -o t.test --responses --report r.json"), 0);
        assert!(run.stdout.contains("test coverage   100.00%") && run.stderr.is_empty());
        let (report, file) = (sandbox.json("r.json"), sandbox.read("t.test"));
        let naive = Naive::parse(&data(&format!("{name}.bench")));
        let (total, detected) = (naive.faults().len(), confirm(&naive, &file));
        let counts = json!({"total": total, "detected": detected, "redundant": total - detected, "aborted": 0, "undetected": 0, "blocked": 0});
        assert_eq!(report["uncollapsed"], counts);
        assert_eq!(total > detected, has_redundancy);
        assert_eq!((&report["schema"], &report["circuit"]), (&json!(1), &json!(name)));
        assert_eq!(report["patterns"], read_patterns(&file).0.len());
    }
}

#[test]
fn the_bytes_depend_on_the_seed_and_not_on_threads_or_simd() {
    let sandbox = Sandbox::new();
    sandbox.write("big.bench", random::netlist(&mut seeded(7), 150, 2500));
    let output = |options: &str| {
        sandbox.run(&format!("atpg big.bench -o t.test --responses --report r.json {options}"), 0);
        (sandbox.read("t.test"), sandbox.read("r.json"))
    };
    let fast = output("--effort fast --threads 1 --simd baseline");
    assert!(output("--effort fast --threads 8 --simd avx512") == fast);
    let first = output("--threads 1 --simd baseline");
    for options in ["--threads 2 --simd avx2", "--threads 8 --simd avx512", "--threads 3"] {
        assert!(output(options) == first, "{options}");
    }
    assert!(output("--seed 2").0 != first.0);
}

#[test]
fn a_limit_aborts_faults_and_never_calls_them_redundant() {
    let sandbox = Sandbox::new();
    let text = random::factoring(8, 251 * 241);
    sandbox.write("hard.bench", &text);
    sandbox.run("atpg hard.bench --report full.json", 0);
    let full = sandbox.json("full.json");
    for (limit, cause) in
        [("--backtrack-limit 0", "--backtrack-limit"), ("--time-limit 0", "--time-limit")]
    {
        sandbox
            .run(&format!("atpg hard.bench -o t.test --responses --report r.json {limit}"), 3)
            .says(&["undecided", cause]);
        let counts = &sandbox.json("r.json")["uncollapsed"];
        assert!(counts["aborted"].as_u64() > Some(0));
        assert!(counts["redundant"].as_u64() <= full["uncollapsed"]["redundant"].as_u64());
        assert_eq!(counts["detected"], confirm(&Naive::parse(&text), &sandbox.read("t.test")));
    }
}

#[test]
fn nothing_recurses_on_depth() {
    let gate = |at: usize| match at % 1000 {
        0 => format!("n{at} = XOR(n{}, b)\n", at - 1),
        _ => format!("n{at} = NOT(n{})\n", at - 1),
    };
    let chain: String = (1..=200_000).rev().map(gate).collect();
    let sandbox = Sandbox::new();
    sandbox
        .write("deep.bench", format!("INPUT(n0)\nINPUT(b)\nOUTPUT(n200000)\n{chain}"))
        .run("atpg deep.bench", 0);
    sandbox.write("loop.bench", format!("n0 = NOT(n200000)\nINPUT(b)\nOUTPUT(n200000)\n{chain}"));
    sandbox.run("atpg loop.bench", 2).says(&["combinational loop", "199981 more"]);
}

#[test]
fn faults_are_listed_in_atalantas_syntax() {
    let sandbox = Sandbox::new();
    sandbox.write("c.bench", "INPUT(a)\nINPUT(b)\nOUTPUT(y)\nq = DFF(y)\ny = NAND(a, b, b)");
    let list = |options: &str| sandbox.run(&format!("faults c.bench {options}"), 0).stdout;
    let collapsed = "a /1\nb /0\nb /1\nb->y /1\nb->y(2) /1\ny /0\ny /1\ny->q /0\ny->q /1\ny->y_PO /0\ny->y_PO /1\nq /0\nq /1\n";
    assert_eq!(list(""), collapsed);
    assert_eq!(
        list("--classes"),
        collapsed.replace("\ny /1", "\ny /1 = a /0 = b->y /0 = b->y(2) /0")
    );
    assert_eq!(list("--uncollapsed").lines().count(), 16);
}

#[test]
fn testability_is_csv_that_a_spreadsheet_reads_as_text() {
    let sandbox = Sandbox::new();
    sandbox.write("c.bench", "INPUT(+a)\nINPUT(b\")\nOUTPUT(y)\ny = AND(+a, b\")\none = vdd");
    let expected = "net,cc0,cc1,co,line\n'+a,1,1,2,1\n\"b\"\"\",1,1,2,2\ny,2,3,0,4\none,,1,,5\n";
    assert_eq!(sandbox.run("testability c.bench", 0).stdout, expected);
}
