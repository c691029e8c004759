//! All-different by forward checking: a fixed variable's value leaves the others' domains.
//!
//! Only narrow variables lose values. A wide one catches up when it narrows, so thousands of
//! addresses in a large store cost only what happens near each.

use rustc_hash::FxHashMap;

use crate::Propagation;
use crate::fd::{Cell, Constraint, Event, IntVar, Model, Setup, State};

/// Narrow variables are filed by blocks of this many values, about as many as each has.
const BLOCK_BITS: u32 = 6;

impl Model {
    /// No two of `vars` are equal. This is the cheap form: it acts only on fixed variables.
    pub fn all_different(&mut self, vars: &[IntVar]) {
        let (owners, progress, buckets) = Default::default();
        self.post(AllDifferent { vars: vars.to_vec(), owners, progress, buckets });
    }
}

/// How far a variable has been dealt with.
const WIDE: i64 = 0;
const FILED: i64 = 1;
const FIXED: i64 = 2;

/// A stack of the narrow variables that reach into some blocks.
struct Bucket {
    members: Vec<u32>,
    height: Cell,
}

struct AllDifferent {
    vars: Vec<IntVar>,
    /// The variable that had each value last. It may have lost it since.
    owners: FxHashMap<i64, u32>,
    progress: Vec<Cell>,
    buckets: Vec<Bucket>,
}

impl AllDifferent {
    fn owner(&self, value: i64, state: &State<'_>) -> Option<IntVar> {
        let owner = *self.owners.get(&value)? as usize;
        Some(self.vars[owner])
            .filter(|&x| state.get(self.progress[owner]) == FIXED && state.value(x) == Some(value))
    }

    fn bucket(&self, block: i64) -> usize {
        block.rem_euclid(self.buckets.len() as i64) as usize
    }

    fn take_value(&mut self, index: u32, value: i64, state: &mut State<'_>) -> Propagation {
        let why = state.why_fixed(self.vars[index as usize]);
        if let Some(owner) = self.owner(value, state) {
            return state.fail([why, state.why_fixed(owner)]);
        }
        self.owners.insert(value, index);
        state.set(self.progress[index as usize], FIXED);
        let bucket = &self.buckets[self.bucket(value >> BLOCK_BITS)];
        for &other in &bucket.members[..state.get(bucket.height) as usize] {
            if other != index && state.contains(self.vars[other as usize], value) {
                state.remove(self.vars[other as usize], value, why)?;
            }
        }
        Ok(())
    }

    fn file(&mut self, index: u32, state: &mut State<'_>) -> Propagation {
        let x = self.vars[index as usize];
        state.set(self.progress[index as usize], FILED);
        for block in
            (state.min(x) >> BLOCK_BITS..=state.max(x) >> BLOCK_BITS).take(self.buckets.len())
        {
            let place = self.bucket(block);
            let bucket = &mut self.buckets[place];
            bucket.members.truncate(state.get(bucket.height) as usize);
            bucket.members.push(index);
            state.set(bucket.height, bucket.members.len() as i64);
        }
        for value in state.min(x)..=state.max(x) {
            if let Some(owner) = self.owner(value, state).filter(|_| state.contains(x, value)) {
                state.remove(x, value, state.why_fixed(owner))?;
            }
        }
        Ok(())
    }
}

impl Constraint for AllDifferent {
    fn attach(&mut self, setup: &mut Setup<'_, '_>) {
        self.vars.iter().for_each(|&x| setup.watch(x, Event::Bounds));
        self.progress = self.vars.iter().map(|_| setup.cell()).collect();
        let count = 1 + (self.vars.len() >> (BLOCK_BITS - 1));
        self.buckets =
            (0..count).map(|_| Bucket { members: Vec::new(), height: setup.cell() }).collect();
    }

    fn propagate(&mut self, state: &mut State<'_>, changed: &[u32]) -> Propagation {
        for &index in changed {
            let x = self.vars[index as usize];
            match (state.get(self.progress[index as usize]), state.value(x)) {
                (WIDE | FILED, Some(value)) => self.take_value(index, value, state)?,
                (WIDE, None) if state.is_narrow(x) => self.file(index, state)?,
                _ => {}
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
    use crate::fd::harness::check;
    check(&[0..=3, 0..=3, 1..=4, 2..=3], Model::all_different, |v| {
        (0..4).all(|i| !v[..i].contains(&v[i]))
    });
    let views =
        |model: &mut Model, x: &[IntVar]| model.all_different(&[x[0], x[0] + 2, x[1] + 62, -x[2]]);
    check(&[61..=66, 0..=4, -66..=-63], views, |v| {
        let all = [v[0], v[0] + 2, v[1] + 62, -v[2]];
        (0..4).all(|i| !all[..i].contains(&all[i]))
    });
    check(&[0..=2], |model, x| model.all_different(&[x[0], x[0]]), |_| false);
}
