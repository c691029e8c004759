//! The chip is fickle enough to expose a guess.

use rand::Rng;

use super::Chip;
use crate::clocked::cell_sets::OWN;
use crate::clocked::design::Row;
use crate::clocked::feature::Feature::{self, *};
use crate::clocked::generate;
use crate::clocked::tester::Tester;
use crate::random::seeded;

/// Whether some pattern gets two responses from a design that has only `features`.
fn varies(seed: u64, features: &[Feature]) -> bool {
    let (design, _) = generate::design(seed, &OWN, features);
    let columns = design.pattern_columns();
    let is_clock = |&place: &usize| design.column_name(columns[place]).starts_with("clk");
    let clocks: Vec<_> = (0..columns.len()).filter(is_clock).map(|place| (place, false)).collect();
    let tester = Tester::new(&design, &clocks, &[], &[]);
    let chip = Chip::new(&design, &tester);

    let random = &mut seeded(seed);
    (0..16).any(|_| {
        let pattern: Row = columns.iter().map(|_| Some(random.random())).collect();
        chip.capture(&pattern, None, random).response
            != chip.capture(&pattern, None, random).response
    })
}

#[test]
fn the_chip_varies_with_races_and_unknowns_and_not_without() {
    for feature in
        [SeveralClocks, RippleClock, DerivedClock, ClockAsData, Bus, Undriven, Loop, BlackBox]
    {
        assert!((0..100).any(|seed| varies(seed, &[feature])), "{feature:?}");
    }
    assert!(!(0..40).any(|seed| varies(seed, &[BothEdges, MultiBit, Supply])));
}
