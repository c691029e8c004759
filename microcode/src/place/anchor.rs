//! Spares the solver from refuting one cluster of linked words in each page in turn.
//!
//! Forget the rules that tell one page from another. Then any placement of the cluster can be shifted
//! by whole pages, so if it has one, it has one with its first word in a chosen page.

use super::bitmap::Bitmap;
use super::rules::{Bits, Rules, page_bits};
use crate::program::{LARGEST_STORE, WordId};

/// Rules that can hold if those of `cluster` can. Returns `None` if they would be no easier.
pub(super) fn anchored(mut cluster: Rules) -> Option<Rules> {
    let address_mask = cluster.address_mask();
    let page_bits = |mask: u32| page_bits(mask, address_mask);
    let largest = cluster.ties.iter().map(|tie| page_bits(tie.mask)).max()?;
    let page: u32 = 1 << largest;
    if page >= cluster.store {
        return None;
    }

    // Each tie and each offset can take the words only so much further from the first.
    let by_offsets: u64 = cluster.offsets.iter().map(|offset| offset.distance.unsigned_abs()).sum();
    let reach =
        (by_offsets + cluster.ties.len() as u64 * u64::from(page)).min(cluster.store.into());
    let middle = (reach as u32).next_multiple_of(page);
    let store = (2 * middle + page).next_power_of_two();
    if store > LARGEST_STORE {
        return None;
    }

    for tie in &mut cluster.ties {
        tie.mask = (tie.mask | !address_mask) & (store - 1);
    }
    for bits in &mut cluster.bits {
        bits.mask %= page;
        bits.value %= page;
    }
    cluster.bits.push(Bits { word: WordId::new(0), mask: !(page - 1), value: middle });
    Some(Rules { store, open: Bitmap::full(store), regions: Vec::new(), ..cluster })
}
