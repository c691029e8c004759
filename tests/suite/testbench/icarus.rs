//! Runs a testbench in Icarus, on its netlist and on copies of that with a fault.

use crate::sandbox::{Run, Sandbox};
use crate::tools::{tool, try_tool};

pub const OSU035: &str = "/usr/share/qflow/tech/osu035/osu035_stdcells";
/// The output pins of the cells in these tests.
const OUTPUTS: [&str; 10] = ["Y", "YS", "YC", "CO", "Q", "QN", "Q0", "Q1", "GCK", "DI"];

/// A netlist in `good.v`, with its testbench in `tb.v` and its report in `t.json`.
pub struct Bench {
    pub sandbox: Sandbox,
    netlist: String,
    /// Arguments for Icarus that give the cells' models.
    models: String,
}

impl Bench {
    pub fn new(sandbox: Sandbox, netlist: &str, options: &str, models: &str) -> Self {
        sandbox.write("good.v", netlist);
        sandbox.run(&format!("atpg good.v {options} --testbench tb.v --report t.json"), 0);
        Self { sandbox, netlist: netlist.to_owned(), models: models.to_owned() }
    }

    pub fn on_osu035(netlist: &str, options: &str) -> Self {
        let options = format!("--lib {OSU035}.lib {options}");
        Self::new(Sandbox::new(), netlist, &options, &format!("{OSU035}.v"))
    }

    /// Runs the testbench on `netlist`. It must end, with one verdict and the status to match.
    pub fn run(&self, netlist: &str) -> Run {
        self.sandbox.write("tried.v", netlist);
        // The cells that nothing uses would else be roots too.
        let bench = self.sandbox.read("tb.v");
        let root = bench.split("\nmodule ").nth(1).unwrap().split(';').next().unwrap();
        tool(&self.sandbox, &format!("iverilog -s {root} -o tb tb.v tried.v {}", self.models));
        let run = try_tool(&self.sandbox, "timeout -s KILL 30 vvp tb");
        let verdict = (run.status, run.stdout.contains("PASS"), run.stdout.contains("FAIL"));
        assert!(
            matches!(verdict, (Some(0), true, false) | (Some(1), false, true)),
            "{run:?}\n{netlist}"
        );
        run
    }

    #[track_caller]
    pub fn assert_passes(&self) {
        let run = self.run(&self.netlist);
        assert_eq!(run.status, Some(0), "{}{}", run.stdout, self.netlist);
    }

    /// `fault` must be called detected, and make the testbench fail.
    #[track_caller]
    pub fn assert_catches(&self, fault: &str) {
        assert!(self.faults("detected").iter().any(|own| own == fault), "{fault} is not detected");
        assert_eq!(self.run(&with_fault(&self.netlist, fault)).status, Some(1), "{fault}");
    }

    /// The faults on cells' pins that have this verdict.
    pub fn faults(&self, verdict: &str) -> Vec<String> {
        let report = self.sandbox.json("t.json");
        let classes = report["classes"].as_array().unwrap().iter();
        let members = classes.filter(|class| class["verdict"] == verdict).flat_map(|class| {
            [&class["fault"]].into_iter().chain(class["equivalent"].as_array().unwrap())
        });
        let names = members.map(|fault| fault.as_str().unwrap().to_owned());
        let is_on_cell = |fault: &String| {
            let path = fault.split('/').next().unwrap();
            let instance = format!(" {} (", path.rsplit('.').next().unwrap());
            fault.matches('/').count() == 2 && self.netlist.contains(&instance)
        };
        names.filter(is_on_cell).collect()
    }

    /// Injects every `stride`th fault with this verdict, and returns how many that was. The testbench
    /// must fail on those that are detected, and on no others.
    #[track_caller]
    pub fn try_faults(&self, verdict: &str, stride: usize) -> usize {
        let faults = self.faults(verdict);
        for fault in faults.iter().step_by(stride) {
            let run = self.run(&with_fault(&self.netlist, fault));
            let has_failed = run.status != Some(0);
            assert_eq!(
                has_failed,
                verdict == "detected",
                "{fault}\n{}{}",
                run.stdout,
                self.netlist
            );
        }
        faults.len().div_ceil(stride)
    }
}

/// The netlist with a pin of a cell tied to a constant. Every module is used once.
fn with_fault(netlist: &str, fault: &str) -> String {
    let (site, value) = fault.split_once(" /").unwrap();
    let (path, pin) = site.rsplit_once('/').unwrap();
    let after = |from: usize, text: &str| from + netlist[from..].find(text).unwrap() + text.len();

    let mut names = path.split('.').rev();
    let instance = names.next().unwrap();
    let module = match names.next() {
        Some(outer) => {
            let before = &netlist[..netlist.find(&format!(" {outer} (")).unwrap()];
            after(0, &format!("module {}(", before.split_whitespace().last().unwrap()))
        }
        None => netlist.rfind("\nmodule ").unwrap_or(0),
    };
    let cell = after(module, &format!(" {instance} ("));
    let start = after(cell, &format!(".{pin}("));
    let close = after(start, ")") - 1;
    let end = after(cell, ");");

    let net = &netlist[start..close];
    let [before, rest, behind] = [&netlist[..start], &netlist[close..end], &netlist[end..]];
    if !OUTPUTS.contains(&pin) {
        format!("{before}1'b{value}{rest}{behind}")
    } else if net.is_empty() {
        netlist.to_owned()
    } else {
        format!("{before}{rest} assign {net} = 1'b{value};{behind}")
    }
}
