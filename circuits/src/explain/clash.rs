//! Finds a few gates that leave a redundant fault no test.
//!
//! Each gate's clauses in the [miter](super::miter) hold only under an assumption of its own. The
//! failed assumptions are the gates that the proof used, and dropping them one by one leaves those
//! that any proof needs. They are then told in the order in which their values follow.

use sixfold_solver::{Budget, Lit, NogoodsOnly, Outcome, Solver};

use super::miter::Miter;
use super::{Clash, Demand};
use crate::circuit::Circuit;
use crate::faults::FaultId;
use crate::netlist::NetId;

/// The backtracks for showing that one gate can be left out. If that takes more, it stays.
const TRIAL_BUDGET: u64 = 2000;
/// A longer list is no help to a reader, and is not worth the time to shorten or to order.
const MOST_GATES: usize = 300;

/// A solver for the frame and some of the gates, and the literal that switches each of those on.
fn solver_for(miter: &Miter<'_>, gates: &[usize]) -> (Solver, Vec<Lit>) {
    let mut solver = Solver::new();
    (1..miter.vars).for_each(|_| _ = solver.new_var());
    let switches: Vec<Lit> = gates.iter().map(|_| solver.new_var().lit()).collect();
    let switched = gates
        .iter()
        .zip(&switches)
        .flat_map(|(&gate, &on)| miter.gates[gate].1.iter().map(move |clause| (clause, on)));
    for (clause, on) in miter.frame.iter().map(|clause| (clause, Lit::TRUE)).chain(switched) {
        solver.forbid(&clause.iter().map(|&lit| !lit).chain([on]).collect::<Vec<_>>());
    }
    (solver, switches)
}

/// All gates that bear on a redundant fault.
pub(super) fn whole(circuit: &Circuit, fault: FaultId) -> Clash {
    let miter = Miter::new(circuit, fault);
    Clash { demands: untold(&miter, miter.gates.iter().map(|&(gate, _)| gate)), is_minimal: false }
}

/// Fails if the budget runs out before the first proof, or if the gates allow a test.
pub(super) fn find(
    circuit: &Circuit,
    fault: FaultId,
    backtrack_limit: u64,
) -> Result<Clash, Outcome> {
    let miter = Miter::new(circuit, fault);
    // The gates near the outputs come last, and the search meets a conflict before it needs them.
    let (mut solver, switches) = solver_for(&miter, &(0..miter.gates.len()).collect::<Vec<_>>());
    let mut prove = |gates: &[usize], budget: u64| {
        let assumptions: Vec<Lit> = gates.iter().map(|&gate| switches[gate]).collect();
        match solver.solve(&mut NogoodsOnly::default(), &assumptions, Budget::conflicts(budget)) {
            Outcome::Impossible => Ok(solver
                .core()
                .iter()
                .filter_map(|lit| switches.binary_search(lit).ok())
                .collect::<Vec<_>>()),
            outcome => Err(outcome),
        }
    };
    let mut core = prove(&(0..miter.gates.len()).collect::<Vec<_>>(), backtrack_limit)?;
    while let Some(smaller) =
        prove(&core, backtrack_limit).ok().filter(|smaller| smaller.len() < core.len())
    {
        core = smaller;
    }
    core.sort_unstable();
    let is_short = core.len() <= MOST_GATES;
    let mut is_minimal = is_short;
    for gate in core.clone().into_iter().filter(|_| is_short) {
        let rest: Vec<usize> = core.iter().copied().filter(|&other| other != gate).collect();
        match (rest.len() < core.len()).then(|| prove(&rest, TRIAL_BUDGET)) {
            Some(Ok(smaller)) => core.retain(|gate| smaller.contains(gate)),
            Some(Err(Outcome::Spent)) => is_minimal = false,
            _ => {}
        }
    }
    Ok(Clash { demands: tell(circuit, &miter, &core), is_minimal })
}

/// Switches the gates on one at a time, each time one that forces something if there is one.
fn tell(circuit: &Circuit, miter: &Miter<'_>, core: &[usize]) -> Vec<Demand> {
    let (mut solver, switches) = solver_for(miter, core);
    let client = &mut NogoodsOnly::default();
    let mut waiting: Vec<(NetId, Lit)> =
        core.iter().map(|&gate| miter.gates[gate].0).zip(switches).collect();
    let mut demands = Vec::new();
    let mut is_over = core.len() > MOST_GATES;
    let mut try_gate = |(gate, on): (NetId, Lit), keep: bool| {
        solver.open_scope(client);
        let ports = circuit
            .netlist()
            .operands(gate)
            .chain([gate])
            .filter_map(|net| Some((net, miter.good[net]?)));
        let mut open: Vec<_> =
            ports.filter(|&(_, lit)| solver.trail().value(lit).is_none()).collect();
        open.dedup();
        let clashes = !solver.hold(client, &[on]);
        let forces = open
            .into_iter()
            .filter_map(|(net, lit)| Some((net, solver.trail().value(lit)?)))
            .filter(|_| !clashes)
            .collect();
        if !keep {
            solver.close_scope(client);
        }
        Demand { gate, is_in_cone: miter.faulty[gate].is_some(), forces, clashes }
    };
    while !waiting.is_empty() && !is_over {
        let is_telling = |demand: Demand| demand.clashes || !demand.forces.is_empty();
        let next = waiting.iter().position(|&gate| is_telling(try_gate(gate, false))).unwrap_or(0);
        let demand = try_gate(waiting.remove(next), true);
        is_over = demand.clashes;
        demands.push(demand);
    }
    demands.extend(untold(miter, waiting.into_iter().map(|(gate, _)| gate)));
    demands
}

/// Gates that have no place in an argument. Those that the fault reaches say most, and come first.
fn untold(miter: &Miter<'_>, gates: impl Iterator<Item = NetId>) -> Vec<Demand> {
    let demand = |gate| Demand {
        gate,
        is_in_cone: miter.faulty[gate].is_some(),
        forces: Vec::new(),
        clashes: false,
    };
    let mut demands: Vec<Demand> = gates.map(demand).collect();
    demands.sort_by_key(|demand| !demand.is_in_cone);
    demands
}
