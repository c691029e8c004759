//! The values of the items that best show that they overflow their bins: the dual of Gilmore and
//! Gomory's linear program, whose columns are the ways to fill one bin.
//!
//! The program packs the largest share of every size that it can, in fractions of bins. It is solved by
//! the simplex method, and a knapsack finds each column that enters. No proof rests on its rounding.

/// A larger bin is taken to be filled without waste, so the knapsack's table stays small.
const LARGEST_KNAPSACK: u32 = 1024;
/// The simplex method seldom takes more steps than this for each row.
const STEPS_A_ROW: usize = 12;
/// The greatest value. It leaves the rounding far below one word in the largest store.
const SCALE: f64 = (1u64 << 32) as f64;
const TINY: f64 = 1e-9;

/// Items of one size, or bins of one room.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lot {
    pub(super) size: u32,
    pub(super) count: usize,
}

/// The dearest way to fill a bin.
#[derive(Clone, Copy, Default)]
pub(super) struct Filling {
    pub(super) value: u64,
    /// The lot of one of its items.
    last: Option<usize>,
}

/// The dearest filling of each room, up to the largest one that is not too large.
struct Knapsack<'a> {
    items: &'a [Lot],
    values: &'a [u64],
    table: Vec<Filling>,
}

impl<'a> Knapsack<'a> {
    fn new(items: &'a [Lot], values: &'a [u64], bins: &[Lot]) -> Self {
        let largest =
            bins.iter().map(|lot| lot.size).filter(|&room| room <= LARGEST_KNAPSACK).max();
        let mut table = vec![Filling::default(); largest.unwrap_or(0) as usize + 1];
        for (item, lot) in items.iter().enumerate().filter(|&(item, _)| values[item] > 0) {
            for room in lot.size as usize..table.len() {
                let value = table[room - lot.size as usize].value + values[item];
                if value > table[room].value {
                    table[room] = Filling { value, last: Some(item) };
                }
            }
        }
        Self { items, values, table }
    }

    fn filling(&self, room: u32) -> Filling {
        self.table.get(room as usize).copied().unwrap_or_else(|| {
            let fitting = self.items.iter().enumerate().filter(|(_, lot)| lot.size <= room);
            let fillings = fitting.map(|(item, lot)| Filling {
                value: self.values[item] * u64::from(room) / u64::from(lot.size),
                last: Some(item),
            });
            fillings.max_by_key(|filling| filling.value).unwrap_or_default()
        })
    }

    /// Takes the items of a room's filling from `counts`.
    fn take(&self, mut room: u32, counts: &mut [f64]) {
        while let Some(item) = self.filling(room).last {
            let size = self.items[item].size;
            if room > LARGEST_KNAPSACK {
                counts[item] -= f64::from(room) / f64::from(size);
                break;
            }
            counts[item] -= 1.0;
            room -= size;
        }
    }
}

/// No filling of one of the `bins` is worth more than the one returned for it.
pub(super) fn dearest_fillings(items: &[Lot], values: &[u64], bins: &[Lot]) -> Vec<Filling> {
    let knapsack = Knapsack::new(items, values, bins);
    bins.iter().map(|lot| knapsack.filling(lot.size)).collect()
}

/// A basis of the program. Its rows are the sizes, then the rooms.
struct Basis {
    inverse: Vec<Vec<f64>>,
    levels: Vec<f64>,
}

impl Basis {
    /// Lets `column` enter. Returns the row that it takes.
    fn enter(&mut self, column: &[f64]) -> Option<usize> {
        let times_column = |row: &Vec<f64>| row.iter().zip(column).map(|(a, b)| a * b).sum();
        let steps: Vec<f64> = self.inverse.iter().map(times_column).collect();
        let ratio = |&row: &usize| self.levels[row] / steps[row];
        let rows = (0..steps.len()).filter(|&row| steps[row] > TINY);
        let pivot = rows.min_by(|a, b| ratio(a).total_cmp(&ratio(b)))?;

        let scaled: Vec<f64> =
            self.inverse[pivot].iter().map(|entry| entry / steps[pivot]).collect();
        let level = self.levels[pivot] / steps[pivot];
        for (row, &step) in steps.iter().enumerate() {
            for (entry, scaled) in self.inverse[row].iter_mut().zip(&scaled) {
                *entry -= step * scaled;
            }
            self.levels[row] -= step * level;
        }
        self.inverse[pivot] = scaled;
        self.levels[pivot] = level;
        Some(pivot)
    }
}

/// A value for each lot of items. Returns `None` if fractions of bins hold everything.
pub(super) fn prices(items: &[Lot], bins: &[Lot]) -> Option<Vec<u64>> {
    let rows = items.len() + bins.len();
    let unit = |row: usize| (0..rows).map(|other| f64::from(other == row)).collect::<Vec<_>>();
    let count = |lot: &Lot| lot.count as f64;

    // Levels that all differ a little keep the method from going in circles.
    let nudges = (1..=items.len()).map(|row| row as f64 * TINY);
    let levels = nudges.chain(bins.iter().map(count)).collect();
    let mut basis = Basis { inverse: (0..rows).map(unit).collect(), levels };
    // The share alone counts in the objective, so its row of the inverse has the duals.
    let share = basis.enter(&items.iter().map(count).collect::<Vec<_>>())?;

    let mut values = Vec::new();
    for _ in 0..STEPS_A_ROW * rows {
        if basis.levels[share] >= 1.0 {
            return None;
        }
        let duals = &basis.inverse[share];
        let step =
            duals[..items.len()].iter().fold(0.0, |greatest, dual| dual.max(greatest)) / SCALE;
        values = duals[..items.len()]
            .iter()
            .map(|dual| (dual / step).round().min(SCALE) as u64)
            .collect();

        let knapsack = Knapsack::new(items, &values, bins);
        let gain = |&row: &usize| match row.checked_sub(items.len()) {
            Some(bin) => knapsack.filling(bins[bin].size).value as f64 - duals[row] / step,
            None => -duals[row] / step,
        };
        // The rounding of the values is worth up to half a step for each item of a filling.
        let best = (0..rows).max_by(|a, b| gain(a).total_cmp(&gain(b)));
        let Some(row) = best.filter(|row| gain(row) > f64::from(LARGEST_KNAPSACK)) else { break };

        let mut column = unit(row);
        if let Some(bin) = row.checked_sub(items.len()) {
            knapsack.take(bins[bin].size, &mut column);
        }
        basis.enter(&column)?;
    }
    Some(values)
}
