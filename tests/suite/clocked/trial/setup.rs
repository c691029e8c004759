//! Checks the product's columns, clocks and fault list, and puts them in the test's terms.

use std::cell::OnceCell;

use super::{Failure, Listed, check};
use crate::clocked::case::Case;
use crate::clocked::design::{Column, Direction, Fault, Site};
use crate::clocked::form::INNER_PATH;
use crate::clocked::product::Product;
use crate::clocked::rules::clocks::Clocks;
use crate::clocked::rules::network::Network;
use crate::clocked::tester::{Drive, Tester};

pub(super) fn tester(case: &Case, product: &Product, network: &Network) -> Result<Tester, Failure> {
    let design = &case.design;
    let holds = case.places(&case.holds);
    let named = Tester::new(design, &case.places(&case.clocks), &holds, &[]);
    let tester = Tester::new(design, &product.clocks(), &holds, &case.masked_places());

    let rules = Clocks::new(design, network, &named.clocks);
    for (&(column, found), &(_, given)) in tester.drives.iter().zip(&named.drives) {
        let Column::Port(port) = column else { continue };
        let is_right = match (given, found) {
            (Drive::Free, Drive::Free) => !rules.certain.contains(&port),
            (Drive::Free, Drive::Clock { idle: false }) => {
                rules.certain.contains(&port) || rules.possible.contains(&port)
            }
            _ => given == found,
        };
        check(is_right, "the clocks are found", || {
            format!("{} is {found:?}", design.column_name(column))
        })?;
    }
    Ok(tester)
}

pub(super) fn faults(
    case: &Case,
    product: &Product,
    network: &Network,
) -> Result<Vec<Listed>, Failure> {
    let design = &case.design;
    let circuit = &product.circuit;
    let sites = design.sites();
    let mut faults = Vec::new();
    for id in circuit.faults().all() {
        let name = circuit.fault_name(id).to_string();
        let line = circuit.site_name(id).to_string();
        let line = line.strip_prefix(INNER_PATH).unwrap_or(&line);
        let Some(&(_, site)) = sites.iter().find(|(own, _)| own == line) else {
            let is_foreign = !case.form.keeps_cells() || line.starts_with("spare");
            check(is_foreign, "a fault is on a pin or a port", || name)?;
            continue;
        };
        let fault = Fault { site, value: id.stuck_at() };
        faults.push(Listed { id, name, fault, test: OnceCell::new() });
    }
    if !case.form.keeps_cells() {
        return Ok(faults);
    }

    let outputs =
        (0..design.ports.len()).filter(|&at| design.ports[at].direction == Direction::Output);
    let mut ends: Vec<_> = outputs.map(|port| network.node(Site::Seen(port))).collect();
    ends.extend(network.elements.iter().map(|element| element.data));
    let logic = network.cone(&ends, None);
    for (name, site) in sites.iter().filter(|(_, site)| logic.contains(&network.node(*site))) {
        let is_supply = matches!(*site, Site::Driven(port) if matches!(design.ports[port].direction, Direction::Supply(_)));
        let count = faults.iter().filter(|listed| listed.fault.site == *site).count();
        check(count == 2 || is_supply, "what feeds data has faults", || name.clone())?;
    }
    Ok(faults)
}
