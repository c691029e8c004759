//! Table: some variables make one of a list of rows. It is domain-consistent: each column is an
//! element constraint on the row's number.

use crate::Lit;
use crate::fd::{Compare, Condition, Error, IntVar, Model, all, any};

/// See [`table`].
#[must_use = "a condition says nothing until it is required or reified"]
pub struct Table {
    vars: Vec<IntVar>,
    rows: Vec<Vec<i64>>,
}

/// The values of `vars` are one of `rows`.
pub fn table(vars: &[IntVar], rows: impl IntoIterator<Item: AsRef<[i64]>>) -> Table {
    let mut rows: Vec<Vec<i64>> = rows.into_iter().map(|row| row.as_ref().to_vec()).collect();
    rows.sort_unstable();
    rows.dedup();
    Table { vars: vars.to_vec(), rows }
}

impl Table {
    fn check_shape(&mut self, model: &mut Model) {
        if self.rows.iter().any(|row| row.len() != self.vars.len()) {
            model.refuse(Error::RowLength);
            self.rows.clear();
        }
    }
}

impl Condition for Table {
    fn reify(mut self, model: &mut Model) -> Lit {
        self.check_shape(model);
        let is_row =
            |row: &Vec<i64>| all(self.vars.iter().zip(row).map(|(x, &value)| x.equals(value)));
        any(self.rows.iter().map(is_row)).reify(model)
    }

    fn impose(mut self, model: &mut Model) {
        self.check_shape(model);
        if self.rows.is_empty() {
            return model.forbid(&[]);
        }
        let row = model.int(0..=self.rows.len() as i64 - 1);
        for (place, &x) in self.vars.iter().enumerate() {
            model.element(row, &self.rows.iter().map(|row| row[place]).collect::<Vec<_>>(), x);
        }
    }
}

#[test]
fn agrees_with_brute_force() {
    use crate::fd::harness::{check_condition, check_consistent};
    let rows = [[0, 1, 2], [0, 3, 1], [2, 1, 1], [3, 3, 0], [2, 1, 1], [9, 0, 0], [3, 0, 2]];
    for rows in [&rows[..], &rows[..1], &[]] {
        let (domains, allowed) =
            ([0..=3, 0..=3, 0..=2], |v: &[i64]| rows.iter().any(|row| row == v));
        check_condition(&domains, |x| table(x, rows), allowed);
        check_consistent(&domains, |model, x| model.require(table(x, rows)), allowed);
    }
}
