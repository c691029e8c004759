//! Circuits whose faults outlast the short searches: arithmetic, and safety logic.

use std::fs;

use rand::SeedableRng;
use rand::seq::IndexedRandom;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::Value;

use crate::corpus::corpus;
use crate::oracle::confirm;
use crate::sandbox::Sandbox;
use crate::support::naive::Naive;
use crate::support::replicas::{lockstep, multiplier, triplicated};
use crate::tools::try_tool;

/// CaDiCaL finds no test for a seeded sample of the classes that `report` has redundant.
fn confirm_sample(sandbox: &Sandbox, netlist: &str, report: &Value, count: usize) {
    let classes = report["classes"].as_array().unwrap().iter();
    let redundant: Vec<&Value> = classes.filter(|class| class["verdict"] == "redundant").collect();
    assert!(redundant.len() >= count);
    for class in redundant.choose_multiple(&mut Xoshiro256PlusPlus::seed_from_u64(1), count) {
        let fault = class["fault"].as_str().unwrap();
        _ = fs::remove_file(sandbox.path("f.cnf"));
        let mut explain =
            sandbox.command(&format!("explain {netlist} --cnf f.cnf --backtrack-limit 0"));
        explain.arg(fault).output().unwrap();
        assert_eq!(try_tool(sandbox, "cadical -q f.cnf").status, Some(20), "{fault}");
    }
}

#[test]
fn wide_copies_are_decided_with_the_same_bytes_on_any_threads_and_width() {
    let copy = multiplier(12);
    let sandbox = Sandbox::new();
    for text in [triplicated([&copy, &copy, &copy]), lockstep([&copy, &copy])] {
        sandbox.write("c.bench", &text);
        let outputs = ["--threads 1 --simd baseline", "--threads 3 --simd avx512"].map(|options| {
            let command = format!(
                "atpg c.bench --effort fast -o t.test --responses --report r.json {options}"
            );
            sandbox.run(&command, 0);
            (sandbox.read("t.test"), sandbox.read("r.json"))
        });
        assert!(outputs[0] == outputs[1]);
        let detected = confirm(&Naive::parse(&text), &outputs[0].0);
        assert_eq!(sandbox.json("r.json")["uncollapsed"]["detected"], detected);
    }
}

#[test]
#[ignore = "needs cadical"]
fn cadical_confirms_that_the_copies_are_outvoted() {
    let copy = multiplier(5);
    let sandbox = Sandbox::new();
    sandbox.write("c.bench", triplicated([&copy, &copy, &copy]));
    sandbox.run("atpg c.bench --effort fast --report r.json", 0);
    confirm_sample(&sandbox, "c.bench", &sandbox.json("r.json"), 20);
}

#[test]
#[ignore = "needs the corpus and cadical"]
fn sin_and_voter_have_their_redundant_classes() {
    let sandbox = Sandbox::new();
    for (name, redundant) in [("sin", 122), ("voter", 1466)] {
        let text = fs::read_to_string(corpus().join(format!("netlists/epfl/{name}.blif"))).unwrap();
        sandbox.write("c.blif", &text).run("atpg c.blif --effort fast --report r.json", 0);
        let report = sandbox.json("r.json");
        assert_eq!(report["collapsed"]["redundant"], redundant, "{name}");
        assert_eq!(report["test_coverage"], 100.0, "{name}");
        confirm_sample(&sandbox, "c.blif", &report, 6);
    }
}
