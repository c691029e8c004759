//! The patterns, reports and shards in `tests/release`, which the last release wrote, still serve.

use std::collections::BTreeMap;
use std::fs;

use serde_json::Value;

use crate::sandbox::Sandbox;

/// Each design's name, how it is read, and the constraints of its shards.
const DESIGNS: [[&str; 3]; 2] = [
    ["voter", "voter.bench", "--hold bypass=0 --mask odd"],
    ["gray", "gray.v --lib cells.lib", "--hold load=0"],
];

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/release")).unwrap() {
        let entry = entry.unwrap();
        sandbox.write(entry.file_name().to_str().unwrap(), fs::read(entry.path()).unwrap());
    }
    sandbox
}

/// The verdict and the equivalent faults of each class, by its representative.
fn classes(report: &Value) -> BTreeMap<String, [Value; 2]> {
    let entry = |class: &Value| {
        (class["fault"].to_string(), [class["verdict"].clone(), class["equivalent"].clone()])
    };
    report["classes"].as_array().unwrap().iter().map(entry).collect()
}

#[test]
fn its_patterns_pass_against_its_report() {
    let sandbox = sandbox();
    for [name, netlist, _] in DESIGNS {
        let gates = format!("--classify --fail-under 100 --baseline {name}.json");
        let run =
            sandbox.run(&format!("faultsim {netlist} {name}.test {gates} --report r.json"), 0);
        assert!(run.stdout.contains("responses       passed"), "{}", run.stdout);
        assert_eq!(run.stderr, "");

        let old = sandbox.json(&format!("{name}.json"));
        let new = sandbox.json("r.json");
        assert_eq!(classes(&new), classes(&old));
        for member in ["collapsed", "uncollapsed", "outside_model", "curve", "modules"] {
            assert_eq!(new[member], old[member], "{member} of {name}");
        }
    }
}

#[test]
fn its_patterns_need_no_top_up() {
    let sandbox = sandbox();
    let rows = |text: &str| {
        Vec::from_iter(text.lines().filter(|line| !line.starts_with('*')).map(str::to_owned))
    };
    for [name, netlist, _] in DESIGNS {
        let run = sandbox.run(&format!("atpg {netlist} --top-up {name}.test -o -"), 0);
        assert_eq!(rows(&run.stdout), rows(&sandbox.read(&format!("{name}.test"))));
    }
}

#[test]
fn its_shards_merge_alone_and_with_new_ones() {
    let sandbox = sandbox();
    for [name, netlist, constraints] in DESIGNS {
        let mut expected = classes(&sandbox.json(&format!("{name}-1.json")));
        expected.extend(classes(&sandbox.json(&format!("{name}-2.json"))));
        assert!(expected.values().any(|[verdict, _]| verdict == "blocked"));
        let shard = "--shard 2/2 -o new.test --report new.json";
        sandbox.run(&format!("atpg {netlist} {constraints} {shard}"), 0);

        for second in [&format!("{name}-2"), "new"] {
            let parts = format!("{name}-1.test {name}-1.json {second}.test {second}.json");
            let outputs = "--responses -o all.test --report all.json";
            sandbox.run(&format!("merge {netlist} {parts} {outputs}"), 0);
            assert_eq!(classes(&sandbox.json("all.json")), expected);
            sandbox
                .run(&format!("faultsim {netlist} all.test {constraints} --baseline all.json"), 0);
        }
    }
}
