//! Each way of deciding faults by itself, against the simulation of every pattern. In a whole run,
//! short searches leave the others nothing of a small circuit.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::campaign::{BLOCK, Campaign};
use super::conditions::Conditions;
use super::enumerate::Enumeration;
use super::fill::random_patterns;
use super::guess::Guesses;
use super::mute::Regions;
use super::rungs::{Provers, Rungs};
use super::sieve::Sieve;
use super::{Context, Options};
use crate::logic::OutputSet;
use crate::patterns::GROUP;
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

/// Three copies of random gates, and voters. In one operation, each copy adds something of its own.
fn triplicated_with_state(random: &mut impl Rng) -> String {
    const KINDS: [&str; 5] = ["AND", "NAND", "OR", "NOR", "XOR"];
    const RESULTS: usize = 4;
    let mut text: String = (0..INPUTS).map(|net| format!("INPUT(i{net})\n")).collect();
    text += "select = AND(i1, i2)\n";
    let name = |copy: char, net: usize| format!("{}{net}", if net < INPUTS { 'i' } else { copy });
    let nets = INPUTS + random.random_range(10..40);
    for net in INPUTS..nets {
        let kind = KINDS.choose(random).unwrap();
        let [x, y] = [0, net - 3].map(|nearest| random.random_range(nearest..net));
        for copy in ['a', 'b', 'c'] {
            text += &format!("{copy}{net} = {kind}({}, {})\n", name(copy, x), name(copy, y));
        }
    }
    for n in nets - RESULTS..nets {
        for copy in ['a', 'b', 'c'] {
            let [own, kind] = [
                format!("i{}", random.random_range(3..INPUTS)),
                ["OR", "XOR"].choose(random).unwrap().to_string(),
            ];
            text += &format!(
                "s{copy}{n} = AND(select, {own}) r{copy}{n} = {kind}({copy}{n}, s{copy}{n})\n"
            );
        }
        text += &format!(
            "p{n} = AND(ra{n}, rb{n}) q{n} = AND(ra{n}, rc{n}) r{n} = AND(rb{n}, rc{n})\n"
        );
        text += &format!("y{n} = OR(p{n}, q{n}, r{n}) OUTPUT(y{n})\n");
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
fn check(
    netlist: fn(&mut Xoshiro256PlusPlus) -> String,
    mut decide: impl FnMut(&mut Campaign, &mut Context<'_>, &Knowledge<'_>),
) -> Tally {
    let mut all = Patterns::new(INPUTS);
    (0..1 << INPUTS)
        .for_each(|row| all.push((0..INPUTS).map(|column| Some(row >> column & 1 == 1))));
    let mut tally = Tally::default();
    for seed in 0..60 {
        let text = netlist(&mut Xoshiro256PlusPlus::seed_from_u64(seed));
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
    let tally = check(triplicated, |campaign, context, _| {
        let groups = Enumeration::all(context.simulator.graph, campaign.live());
        groups.into_iter().for_each(|group| group.run(campaign, context));
    });
    assert!(tally.testable_left + tally.redundant_left == 0 && tally.detected > 500, "{tally:?}");
}

fn climb_rungs(
    conditions: &Conditions,
    campaign: &mut Campaign,
    context: &mut Context<'_>,
    known: &Knowledge<'_>,
) {
    let mut provers = Provers::new(known, Prover::new);
    let mut rungs = Rungs::default();
    while !campaign.is_over(context) && !rungs.is_over(context) {
        rungs.step(&mut provers, conditions, campaign, context);
    }
}

#[test]
fn the_rungs_decide_each_fault() {
    let tally = check(triplicated, |campaign, context, known| {
        climb_rungs(&Conditions::default(), campaign, context, known);
    });
    assert!(tally.testable_left + tally.redundant_left == 0 && tally.redundant > 500, "{tally:?}");
}

/// Returns the regions, and how many faults have got a condition.
fn try_regions(
    easy_budget: u64,
    campaign: &mut Campaign,
    context: &mut Context<'_>,
    known: &Knowledge<'_>,
) -> (Regions, u64) {
    let mut prover = Prover::new(known);
    let mut regions = Regions::new(context.simulator.graph, easy_budget);
    regions.renew(campaign, context);
    let mut eased = 0;
    while !regions.is_over() {
        eased += regions.step(&mut prover, u64::MAX, campaign, context).eased;
    }
    (regions, eased)
}

#[test]
fn regions_hold_only_redundant_faults_and_most_of_them() {
    let tally = check(triplicated, |campaign, context, known| {
        try_regions(u64::MAX, campaign, context, known);
    });
    assert!(tally.redundant > tally.redundant_left / 2 && tally.testable_left > 500, "{tally:?}");
}

#[test]
fn conditions_hold_in_every_test_of_their_faults() {
    let mut all_eased = 0;
    let tally = check(triplicated_with_state, |campaign, context, known| {
        let (regions, eased) = try_regions(0, campaign, context, known);
        all_eased += eased;
        climb_rungs(&regions.conditions, campaign, context, known);
    });
    assert!(tally.testable_left + tally.redundant_left == 0 && tally.detected > 500, "{tally:?}");
    assert!(all_eased > 500, "{all_eased}");
}

#[test]
fn a_sieve_passes_the_patterns_that_meet_what_hard_faults_share() {
    // Nothing of the long chain is seen unless each of the first eight inputs is 1.
    let mut text: String = (0..40).map(|net| format!("INPUT(i{net})\n")).collect();
    text += "key = AND(i0, i1, i2, i3, i4, i5, i6, i7) OUTPUT(y) y = AND(key, x600) x0 = BUF(i8)\n";
    for n in 1..=600 {
        let inputs =
            Vec::from_iter((0..10).map(|k| format!("i{}", 8 + (n + k * (1 + n / 32)) % 32)));
        text += &format!("t{n} = AND({}) x{n} = XOR(x{}, t{n}, u{n})\n", inputs.join(", "), n - 1);
        text += &format!("u{n} = AND(x{}, {})\n", n.max(5) - 5, inputs[0]);
    }
    let circuit = Circuit::new(Netlist::from_bench(&text).unwrap().0);
    let options = Options::default();
    let context = &mut Context::new(&circuit, &options, &());
    let zeros = Patterns::from_words(40, GROUP, vec![0; 40], Vec::new());
    let mut campaign = Campaign::simulate(context, zeros, circuit.targets.clone());
    let patterns = random_patterns(40, 1 << 16, &mut context.random);
    let live = campaign.live().to_vec();
    campaign.try_patterns(context, &patterns, &live);

    let mut sieve = Sieve::find(&mut campaign, context).0.expect("a sieve is of use");
    let mut passed = Patterns::new(40);
    (0..16).for_each(|_| passed.append(&sieve.sift(context).0));
    assert!(passed.len() >= BLOCK);
    assert!((0..8).all(|column| passed.is_fixed(column, true)));
}

#[test]
fn guesses_find_nearly_every_test_of_a_small_circuit() {
    let tally = check(triplicated, |campaign, context, _| {
        let mut guesses = Guesses::default();
        (0..8).for_each(|_| _ = guesses.step(&[&[true; INPUTS]], campaign, context));
    });
    assert!(tally.redundant == 0 && tally.detected > 50 * tally.testable_left, "{tally:?}");
}
