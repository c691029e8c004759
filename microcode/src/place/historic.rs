//! The order of a dialect's own assembler, as the search's first choice. Where that assembler's first
//! fit succeeds, the search never backtracks and its addresses come out.

use sixfold_solver::fd::{Brancher, State};
use sixfold_solver::{Activity, Budget, Level, Lit, Outcome};

use super::PlaceOptions;
use super::board::Board;
use super::problem::{Problem, Scope};
use crate::program::{Claim, Demand, Placement, Program};

/// A fixed order mends a few wrong choices or none, so the general search takes over after this
/// many backtracks.
const BACKTRACKS: u64 = 200;

/// Returns `None` if no placement was found. The general search then has its turn.
pub(super) fn place(
    program: &Program,
    demands: &[&Demand],
    options: &PlaceOptions<'_>,
) -> Option<Placement> {
    if !options.historic_order || program.claims.is_empty() {
        return None;
    }
    let (problem, mut model) = Problem::new(program, demands, Scope::All)?;
    let mut first_fit = FirstFit { board: Board::new(&problem), claims: &program.claims, next: 0 };
    let budget =
        Budget::conflicts(BACKTRACKS.min(options.backtrack_limit)).or_until(options.should_stop);
    let outcome = model.search(&mut first_fit, &[], budget);
    model
        .solution()
        .filter(|_| outcome == Ok(Outcome::Found))
        .map(|found| problem.placement(&found))
}

struct FirstFit<'a> {
    board: Board<'a>,
    claims: &'a [Claim],
    /// The claims before this one are met.
    next: usize,
}

impl Brancher for FirstFit<'_> {
    fn decide(&mut self, state: &mut State<'_>, _: &mut Activity) -> Option<Lit> {
        self.board.update(state);
        let (board, problem) = (&self.board, self.board.problem);
        loop {
            let Claim { word, region, spare } = self.claims.get(self.next)?;
            let (group, distance) = problem.homes[word.index()]?;
            if state.value(problem.groups[group.0].base).is_none() {
                let addresses = region.iter().cloned().flatten().map(i64::from);
                let mut fitting = addresses
                    .filter(|&at| board.is_free(at) && board.fits(group, at - distance, state));
                let roomy =
                    fitting.clone().find(|at| spare.iter().all(|step| board.is_free(at + step)));
                let address = roomy.or_else(|| fitting.next());
                return Some(board.put(group, address.map(|at| at - distance), state));
            }
            self.next += 1;
        }
    }

    fn undo(&mut self, level: Level) {
        self.board.undo(level);
        self.next = 0;
    }
}
