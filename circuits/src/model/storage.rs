//! The equations of flops and latches: what each holds after a step, and how it may move in one.

use sixfold_solver::Lit;

use super::expand::Gates;
use super::query::{Asked, Subject};
use super::rails::{Level, Motion};
use super::unroll::Unroller;
use super::view::{Root, Step, View};
use crate::netlist::{Control, Driver, Storage, Timing};
use crate::protocol::Cause;

/// What can keep a storage element from just taking its data.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Trouble {
    /// Its clock never has an edge, or it never opens.
    Dead,
    /// Its clock may have an edge at an unknown time.
    Glitch,
    /// Its data may move as it is taken.
    Race,
    /// It is a latch on a loop, and may be open while nothing else breaks that.
    OpenLoop,
    /// Its set or reset is always active.
    AlwaysReset,
    /// Its set or reset may be active for a moment, or both at once.
    UnsureReset,
}

impl Trouble {
    /// Whether it has the trouble if its sign is never 1, and not if it may be.
    pub(super) fn is_an_absence(self) -> bool {
        matches!(self, Self::Dead | Self::AlwaysReset)
    }

    pub(crate) fn cause(self) -> Cause {
        if self <= Self::OpenLoop { Cause::Clock } else { Cause::Reset }
    }
}

/// What the edge at which a flop takes its data, or a latch shuts, does in one step.
#[derive(Clone, Copy)]
struct Capture {
    /// That edge comes with the root's. If it is not stray too, it is *clean*.
    is_prompt: Lit,
    /// It may come more than once, or at another time.
    is_stray: Lit,
    /// What a clean one takes.
    data: Level,
}

impl Capture {
    fn stray(is_stray: Lit) -> Self {
        Self { is_prompt: Lit::FALSE, is_stray, data: Level::X }
    }
}

/// The clear and the preset.
type Resets<T> = [T; 2];

impl<'a> Unroller<'a> {
    fn storage(&self, place: usize) -> &'a Storage {
        &self.netlist.storage()[place]
    }

    pub(super) fn state_level(&mut self, place: usize, view: View) -> Asked<Level> {
        let net = self.storage(place).net;
        let state = Subject::State(place);
        match view {
            View::LOADED if self.netlist.driver(net) == Driver::Hidden => Ok(Level::X),
            View::LOADED => Ok(self.stimulus(net)),
            View::Edge(step) => self.level(state, step.start()),
            View::Whole(step) => self.level(state, View::Ripple(step)),
            View::Sample(step, root) => self.level(state, View::Before(step, root)),
            View::Ripple(step) | View::Before(step, _) => {
                let old = self.level(state, step.start())?;
                let motion = self.motion(state, view)?;
                let moves = self.rails.moves(motion);
                Ok(self.rails.spoil(old, moves))
            }
            View::Rest(step) => self.settle(place, step),
        }
    }

    pub(super) fn state_motion(&mut self, place: usize, view: View) -> Asked<Motion> {
        match view {
            View::Ripple(step) => self.ripple(place, step),
            View::Whole(step) => self.motion(Subject::State(place), View::Ripple(step)),
            View::Sample(step, root) => {
                self.motion(Subject::State(place), View::Before(step, root))
            }
            View::Before(step, root) => self.stir(place, step, root),
            _ => Ok(Motion::NONE),
        }
    }

    /// The edges that a pin in the tree of `root` may have in `step`.
    fn tree_motion(&mut self, pin: Control, step: Step, root: Root) -> Asked<Motion> {
        if step == Step::Release || matches!(root, Root::Derived(_)) {
            return self.control_motion(pin, step.whole());
        }
        let early = self.control_motion(pin, View::Sample(step, root))?;
        let late = self.control_motion(pin, View::Ripple(step))?;
        let motion = self.rails.join(early, late);
        let Root::Meeting(net) = root else { return Ok(motion) };

        // If the clocks meet in more edges than one, their storage may move before the last.
        let Motion { rises, falls } = self.motion(Subject::Net(net), step.whole())?;
        let bounces = self.rails.both(rises, falls);
        Ok(self.rails.join(motion, Motion::either_way(bounces)))
    }

    fn resets(&self, storage: &Storage) -> Resets<Option<Control>> {
        [storage.clear, storage.preset]
            .map(|own| own.filter(|_| self.protocol.rigour.has(Cause::Reset)))
    }

    fn reset_levels(&mut self, storage: &Storage, view: View) -> Asked<Resets<Level>> {
        let [clear, preset] = self.resets(storage).map(|own| match own {
            Some(own) => self.control_level(own, view),
            None => Ok(Level::constant(false)),
        });
        Ok([clear?, preset?])
    }

    fn reset_motions(&mut self, storage: &Storage, view: View) -> Asked<Resets<Motion>> {
        let [clear, preset] = self.resets(storage).map(|own| match own {
            Some(own) => self.control_motion(own, view),
            None => Ok(Motion::NONE),
        });
        Ok([clear?, preset?])
    }

    /// What the resets make of `level`.
    fn reset(&mut self, level: Level, [clear, preset]: Resets<Level>) -> Level {
        let set = self.rails.or(level, preset);
        let cleared = self.rails.and(set, !clear);
        let both = [clear, preset].map(|own| self.rails.may_be_high(own));
        let may_clash = self.rails.all(both);
        self.rails.spoil(cleared, may_clash)
    }

    /// Until the step `is_over`, a derived clock that may rise once is taken to do so.
    fn capture(&mut self, place: usize, step: Step, is_over: bool) -> Asked<Capture> {
        let storage = self.storage(place);
        let root = self.roots.of(self.netlist, storage);
        let edge = match storage.timing {
            Timing::Edge(clock) => Some(clock),
            Timing::Level(enable) => Some(!enable),
            Timing::Implicit => None,
        };
        let motion = match edge {
            Some(edge) => self.tree_motion(edge, step, root)?,
            None => Motion { rises: Lit::TRUE ^ (step != Step::Lead), falls: Lit::FALSE },
        };
        let can_be_clean =
            step != Step::Release && edge.is_none_or(|own| self.roots.can_raise(own, step));
        if motion.rises == Lit::FALSE || !can_be_clean {
            return Ok(Capture::stray(motion.rises));
        }

        let mut is_prompt = Lit::TRUE;
        if let Some(edge) = edge {
            let before = self.control_level(edge, step.start())?;
            let after = match root {
                Root::Derived(_) if !is_over => Level::of(motion.rises),
                Root::Derived(_) => self.control_level(edge, View::Rest(step))?,
                _ => self.control_level(edge, View::Edge(step))?,
            };
            let [was_low, is_high] = [!before, after].map(|level| self.rails.is_high(level));
            is_prompt = self.rails.both(was_low, is_high);
        }
        // Edges decide only what is known, and not the value. That keeps the faults' paths short.
        let comes_once = self.rails.both(is_prompt, !motion.falls);
        let is_stray = self.rails.both(motion.rises, !comes_once);

        let resting = self.pin_level(storage.data, step.start())?;
        let sampled = self.pin_level(storage.data, View::Sample(step, root))?;
        let resets = self.reset_levels(storage, View::Sample(step, root))?;
        if is_over {
            let races = self.rails.all([comes_once, resting.known, !sampled.known]);
            self.signs.insert((place, Trouble::Race, step), races);
        }
        let rises_alone = self.rails.both(motion.rises, !motion.falls);
        if rises_alone == Lit::FALSE {
            return Ok(Capture::stray(motion.rises));
        }
        Ok(Capture { is_prompt, is_stray, data: self.reset(sampled, resets) })
    }

    /// What the storage holds when `step` has settled.
    fn settle(&mut self, place: usize, step: Step) -> Asked<Level> {
        let storage = self.storage(place);
        let is_open = match storage.timing {
            Timing::Level(enable) => self.control_level(enable, View::Rest(step))?,
            _ => Level::constant(false),
        };
        let old = self.level(Subject::State(place), step.start())?;
        let Capture { is_prompt, is_stray, data } = self.capture(place, step, true)?;
        let resets = self.reset_levels(storage, View::Rest(step))?;
        let motions = self.reset_motions(storage, step.whole())?;

        // A reset that has ended may have acted.
        let passing = [0, 1].map(|own| {
            let has_ended = self.rails.both(motions[own].falls, !resets[own].value);
            self.rails.spoil(resets[own], has_ended)
        });
        let taken = self.rails.choose(is_prompt, data, old);
        let taken = self.rails.spoil(taken, is_stray);
        let mut level = self.reset(taken, passing);
        let is_unsure = self.rails.both(taken.known, !level.known);
        if is_open != Level::constant(false) {
            let data = self.pin_level(storage.data, View::Rest(step))?;
            let through = self.reset(data, resets);
            level = match is_open.known {
                Lit::TRUE => self.rails.choose(is_open.value, through, level),
                _ => self.rails.mux(is_open, through, level),
            };
        }

        let may_be_open = self.rails.may_be_high(is_open);
        let needs_no_enable = Lit::TRUE ^ !(storage.is_latch() && storage.resets().count() == 2);
        let is_surely_open = self.rails.is_high(is_open);
        let are_active = resets.map(|own| self.rails.is_high(own));
        for (trouble, sign) in [
            (Trouble::Dead, self.rails.any([is_prompt, is_stray, may_be_open, needs_no_enable])),
            (Trouble::Glitch, self.rails.both(is_stray, !level.known)),
            (Trouble::OpenLoop, self.rails.both(is_surely_open, !level.known)),
            (Trouble::AlwaysReset, !self.rails.any(are_active)),
            (Trouble::UnsureReset, self.rails.both(is_unsure, !level.known)),
        ] {
            self.signs.insert((place, trouble, step), sign);
        }
        Ok(level)
    }

    /// The edges that the storage's output may have in `step`.
    fn ripple(&mut self, place: usize, step: Step) -> Asked<Motion> {
        let storage = self.storage(place);
        let old = self.level(Subject::State(place), step.start())?;
        let capture = self.capture(place, step, false)?;
        let resets = self.reset_levels(storage, step.whole())?;
        let motions = self.reset_motions(storage, step.whole())?;

        // Each value that it may be driven to at any time, and when. A clean capture comes only once.
        let mut pulls = vec![(capture.is_stray, Level::X)];
        for (own, value) in [false, true].into_iter().enumerate() {
            let begins = match step {
                Step::Release => self.rails.may_be_high(resets[own]),
                _ => motions[own].rises,
            };
            let is_waiting = self.rails.may_be_high(resets[own]);
            let takes_over = self.rails.both(motions[1 - own].falls, is_waiting);
            pulls.push((self.rails.either(begins, takes_over), Level::constant(value)));
        }
        let mut pulled = Motion::NONE;
        if let Timing::Level(enable) = storage.timing {
            pulled = self.pass_through(storage, enable, step, motions)?;
        }
        for (when, level) in pulls {
            let towards = self.towards(level);
            let towards = self.rails.only_if(when, towards);
            pulled = self.rails.join(pulled, towards);
        }

        // A reset that is active all the while, alone, lets it go only one way.
        let [is_held_low, is_held_high] = [0, 1].map(|own| {
            let is_alone = self.rails.and(resets[own], !resets[1 - own]);
            let is_alone = self.rails.is_high(is_alone);
            self.rails.both(is_alone, !motions[own].rises)
        });
        let taken = self.towards(capture.data);
        let taken = self.rails.only_if(capture.is_prompt, taken);
        let old = self.towards(old);
        let [taken, pulled] = [taken, pulled].map(|Motion { rises, falls }| Motion {
            rises: self.rails.both(rises, !is_held_low),
            falls: self.rails.both(falls, !is_held_high),
        });
        let mut edge = |is_inverted: bool| {
            let [old, taken, pulled] = [old, taken, pulled].map(|own| own.invert(is_inverted));
            let may_be_low = self.rails.either(old.falls, pulled.falls);
            let by_capture = self.rails.both(taken.rises, may_be_low);
            let may_get_low = self.rails.either(may_be_low, taken.falls);
            let by_pull = self.rails.both(pulled.rises, may_get_low);
            self.rails.either(by_capture, by_pull)
        };
        Ok(Motion { rises: edge(false), falls: edge(true) })
    }

    /// The ways in which a net may be pulled by being given `level`.
    fn towards(&mut self, level: Level) -> Motion {
        Motion { rises: self.rails.may_be_high(level), falls: self.rails.may_be_high(!level) }
    }

    /// The ways in which a latch may be pulled by its data while it is open.
    fn pass_through(
        &mut self,
        storage: &Storage,
        enable: Control,
        step: Step,
        resets: Resets<Motion>,
    ) -> Asked<Motion> {
        let is_open = self.control_level(enable, View::Ripple(step))?;
        if is_open == Level::constant(false) {
            return Ok(Motion::NONE);
        }
        let opening = self.tree_motion(enable, step, self.roots.of(self.netlist, storage))?;
        let data = self.pin_level(storage.data, step.start())?;
        let motion = self.pin_motion(storage.data, step.whole())?;

        let is_first = Lit::TRUE ^ (step != Step::Release);
        let begins = self.rails.any([is_first, opening.rises, resets[0].falls, resets[1].falls]);
        let towards = self.towards(data);
        let jump = self.rails.only_if(begins, towards);
        let pulled = self.rails.join(jump, motion);
        let may_be_open = self.rails.may_be_high(is_open);
        Ok(self.rails.only_if(may_be_open, pulled))
    }

    /// The edges that the storage's output may have in `step` while `root` stands still.
    fn stir(&mut self, place: usize, step: Step, root: Root) -> Asked<Motion> {
        let storage = self.storage(place);
        let is_clocked = self.is_clocked_early(storage, step, root)?;
        // Only the clock trees are balanced: at other pins, the root's own edge may come early.
        let [clear, preset] = self.reset_motions(storage, View::Sample(step, root))?;
        let is_released = self.rails.either(clear.falls, preset.falls);
        let is_stirred = self.rails.any([is_clocked, is_released, clear.rises, preset.rises]);
        if is_stirred == Lit::FALSE {
            return Ok(Motion::NONE);
        } else if self.roots.of(self.netlist, storage) != root {
            let motion = self.motion(Subject::State(place), View::Ripple(step))?;
            return Ok(self.rails.only_if(is_stirred, motion));
        }

        // What the root's own storage would capture depends on this very view.
        let old = self.level(Subject::State(place), step.start())?;
        let old = self.towards(old);
        let may_be_low = self.rails.either(old.falls, clear.rises);
        let may_be_high = self.rails.either(old.rises, preset.rises);
        let rises = self.rails.both(preset.rises, may_be_low);
        let falls = self.rails.both(clear.rises, may_be_high);
        // When a reset ends, the other one takes over, or a latch's data.
        let mut is_free = is_clocked;
        let levels = self.reset_levels(storage, View::Sample(step, root))?;
        for (own, other) in [clear, preset].into_iter().zip(levels.into_iter().rev()) {
            let is_waiting =
                if storage.is_latch() { Lit::TRUE } else { self.rails.may_be_high(other) };
            let takes_over = self.rails.both(own.falls, is_waiting);
            is_free = self.rails.either(is_free, takes_over);
        }
        Ok(self.rails.join(Motion { rises, falls }, Motion::either_way(is_free)))
    }

    /// Whether the storage may take data in `step` while `root` stands still.
    fn is_clocked_early(&mut self, storage: &Storage, step: Step, root: Root) -> Asked<Lit> {
        let view = View::Before(step, root);
        match storage.timing {
            Timing::Implicit => Ok(Lit::TRUE ^ (step != Step::Lead || root == Root::Implicit)),
            Timing::Edge(clock) => Ok(self.control_motion(clock, view)?.rises),
            Timing::Level(enable) => {
                let mut motion = self.control_motion(enable, view)?;
                let is_open = self.control_level(enable, view)?;
                if is_open != Level::constant(false) {
                    let data = self.pin_motion(storage.data, View::Sample(step, root))?;
                    let may_be_open = self.rails.may_be_high(is_open);
                    let passed = self.rails.only_if(may_be_open, data);
                    motion = self.rails.join(motion, passed);
                }
                Ok(self.rails.moves(motion))
            }
        }
    }
}
