//! The generator against exhaustive simulation. In the whole flow, random patterns leave it few
//! testable faults of a small circuit; here it gets every one.

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use sixfold_solver::{Budget, Lit, Outcome};

use crate::demons::Generator;
use crate::logic::NodeId;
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

#[test]
fn a_cube_is_extended_exactly_when_some_fill_of_it_detects_the_fault() {
    let mut all = Patterns::new(INPUTS);
    (0..1 << INPUTS)
        .for_each(|row| all.push((0..INPUTS).map(|column| Some(row >> column & 1 == 1))));
    let mut conflicts = 0;
    for seed in 0..800 {
        let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let Circuit { graph, targets, .. } = &random_circuit(random);
        let matrix = Simulator::new(graph, Simd::default()).matrix(&all, targets);
        let fills = |cube: &[Lit]| -> Vec<usize> {
            let agrees = |row: usize, lit: Lit| {
                (row >> graph.column(NodeId::of(lit)) & 1 == 1) != lit.is_negated()
            };
            (0..1 << INPUTS).filter(|&row| cube.iter().all(|&lit| agrees(row, lit))).collect()
        };
        let mut order: Vec<usize> = (0..targets.len()).collect();
        order.shuffle(random);
        let mut generator = Generator::new(graph);
        for faults in order.chunks(1 + seed as usize % 5) {
            for &fault in faults {
                let tests: Vec<usize> = set_bits(matrix.row(fault)).collect();
                let is_possible = fills(&generator.cube).iter().any(|row| tests.contains(row));
                let outcome = generator.extend(targets[fault], Budget::UNLIMITED);
                assert_eq!(outcome == Outcome::Found, is_possible, "seed {seed}");
                assert!(
                    !is_possible || fills(&generator.cube).iter().all(|row| tests.contains(row)),
                    "seed {seed}"
                );
            }
            generator.take_cube();
        }
        conflicts += generator.solver.statistics().conflicts;
    }
    assert!(conflicts > 10_000, "only {conflicts} conflicts test the learning");
}
