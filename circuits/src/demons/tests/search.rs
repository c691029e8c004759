//! The generator against exhaustive simulation. In the whole flow, random patterns leave it few
//! testable faults of a small circuit; here it gets every one.

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use sixfold_solver::{Budget, Lit, Outcome};

use crate::demons::{Generator, Packer};
use crate::logic::{Graph, NodeId, Target};
use crate::sim::{Simulator, set_bits};
use crate::{Circuit, Netlist, Patterns, Simd};

const INPUTS: usize = 8;

fn random_circuit(random: &mut impl Rng) -> Circuit {
    let nets = INPUTS + random.random_range(5..80);
    let mut text: String = (0..INPUTS).map(|net| format!("INPUT({net})\n")).collect();
    for net in INPUTS..nets {
        let kind = ["AND", "NAND", "OR", "NOR", "XOR", "XNOR"].choose(random).unwrap();
        let [x, y] = [0, net.saturating_sub(8)].map(|nearest| random.random_range(nearest..net));
        text += &format!("{net} = {kind}({x}, {y})\n");
        if net + 3 > nets || random.random_ratio(1, 20) {
            text += &format!("OUTPUT({net})\n");
        }
    }
    Circuit::new(Netlist::from_bench(&text).unwrap().0)
}

/// Calls `check` with random circuits, their faults in a random order, and each fault's tests.
fn for_circuits(count: u64, mut check: impl FnMut(&Graph, &[(Target, Vec<usize>)], u64)) {
    let mut all = Patterns::new(INPUTS);
    (0..1 << INPUTS)
        .for_each(|row| all.push((0..INPUTS).map(|column| Some(row >> column & 1 == 1))));
    for seed in 0..count {
        let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let Circuit { graph, targets, .. } = &random_circuit(random);
        let matrix = Simulator::new(graph, Simd::default()).matrix(&all, targets);
        let mut faults: Vec<_> = targets
            .iter()
            .enumerate()
            .map(|(place, &target)| (target, set_bits(matrix.row(place)).collect()))
            .collect();
        faults.shuffle(random);
        check(graph, &faults, seed);
    }
}

fn fills(graph: &Graph, cube: &[Lit]) -> Vec<usize> {
    let agrees =
        |row: usize, lit: Lit| (row >> graph.column(NodeId::of(lit)) & 1 == 1) != lit.is_negated();
    (0..1 << INPUTS).filter(|&row| cube.iter().all(|&lit| agrees(row, lit))).collect()
}

#[test]
fn faults_get_a_common_cube_exactly_when_they_share_a_test() {
    let mut conflicts = 0;
    for_circuits(800, |graph, faults, seed| {
        let mut generator = Generator::new(graph);
        for group in faults.chunks(1 + seed as usize % 3) {
            let is_common = |row: &usize| group.iter().all(|(_, tests)| tests.contains(row));
            let targets: Vec<Target> = group.iter().map(|&(target, _)| target).collect();
            match generator.solve(&targets, &[], Budget::UNLIMITED) {
                Ok(cube) => assert!(fills(graph, &cube).iter().all(is_common), "seed {seed}"),
                Err(outcome) => assert!(
                    outcome == Outcome::Impossible && !group[0].1.iter().any(is_common),
                    "seed {seed}"
                ),
            }
        }
        conflicts += generator.solver.statistics().conflicts;
    });
    assert!(conflicts > 5000, "only {conflicts} conflicts test the learning");
}

#[test]
fn a_sketch_is_mostly_a_test_and_only_a_fault_with_no_test_is_refuted() {
    let mut hits = 0;
    let mut misses = 0;
    let mut refuted = 0;
    for_circuits(400, |graph, faults, seed| {
        let mut generator = Generator::new(graph);
        for (target, tests) in faults {
            match generator.sketch(*target, Budget::UNLIMITED) {
                Ok(cube) if fills(graph, &cube).iter().all(|row| tests.contains(row)) => hits += 1,
                Ok(_) => misses += 1,
                Err(outcome) => {
                    assert!(outcome == Outcome::Impossible && tests.is_empty(), "seed {seed}");
                    refuted += 1;
                }
            }
            // What a sketch has learnt holds for a whole search as well.
            let cube = generator.solve(&[*target], &[], Budget::UNLIMITED);
            assert_eq!(cube.is_ok(), !tests.is_empty(), "seed {seed}");
        }
    });
    assert!(hits > 2 * misses && refuted > 1000, "{hits} hits, {misses} misses, {refuted} refuted");
}

#[test]
fn every_fill_of_a_packed_cube_detects_every_fault_that_was_added() {
    let mut further = 0;
    for_circuits(400, |graph, faults, seed| {
        let mut packer = Packer::new(graph);
        for group in faults.chunks(12) {
            let mut added = Vec::new();
            let packed = packer.pack(&[seed % 2 == 0; INPUTS], |packer| {
                for (target, tests) in group {
                    let is_added = packer.add(*target, Budget::UNLIMITED);
                    assert!(
                        is_added || !added.is_empty() || tests.is_empty(),
                        "seed {seed}: the first testable fault fits"
                    );
                    added.extend(is_added.then_some(tests));
                }
            });
            let row: usize =
                packed.pattern.iter().rev().fold(0, |row, &value| 2 * row + usize::from(value));
            let fills = fills(graph, &packed.cube);
            assert!(
                fills.contains(&row)
                    && added.iter().all(|tests| fills.iter().all(|row| tests.contains(row))),
                "seed {seed}"
            );
            further += added.len().saturating_sub(1);
        }
    });
    assert!(further > 2000);
}

#[test]
fn a_fault_that_is_packed_toward_one_output_is_detected_by_every_fill() {
    let mut found = 0;
    let mut missed = 0;
    for_circuits(400, |graph, faults, seed| {
        let mut packer = Packer::new(graph);
        let mut outputs = graph.outputs.iter().cycle();
        for group in faults.chunks(24) {
            let mut added = Vec::new();
            let packed = packer.pack(&[seed % 2 == 0; INPUTS], |packer| {
                for ((target, tests), &output) in group.iter().zip(&mut outputs) {
                    if packer.aim(*target).is_some()
                        && packer.add_toward(*target, graph.feeds[output], Budget::UNLIMITED)
                    {
                        added.push(tests);
                    } else if added.is_empty() && !tests.is_empty() {
                        missed += 1;
                    }
                }
            });
            let fills = fills(graph, &packed.cube);
            assert!(
                added.iter().all(|tests| fills.iter().all(|row| tests.contains(row))),
                "seed {seed}"
            );
            found += added.len();
        }
    });
    assert!(found > 2000 && missed > 200, "{found} found, and {missed} need another output");
}
