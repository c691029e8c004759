//! `explain`: tests and paths, clashes, and miters.

use std::collections::HashSet;

use sixfold_circuits::{Circuit, Effort, Explanation, Netlist, Options, Six, Verdict, generate};

use crate::corpus::fetch;
use crate::oracle::{exhaustive, ternary_detects, ternary_response};
use crate::properties::Case;
use crate::sandbox::Sandbox;
use crate::support::replicas::{multiplier, triplicated};
use crate::tools::{tool, try_tool};

/// Whether DIMACS text is satisfiable. The inputs are set, and the rest follows or is tried.
fn is_satisfiable(cnf: &str) -> bool {
    fn search(clauses: &[Vec<i64>]) -> bool {
        let Some(shortest) = clauses.iter().min_by_key(|clause| clause.len()) else { return true };
        let Some(&lit) = shortest.first() else { return false };
        [lit, -lit][..shortest.len().min(2)].iter().any(|&lit| {
            let open = clauses.iter().filter(|clause| !clause.contains(&lit));
            search(
                &open
                    .map(|clause| clause.iter().copied().filter(|&other| other != -lit).collect())
                    .collect::<Vec<_>>(),
            )
        })
    }
    let numbers = |line: &str| {
        line.split(' ')
            .map(|number| number.parse().unwrap())
            .take_while(|&number| number != 0)
            .collect()
    };
    let clauses: Vec<Vec<i64>> =
        cnf.lines().filter(|line| !line.starts_with(['c', 'p'])).map(numbers).collect();
    assert!(cnf.lines().any(|line| line.starts_with("p cnf") && line.ends_with(&format!(" {}", clauses.len()))));
    search(&clauses)
}

#[test]
fn explanations_and_miters_agree_with_exhaustive_simulation() {
    let mut counts = [0; 2];
    for case in (0..400).map(Case::small).filter(|case| case.naive.nets.len() < 20) {
        let (circuit, sets) = (&case.circuit, exhaustive(&case.naive, &case.faults));
        for (id, (fault, set)) in circuit.faults().all().zip(case.faults.iter().zip(sets)) {
            let (is_testable, about) =
                (set.iter().any(|&word| word != 0), format!("{} in\n{}", fault.name, case.text));
            assert_eq!(is_satisfiable(&circuit.miter(id).to_string()), is_testable, "{about}");
            counts[usize::from(is_testable)] += 1;
            match circuit.explain(id, u64::MAX) {
                Explanation::Testable(test) => {
                    let row: String = test
                        .cube
                        .iter()
                        .map(|value| value.map_or('X', |one| ['0', '1'][usize::from(one)]))
                        .collect();
                    assert!(ternary_detects(&case.naive, &row, fault), "{about}");
                    let good = ternary_response(&case.naive, &row, None).as_bytes()[test.output.0];
                    assert_eq!(test.output.1, Six::Path(good == b'1'), "{about}");
                    // Each step reads the one before it on exactly one pin.
                    let mut head = (circuit.net(id), Some(Six::Path(!fault.stuck_at)));
                    for step in &test.path {
                        let pins =
                            circuit.netlist().operands(step.gate).zip(step.inputs.iter().copied());
                        assert!(
                            pins.filter(|pin| matches!(pin.1, Some(Six::Path(_)))).eq([head]),
                            "{about}"
                        );
                        head = (step.gate, Some(step.output));
                    }
                    assert_eq!(
                        head,
                        (
                            circuit.netlist().outputs().nth(test.output.0).unwrap(),
                            Some(test.output.1)
                        ),
                        "{about}"
                    );
                }
                Explanation::Redundant(clash) => {
                    assert!(!is_testable && clash.is_minimal, "{about}");
                    // With every other gate made a different one, the fault must stay redundant.
                    let kept: HashSet<&str> = clash
                        .demands
                        .iter()
                        .map(|demand| circuit.netlist().name(demand.gate))
                        .collect();
                    let change = |line: &str| match line.split_once(" = ") {
                        Some((gate, rest))
                            if !kept.contains(gate)
                                && !rest.starts_with("DFF")
                                && !rest.ends_with("()") =>
                        {
                            format!("{gate} = XNOR{}\n", &rest[rest.find('(').unwrap()..])
                        }
                        _ => format!("{line}\n"),
                    };
                    let other = Case::new(case.text.lines().map(change).collect());
                    assert!(
                        exhaustive(&other.naive, &[other.faults[id.index()].clone()])[0]
                            .iter()
                            .all(|&word| word == 0),
                        "{about}"
                    );
                }
                Explanation::Aborted => panic!("{about}"),
            }
        }
    }
    assert!(counts.iter().all(|&count| count > 500), "{counts:?}");
}

#[test]
fn the_text_tells_the_path_or_the_clash() {
    let sandbox = Sandbox::new();
    let text = sandbox.run("explain full_adder.bench C2 /0", 0).stdout;
    assert!(
        text.contains("C2 /0 is testable") && text.contains("line 12: Cout = OR(C1=0, C2=d) is d"),
        "{text}"
    );
    sandbox.write(
        "c.bench",
        "INPUT(a)\nINPUT(b)\nOUTPUT(y)\nt = AND(a, b)\nu = OR(a, t)\ny = XOR(u, b)",
    );
    let text = sandbox.run("explain c.bench t /0", 0).stdout;
    assert!(
        text.contains("t /0 is redundant")
            && text.contains("These 2 gates")
            && text.contains("forces a=1 b=1"),
        "{text}"
    );
    sandbox.run("explain c.bench t /0 /1", 2).says(&["exactly one fault"]);
    sandbox.run("explain c.bench v /0", 2).says(&["no net `v`"]);
}

#[test]
#[ignore = "needs graphviz"]
fn graphviz_draws_names_as_text() {
    let sandbox = Sandbox::new();
    let names = ["<script>", "a\"b", "a|b", "c\\", "&lt;"];
    let [s, q, p, c, e] = names;
    sandbox.write("c.bench", format!("INPUT({s})\nINPUT({q})\nINPUT({e})\nOUTPUT({c})\n{p} = AND({s}, {q}, {e})\n{c} = OR({s}, {p})"));
    for value in [0, 1] {
        sandbox.run(&format!("explain c.bench {p}->{c} /{value} --dot f.dot"), 0);
        sandbox.run(&format!("explain c.bench {q} /{value} --dot f.dot"), 0);
        let svg = tool(&sandbox, "dot -Tsvg f.dot");
        let document = roxmltree::Document::parse_with_options(
            &svg,
            roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() },
        )
        .unwrap();
        let texts: Vec<&str> = document
            .descendants()
            .filter(|node| node.has_tag_name("text"))
            .filter_map(|node| node.text())
            .collect();
        assert!(
            names.iter().all(|name| texts.iter().any(|text| text.starts_with(name))),
            "{texts:?}"
        );
    }
}

#[test]
#[ignore = "needs the corpus and cadical"]
fn cadical_confirms_the_verdicts_on_the_corpus() {
    let sandbox = Sandbox::new();
    for (name, redundant) in [("c432", 4), ("c2670", 117), ("c7552", 131)] {
        fetch(&sandbox, name);
        sandbox.run("atpg c.bench --effort fast --report r.json", 0);
        let (report, mut confirmed) = (sandbox.json("r.json"), 0);
        for (index, class) in report["classes"].as_array().unwrap().iter().enumerate() {
            let is_redundant = class["verdict"] == "redundant";
            if is_redundant || index % 100 == 0 {
                let run = sandbox.run(
                    &format!("explain c.bench {} --cnf f.cnf", class["fault"].as_str().unwrap()),
                    0,
                );
                assert_eq!(run.stdout.contains("is redundant"), is_redundant);
                assert_eq!(
                    try_tool(&sandbox, "cadical -q f.cnf").status,
                    Some(if is_redundant { 20 } else { 10 }),
                    "{name}: {class}"
                );
                confirmed += usize::from(is_redundant);
            }
        }
        assert_eq!(confirmed, redundant);
    }
}

#[test]
fn a_fault_that_only_a_run_can_prove_redundant_is_explained() {
    let copy = multiplier(10);
    let netlist = Netlist::from_bench(&triplicated([&copy, &copy, &copy])).unwrap().0;
    let circuit = Circuit::new(netlist);
    let mut options = Options::default();
    options.effort = Effort::Fast;
    let tests = generate(&circuit, &options, &());
    let classes = circuit.faults().classes();
    let redundant = classes.filter(|&class| tests.coverage.verdict(class) == Verdict::Redundant);
    let mut unshortened = 0;
    for class in redundant.step_by(1500) {
        let fault = circuit.faults().representative(class);
        let Explanation::Redundant(clash) = circuit.explain(fault, 500) else {
            panic!("{} is not explained", circuit.fault_name(fault));
        };
        assert!(!clash.demands.is_empty());
        unshortened += usize::from(!clash.is_minimal && clash.demands[0].is_in_cone);
    }
    assert!(unshortened > 0);
}
