//! The JUnit report: a case for each gate, and one for each module.
//!
//! A module fails only for its share in a gate that fails, so the report is red exactly when the
//! run is. Otherwise its faults that are not detected are listed as its output.

use std::collections::HashMap;
use std::io::{self, Write};

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};
use sixfold_circuits::FaultId;

use super::findings::Gate;
use super::model::{Module, Report, counts};

/// A case lists at most this many faults. CI servers cut longer texts, or refuse the file.
const LISTED: usize = 1000;

struct Case {
    class: String,
    name: String,
    finding: String,
    has_failed: bool,
    text: String,
}

/// XML has no way to write these at all.
fn legal(text: &str) -> String {
    text.replace(
        |letter: char| {
            letter.is_control() && letter != '\n' || matches!(letter, '\u{fffe}' | '\u{ffff}')
        },
        "\u{fffd}",
    )
}

fn list(report: &Report<'_>, faults: &[FaultId]) -> String {
    let line = |&fault: &FaultId| {
        format!(
            "{}  {}, line {}\n",
            report.name(fault),
            report.verdict_in_full(fault),
            report.source_line(fault)
        )
    };
    let mut text: String = faults.iter().take(LISTED).map(line).collect();
    if faults.len() > LISTED {
        text += &format!("and {} more\n", faults.len() - LISTED);
    }
    text
}

fn cases(report: &Report<'_>) -> Vec<Case> {
    let mut lost: HashMap<&str, Vec<(&str, FaultId)>> = HashMap::new();
    for gate in &report.gates {
        for &fault in &gate.lost {
            lost.entry(report.module_of(fault)).or_default().push((gate.name, fault));
        }
    }
    let of_gate = |gate: &Gate| Case {
        class: format!("{}.gates", report.run.name),
        name: gate.name.to_owned(),
        finding: gate.finding.clone(),
        has_failed: !gate.passed,
        text: if gate.lost.is_empty() && !gate.passed {
            report.run.given.mismatches.join("\n")
        } else {
            list(report, &gate.lost)
        },
    };
    let of_module = |module: &Module<'_>| {
        let is_enough = report
            .threshold
            .as_ref()
            .is_some_and(|threshold| threshold.is_met_by(report.metric.of(&module.collapsed)));
        let blamed = lost
            .get(module.name)
            .into_iter()
            .flatten()
            .filter(|&&(gate, _)| gate != Gate::FAIL_UNDER || !is_enough);
        let mut faults: Vec<FaultId> = blamed.map(|&(_, fault)| fault).collect();
        faults.sort_unstable();
        faults.dedup();
        let figures: Vec<String> = counts(&module.collapsed)
            .iter()
            .map(|(name, count)| format!("{name} {count}"))
            .collect();
        Case {
            class: format!("{}.modules", report.run.name),
            name: module.name.to_owned(),
            finding: format!(
                "test coverage {}: {}",
                module.collapsed.test_coverage(),
                figures.join(", ")
            ),
            has_failed: !faults.is_empty(),
            text: list(report, if faults.is_empty() { &module.not_detected } else { &faults }),
        }
    };
    report.gates.iter().map(of_gate).chain(report.modules().iter().map(of_module)).collect()
}

fn properties(report: &Report<'_>) -> Vec<(String, String)> {
    let mut properties = vec![("patterns".to_owned(), report.run.patterns.to_string())];
    properties.extend(
        report.caveats().into_iter().map(|(label, caveat)| (label.replace(' ', "_"), caveat)),
    );
    for (name, share) in [
        ("fault_coverage", report.collapsed.fault_coverage()),
        ("test_coverage", report.collapsed.test_coverage()),
    ] {
        properties.push((name.to_owned(), format!("{:.2}", share.percent())));
    }
    for (prefix, tally) in [("collapsed", &report.collapsed), ("uncollapsed", &report.uncollapsed)]
    {
        properties.extend(
            counts(tally).map(|(name, count)| (format!("{prefix}.{name}"), count.to_string())),
        );
    }
    for blockage in &report.blockages {
        properties.push((format!("blocked.{}", blockage.cause), blockage.collapsed.to_string()));
    }
    properties
}

/// The causes of `blocked` and their instances, as the suite's output.
fn write_causes(report: &Report<'_>, writer: &mut Writer<impl Write>) -> io::Result<()> {
    let mut text = String::new();
    for blockage in &report.blockages {
        text += &format!("blocked by {}: {}\n", blockage.cause, blockage.collapsed);
        text.extend(blockage.lines(LISTED).iter().map(|line| format!("  {line}\n")));
    }
    if !text.is_empty() {
        writer.create_element("system-out").write_text_content(BytesText::new(&legal(&text)))?;
    }
    Ok(())
}

pub fn write(report: &Report<'_>, out: &mut dyn Write) -> io::Result<()> {
    let cases = cases(report);
    let name = legal(report.run.name);
    let tests = cases.len().to_string();
    let failures = cases.iter().filter(|case| case.has_failed).count().to_string();
    let totals = [("name", &*name), ("tests", &tests), ("failures", &failures), ("errors", "0")];
    let mut writer = Writer::new_with_indent(&mut *out, b' ', 2);
    writer.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    writer.create_element("testsuites").with_attributes(totals).write_inner_content(|writer| {
        let suite = writer.create_element("testsuite").with_attributes(totals).write_inner_content(
            |writer| {
                writer.create_element("properties").write_inner_content(|writer| {
                    properties(report).iter().try_for_each(|(name, value)| {
                        writer
                            .create_element("property")
                            .with_attributes([("name", &**name), ("value", &legal(value))])
                            .write_empty()
                            .map(drop)
                    })
                })?;
                cases.iter().try_for_each(|case| write_case(case, writer))?;
                write_causes(report, writer)
            },
        );
        suite.map(drop)
    })?;
    writeln!(out)
}

fn write_case(case: &Case, writer: &mut Writer<impl Write>) -> io::Result<()> {
    let class = legal(&case.class);
    let name = legal(&case.name);
    let text = legal(&format!("{}\n{}", case.finding, case.text));
    let element = writer
        .create_element("testcase")
        .with_attributes([("classname", &*class), ("name", &name)]);
    let written = element.write_inner_content(|writer| {
        let element = match case.has_failed {
            true => writer
                .create_element("failure")
                .with_attributes([("message", &*case.finding), ("type", "coverage")]),
            false => writer.create_element("system-out"),
        };
        element.write_text_content(BytesText::new(&text)).map(drop)
    });
    written.map(drop)
}
