//! Shards, and their merge.

use serde_json::Value;

use crate::random::{self, seeded};
use crate::sandbox::Sandbox;

const PARTS: &str = "p3.json p1.test p2.test p1.json p3.test p2.json";

fn run_shards(sandbox: &Sandbox, arguments: &str) {
    for index in 1..=3 {
        sandbox.run(
            &format!("atpg {arguments} --shard {index}/3 -o p{index}.test --report p{index}.json"),
            0,
        );
    }
}

fn verdicts(report: &Value) -> Vec<(Value, Value)> {
    report["classes"]
        .as_array()
        .unwrap()
        .iter()
        .map(|class| (class["fault"].clone(), class["verdict"].clone()))
        .collect()
}

#[test]
fn a_merge_reaches_the_verdicts_of_a_single_run() {
    let options =
        ["", "--effort fast --fill x", "--hold n19=1 --exclude t.flt", "--n-detect 2 --seed 7"];
    for (seed, options) in (0..).zip(options) {
        let sandbox = Sandbox::new();
        sandbox
            .write("t.bench", random::netlist(&mut seeded(seed), 20, 300))
            .write("t.flt", "n18 /0 /1");
        sandbox.run(&format!("atpg t.bench {options} --report one.json"), 0);
        run_shards(&sandbox, &format!("t.bench {options}"));
        sandbox.run(&format!("merge t.bench {PARTS} -o all.test --report all.json"), 0);
        let (one, all) = (sandbox.json("one.json"), sandbox.json("all.json"));
        assert_eq!(
            (verdicts(&all), &all["uncollapsed"]),
            (verdicts(&one), &one["uncollapsed"]),
            "{options}"
        );

        let counts = ["p1", "p2", "p3", "all"]
            .map(|name| sandbox.json(&format!("{name}.json"))["patterns"].as_u64().unwrap());
        assert!(counts[3] < counts[..3].iter().sum(), "{counts:?}");
        sandbox.run(
            &format!(
                "faultsim t.bench all.test {} --report sim.json",
                options.strip_prefix("--hold").map_or("", |_| options)
            ),
            0,
        );
        assert_eq!(sandbox.json("sim.json")["collapsed"]["detected"], one["collapsed"]["detected"]);
    }
}

#[test]
fn parts_that_do_not_belong_together_are_refused() {
    let sandbox = Sandbox::new();
    run_shards(&sandbox, "alu.bench");
    sandbox.run("atpg alu.bench --shard 2/3 --seed 2 -o seed.test --report seed.json", 0);
    sandbox.run("atpg alu.bench --shard 2/4 --report four.json", 0);
    sandbox.run("atpg counter.bench --shard 2/3 --report other.json", 0);
    sandbox.run("atpg alu.bench --report whole.json", 0);
    sandbox.write(
        "false.json",
        sandbox.read("p2.json").replacen(
            "\"verdict\":\"detected\"",
            "\"verdict\":\"redundant\"",
            1,
        ),
    );
    for (old, new, cause) in [
        ("p2.json", "", "the report of shard 2/3 is missing"),
        ("p2.test", "", "the pattern file of shard 2/3 is missing"),
        ("p2.json", "p2.json p2.json", "shard 2/3 is given twice"),
        ("p2.test", "p1.test", "p1.test is given twice"),
        ("p2.test", "seed.test", "not what any of these shards wrote"),
        ("p2.json", "seed.json", "its seed is 2, and not 1"),
        ("p2.json", "four.json", "is shard 2/4"),
        ("p2.json", "other.json", "another netlist"),
        ("p2.json", "whole.json", "not the report of a shard"),
        ("p2.json", "false.json", "simulation contradicts"),
    ] {
        sandbox
            .run(&format!("merge alu.bench {} -o all.test", PARTS.replace(old, new)), 2)
            .says(&[cause]);
        assert!(!sandbox.path("all.test").exists());
    }
    sandbox.run("atpg alu.bench --shard 0/3", 2).says(&["from 1 to N"]);
}
