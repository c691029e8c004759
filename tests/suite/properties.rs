//! The circuit library against the naive model, on seeded random netlists.

use std::collections::HashMap;

use rand::Rng;
use sixfold_circuits::*;

use crate::oracle::{exhaustive, ternary_detects, ternary_response};
use crate::random::{self, seeded};
use crate::support::naive::{Fault, Function, Naive};
use crate::support::serial::{Serial, pack};

const WIDTHS: [Simd; 3] = [Simd::Baseline, Simd::Avx2, Simd::Avx512];

/// One netlist as both models see it. `faults` is in the order of the product's list.
pub struct Case {
    pub text: String,
    pub circuit: Circuit,
    pub naive: Naive,
    pub faults: Vec<Fault>,
}

impl Case {
    pub fn new(text: String) -> Self {
        let (circuit, naive) =
            (Circuit::new(Netlist::from_bench(&text).unwrap().0), Naive::parse(&text));
        let mut named: HashMap<String, Fault> =
            naive.faults().into_iter().map(|fault| (fault.name.clone(), fault)).collect();
        let faults = circuit
            .faults()
            .all()
            .map(|fault| named.remove(&circuit.fault_name(fault).to_string()).unwrap())
            .collect();
        assert!(named.is_empty(), "the product lacks {named:?}");
        Self { text, circuit, naive, faults }
    }

    /// Small enough to simulate every pattern.
    pub fn small(seed: u64) -> Self {
        let random = &mut seeded(seed);
        let (columns, gates) = (random.random_range(1..=12), random.random_range(1..=60));
        Self::new(random::netlist(random, columns, gates))
    }

    pub fn verdicts(&self, coverage: &Coverage) -> Vec<Verdict> {
        self.circuit
            .faults()
            .all()
            .map(|fault| coverage.verdict(self.circuit.faults().class_of(fault)))
            .collect()
    }

    pub fn first_detections(&self, coverage: &Coverage) -> Vec<Option<usize>> {
        let first = |verdict| {
            if let Verdict::Detected(pattern) = verdict { Some(pattern.index()) } else { None }
        };
        self.verdicts(coverage).into_iter().map(first).collect()
    }

    pub fn naive_first_detections(&self, rows: &[String]) -> Vec<Option<usize>> {
        Serial::new(&self.naive).first_detections(&pack(rows), &self.faults)
    }

    pub fn patterns(&self, rows: &[String]) -> Patterns {
        let mut patterns = Patterns::new(self.naive.inputs.len());
        rows.iter().for_each(|row| {
            patterns.push(row.chars().map(|value| (value != 'X').then_some(value == '1')))
        });
        patterns
    }
}

pub fn rows_of(patterns: &Patterns) -> Vec<String> {
    patterns.ids().map(|pattern| patterns.text(pattern).to_string()).collect()
}

#[test]
fn every_verdict_and_every_class_agrees_with_exhaustive_simulation() {
    let mut redundant = 0;
    for seed in 0..600 {
        let case = Case::small(seed);
        let tests = generate(&case.circuit, &Options::default(), &());
        let (sets, faults) = (exhaustive(&case.naive, &case.faults), case.circuit.faults());
        for (fault, verdict) in faults.all().zip(case.verdicts(&tests.coverage)) {
            let (set, name) = (&sets[fault.index()], &case.faults[fault.index()].name);
            assert_eq!(
                set,
                &sets[faults.representative(faults.class_of(fault)).index()],
                "{name} in\n{}",
                case.text
            );
            let is_testable = set.iter().any(|&word| word != 0);
            assert_eq!(
                matches!(verdict, Verdict::Detected(_)),
                is_testable,
                "{name} in\n{}",
                case.text
            );
            assert_eq!(verdict == Verdict::Redundant, !is_testable, "{name} in\n{}", case.text);
        }
        assert_eq!(
            case.first_detections(&tests.coverage),
            case.naive_first_detections(&rows_of(&tests.patterns))
        );
        redundant += tests.coverage.collapsed().redundant;
    }
    assert!(redundant > 1000);
}

#[test]
fn the_simulator_agrees_with_the_naive_one_at_every_width() {
    for seed in 0..40 {
        let random = &mut seeded(seed);
        let (case, count) =
            (Case::new(random::netlist(random, 24, 300)), random.random_range(1..2500));
        let (rows, split) = (random::rows(random, 24, count, 0.0), random.random_range(0..count));
        let expected = case.naive_first_detections(&rows);
        for simd in WIDTHS {
            let mut grader = Grader::new(&case.circuit, simd);
            grader.grade(&case.patterns(&rows[..split]));
            grader.grade(&case.patterns(&rows[split..]));
            assert_eq!(case.first_detections(&grader.finish()), expected, "seed {seed}, {simd:?}");
        }
    }
}

#[test]
fn unknown_values_are_simulated_in_three_valued_logic() {
    for seed in 0..150 {
        let (case, simd) = (Case::small(seed), WIDTHS[seed as usize % 3]);
        let count = if seed % 25 == 0 { 300 } else { 8 };
        let rows = random::rows(&mut seeded(seed), case.naive.inputs.len(), count, 0.3);
        let (mut grader, patterns) = (Grader::new(&case.circuit, simd), case.patterns(&rows));
        let responses: Vec<_> =
            rows.iter().map(|row| ternary_response(&case.naive, row, None)).collect();
        assert_eq!(rows_of(&grader.responses(&patterns)), responses, "seed {seed}");
        grader.grade(&patterns);
        let first = |fault| rows.iter().position(|row| ternary_detects(&case.naive, row, fault));
        assert_eq!(
            case.first_detections(&grader.finish()),
            case.faults.iter().map(first).collect::<Vec<_>>(),
            "seed {seed}"
        );
    }
}

/// Goldstein's rules, gate by gate. They do not cover tables.
#[test]
fn testability_follows_the_textbook_rules() {
    const NEVER: u64 = 1 << 40;
    let has_table =
        |case: &Case| case.naive.nets.iter().any(|net| matches!(net.function, Function::Table(_)));
    for case in (0..600).map(Case::small).filter(|case| !has_table(case)) {
        let nets = &case.naive.nets;
        // The cheapest way to give a gate's pins, but for `skipped`, each value of its function.
        let fold = |set: &[[u64; 2]], gate: usize, skipped: Option<usize>| {
            let pins = nets[gate]
                .operands
                .iter()
                .enumerate()
                .filter(|&(pin, _)| Some(pin) != skipped)
                .map(|(_, &net)| set[net]);
            match nets[gate].function {
                Function::And => {
                    pins.fold([NEVER, 0], |[zero, one], pin| [zero.min(pin[0]), one + pin[1]])
                }
                Function::Or => {
                    pins.fold([0, NEVER], |[zero, one], pin| [zero + pin[0], one.min(pin[1])])
                }
                _ => pins.fold([0, NEVER], |[even, odd], pin| {
                    [(even + pin[0]).min(odd + pin[1]), (even + pin[1]).min(odd + pin[0])]
                }),
            }
        };
        let (mut set, mut see) = (vec![[1, 1]; nets.len()], vec![NEVER; nets.len()]);
        for &gate in &case.naive.order {
            set[gate] = fold(&set, gate, None).map(|cost| (cost + 1).min(NEVER));
            set[gate].rotate_left(usize::from(nets[gate].inverts));
        }
        case.naive.outputs.iter().for_each(|&net| see[net] = 0);
        for &gate in case.naive.order.iter().rev() {
            for (pin, &net) in nets[gate].operands.iter().enumerate() {
                let [zero, one] = fold(&set, gate, Some(pin));
                let sides = match nets[gate].function {
                    Function::And => one,
                    Function::Or => zero,
                    _ => zero.min(one),
                };
                see[net] = see[net].min(see[gate] + sides + 1);
            }
        }
        let (netlist, testability) = (case.circuit.netlist(), Testability::new(&case.circuit));
        for id in netlist.nets() {
            let net = nets.iter().position(|net| net.name == netlist.name(id)).unwrap();
            let [cc0, cc1, co] =
                [set[net][0], set[net][1], see[net]].map(|cost| u32::try_from(cost).ok());
            assert_eq!(
                testability.of_net(id),
                Measures { cc0, cc1, co },
                "{} in\n{}",
                nets[net].name,
                case.text
            );
        }
    }
}
