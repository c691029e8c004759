//! Nets with three-state drivers, or with more drivers than one.

use rustc_hash::FxHashSet;

use super::Elaborator;
use crate::diagnostic::Diagnostic;
use crate::netlist::{Driver, Name, NetId};

/// One of a net's drivers.
#[derive(Clone, Copy)]
pub(super) enum Source {
    ThreeState(NetId),
    /// A black box's pin.
    Unknown(NetId),
    /// An `assign` of this net, which is off where that floats.
    Link(NetId),
}

impl<'a> Elaborator<'_, 'a> {
    pub(super) fn share(&mut self, net: NetId, source: Source, place: Name<'a>) {
        self.sources.entry(net).or_default().push((source, place));
    }

    pub(super) fn add_buses(&mut self) -> Result<(), Diagnostic> {
        let mut buses: Vec<_> = self
            .sources
            .iter()
            .map(|(&net, sources)| (net, sources[0].1, self.drivers(net)))
            .collect();
        buses.retain(|(_, _, drivers)| !drivers.is_empty());
        for (net, place, mut drivers) in buses {
            if let Driver::Gate(_) = self.driver(net) {
                let own = self.new_net(format!("{}$", self.name(net)), place);
                self.builder.move_gate(net, own);
                self.mapping.stems.swap(net.index(), own.index());
                drivers.push(own);
            }
            let operands = drivers.into_iter().map(|driver| (driver, None)).collect();
            self.drive(net, None, place, Driver::Bus, operands)?;
        }
        Ok(())
    }

    /// The nets that drive `bus`, through any `assign`s.
    fn drivers(&self, bus: NetId) -> Vec<NetId> {
        let mut drivers = Vec::new();
        let mut seen = FxHashSet::from_iter([bus]);
        let mut open = vec![bus];
        while let Some(net) = open.pop() {
            for &(source, _) in self.sources.get(&net).into_iter().flatten() {
                match source {
                    Source::ThreeState(driver) | Source::Unknown(driver) => drivers.push(driver),
                    Source::Link(other) if !seen.insert(other) => {}
                    Source::Link(other) if self.driver(other) == Driver::None => open.push(other),
                    Source::Link(other) => drivers.push(other),
                }
            }
        }
        drivers
    }
}
