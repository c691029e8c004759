//! Copies of a multiplier behind voters or a comparator: nearly all of their faults are masked.

use std::path::Path;

use crate::oracle::{confirm, exhaustive, ternary_response};
use crate::sandbox::Sandbox;
use crate::support::naive::Naive;
use crate::support::replicas::{lockstep, multiplier, restructured, triplicated};

const WIDTH: usize = 4;

/// The lowest bit comes first.
fn bits(number: usize, width: usize) -> String {
    format!("{number:0width$b}").chars().rev().collect()
}

/// The circuit multiplies, its further outputs are `flags`, and `atpg` finds every fault that any
/// pattern detects.
fn check(text: &str, flags: &str) {
    let naive = Naive::parse(text);
    for (a, b) in (0..1 << WIDTH).flat_map(|a| (0..1 << WIDTH).map(move |b| (a, b))) {
        let response = ternary_response(&naive, &(bits(a, WIDTH) + &bits(b, WIDTH)), None);
        assert_eq!(response, bits(a * b, 2 * WIDTH) + flags);
    }

    let tests = exhaustive(&naive, &naive.faults());
    let testable = tests.iter().filter(|set| set.iter().any(|&word| word != 0)).count();
    let sandbox = Sandbox::new();
    sandbox.write("c.bench", text).run("atpg c.bench -o c.test --responses --report c.json", 0);
    assert_eq!(confirm(&naive, &sandbox.read("c.test")), testable);
    assert_eq!(sandbox.json("c.json")["uncollapsed"]["redundant"], tests.len() - testable);
}

#[test]
fn equal_copies_get_the_verdicts_of_all_patterns() {
    let copy = multiplier(WIDTH);
    check(&triplicated([&copy, &copy, &copy]), "");
    check(&lockstep([&copy, &copy]), "0");
}

#[test]
#[ignore = "needs ABC"]
fn so_do_copies_that_differ_in_structure() {
    let copy = multiplier(WIDTH);
    let other = restructured(&copy, Path::new("berkeley-abc"));
    check(&triplicated([&copy, &copy, &other]), "");
    check(&lockstep([&copy, &other]), "0");
}
