//! A label in a field that cannot hold every address is confined to the addresses that it can hold.

use std::convert::Infallible;
use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use crate::expression::{Expression, Operator, Step};
use crate::microword::Field;
use crate::native::complaints::Complaints;
use crate::program::{Demand, Patch, Program, Region, Rule, WordId};
use crate::source::Diagnostic;

/// An expression is tried at every address, up to this many tries in all. Past that, a value that
/// does not fit is an error when the ROM is encoded.
const MOST_TRIES: usize = 1 << 22;

pub(super) fn confine_labels(
    program: &mut Program,
    complaints: &mut Complaints,
) -> Result<(), Diagnostic> {
    let store = program.store;
    let mut regions: FxHashMap<(Expression<()>, u32), Region> = FxHashMap::default();
    let mut demands = Vec::new();

    for Patch { field, value, origin } in program.all_words().flat_map(|word| &word.content.patches)
    {
        let Some(word) = only_label(value).filter(|_| !always_fits(value, field, store)) else {
            continue;
        };
        let Ok(shape) = value.resolve(|_| Ok::<_, Infallible>(Step::Name(())));
        let key = (shape, field.width);
        if !regions.contains_key(&key) && regions.len() * store as usize >= MOST_TRIES {
            continue;
        }

        let region = regions.entry(key).or_insert_with(|| fitting(value, field, store));
        let rule = match &region[..] {
            [] => {
                let cause = value.evaluate_for(field, |_| 0.into()).err().unwrap_or_default();
                complaints.add(origin.error(cause).help("it fits at no address of the label"))?;
                continue;
            }
            [all] if *all == (0..=store - 1) => continue,
            [low] if *low.start() == 0 && (low.end() + 1).is_power_of_two() => {
                Rule::Bits { word, mask: program.address_mask() & !low.end(), value: 0 }
            }
            _ => Rule::Within { word, region: region.clone() },
        };
        demands.push(Demand { origin: *origin, rule });
    }
    program.demands.append(&mut demands);
    Ok(())
}

pub(super) fn only_label(value: &Expression<WordId>) -> Option<WordId> {
    let mut names = value.names();
    names.next().copied().filter(|first| names.all(|other| other == first))
}

/// Tells the common cases without a try.
fn always_fits(value: &Expression<WordId>, field: &Field, store: u32) -> bool {
    match &value.0[..] {
        [Step::Name(_)] => store - 1 <= field.room(),
        [.., Step::Number(mask), Step::Apply(Operator::And)] => {
            mask.sign() != num_bigint::Sign::Minus && field.fit(mask).is_ok()
        }
        _ => false,
    }
}

fn fitting(value: &Expression<WordId>, field: &Field, store: u32) -> Region {
    let mut ranges: Vec<RangeInclusive<u32>> = Vec::new();
    for address in
        (0..store).filter(|&address| value.evaluate_for(field, |_| address.into()).is_ok())
    {
        match ranges.last_mut() {
            Some(last) if last.end() + 1 == address => *last = *last.start()..=address,
            _ => ranges.push(address..=address),
        }
    }
    ranges.into()
}
