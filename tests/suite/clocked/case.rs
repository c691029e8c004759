//! A random design with random options: all that a run depends on.

use std::collections::BTreeSet;
use std::fmt;
use std::num::NonZeroU16;

use rand::Rng;
use rand::seq::IndexedRandom;
use sixfold_circuits::{Effort, Fill, Options, Simd};

use super::cell_sets::OWN;
use super::design::{Column, Design, Direction};
use super::feature::Feature;
use super::form::Form;
use super::generate;
use super::models::Spelling;
use crate::random::seeded;

const SPARES: usize = 24;

/// Columns go by their names here, so that a case survives the loss of others.
#[derive(Clone)]
pub struct Case {
    pub seed: u64,
    pub design: Design,
    pub features: BTreeSet<Feature>,
    pub form: Form,
    /// How many more inputs the netlist has, first in its header, each wired to an output of its own.
    /// The models know nothing of them. With these, the product cannot just try every pattern.
    pub spares: usize,
    pub clocks: Vec<(String, bool)>,
    pub holds: Vec<(String, bool)>,
    pub masks: Vec<String>,
    pub options: Options,
    /// How often the run may ask whether to stop before it must.
    pub patience: Option<usize>,
    /// Whether the faults that given patterns miss are classified too.
    pub classifies: bool,
}

impl Case {
    pub fn new(seed: u64) -> Self {
        // Every other design has one feature alone, each in turn, so that none is left to chance.
        let alone = [Feature::ALL[seed as usize / 2 % Feature::ALL.len()]];
        let allowed: &[Feature] = if seed.is_multiple_of(2) { &alone } else { &Feature::ALL };
        let (design, features) = generate::design(seed, &OWN, allowed);
        let random = &mut seeded(!seed);

        let mut clocks = Vec::new();
        for port in design.ports.iter().filter(|port| port.direction == Direction::Input) {
            if random.random_bool(if port.name.starts_with("clk") { 0.25 } else { 0.01 }) {
                clocks.push((port.name.clone(), random.random_bool(0.8)));
            }
        }

        let mut holds = Vec::new();
        let mut masks = Vec::new();
        let [has_holds, has_masks] = [0.3, 0.3].map(|chance| random.random_bool(chance));
        for column in design.pattern_columns() {
            let is_supply = matches!(design.direction(column), Some(Direction::Supply(_)));
            if has_holds && !is_supply && random.random_bool(0.2) {
                holds.push((design.column_name(column), random.random()));
            }
        }
        for column in design.response_columns() {
            if has_masks && random.random_bool(0.25) {
                masks.push(design.column_name(column));
            }
        }

        let mut options = Options::default();
        options.seed = seed;
        if random.random_bool(0.8) {
            options.simd = Simd::Baseline;
        }
        // The best effort spends its whole budget, however small the design.
        options.effort = match random.random_range(0..25) {
            0 => Effort::Best,
            1..13 => Effort::Default,
            _ => Effort::Fast,
        };
        options.fill = match random.random_range(0..3) {
            0 => Fill::Random,
            1 => Fill::Constant(random.random()),
            _ => Fill::Unknown,
        };
        options.detections = NonZeroU16::new(*[1, 1, 1, 2, 3].choose(random).unwrap()).unwrap();
        if random.random_bool(0.15) {
            options.backtrack_limit = random.random_range(0..3);
        }
        let patience = random.random_bool(0.15).then(|| 1 << random.random_range(0..9));
        let classifies = random.random_bool(0.2);

        // A module has no supply pins.
        let has_supplies =
            design.ports.iter().any(|own| matches!(own.direction, Direction::Supply(_)));
        let spelling = *[Spelling::Operators, Spelling::Primitives].choose(random).unwrap();
        let form = match random.random_range(0..10) {
            0 if !has_supplies => Form::Modules(spelling),
            1 | 2 => Form::Models(spelling),
            3 | 4 => Form::Hierarchy,
            _ => Form::Flat,
        };
        let spares = if random.random() { SPARES } else { 0 };
        Self {
            seed,
            design,
            features,
            form,
            spares,
            clocks,
            holds,
            masks,
            options,
            patience,
            classifies,
        }
    }

    pub fn netlist(&self) -> String {
        let netlist = self.form.netlist(&self.design);
        if self.spares == 0 {
            return netlist;
        }
        let ports =
            format!("module top (input [1:{0}] spare, output [1:{0}] spared, ", self.spares);
        let netlist = netlist.replacen("module top (", &ports, 1);
        netlist.replacen("endmodule", "  assign spared = spare;\nendmodule", 1)
    }

    /// Some of the case's names with values, as places in the pattern.
    pub fn places(&self, named: &[(String, bool)]) -> Vec<(usize, bool)> {
        let columns = self.design.pattern_columns();
        named
            .iter()
            .filter_map(|(name, value)| Some((self.place(&columns, name)?, *value)))
            .collect()
    }

    pub fn masked_places(&self) -> Vec<usize> {
        let columns = self.design.response_columns();
        self.masks.iter().filter_map(|name| self.place(&columns, name)).collect()
    }

    fn place(&self, columns: &[Column], name: &str) -> Option<usize> {
        columns.iter().position(|&column| self.design.column_name(column) == name)
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { design, clocks, holds, masks, options, patience, .. } = self;
        let names = |columns: Vec<Column>| {
            columns.iter().map(|&own| design.column_name(own)).collect::<Vec<_>>().join(" ")
        };
        write!(f, "{}", self.netlist())?;
        writeln!(f, "clocks {clocks:?}, holds {holds:?}, masks {masks:?}, patience {patience:?}")?;
        writeln!(f, "{:?}, {options:?}", self.form)?;
        write!(
            f,
            "columns: {} -> {}",
            names(design.pattern_columns()),
            names(design.response_columns())
        )
    }
}
