//! Any predicate as a constraint, by CHIP's `forward` and `lookahead` declarations. A deduction is
//! explained by the domains of the other variables.

use crate::fd::{Condition, Constraint, Event, IntVar, Model, Setup, State, Why};
use crate::{Lit, Propagation};

/// Lookahead waits until there are at most this many tuples: about a millisecond's work.
const MOST_TUPLES: u64 = 1 << 17;

type Test = Box<dyn Fn(&[i64]) -> bool>;

/// See [`forward`] and [`lookahead`].
#[must_use = "a condition says nothing until it is required or reified"]
pub struct Predicate {
    vars: Vec<IntVar>,
    test: Test,
    /// How many variables may be open when it acts.
    most_open: usize,
}

/// The values of `vars` pass `test`. When one variable is left open, it loses the values that fail.
///
/// ```
/// use sixfold_solver::fd::{Compare, Model, forward};
///
/// let mut model = Model::new();
/// let (x, y) = (model.int(1..=12), model.int(1..=12));
/// model.require(forward(&[x, y], |v| v[0] % v[1] == 0));
/// model.require(x.equals(9));
/// assert_eq!(model.inspect(|state| state.values(y).collect()), Some(vec![1, 3, 9]));
/// ```
pub fn forward(vars: &[IntVar], test: impl Fn(&[i64]) -> bool + 'static) -> Predicate {
    Predicate { vars: vars.to_vec(), test: Box::new(test), most_open: 1 }
}

/// The values of `vars` pass `test`. Each variable loses the values that are in no passing tuple,
/// once the domains make at most 131,072 tuples.
pub fn lookahead(vars: &[IntVar], test: impl Fn(&[i64]) -> bool + 'static) -> Predicate {
    Predicate { most_open: usize::MAX, ..forward(vars, test) }
}

impl Condition for Predicate {
    fn reify(self, model: &mut Model) -> Lit {
        let Self { mut vars, test, most_open } = self;
        let (truth, last) = (model.int(0..=1), vars.len());
        vars.push(truth);
        let test = Box::new(move |v: &[i64]| i64::from(test(&v[..last])) == v[last]);
        model.post(Self { vars, test, most_open });
        model.equals(truth, 1)
    }

    fn impose(self, model: &mut Model) {
        model.post(self);
    }
}

impl Predicate {
    /// For each variable and each of its `values`, whether some passing tuple has it.
    fn supports(&self, values: &[Vec<i64>]) -> Option<Vec<Vec<bool>>> {
        let mut supports: Vec<_> = values.iter().map(|own| vec![false; own.len()]).collect();
        let mut places = vec![0; values.len()];
        let mut tuple: Vec<i64> = values.iter().map(|own| own[0]).collect();
        let mut has_passed = false;
        loop {
            let is_news = supports.iter().zip(&places).any(|(own, &place)| !own[place]);
            if (is_news || !has_passed) && (self.test)(&tuple) {
                supports.iter_mut().zip(&places).for_each(|(own, &place)| own[place] = true);
                has_passed = true;
            }
            let steps = |wheel: usize| {
                places[wheel] = (places[wheel] + 1) % values[wheel].len();
                tuple[wheel] = values[wheel][places[wheel]];
                places[wheel] > 0
            };
            if !(0..values.len()).any(steps) {
                return has_passed.then_some(supports);
            }
        }
    }

    /// Why the variables but the one at `except` have their domains.
    fn reason(&self, except: Option<usize>, state: &mut State<'_>) -> Why {
        let mut reason = Vec::new();
        let others = self.vars.iter().enumerate().filter(|&(place, _)| Some(place) != except);
        others.for_each(|(_, &x)| state.why_domain(x, &mut reason));
        state.why(&reason)
    }
}

impl Constraint for Predicate {
    fn attach(&mut self, setup: &mut Setup<'_, '_>) {
        self.vars.iter().for_each(|&x| setup.watch(x, Event::Domain));
    }

    fn propagate(&mut self, state: &mut State<'_>, _: &[u32]) -> Propagation {
        let open = self.vars.iter().filter(|&&x| state.value(x).is_none()).count();
        let tuples = || self.vars.iter().map(|&x| state.size(x)).fold(1, u64::saturating_mul);
        if open > self.most_open || tuples() > MOST_TUPLES {
            return Ok(());
        }
        let values: Vec<Vec<i64>> = self.vars.iter().map(|&x| state.values(x).collect()).collect();
        let Some(supports) = self.supports(&values) else {
            let why = self.reason(None, state);
            return state.fail(why);
        };
        for (place, supports) in supports.iter().enumerate().filter(|(_, own)| own.contains(&false))
        {
            let why = self.reason(Some(place), state);
            let mut failing = values[place].iter().zip(supports).filter(|(_, passes)| !**passes);
            failing.try_for_each(|(&value, _)| state.remove(self.vars[place], value, why))?;
        }
        Ok(())
    }

    fn is_costly(&self) -> bool {
        self.most_open > 1
    }
}

#[test]
fn agrees_with_brute_force() {
    use crate::fd::harness::{check_condition, check_consistent};
    let tests: [fn(&[i64]) -> bool; 3] =
        [|v| v[0] * v[1] % 5 == v[2], |v| (v[0] ^ v[1]) > 2 * v[2], |_| false];
    for test in tests {
        let domains = [0..=4, 1..=4, 0..=2];
        for declare in [forward, lookahead] {
            check_condition(&domains, |x| declare(x, test), test);
            let shared = |x: &[IntVar]| declare(&[x[0], x[0] + 1, x[1]], test);
            check_condition(&domains[..2], shared, |v| test(&[v[0], v[0] + 1, v[1]]));
        }
        check_consistent(&domains, |model, x| model.require(lookahead(x, test)), test);
    }
}
