//! A run that is stopped at any moment says nothing that a whole run would not.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use sixfold_circuits::{
    Circuit, Constraints, Effort, Monitor, Netlist, Options, Verdict, generate,
};

use crate::sandbox::data;

/// Stops the run when it has been asked so many times.
struct Fuse {
    asked: AtomicUsize,
    length: usize,
}

impl Monitor for Fuse {
    fn should_stop(&self) -> bool {
        self.asked.fetch_add(1, Relaxed) >= self.length
    }
}

#[test]
fn a_stop_turns_no_redundant_fault_into_a_blocked_one_and_claims_no_bound() {
    let mut constraints = Constraints::default();
    constraints.holds.push((0, false));
    let circuit =
        Circuit::constrained(Netlist::from_bench(&data("alu.bench")).unwrap().0, constraints);
    let mut options = Options::default();
    options.effort = Effort::Best;
    let run = |length| generate(&circuit, &options, &Fuse { asked: AtomicUsize::new(0), length });

    let whole = run(100);
    let tally = whole.coverage.collapsed();
    assert!(tally.aborted == 0 && tally.redundant > 0 && tally.blocked > 0, "{tally:?}");
    let mut decided = 0;
    for length in (0..60).step_by(3) {
        let stopped = run(length);
        for class in circuit.faults().classes() {
            let verdict = stopped.coverage.verdict(class);
            assert!(
                verdict == Verdict::Aborted
                    || verdict.name() == whole.coverage.verdict(class).name()
            );
        }
        assert!(stopped.independent.is_none_or(|faults| faults.len() > 1), "{length}");
        decided += usize::from(stopped.coverage.collapsed().aborted == 0);
    }
    assert!((5..19).contains(&decided), "{decided}");
}
