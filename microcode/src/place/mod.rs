//! Address assignment.
//!
//! The demands become [`rules`], and those a [`puzzle`] of rigid pieces. Three things work on that, in
//! the turns that [`decide`] gives them: [`fit`] finds placements, [`count`] proves that words are too
//! many, and [`search`], which is the solver's, settles what is left.

mod anchor;
mod bitmap;
mod bonds;
mod conflict;
mod count;
mod decide;
mod fit;
mod groups;
mod keep;
mod limits;
mod lists;
mod parts;
mod puzzle;
mod relative;
mod rules;
mod search;
mod shape;

use crate::map::Map;
use crate::program::{Address, Claim, Demand, Placement, Program, WordId};
use crate::source::Diagnostic;
use decide::{Failure, decide};
use keep::{Kept, keep};
use limits::Limits;
use rules::{Rules, named};
use search::moves;

/// The backtracks for a placement that takes the precautions too. It is a courtesy, and must not
/// hold up a program that has none such.
const CAUTIOUS_BACKTRACKS: u64 = 5000;
/// The backtracks for each of the many tries to make a relative field fit.
const MENDING_BACKTRACKS: u64 = 200;

/// The settings of [`Program::place`].
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct PlaceOptions<'a> {
    /// The backtracks that the search may take. The repair before it may work about as long.
    pub backtrack_limit: u64,
    /// An earlier map, from which as few words as possible should move.
    pub keep: Option<&'a Map>,
    /// Whether the first choice is the order of the dialect's own assembler, if it has one.
    pub historic_order: bool,
    /// The search gives up soon after this returns true.
    pub should_stop: &'a dyn Fn() -> bool,
}

impl Default for PlaceOptions<'_> {
    fn default() -> Self {
        Self {
            backtrack_limit: 1_000_000,
            keep: None,
            historic_order: true,
            should_stop: &|| false,
        }
    }
}

/// A placement that has passed [`Program::check`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Placed {
    /// The addresses.
    pub placement: Placement,
    /// Whether it is proved that no placement moves fewer words from the map to keep.
    pub moves_fewest: bool,
}

/// Why there is no placement.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PlaceError {
    /// None exists. The diagnostic lists the source lines that conflict, or counts the words that
    /// do not fit.
    #[error(transparent)]
    Impossible(Diagnostic),
    /// A limit ended the search. A placement may exist.
    #[error("the search ended before it found a placement; one may still exist")]
    Spent,
    /// The search's answer failed the check. That is a bug in Sixfold.
    #[error("internal error, the placement fails its check: {0}")]
    Unsound(Diagnostic),
}

impl Program {
    /// Assigns an address to every word. The result depends only on the program and the options.
    pub fn place(&self, options: &PlaceOptions<'_>) -> Result<Placed, PlaceError> {
        let old = options.keep.map(|map| map.addresses(self));
        if let Some(old) = &old
            && let Some(placement) = old.iter().copied().collect::<Option<_>>().map(Placement)
            && self.check(&placement).is_empty()
        {
            return Ok(Placed { placement, moves_fewest: true });
        }

        let demands: Vec<&Demand> = self.demands.iter().collect();
        let limits = Limits::new(options.backtrack_limit, options.should_stop);
        let claims = if options.historic_order { &self.claims[..] } else { &[] };
        let find = |demands: &[&Demand], limits| match &old {
            Some(old) => self.place_near(old, demands, limits).map(|kept| Placed {
                placement: Placement(kept.addresses),
                moves_fewest: kept.moves_fewest,
            }),
            None => self
                .place_afresh(demands, claims, limits)
                .map(|addresses| Placed { placement: Placement(addresses), moves_fewest: true }),
        };

        let placed = find(&demands, limits).map_err(|failure| match failure {
            Failure::Spent => PlaceError::Spent,
            Failure::Impossible(proof) => {
                PlaceError::Impossible(self.advise(conflict::explain(self, &proof, limits)))
            }
        })?;
        let mended = relative::mend(self, &placed.placement, |more| {
            let all: Vec<&Demand> = demands.iter().copied().chain(more).collect();
            find(&all, limits.at_most(MENDING_BACKTRACKS)).ok().map(|placed| placed.placement)
        });
        let placed =
            mended.map_or(placed, |placement| Placed { placement, moves_fewest: old.is_none() });

        match self.check(&placed.placement).into_iter().next() {
            Some(error) => Err(PlaceError::Unsound(error)),
            None => Ok(placed),
        }
    }

    fn place_afresh(
        &self,
        demands: &[&Demand],
        claims: &[Claim],
        limits: Limits<'_>,
    ) -> Result<Vec<Address>, Failure> {
        if !self.precautions.is_empty() {
            let all: Vec<&Demand> = demands.iter().copied().chain(&self.precautions).collect();
            let limits = limits.at_most(CAUTIOUS_BACKTRACKS);
            if let Ok(addresses) = decide(&Rules::new(self, &all), claims, limits) {
                return Ok(addresses);
            }
        }
        decide(&Rules::new(self, demands), claims, limits)
    }

    /// No word moves for the sake of a precaution.
    fn place_near(
        &self,
        old: &[Option<Address>],
        demands: &[&Demand],
        limits: Limits<'_>,
    ) -> Result<Kept, Failure> {
        let plain = keep(&Rules::new(self, demands), old, limits)?;
        let placement = Placement(plain.addresses.clone());
        let holds = |demand: &Demand| self.culprits(&demand.rule, &placement).is_empty();
        let stays = |word: WordId| old[word.index()] == Some(placement[word]);
        let is_in_reach = |demand: &&Demand| holds(demand) || !named(&demand.rule).all(stays);
        let precautions: Vec<&Demand> = self.precautions.iter().filter(is_in_reach).collect();
        if precautions.iter().all(|demand| holds(demand)) {
            return Ok(plain);
        }

        let rules = Rules::new(self, &[demands, &precautions].concat());
        Ok(match keep(&rules, old, limits.at_most(CAUTIOUS_BACKTRACKS)) {
            Ok(Kept { addresses, .. })
                if moves(old, &addresses) <= moves(old, &plain.addresses) =>
            {
                Kept { addresses, ..plain }
            }
            _ => plain,
        })
    }

    fn advise(&self, conflict: Diagnostic) -> Diagnostic {
        let is_shown = |line: &_| conflict.places.iter().any(|(span, _)| span == line);
        let advice = self.advice.iter().find(|advice| advice.lines.iter().any(is_shown));
        match (advice.map(|advice| &advice.text), conflict.help.clone()) {
            (Some(advice), Some(help)) => conflict.help(format!("{help}; {advice}")),
            (Some(advice), None) => conflict.help(advice),
            (None, _) => conflict,
        }
    }
}
