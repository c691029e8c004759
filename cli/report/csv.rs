//! The CSV report: a row for each fault.

use std::io::{self, Write};

use sixfold_circuits::{Measures, Testability};

use super::model::Report;
use crate::files::Sheet;

pub fn write(report: &Report<'_>, out: &mut dyn Write) -> io::Result<()> {
    let circuit = report.run.circuit;
    let testability = Testability::new(report.run.circuit);
    let header = [
        "fault",
        "site",
        "stuck_at",
        "representative",
        "verdict",
        "first_pattern",
        "cc0",
        "cc1",
        "co",
        "line",
        "module",
        "cause",
    ];
    let mut sheet = Sheet::new(out, &header)?;
    for fault in circuit.faults().all() {
        sheet.text(circuit.fault_name(fault))?;
        sheet.text(circuit.site_name(fault))?;
        sheet.text(u8::from(fault.stuck_at()))?;
        sheet.text(circuit.fault_name(report.representative(fault)))?;
        sheet.text(report.verdict(fault).name())?;
        sheet.number(report.first_pattern(fault))?;
        let Measures { cc0, cc1, co } = testability.of_site(fault);
        [cc0, cc1, co].into_iter().try_for_each(|measure| sheet.number(measure))?;
        sheet.text(report.source_line(fault))?;
        sheet.text(report.module_of(fault))?;
        sheet.text(report.cause(fault).unwrap_or_default())?;
        sheet.end_row()?;
    }
    sheet.finish()
}
