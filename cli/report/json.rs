//! The JSON report. It has a line for each class, so that a committed one has small diffs.

use std::io::{self, Write};

use serde::{Serialize, Serializer};
use sixfold_circuits::{Circuit, FaultId, Tally};

use super::blockage::Blockage;
use super::model::{Report, counts};
use super::saved::SCHEMA;

/// A tally, less the excluded faults, which are no part of its total.
struct Counts(Tally);

impl Serialize for Counts {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(counts(&self.0).into_iter().filter(|&(name, _)| name != "excluded"))
    }
}

#[derive(Serialize)]
struct Excluded {
    collapsed: usize,
    uncollapsed: usize,
}

#[derive(Serialize)]
struct Gate<'a> {
    name: &'a str,
    passed: bool,
    finding: &'a str,
}

#[derive(Serialize)]
struct Module<'a> {
    name: &'a str,
    fault_coverage: f64,
    test_coverage: f64,
    collapsed: Counts,
    uncollapsed: Counts,
}

#[derive(Serialize)]
struct Columns {
    pattern: Vec<String>,
    response: Vec<String>,
}

#[derive(Serialize)]
struct Clock<'a> {
    name: &'a str,
    idle: u8,
}

#[derive(Serialize)]
struct Cause<'a> {
    cause: &'a str,
    collapsed: usize,
    uncollapsed: usize,
    instances: Vec<Instance<'a>>,
}

#[derive(Serialize)]
struct Instance<'a> {
    name: &'a str,
    note: &'a str,
    line: usize,
}

impl<'a> Cause<'a> {
    fn new(blockage: &'a Blockage) -> Self {
        let Blockage { cause, collapsed, uncollapsed, ref instances } = *blockage;
        let instances = instances.iter().map(|own| Instance {
            name: &own.name,
            note: &own.note,
            line: own.line,
        });
        Self { cause, collapsed, uncollapsed, instances: instances.collect() }
    }
}

#[derive(Serialize)]
struct Class<'a> {
    fault: Name<'a>,
    verdict: &'static str,
    cause: Option<&'static str>,
    pattern: Option<usize>,
    equivalent: Names<'a>,
}

/// A fault's name. Names are most of a report, so they are written with no string in between.
struct Name<'a>(&'a Circuit, FaultId);

impl Serialize for Name<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0.fault_name(self.1))
    }
}

struct Names<'a>(&'a Circuit, &'a [FaultId]);

impl Serialize for Names<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.1.iter().map(|&fault| Name(self.0, fault)))
    }
}

/// The outermost object, member by member.
struct Members<'a> {
    out: &'a mut dyn Write,
    separator: char,
}

impl Members<'_> {
    fn key(&mut self, key: &str) -> io::Result<()> {
        write!(self.out, "{}\n  \"{key}\": ", std::mem::replace(&mut self.separator, ','))
    }

    fn value(&mut self, key: &str, value: impl Serialize) -> io::Result<()> {
        self.key(key)?;
        Ok(serde_json::to_writer(&mut *self.out, &value)?)
    }

    fn list(
        &mut self,
        key: &str,
        items: impl IntoIterator<Item = impl Serialize>,
    ) -> io::Result<()> {
        self.key(key)?;
        let mut separator = b'[';
        let mut line = Vec::new();
        for item in items {
            line.clear();
            line.push(std::mem::replace(&mut separator, b','));
            line.extend(b"\n    ");
            serde_json::to_writer(&mut line, &item)?;
            self.out.write_all(&line)?;
        }
        write!(self.out, "{}", if separator == b'[' { "[]" } else { "\n  ]" })
    }
}

/// The members that describe the circuit, whatever the patterns.
fn write_circuit(circuit: &Circuit, members: &mut Members<'_>) -> io::Result<()> {
    let netlist = circuit.netlist();
    let sixfold_circuits::Columns { pattern, response, .. } = circuit.columns();
    members.value("columns", Columns { pattern, response })?;
    let Some(omissions) = netlist.omissions() else { return Ok(()) };

    members.value("flops", netlist.flop_count() - netlist.latch_count())?;
    members.value("latches", netlist.latch_count())?;
    let clock = |(column, idle)| Clock { name: netlist.input_name(column), idle: u8::from(idle) };
    members.value("clocks", Vec::from_iter(circuit.clocks().into_iter().map(clock)))?;
    members.value("outside_model", omissions.faults)?;
    members.value("ignored_cells", &omissions.ignored)?;
    members.value("cut_cells", &omissions.cut)?;
    members.value("black_boxes", &omissions.black_boxes)
}

pub fn write(report: &Report<'_>, out: &mut dyn Write) -> io::Result<()> {
    let mut members = Members { out, separator: '{' };
    members.value("schema", SCHEMA)?;
    members.value("circuit", report.run.name)?;
    members.value("patterns", report.run.patterns)?;
    members.value("fault_coverage", report.collapsed.fault_coverage().percent())?;
    members.value("test_coverage", report.collapsed.test_coverage().percent())?;
    members.value("collapsed", Counts(report.collapsed))?;
    members.value("uncollapsed", Counts(report.uncollapsed))?;
    members.value(
        "excluded",
        Excluded { collapsed: report.collapsed.excluded, uncollapsed: report.uncollapsed.excluded },
    )?;
    members.list("causes", report.blockages.iter().map(Cause::new))?;
    write_circuit(report.run.circuit, &mut members)?;
    for (label, names) in
        report.caveats().into_iter().filter(|(label, _)| ["held", "masked"].contains(label))
    {
        members.value(label, names)?;
    }
    if let Some(record) = report.run.shard {
        members.value("shard", record)?;
    }
    members.value("classified", report.run.is_classified)?;
    members.list(
        "gates",
        report.gates.iter().map(|gate| Gate {
            name: gate.name,
            passed: gate.passed,
            finding: &gate.finding,
        }),
    )?;
    for (title, faults) in report.changes.iter().flat_map(|changes| changes.lists()) {
        members.list(&title.replace(' ', "_"), faults.iter().map(|&fault| report.name(fault)))?;
    }
    if let Some(classes) = report.run.independent {
        members.value("lower_bound", classes.len())?;
        members.list(
            "independent_faults",
            classes
                .iter()
                .map(|&class| report.name(report.run.circuit.faults().representative(class))),
        )?;
    }
    members.value("curve", report.curve())?;
    members.list(
        "modules",
        report.modules().iter().map(|module| Module {
            name: module.name,
            fault_coverage: module.collapsed.fault_coverage().percent(),
            test_coverage: module.collapsed.test_coverage().percent(),
            collapsed: Counts(module.collapsed),
            uncollapsed: Counts(module.uncollapsed),
        }),
    )?;
    let circuit = report.run.circuit;
    let faults = circuit.faults();
    let class = |id| {
        let members = faults.members(id);
        Class {
            fault: Name(circuit, members[0]),
            verdict: report.verdict(members[0]).name(),
            cause: report.cause(members[0]),
            pattern: report.first_pattern(members[0]),
            equivalent: Names(circuit, &members[1..]),
        }
    };
    let own =
        faults.classes().filter(|&id| report.run.shard.is_none_or(|record| record.shard.has(id)));
    members.list("classes", own.map(class))?;
    writeln!(members.out, "\n}}")
}
