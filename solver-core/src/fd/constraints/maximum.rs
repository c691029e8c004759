//! The greatest of some variables, on bounds.

use crate::fd::{Compare, Constraint, Error, Event, IntVar, Model, Setup, State};
use crate::{Lit, Propagation};

impl Model {
    /// A variable that is the greatest of `vars`. For the least, negate them and the result.
    pub fn maximum(&mut self, vars: &[IntVar]) -> IntVar {
        if vars.is_empty() {
            self.refuse(Error::EmptyDomain);
        }
        let bounds = self.inspect(|state| {
            let least = vars.iter().map(|&x| state.min(x)).max()?;
            Some(least..=vars.iter().map(|&x| state.max(x)).max()?)
        });
        let top = self.int(bounds.flatten().unwrap_or(0..=0));
        vars.iter().for_each(|x| self.require(x.at_most(top)));
        self.post(Reached { top, vars: vars.to_vec(), reason: Vec::new() });
        top
    }
}

/// Some variable is at least `top`.
struct Reached {
    top: IntVar,
    vars: Vec<IntVar>,
    reason: Vec<Lit>,
}

impl Constraint for Reached {
    fn attach(&mut self, setup: &mut Setup<'_, '_>) {
        self.vars.iter().for_each(|&x| setup.watch(-x, Event::Min));
        setup.watch(self.top, Event::Min);
    }

    fn propagate(&mut self, state: &mut State<'_>, _: &[u32]) -> Propagation {
        let Self { top, ref vars, ref mut reason } = *self;
        let greatest = vars.iter().map(|&x| state.max(x)).fold(i64::MIN, i64::max);
        reason.clear();
        if greatest < state.max(top) {
            reason.extend(vars.iter().map(|&x| state.why_at_most(x, greatest)));
            let why = state.why(reason);
            state.set_max(top, greatest, why)?;
        }
        let least = state.min(top);
        let mut able = vars.iter().filter(|&&x| state.max(x) >= least);
        if let (Some(&only), None) = (able.next(), able.next())
            && state.min(only) < least
        {
            reason.clear();
            reason.push(state.why_min(top));
            reason.extend(
                vars.iter().filter(|&&x| x != only).map(|&x| state.why_at_most(x, least - 1)),
            );
            let why = state.why(reason);
            state.set_min(only, least, why)?;
        }
        Ok(())
    }
}

#[test]
fn agrees_with_brute_force() {
    let post = |model: &mut Model, x: &[IntVar]| {
        let top = model.maximum(&[x[0], x[1] + 1, -x[2], x[0] - 1]);
        model.require(top.equals(x[3]));
    };
    let domains = [0..=3, -1..=3, -2..=0, 1..=3];
    crate::fd::harness::check(&domains, post, |v| v[0].max(v[1] + 1).max(-v[2]) == v[3]);
}
