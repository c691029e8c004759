//! The demons against their tables, and against the paper's figures and example.

use sixfold_solver::{
    Budget, Cause, Demon, Lit, Outcome, Propagation, Solver, Trail, Var, harness,
};

use crate::demons::Generator;
use crate::demons::cone::Role;
use crate::demons::fanout::Fanout;
use crate::demons::gate::{Gate, Lits};
use crate::demons::two_valued;
use crate::logic::{Kind, NodeId, OutputSet};
use crate::{Circuit, Netlist};

/// The six values as the figures write them, with a capital for a bar: good, faulty, on the path.
const SIX: [(char, [bool; 3]); 6] = [
    ('0', [false, false, false]),
    ('1', [true, true, false]),
    ('d', [true, false, true]),
    ('D', [false, true, true]),
    ('e', [true, false, false]),
    ('E', [false, true, false]),
];

fn symbol(bits: [bool; 3]) -> Option<char> {
    SIX.iter().find(|(_, own)| *own == bits).map(|&(symbol, _)| symbol)
}

fn lits(line: Lits) -> [Lit; 3] {
    [line.good, line.faulty, line.path]
}

fn holds(world: u32, lit: Lit) -> bool {
    ((2 * world + 1) >> lit.var().index() & 1 == 1) != lit.is_negated()
}

/// Lines whose values are free, with a gate or a fan-out between them. Every demon always wakes.
#[derive(Default)]
struct Bench {
    lines: Vec<Lits>,
    gate: Option<Gate>,
    branches: Vec<Lit>,
    cursor: u32,
}

impl Bench {
    fn line(&mut self, solver: &mut Solver) -> Lits {
        let [good, faulty, path] = [(); 3].map(|()| solver.new_var().lit());
        self.lines.push(Lits { good, faulty, path });
        Lits { good, faulty, path }
    }

    /// A stem with `count` branches.
    fn fanout(count: usize) -> (Solver, Self, Vec<Lits>) {
        let mut solver = Solver::new();
        let mut bench = Self::default();
        let stem = bench.line(&mut solver);
        bench.branches = (0..count).map(|_| solver.new_var().lit()).collect();
        let lines = [stem]
            .into_iter()
            .chain(bench.branches.iter().map(|&path| Lits { path, ..stem }))
            .collect();
        (solver, bench, lines)
    }

    /// A gate, with inverters at its inputs and output as given. `second` makes its second input.
    fn gate(
        kind: Kind,
        [at_inputs, at_output]: [bool; 2],
        second: Second,
    ) -> (Solver, Self, Vec<Lits>) {
        let mut solver = Solver::new();
        let mut bench = Self::default();
        let x = bench.line(&mut solver);
        let z = bench.line(&mut solver);
        let y = match second {
            Second::InCone => bench.line(&mut solver),
            Second::Plain => Lits::plain(solver.new_var().lit()),
            Second::Absent => Lits::plain(Lit::TRUE),
        };
        bench.gate = Some(Gate {
            kind,
            inputs: [x.invert(at_inputs), y.invert(at_inputs)],
            output: z.invert(at_output),
        });
        (solver, bench, vec![x, y, z])
    }
}

#[derive(Clone, Copy)]
enum Second {
    InCone,
    Plain,
    Absent,
}

impl Demon for Bench {
    fn wake(&mut self, lit: Lit, trail: &mut Trail) -> Propagation {
        self.lines.iter().try_for_each(|line| line.demon(trail))?;
        if let Some(gate) = self.gate {
            two_valued(gate.kind, gate.inputs.map(|line| line.good), gate.output.good, trail)?;
            gate.value_demon(trail)?;
            return gate.path_demon(trail);
        }
        let fanout = Fanout { stem: self.lines[0].path, branches: &self.branches };
        if lit.var() < fanout.stem.var() {
            return Ok(());
        }
        fanout.wake(lit, &mut self.cursor, Cause { key: 0, detail: 0 }, trail)
    }

    fn explain(&mut self, lit: Lit, _: Cause, _: &Trail, because: &mut Vec<Lit>) {
        Fanout { stem: self.lines[0].path, branches: &self.branches }.explain(lit, because);
    }
}

/// Holds the demons against `allowed`, which gets the lines' values, if each is one of the six.
fn check(
    (mut solver, mut bench, lines): (Solver, Bench, Vec<Lits>),
    allowed: impl Fn(&[char]) -> bool,
) {
    let worlds: Vec<u32> = (0..1 << (solver.trail().var_count() - 1)).collect();
    let values = |world| {
        lines
            .iter()
            .map(|&line| symbol(lits(line).map(|lit| holds(world, lit))))
            .collect::<Option<Vec<_>>>()
    };
    let allowed = |&world: &u32| values(world).is_some_and(|values| allowed(&values));
    harness::check(&mut solver, &mut bench, &worlds, allowed, |_, &world, var| {
        holds(world, var.lit())
    });
}

/// Holds a gate against a figure: a row for each value of `x`, with `-` where `y` is not allowed.
fn check_figure(kind: Kind, figure: [&str; 6]) {
    let place = |value: char| SIX.iter().position(|&(own, _)| own == value).unwrap();
    let allowed =
        |values: &[char]| figure[place(values[0])].chars().nth(place(values[1])) == Some(values[2]);
    check(Bench::gate(kind, [false; 2], Second::InCone), allowed);
}

#[test]
fn figure_3_and() {
    check_figure(Kind::And, ["00--00", "01dDeE", "-d--d-", "-D---D", "0ed-e0", "0E-D0E"]);
}

#[test]
fn figure_4_xor() {
    check_figure(Kind::Xor, ["01dDeE", "10DdEe", "dD----", "Dd----", "eE--01", "Ee--10"]);
}

#[test]
fn figure_5_not() {
    let figure = ["01", "10", "dD", "Dd", "eE", "Ee"];
    let allowed = |values: &[char]| figure.contains(&&*String::from_iter([values[0], values[2]]));
    check(Bench::gate(Kind::And, [false, true], Second::Absent), allowed);
}

#[test]
fn figure_6_fanout() {
    let figure = ["000", "111", "dde", "ded", "DDE", "DED", "eee", "EEE"];
    check(Bench::fanout(2), |values| figure.contains(&&*String::from_iter(values)));
}

#[test]
fn a_stem_on_the_path_has_exactly_one_branch_on_it() {
    let on_path = |values: &[char]| values.iter().filter(|value| "dD".contains(**value)).count();
    for count in 1..=5 {
        check(Bench::fanout(count), |values| on_path(&values[..1]) == on_path(&values[1..]));
    }
}

#[test]
fn every_gate_kind_has_the_table_that_its_function_gives() {
    type Function = fn(bool, bool) -> bool;
    let gates: [(Kind, [bool; 2], Function); 6] = [
        (Kind::And, [false, false], |x, y| x && y),
        (Kind::And, [false, true], |x, y| !(x && y)),
        (Kind::And, [true, true], |x, y| x || y),
        (Kind::And, [true, false], |x, y| !(x || y)),
        (Kind::Xor, [false, false], |x, y| x != y),
        (Kind::Xor, [false, true], |x, y| x == y),
    ];
    let bits = |value: char| SIX.iter().find(|&&(own, _)| own == value).unwrap().1;
    for (kind, inverters, function) in gates {
        for second in [Second::InCone, Second::Plain] {
            check(Bench::gate(kind, inverters, second), |values| {
                let x = bits(values[0]);
                let y = bits(values[1]);
                !(x[2] && y[2])
                    && bits(values[2]) == [function(x[0], y[0]), function(x[1], y[1]), x[2] || y[2]]
            });
        }
    }
}

fn circuit(text: &str) -> Circuit {
    Circuit::new(Netlist::from_bench(text).unwrap().0)
}

/// Section 3.3: S1 stuck at 1, with the path through the carry. The paper's d is the good value of
/// the gate under test, which is 0 here: so its d is our d̄, and its ē our e.
#[test]
fn the_full_adder_example() {
    let circuit = circuit(
        "INPUT(X) INPUT(Y) INPUT(Z) OUTPUT(S) OUTPUT(Cout)
         C1 = AND(X, Y)  S1 = XOR(X, Y)  C2 = AND(Z, S1)  S = XOR(Z, S1)  Cout = OR(C1, C2)",
    );
    let graph = &circuit.graph;
    let faults = circuit.faults();
    let fault =
        faults.all().find(|&fault| circuit.fault_name(fault).to_string() == "S1 /1").unwrap();
    let target =
        *circuit.targets.iter().find(|target| target.class == faults.class_of(fault)).unwrap();

    let mut generator = Generator::new(graph);
    let settled = generator.solver.trail().level();
    let stem = generator.trace_region(target).unwrap();
    generator.open();
    assert!(generator.inject(stem));
    let slots = &generator.demons.cones.slots;
    let line =
        |node: NodeId| slots.iter().find(|slot| slot.gate.output.good == node.wire()).unwrap().gate;
    let and_4 =
        line(graph.readers(stem).iter().find(|reader| reader.kind == Kind::And).unwrap().node);
    let xor_5 =
        line(graph.readers(stem).iter().find(|reader| reader.kind == Kind::Xor).unwrap().node);
    let s1 = line(stem).output;
    let s11 = and_4.inputs[1];
    let s12 = xor_5.inputs[1];
    let c2 = and_4.output;
    let [s, cout] = [0, 1].map(|column| line(graph.outputs[column]).output);

    assert!(generator.solver.hold(&mut generator.demons, &[s11.path]));
    assert_eq!(generator.search(settled, Budget::UNLIMITED), Outcome::Found);
    let trail = generator.solver.trail();
    let values = [s1, s11, s12, c2, cout, s]
        .map(|line| symbol(lits(line).map(|lit| trail.is_true(lit))).unwrap());
    assert_eq!(String::from_iter(values), "DDEDDe");
    let pattern: Vec<_> =
        graph.inputs.iter().map(|input| trail.value(input.unwrap().wire())).collect();
    assert_eq!(pattern, [Some(false), Some(false), Some(true)]);
}

/// The demons as they are wired to a cone, with reconvergence through both kinds of gate. A world is
/// a pattern and a choice of the path's literals; the other values follow by simulation.
#[test]
fn a_wired_cone_accepts_exactly_the_sensitised_paths() {
    let circuit = circuit(
        "INPUT(a) INPUT(b) INPUT(c) OUTPUT(y) OUTPUT(q)
         p = NAND(a, b)  q = XOR(p, a)  r = NOR(p, c)  y = AND(q, r)",
    );
    let graph = &circuit.graph;
    let stem = graph.inputs[0].unwrap();
    let mut generator = Generator::new(graph);
    let Generator { solver, demons, reach, .. } = &mut generator;
    assert!(reach.explore(graph, stem, OutputSet::ALL, solver.trail()));
    solver.post(demons, |demons, trail| {
        demons.cones.add(reach, trail);
        Ok(())
    });

    let gates: Vec<Gate> = demons.cones.slots.iter().map(|slot| slot.gate).collect();
    let mut paths: Vec<Lit> = gates
        .iter()
        .flat_map(|gate| [gate.output.path, gate.inputs[0].path, gate.inputs[1].path])
        .collect();
    paths.retain(|&path| path != Lit::FALSE);
    paths.sort_unstable();
    paths.dedup();
    let simulate = |pattern: u32, flipped: Option<NodeId>| {
        let mut values = vec![true; graph.nodes.len()];
        for (index, node) in graph.nodes.iter().enumerate().skip(1) {
            let [x, y] = node.inputs.map(|wire| values[wire.var().index()] != wire.is_negated());
            let value = match node.kind {
                Kind::Input => pattern >> graph.column(NodeId::new(index)) & 1 == 1,
                Kind::Xor => x != y,
                Kind::And | Kind::Output => x && y,
            };
            values[index] = value != (flipped == Some(NodeId::new(index)));
        }
        values
    };
    let worlds: Vec<Vec<bool>> = (0..8u32 << paths.len())
        .map(|bits| {
            let good = simulate(bits % 8, None);
            let faulty = simulate(bits % 8, Some(stem));
            let value = |var: Var| match demons.cones.role(var) {
                Role::Good(node) => good[node],
                Role::Faulty(slot) => faulty[NodeId::of(gates[slot].output.good)],
                _ => {
                    paths.binary_search(&var.lit()).is_ok_and(|place| bits >> (3 + place) & 1 == 1)
                }
            };
            (0..solver.trail().var_count()).map(Var::from_index).map(value).collect()
        })
        .collect();
    let allowed = |world: &Vec<bool>| {
        let holds = |lit: Lit| world[lit.var().index()] != lit.is_negated();
        gates.iter().all(|gate| {
            let on_path = usize::from(holds(gate.output.path));
            let entering = gate.inputs.iter().filter(|line| holds(line.path)).count();
            let is_branch =
                |line: &&Lits| !line.is_plain() && line.good.var() == gate.output.good.var();
            let leaving = gates
                .iter()
                .flat_map(|gate| &gate.inputs)
                .filter(is_branch)
                .filter(|line| holds(line.path))
                .count();
            symbol(lits(gate.output).map(holds)).is_some()
                && (gate.kind == Kind::Input || entering == on_path)
                && (gate.kind == Kind::Output || leaving == on_path)
        })
    };
    assert!(worlds.iter().filter(|world| allowed(world)).count() > 8, "some worlds have a path");
    harness::check(solver, demons, &worlds, allowed, |_, world, var| world[var.index()]);
}
