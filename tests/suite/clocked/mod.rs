//! Random clocked designs, against models that share nothing with the product.

mod cell;
pub mod cell_sets;
pub mod design;
pub mod feature;
mod formula;
pub mod generate;
mod liberty;
pub mod verilog;

use std::collections::BTreeSet;

use cell_sets::{OSU035, OWN};
use feature::Feature;

#[test]
fn the_generator_draws_every_feature_that_its_cells_allow() {
    for set in [&*OWN, &*OSU035] {
        let features = (0..200).flat_map(|seed| generate::design(seed, set, &Feature::ALL).1);
        let suitable = Feature::ALL.into_iter().filter(|feature| feature.suits(set));
        assert_eq!(features.collect::<BTreeSet<_>>(), suitable.collect());
    }
}
