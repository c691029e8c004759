//! Signals, full disks and limits: what is written is true, and what was there stays.

#![cfg(target_os = "linux")]

use std::process::{Child, Command, Stdio};
use std::time::Duration;

use crate::random::{self, seeded};
use crate::sandbox::{Run, Sandbox};

fn shell(sandbox: &Sandbox, script: &str) -> Run {
    let script = script.replace("sixfold", &format!("'{}'", env!("CARGO_BIN_EXE_sixfold")));
    Run::of(Command::new("sh").args(["-c", &script]).current_dir(sandbox.path("")))
}

/// Starts a run that takes minutes, and waits until it catches SIGTERM, as it does once it searches.
fn long_run(sandbox: &Sandbox) -> Child {
    sandbox.write("t.bench", random::netlist(&mut seeded(1), 300, 6000));
    let mut command = sandbox.command("atpg t.bench --effort best -o t.test --report t.json");
    let child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    let is_searching = || {
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        assert!(!status.contains("zombie"), "the run has ended");
        let caught = status.lines().find_map(|line| line.strip_prefix("SigCgt:")).unwrap();
        u64::from_str_radix(caught.trim(), 16).unwrap() >> 14 & 1 == 1
    };
    while !is_searching() {
        std::thread::sleep(Duration::from_millis(5));
    }
    child
}

#[test]
#[ignore = "needs a shell"]
fn a_signal_leaves_a_true_report_and_a_top_up_goes_on() {
    for signal in ["INT", "TERM"] {
        let sandbox = Sandbox::new();
        let mut child = long_run(&sandbox);
        shell(&sandbox, &format!("kill -{signal} {}", child.id()));
        assert_eq!(child.wait().unwrap().code(), Some(130));
        sandbox.run("faultsim t.bench t.test --report sim.json", 0);
        assert_eq!(
            sandbox.json("sim.json")["collapsed"]["detected"],
            sandbox.json("t.json")["collapsed"]["detected"]
        );
        sandbox.run("atpg t.bench --top-up t.test --effort fast -o all.test --fail-under 100", 0);
        assert!(sandbox.read("all.test").starts_with(&sandbox.read("t.test")));
    }
}

#[test]
#[ignore = "needs a shell"]
fn older_outputs_outlive_a_kill_and_a_full_disk() {
    let sandbox = Sandbox::new();
    let mut child = long_run(sandbox.write("t.test", "old").write("t.json", "old"));
    child.kill().and_then(|()| child.wait()).unwrap();
    // A limit on the size of files makes a write fail half way, as a full disk does.
    let run = shell(&sandbox, "trap '' XFSZ; ulimit -f 1; sixfold atpg alu.bench --report t.json");
    assert_eq!(run.says(&["cannot write t.json"]).status, Some(2));
    assert_eq!([sandbox.read("t.test"), sandbox.read("t.json")], ["old", "old"]);
    assert!(
        sandbox.path("").read_dir().unwrap().all(|entry| !entry
            .unwrap()
            .file_name()
            .to_string_lossy()
            .starts_with('.'))
    );
    sandbox.run("atpg alu.bench -o /dev/full", 2).says(&["No space left"]);
}

#[test]
fn devices_take_the_patterns() {
    let sandbox = Sandbox::new();
    sandbox.run("atpg alu.bench -o alu.test", 0);
    assert_eq!(sandbox.run("atpg alu.bench -o /dev/stdout", 0).stdout, sandbox.read("alu.test"));
    assert!(sandbox.run("atpg alu.bench -o /dev/null", 0).stdout.contains("test coverage"));
}

#[test]
#[ignore = "needs a shell"]
fn past_a_limit_the_refusal_takes_little_memory() {
    let sandbox = Sandbox::new();
    std::fs::File::create(sandbox.path("large.bench")).unwrap().set_len(1 << 31).unwrap();
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut packer, &vec![b'\n'; 1 << 22]).unwrap();
    let doubling =
        |level| format!("module m{level} (input a); m{0} x (a), y (a); endmodule\n", level + 1);
    let macros = |level| format!("M{level} \"M{0},M{0}\"\n", level + 1);
    let cases: [(&str, Vec<u8>, &str); 10] = [
        ("packed.bench.gz", packer.finish().unwrap().repeat(257), "limit of 1024 MiB"),
        ("gates.bench", "=\n".repeat(20_000_001).into(), "limit of 20000000 gates"),
        (
            "doubling.v",
            ((0..40).map(doubling).collect::<String>()
                + "module m40 (input a); buf (b, a); endmodule")
                .into(),
            "limit of 50000000",
        ),
        (
            "nested.v",
            format!("module m (output y); assign y = {}; endmodule", "{".repeat(99_999)).into(),
            "nest more than 128",
        ),
        ("wide.v", "module m (output [4000000000:0] y); endmodule".into(), "wider than the limit"),
        (
            "doubling.mic",
            ((0..40).map(macros).collect::<String>() + "J/=<0:4>\nM40 \"J/0\"\nM0").into(),
            "grow past",
        ),
        ("wide.mic", "J/=<0:99999>".into(), "from 0 to 4095"),
        ("store.mc", ".store 1000000000\na: RETURN".into(), "524288"),
        ("wide.mc", ".width 1000000000\na: RETURN".into(), "4096"),
        ("nested.mc", format!(".store {}", "(".repeat(99_999)).into(), "200"),
    ];
    cases.iter().for_each(|(name, content, _)| _ = sandbox.write(name, content));
    for (name, cause) in cases
        .iter()
        .map(|&(name, _, cause)| (name, cause))
        .chain([("large.bench", "limit of 1024 MiB")])
    {
        let command = if name.ends_with('c') { "microcode assign" } else { "faults" };
        let run =
            shell(&sandbox, &format!("ulimit -v 400000; timeout 120 sixfold {command} {name}"));
        assert_eq!(run.says(&[cause]).status, Some(2), "{name}");
    }
}
