//! Each way of deciding faults by itself, against the simulation of every pattern. In a whole run,
//! short searches leave the others nothing of a small circuit.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::campaign::Campaign;
use super::enumerate::Enumeration;
use super::guess::Guesses;
use super::mute::Regions;
use super::rungs::{Provers, Rungs};
use super::{Context, Options};
use crate::logic::OutputSet;
use crate::proof::{Curiosity, Knowledge, Limit, Prover};
use crate::{Circuit, Constraints, Netlist, Patterns, Verdict};

const INPUTS: usize = 10;

/// Three copies of random gates, of which a few differ, and voters. Some lines are seen as they are.
fn triplicated(random: &mut impl Rng) -> String {
    const KINDS: [&str; 6] = ["AND", "NAND", "OR", "NOR", "XOR", "XNOR"];
    let mut text: String = (0..INPUTS).map(|net| format!("INPUT(i{net})\n")).collect();
    let name = |copy: char, net: usize| format!("{}{net}", if net < INPUTS { 'i' } else { copy });
    let nets = INPUTS + random.random_range(5..40);
    for net in INPUTS..nets {
        let kind = KINDS.choose(random).unwrap();
        let [x, y] = [0, net - 6].map(|nearest| random.random_range(nearest..net));
        for copy in ['a', 'b', 'c'] {
            let kind = if random.random_ratio(1, 60) { "AND" } else { kind };
            text += &format!("{copy}{net} = {kind}({}, {})\n", name(copy, x), name(copy, y));
        }
        if net + 3 > nets || random.random_ratio(1, 10) {
            let n = net;
            text +=
                &format!("p{n} = AND(a{n}, b{n}) q{n} = AND(a{n}, c{n}) r{n} = AND(b{n}, c{n})\n");
            text += &format!("y{n} = OR(p{n}, q{n}, r{n}) OUTPUT(y{n})\n");
        } else if random.random_ratio(1, 20) {
            text += &format!("OUTPUT(a{net})\n");
        }
    }
    text
}

/// How many faults a way has detected, proved redundant, and left though they have tests.
#[derive(Debug, Default)]
struct Tally {
    detected: usize,
    redundant: usize,
    testable_left: usize,
    redundant_left: usize,
}

/// Lets `decide` work on campaigns that have simulated two patterns, and checks each verdict.
fn check(decide: impl Fn(&mut Campaign, &mut Context<'_>, &Knowledge<'_>)) -> Tally {
    let mut all = Patterns::new(INPUTS);
    (0..1 << INPUTS)
        .for_each(|row| all.push((0..INPUTS).map(|column| Some(row >> column & 1 == 1))));
    let mut tally = Tally::default();
    for seed in 0..60 {
        let text = triplicated(&mut Xoshiro256PlusPlus::seed_from_u64(seed));
        let holds = Vec::from_iter((seed % 3 == 0).then_some((0, true)));
        let constraints = Constraints { holds, ..Constraints::default() };
        let circuit = Circuit::constrained(Netlist::from_bench(&text).unwrap().0, constraints);
        let options = Options { seed, ..Options::default() };
        let context = &mut Context::new(&circuit, &options, &());
        let mut campaign = Campaign::simulate(context, all.slice(0..2), circuit.targets.clone());
        let live = campaign.live().to_vec();
        let mut known = Knowledge::new(&circuit.graph);
        let limit = Limit { conflicts: 100, should_stop: &|| false };
        known.learn(&all, Curiosity { outputs: OutputSet::ALL, limit, allowance: u64::MAX });

        decide(&mut campaign, context, &known);
        let truth = context.simulator.first_detections(&all, &live);
        let matrix = context.simulator.matrix(campaign.patterns(), &live);
        for (place, target) in live.iter().enumerate() {
            let (_, verdict) =
                campaign.verdicts().find(|&(class, _)| class == target.class).unwrap();
            match (verdict, truth[place]) {
                (Verdict::Detected(test), Some(_)) => {
                    assert!(matrix.row(place)[test.index() / 64] >> (test.index() % 64) & 1 == 1);
                    tally.detected += 1;
                }
                (Verdict::Redundant, None) => tally.redundant += 1,
                (Verdict::Aborted, Some(_)) => tally.testable_left += 1,
                (Verdict::Aborted, None) => tally.redundant_left += 1,
                wrong => panic!("seed {seed}: {wrong:?}"),
            }
        }
    }
    tally
}

#[test]
fn enumeration_decides_each_fault_on_the_inputs_that_it_depends_on() {
    let tally = check(|campaign, context, _| {
        let groups = Enumeration::all(context.simulator.graph, campaign.live());
        groups.into_iter().for_each(|group| group.run(campaign, context));
    });
    assert!(tally.testable_left + tally.redundant_left == 0 && tally.detected > 500, "{tally:?}");
}

#[test]
fn the_rungs_decide_each_fault() {
    let tally = check(|campaign, context, known| {
        let mut provers = Provers::new(known, Prover::new);
        let mut rungs = Rungs::default();
        while !campaign.is_over(context) && !rungs.is_over(context) {
            rungs.step(&mut provers, campaign, context);
        }
    });
    assert!(tally.testable_left + tally.redundant_left == 0 && tally.redundant > 500, "{tally:?}");
}

#[test]
fn regions_hold_only_redundant_faults_and_most_of_them() {
    let tally = check(|campaign, context, known| {
        let mut regions = Regions::new(known, u64::MAX);
        while !regions.is_over() {
            regions.step(campaign, context);
        }
    });
    assert!(tally.redundant > tally.redundant_left / 2 && tally.testable_left > 500, "{tally:?}");
}

#[test]
fn guesses_find_nearly_every_test_of_a_small_circuit() {
    let tally = check(|campaign, context, _| {
        let mut guesses = Guesses::default();
        (0..8).for_each(|_| _ = guesses.step(&[&[true; INPUTS]], campaign, context));
    });
    assert!(tally.redundant == 0 && tally.detected > 50 * tally.testable_left, "{tally:?}");
}
