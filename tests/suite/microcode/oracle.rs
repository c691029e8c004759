//! A naive reading of sources whose words are all labelled and have no fields, straight from the
//! manual's table, and an exhaustive search over it.

use std::collections::HashMap;

type Test = Box<dyn Fn(&[i64]) -> bool>;

struct Line {
    number: usize,
    /// The test needs the addresses of the words up to this one.
    last_word: usize,
    holds: Test,
}

pub struct Oracle {
    pub labels: Vec<String>,
    store: i64,
    lines: Vec<Line>,
}

fn number(text: &str) -> i64 {
    let hex = text.strip_prefix('$').or(text.strip_prefix("0x"));
    hex.map_or_else(|| text.parse(), |hex| i64::from_str_radix(hex, 16)).unwrap()
}

impl Oracle {
    pub fn new(text: &str) -> Self {
        let split = |line| {
            str::split(line, ';')
                .next()
                .unwrap()
                .split([' ', ',', ':'])
                .filter(|word| !word.is_empty())
                .collect()
        };
        let rows: Vec<Vec<&str>> = text.lines().map(split).collect();
        let labels: Vec<String> = rows
            .iter()
            .filter_map(|row| row.first())
            .filter(|word| !word.starts_with('.'))
            .map(|&word| word.into())
            .collect();
        let index: HashMap<&str, usize> =
            labels.iter().enumerate().map(|(index, label)| (&**label, index)).collect();
        let mut masks = HashMap::from([
            (2, (0x08, !0x3F)),
            (4, (0x18, !0x3F)),
            (8, (0x38, !0x3F)),
            (16, (0x3C, !0x3F)),
        ]);
        let (mut store, mut jump, mut lines) = (256, 0, Vec::new());
        for (line, row) in (1..).zip(&rows) {
            let mut demand = |words: &[usize], holds: Test| {
                lines.push(Line { number: line, last_word: *words.iter().max().unwrap(), holds })
            };
            let (word, value) = (|at: usize| index[row[at]], |at: usize| number(row[at]));
            match row[..] {
                [] | [_, "RETURN"] => {}
                [".store", _] => store = value(1),
                [".jump", _] => jump = value(1),
                [".branch", ..] => drop(masks.insert(value(1), (value(2), value(3)))),
                [".at", ..] | [".bits", ..] => {
                    let (a, mask, bits) =
                        (word(1), if row.len() == 3 { !0 } else { value(2) }, value(row.len() - 1));
                    demand(&[a], Box::new(move |at| at[a] & mask == bits));
                }
                [".same", ..] => {
                    let (a, b, mask) = (word(1), word(2), value(3));
                    demand(&[a, b], Box::new(move |at| at[a] & mask == at[b] & mask));
                }
                [".offset", ..] => {
                    let (b, a, k) = (word(1), word(2), value(3));
                    demand(&[a, b], Box::new(move |at| at[b] == at[a] + k));
                }
                [".reserve", ..] => {
                    let (low, high) = (value(1), value(2));
                    (0..labels.len()).for_each(|a| {
                        demand(&[a], Box::new(move |at| at[a] < low || at[a] > high))
                    });
                }
                [_, kind @ ("NEXT" | "CALL" | "GOTO"), ..] => {
                    let own = word(0);
                    if kind != "GOTO" {
                        demand(&[own + 1], Box::new(move |at| at[own + 1] == at[own] + 1));
                    }
                    if kind != "NEXT" {
                        let target = word(2);
                        demand(
                            &[own, target],
                            Box::new(move |at| at[own] & jump == at[target] & jump),
                        );
                    }
                }
                _ => {
                    let (own, first, (condition, shared)) =
                        (word(0), word(2), masks[&(row.len() as i64 - 2)]);
                    for (target, bits) in
                        (2..row.len()).map(word).zip((0..).filter(|bits| bits & !condition == 0))
                    {
                        let holds = move |at: &[i64]| {
                            at[target] == at[first] & !condition | bits
                                && at[target] & shared == at[own] & shared
                        };
                        demand(&[own, first, target], Box::new(holds));
                    }
                }
            }
        }
        Self { labels, store, lines }
    }

    pub fn accepts(&self, addresses: &[i64]) -> bool {
        let distinct: std::collections::HashSet<_> =
            addresses.iter().filter(|address| (0..self.store).contains(address)).collect();
        distinct.len() == self.labels.len() && self.lines.iter().all(|line| (line.holds)(addresses))
    }

    /// Whether a map that Sixfold wrote is right.
    pub fn accepts_map(&self, map: &str) -> bool {
        let rows: Vec<Vec<&str>> =
            map.lines().skip(1).map(|line| line.split(',').collect()).collect();
        rows.iter().map(|row| row[0]).eq(&self.labels)
            && self.accepts(&rows.iter().map(|row| number(row[1])).collect::<Vec<_>>())
    }

    /// Shows `visit` each placement that meets the lines that `is_on`, until it returns true.
    pub fn any(
        &self,
        is_on: &dyn Fn(usize) -> bool,
        visit: &mut dyn FnMut(&[i64]) -> bool,
    ) -> bool {
        self.extend(&mut Vec::new(), is_on, visit)
    }

    fn extend(
        &self,
        at: &mut Vec<i64>,
        is_on: &dyn Fn(usize) -> bool,
        visit: &mut dyn FnMut(&[i64]) -> bool,
    ) -> bool {
        if at.len() == self.labels.len() {
            return visit(at);
        }
        (0..self.store).any(|address| {
            let (word, is_free) = (at.len(), !at.contains(&address));
            at.push(address);
            let mut due =
                self.lines.iter().filter(|line| line.last_word == word && is_on(line.number));
            let found =
                is_free && due.all(|line| (line.holds)(at)) && self.extend(at, is_on, visit);
            at.pop();
            found
        })
    }
}
