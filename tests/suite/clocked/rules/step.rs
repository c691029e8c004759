//! What one step of a capture does to a flop or a latch: the tables of `docs/clocks.md`.

use super::network::Element;
use super::values::{Lanes, Value, Wave};
use crate::clocked::cell::Storage;

/// The nodes in the parts of a step, as the storage of one root has them.
pub struct Views<'a> {
    /// When the last step had settled.
    pub before: &'a [Wave],
    /// While the clocks move, and the storage that is not this root's own.
    pub early: &'a [Wave],
    /// If the clocks had moved, and nothing else. None if the root is derived.
    pub clocked: Option<&'a [Wave]>,
    /// While all the storage moves.
    pub late: &'a [Wave],
    /// At any time in the step.
    pub whole: &'a [Wave],
    /// When it has settled.
    pub after: &'a [Wave],
    pub is_step_zero: bool,
}

/// A state in a step, and at its end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Change {
    pub wave: Wave,
    pub next: Value,
}

impl Views<'_> {
    pub fn change(&self, element: &Element, state: Value) -> Change {
        let [clock, data] = [element.clock.0, element.data.0];
        let taken = self.early[data].value;

        // `written` has the values that may be written at any time.
        let mut next = Value::X;
        let mut written = Value::X;
        let mut is_written_once = 0;
        let keeps;
        if element.storage == Storage::Flop {
            let takes = self.has_clean_edge(clock, true);
            next = next.unless(takes, taken);
            written = written.unless(takes, taken);
            is_written_once = takes;
            keeps = !self.may_move(clock, true);
        } else {
            let closes = self.has_clean_edge(clock, false);
            let is_open = self.after[clock].value.is(true);
            next = next.unless(closes, taken).unless(is_open, self.after[data].value);
            written = written.unless(closes, taken).unless(is_open, self.whole[data].value);
            keeps = self.early[clock].value.or(self.late[clock].value).is(false);
        }
        next = next.unless(keeps, state);
        written = written.only(!keeps);

        let resets = [(element.clear.0, element.preset.0), (element.preset.0, element.clear.0)];
        for (value, (reset, _)) in [false, true].into_iter().zip(resets) {
            let may_act = self.whole[reset].value.one;
            next = next.or(Value::known(value).only(may_act));
            written = written.or(Value::known(value).only(may_act));
            is_written_once &= !may_act;
        }
        for (value, (reset, other)) in [false, true].into_iter().zip(resets) {
            let acts =
                |view: &[Wave]| view[reset].value.is(true) & self.whole[other].value.is(false);
            next = next.unless(acts(self.after), Value::known(value));
            written = written.unless(acts(self.whole), Value::known(value));
        }

        let has_both =
            self.whole[element.clear.0].value.one & self.whole[element.preset.0].value.one;
        next = next.unless(has_both, Value::X);

        let may_leave = state.or(written.only(!is_written_once));
        let wave = Wave {
            value: state.or(written),
            rises: may_leave.zero & written.one,
            falls: may_leave.one & written.zero,
        };
        Change { wave: wave.unless(state.is_x(), Wave::WILD), next }
    }

    fn may_move(&self, node: usize, to: bool) -> Lanes {
        let moves = |wave: Wave| if to { wave.rises } else { wave.falls };
        moves(self.early[node]) | moves(self.late[node])
    }

    /// Where a node goes to `to` with its root's edge, and cannot go back.
    fn has_clean_edge(&self, node: usize, to: bool) -> Lanes {
        if self.is_step_zero {
            return 0;
        }
        let by_root = self.clocked.map_or(!0, |clocked| clocked[node].value.is(to));
        let goes = self.before[node].value.is(!to) & self.after[node].value.is(to);
        goes & by_root & !self.may_move(node, !to)
    }
}
