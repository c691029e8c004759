//! Tests on the public corpus, which `SIXFOLD_CORPUS` names. Run them with `-- --ignored corpus`.

use std::fs;
use std::path::PathBuf;

use crate::oracle::confirm;
use crate::sandbox::Sandbox;
use crate::support::naive::Naive;
use crate::support::{STANDARD, find_circuit};

pub fn corpus() -> PathBuf {
    let path =
        std::env::var_os("SIXFOLD_CORPUS").expect("SIXFOLD_CORPUS must name the corpus folder");
    fs::canonicalize(&path)
        .unwrap_or_else(|error| panic!("no corpus at {}: {error}", path.display()))
}

/// Copies a circuit into the sandbox as `c.bench`, and returns its text.
pub fn fetch(sandbox: &Sandbox, name: &str) -> String {
    let text = fs::read_to_string(find_circuit(&corpus(), name)).unwrap();
    sandbox.write("c.bench", &text);
    text
}

#[test]
#[ignore = "needs the corpus"]
fn every_fault_is_decided_as_expected() {
    let sandbox = Sandbox::new();
    let mut table = csv::Reader::from_path(corpus().join("netlists/expected.csv")).unwrap();
    let rows: Vec<(String, [u64; 5], Option<u64>)> =
        table.deserialize().map(Result::unwrap).collect();
    assert!(STANDARD.iter().all(|name| rows.iter().any(|row| row.0 == *name)));
    for (name, [inputs, outputs, flops, gates, collapsed], redundant) in rows {
        let text = fetch(&sandbox, &name);
        let run =
            sandbox.run("atpg c.bench --effort fast -o t.test --responses --report r.json", 0);
        assert!(
            run.stdout.contains(&format!(
                "{inputs} inputs, {outputs} outputs, {flops} flops, {gates} gates"
            )),
            "{name}"
        );
        let report = sandbox.json("r.json");
        assert_eq!(report["collapsed"]["total"], collapsed, "{name}");
        assert_eq!(report["collapsed"]["aborted"], 0, "{name}");
        assert!(
            redundant.is_none_or(|redundant| report["collapsed"]["redundant"] == redundant),
            "{name}"
        );
        assert_eq!(
            report["uncollapsed"]["detected"],
            confirm(&Naive::parse(&text), &sandbox.read("t.test")),
            "{name}"
        );
    }
}

#[test]
#[ignore = "needs the corpus"]
fn the_iscas85_fault_counts_are_those_of_the_papers_table_1() {
    let sandbox = Sandbox::new();
    for (name, faults) in
        STANDARD.into_iter().zip([524, 758, 942, 1574, 1879, 2747, 3428, 5350, 7744, 7550])
    {
        fetch(&sandbox, name);
        assert_eq!(sandbox.run("faults c.bench", 0).stdout.lines().count(), faults, "{name}");
    }
}

#[test]
#[ignore = "needs the corpus"]
fn the_bytes_are_the_same_on_any_threads_and_width() {
    let sandbox = Sandbox::new();
    for name in ["c7552", "s38417", "b15"] {
        fetch(&sandbox, name);
        let outputs =
            ["--threads 1 --simd baseline", "--threads 2 --simd avx2", "--threads 8 --simd avx512"]
                .map(|options| {
                    sandbox.run(
                        &format!("atpg c.bench -o t.test --responses --report r.json {options}"),
                        0,
                    );
                    (sandbox.read("t.test"), sandbox.read("r.json"))
                });
        assert!(outputs[0] == outputs[1] && outputs[0] == outputs[2], "{name}");
    }
}

#[test]
#[ignore = "needs the corpus"]
fn files_from_the_wild_are_read_or_refused() {
    let sandbox = Sandbox::new();
    for (name, status, parts) in [
        ("dup_output_b06_C", 0, &[][..]),
        ("abc_lut_crlf_newtag", 0, &[]),
        ("fault_cut_s27", 0, &[]),
        ("undefined_net_s400", 0, &["warning", "Phi1H"]),
        ("exotic_gates_cirbo", 2, &["c.bench:8:", "unknown gate `ALWAYS_FALSE`"]),
        ("failed_download", 2, &["HTML page"]),
    ] {
        let text =
            fs::read_to_string(corpus().join(format!("netlists/wild/{name}.bench"))).unwrap();
        let run = sandbox
            .write("c.bench", &text)
            .run("atpg c.bench -o t.test --responses --report r.json", status);
        assert_eq!(run.says(parts).stderr.is_empty(), parts.is_empty(), "{name}");
        if status == 0 {
            let detected = confirm(&Naive::parse(&text), &sandbox.read("t.test"));
            assert_eq!(sandbox.json("r.json")["uncollapsed"]["detected"], detected, "{name}");
        }
    }
}

#[test]
#[ignore = "needs the corpus"]
fn the_deeper_efforts_keep_the_coverage_with_fewer_patterns() {
    let sandbox = Sandbox::new();
    let mut peers = csv::Reader::from_path(corpus().join("netlists/peers.csv")).unwrap();
    let peers: Vec<(String, String, [Option<f64>; 3])> =
        peers.deserialize().map(Result::unwrap).collect();
    let run = |name: &str, effort: &str| {
        let text = fetch(&sandbox, name);
        sandbox.run(
            &format!("atpg c.bench --effort {effort} -o t.test --responses --report r.json"),
            0,
        );
        let report = sandbox.json("r.json");
        assert_eq!(report["test_coverage"], 100.0, "{name}");
        assert_eq!(
            report["uncollapsed"]["detected"],
            confirm(&Naive::parse(&text), &sandbox.read("t.test")),
            "{name}"
        );
        (report["patterns"].as_u64().unwrap(), report["lower_bound"].as_u64())
    };
    for (effort, most) in [("fast", [1140, 5069]), ("default", [650, 850])] {
        let counts = STANDARD.map(|name| run(name, effort).0);
        assert!(
            counts[..10].iter().sum::<u64>() <= most[0]
                && counts[10..].iter().sum::<u64>() <= most[1],
            "{effort}: {counts:?}"
        );
        for (name, count) in STANDARD.iter().zip(counts).filter(|_| effort == "default") {
            assert!(
                peers.iter().any(|peer| peer.0 == *name
                    && peer.1 == "FAN_ATPG"
                    && Some(count as f64) <= peer.2[1]),
                "{name}: {count}"
            );
        }
    }
    for (name, fewest) in [("c432", 27), ("c499", 52), ("c1355", 84)] {
        assert_eq!(run(name, "best"), (fewest, Some(fewest)), "{name}");
    }
}
