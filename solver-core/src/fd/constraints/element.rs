//! Element: `value = items[index]`, with indices from 0. It is domain-consistent.
//!
//! Over numbers it is a few nogoods. Over variables it is a demon, which reasons on the bounds alone
//! of those that are not small.

use std::collections::BTreeMap;

use super::offset::equate;
use crate::fd::{Compare, Constraint, Event, IntVar, Model, Setup, State, all, among};
use crate::{Lit, Propagation};

impl Model {
    /// `value = items[index]`, where the items are numbers.
    pub fn element(&mut self, index: IntVar, items: &[i64], value: IntVar) {
        self.require(all([index.at_least(0), index.below(items.len() as i64)]));
        self.require(among(value, items.iter().copied()));
        let mut places: BTreeMap<i64, Vec<Lit>> = BTreeMap::new();
        for (place, &item) in (0..).zip(items) {
            places.entry(item).or_default().push(!self.equals(index, place));
        }
        for (item, mut elsewhere) in places {
            let is_item = self.equals(value, item);
            elsewhere.iter().for_each(|&not_here| self.forbid(&[!not_here, !is_item]));
            elsewhere.push(is_item);
            self.forbid(&elsewhere);
        }
    }

    /// `value = items[index]`, where the items are variables.
    pub fn element_of_vars(&mut self, index: IntVar, items: &[IntVar], value: IntVar) {
        self.require(all([index.at_least(0), index.below(items.len() as i64)]));
        self.post(Element { index, items: items.to_vec(), value, reason: Vec::new() });
    }
}

struct Element {
    index: IntVar,
    items: Vec<IntVar>,
    value: IntVar,
    reason: Vec<Lit>,
}

impl Element {
    /// Whether `item` and the value have nothing in common. If so, `reason` says why.
    fn is_apart(&mut self, item: IntVar, state: &State<'_>) -> bool {
        self.reason.clear();
        let pairs = [(item, self.value), (self.value, item)];
        if let Some(&(low, high)) = pairs.iter().find(|&&(x, y)| state.max(x) < state.min(y)) {
            self.reason.extend([state.why_max(low), state.why_at_least(high, state.max(low) + 1)]);
            return true;
        }
        let (few, many) = pairs[usize::from(state.size(item) > state.size(self.value))];
        if !state.is_small(few) || state.values(few).any(|value| state.contains(many, value)) {
            return false;
        }
        state.why_domain(few, &mut self.reason);
        self.reason.extend(state.values(few).map(|value| state.why_not(many, value)));
        true
    }

    /// Whether every item that can be chosen has a reason from `why`. If so, `reason` has them.
    fn holds_of_all(&mut self, state: &State<'_>, why: impl Fn(IntVar) -> Option<Lit>) -> bool {
        self.reason.clear();
        (0..).zip(&self.items).all(|(place, &item)| {
            let is_out = !state.contains(self.index, place);
            let lit = if is_out { Some(state.why_not(self.index, place)) } else { why(item) };
            lit.map(|lit| self.reason.push(lit)).is_some()
        })
    }
}

impl Constraint for Element {
    fn attach(&mut self, setup: &mut Setup<'_, '_>) {
        let vars = self.items.iter().chain([&self.index, &self.value]);
        vars.for_each(|&x| setup.watch(x, Event::Domain));
    }

    fn propagate(&mut self, state: &mut State<'_>, _: &[u32]) -> Propagation {
        let Self { index, value, .. } = *self;
        for place in state.min(index)..=state.max(index) {
            if state.contains(index, place) && self.is_apart(self.items[place as usize], state) {
                let why = state.why(&self.reason);
                state.remove(index, place, why)?;
            }
        }
        if let Some(place) = state.value(index) {
            return equate([self.items[place as usize], value], state.why_fixed(index), state);
        }
        for turn in [|x: IntVar| x, |x: IntVar| -x] {
            let mins = state.values(index).map(|place| state.min(turn(self.items[place as usize])));
            let least = mins.fold(i64::MAX, i64::min);
            if least > state.min(turn(value)) {
                self.holds_of_all(state, |item| Some(state.why_at_least(turn(item), least)));
                let why = state.why(&self.reason);
                state.set_min(turn(value), least, why)?;
            }
        }
        let candidates = state.is_small(value).then(|| state.values(value).collect::<Vec<_>>());
        for candidate in candidates.into_iter().flatten() {
            let lacks =
                |item| (!state.contains(item, candidate)).then(|| state.why_not(item, candidate));
            if self.holds_of_all(state, lacks) {
                let why = state.why(&self.reason);
                state.remove(value, candidate, why)?;
            }
        }
        Ok(())
    }

    fn is_costly(&self) -> bool {
        true
    }
}

#[test]
fn agrees_with_brute_force() {
    use crate::fd::harness::{check, check_consistent};
    let item = |items: &[i64], index: i64| items.get(usize::try_from(index).ok()?).copied();
    for items in [&[][..], &[4], &[5, 1, 5, 9, 3, -7]] {
        let post = |model: &mut Model, x: &[IntVar]| model.element(x[0], items, x[1]);
        check_consistent(&[-1..=6, 0..=6], post, |v| item(items, v[0]) == Some(v[1]));
    }
    let post = |model: &mut Model, x: &[IntVar]| model.element_of_vars(x[0], &x[2..], x[1]);
    check_consistent(&[-1..=3, 0..=4, 0..=2, 2..=4, 1..=3], post, |v| {
        item(&v[2..], v[0]) == Some(v[1])
    });
    let shared = |model: &mut Model, x: &[IntVar]| {
        model.element_of_vars(x[0], &[x[0] + 1, -x[1] + 2, x[2], x[1]], x[1]);
    };
    check(&[0..=3, 0..=3, 1..=4], shared, |v| {
        [v[0] + 1, 2 - v[1], v[2], v[1]][v[0] as usize] == v[1]
    });
}
