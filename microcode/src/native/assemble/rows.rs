//! From routines to a table: each row goes to every address that its head and its step describe.
//!
//! A *column* is the addresses that differ only in the step. It is known by the one with step 0.

use std::collections::hash_map;

use rustc_hash::FxHashMap;

use super::bits::Bits;
use super::scope::Scope;
use crate::microword::Field;
use crate::native::complaints::Complaints;
use crate::native::draft::{RomDraft, Routine};
use crate::native::format::Counting;
use crate::native::guard::Guard;
use crate::native::head::{Head, Role};
use crate::native::pattern::{Cube, MOST_CUBES};
use crate::native::setting::WordDraft;
use crate::program::{Address, Entry, EntryId, LARGEST_STORE, Table, Word};
use crate::source::Diagnostic;

/// The addresses that the heads of a ROM may describe in all. Each counts as often as it is described,
/// which in a right source is a few times.
const MOST_WORK: usize = 64 * LARGEST_STORE as usize;

pub(super) fn table(
    name: &str,
    rom: &RomDraft,
    scope: &Scope<'_>,
    complaints: &mut Complaints,
) -> Result<Table, Diagnostic> {
    let size = scope.geometry.size.unwrap_or(LARGEST_STORE) as usize;
    let table = Table::new(name, scope.layout(complaints)?, size);
    let mut grid = Grid {
        scope,
        table,
        heads: Vec::new(),
        starts: vec![0; size],
        is_taken: vec![false; size],
        work: 0,
    };

    let mut routines: Vec<&Routine> = rom.routines.iter().collect();
    routines.sort_by_key(|routine| routine.head.role);
    let mut routines = routines.into_iter().peekable();
    while let Some(routine) = routines.next_if(|routine| routine.head.role < Role::Else) {
        grid.add(routine, complaints)?;
    }
    if scope.geometry.size.is_none() {
        let end = grid.table.cells.iter().rposition(Option::is_some).map_or(1, |last| last + 1);
        grid.table.cells.truncate(end.next_power_of_two());
    }
    routines.try_for_each(|routine| grid.add(routine, complaints))?;

    let mut table = grid.table;
    let place = scope.format.fields.all().first().map(|own| own.name.span);
    if let Some(origin) = rom.fill.get().map(|fill| fill.origin).or(place.map(Into::into)) {
        let mut bits = Bits::new(scope.width);
        scope.set_all(
            rom.fill.get().map_or(&[], |fill| &fill.settings),
            None,
            &mut bits,
            complaints,
        )?;
        table.fill = Some(scope.finish(bits, origin));
    }
    Ok(table)
}

struct Grid<'s, 'a> {
    scope: &'s Scope<'a>,
    table: Table,
    /// That of each entry.
    heads: Vec<&'s Head>,
    /// For each column, the step after its shared ones, and whether a plain routine is for it.
    starts: Vec<u32>,
    is_taken: Vec<bool>,
    work: usize,
}

/// A row, and the words that have been made of it.
struct Row<'s> {
    draft: &'s WordDraft,
    /// The address bits that its word depends on.
    mask: u32,
    entries: FxHashMap<u32, EntryId>,
}

impl<'s> Grid<'s, '_> {
    fn step(&self) -> Option<&'s Field> {
        let counting = self.scope.format.counting.get()?;
        Some(&self.scope.geometry.fields[counting.field().index()])
    }

    fn add(&mut self, routine: &'s Routine, complaints: &mut Complaints) -> Result<(), Diagnostic> {
        let mut rows: Vec<Row<'_>> = routine
            .rows
            .iter()
            .map(|draft| Row { draft, mask: self.mask(draft), entries: FxHashMap::default() })
            .collect();
        if routine.head.role != Role::Unread
            && let Err(error) = self.spread(&routine.head, &mut rows, complaints)
        {
            if self.work > MOST_WORK || !error.others.is_empty() {
                return Err(error);
            }
            complaints.add(error)?;
        }

        if routine.head.role == Role::Else && rows.first().is_some_and(|row| row.entries.is_empty())
        {
            let warning = Diagnostic::new(
                routine.head.span,
                "the other routines leave no address for this one",
            );
            complaints.warn(warning.help("a routine that adds steps to all others is `shared`"));
        }
        // A row that got no address may still have errors to show.
        for row in rows.iter().filter(|row| row.entries.is_empty() && row.mask == 0) {
            self.scope.set_all(
                &row.draft.settings,
                row.draft.origin.call,
                &mut Bits::new(self.scope.width),
                complaints,
            )?;
        }
        Ok(())
    }

    fn mask(&self, row: &WordDraft) -> u32 {
        let formulas = row.settings.iter().flat_map(|setting| {
            setting
                .value
                .iter()
                .chain(Guard::chain(setting.guard.as_ref()).map(|guard| &guard.condition))
        });
        let fields = formulas
            .flat_map(|formula| formula.expression.names())
            .filter_map(|name| self.scope.address_field(&name.text));
        fields.fold(0, |mask, field| mask | field.room() << field.low)
    }

    fn spread(
        &mut self,
        head: &'s Head,
        rows: &mut [Row<'s>],
        complaints: &mut Complaints,
    ) -> Result<(), Diagnostic> {
        let is_whole = matches!(self.scope.format.counting.get(), Some(Counting::Whole(_)));
        let mut given = self.given_steps(head)?;
        let is_for_step_alone = given.is_some() && head.conditions.len() == 1;
        if is_whole && head.role == Role::Else {
            let cells = &self.table.cells;
            let steps = given.unwrap_or_else(|| (0..cells.len() as u32).collect());
            given = Some(
                steps
                    .into_iter()
                    .filter(|&step| cells.get(step as usize).is_some_and(Option::is_none))
                    .collect(),
            );
        }

        for column in self.columns(head)? {
            match head.role {
                Role::Else if !is_whole && self.is_taken[column as usize] => continue,
                Role::Plain if !is_for_step_alone => self.is_taken[column as usize] = true,
                _ => {}
            }

            let start = [self.starts[column as usize]];
            let firsts = given.as_deref().unwrap_or(&start);
            let Some(&last) = firsts.last() else { continue };
            for (later, row) in (0..).zip(rows.iter_mut()) {
                let own = [last + later];
                for &step in if later == 0 { firsts } else { &own } {
                    let address = self.address(column, step, row)?;
                    self.put(address, head, row, complaints)?;
                }
            }
            if head.role == Role::Shared && firsts[0] == start[0] {
                self.starts[column as usize] = last + rows.len() as u32;
            }
        }
        Ok(())
    }

    /// The members of some cubes, rising.
    fn members(&mut self, cubes: &[Cube], all: u32, head: &Head) -> Result<Vec<u32>, Diagnostic> {
        self.work += cubes.iter().map(|cube| cube.count(all)).sum::<usize>();
        if self.work > MOST_WORK {
            return Err(Diagnostic::new(
                head.span,
                format!("the heads up to here describe over {MOST_WORK} addresses"),
            ));
        }
        let mut members: Vec<u32> = cubes.iter().flat_map(|cube| cube.members(all)).collect();
        members.sort_unstable();
        members.dedup();
        Ok(members)
    }

    /// The steps of the first row, if the head gives them.
    fn given_steps(&mut self, head: &Head) -> Result<Option<Vec<u32>>, Diagnostic> {
        let step = self.scope.format.counting.get().map(|counting| counting.field());
        let cubes = head.conditions.iter().find(|(id, _)| Some(*id) == step);
        cubes
            .zip(self.step())
            .map(|((_, cubes), field)| self.members(cubes, field.room(), head))
            .transpose()
    }

    fn columns(&mut self, head: &Head) -> Result<Vec<u32>, Diagnostic> {
        let step_bits = self.step().map_or(0, |field| field.room() << field.low);
        let mut cubes = vec![Cube { mask: step_bits, value: 0 }];
        for (id, own) in &head.conditions {
            let low = self.scope.geometry.fields[id.index()].low;
            if step_bits >> low & 1 == 1 {
                continue;
            } else if cubes.len() * own.len() > MOST_CUBES {
                return Err(Diagnostic::new(
                    head.span,
                    format!("this head has over {MOST_CUBES} combinations"),
                ));
            }
            cubes = cubes
                .iter()
                .flat_map(|cube| own.iter().filter_map(|own| cube.meet(own.shifted(low))))
                .collect();
        }
        if cubes.is_empty() {
            return Err(Diagnostic::new(head.span, "no address has all of these values"));
        }
        self.members(&cubes, self.table.cells.len().next_power_of_two() as u32 - 1, head)
    }

    fn address(&self, column: u32, step: u32, row: &Row<'_>) -> Result<Address, Diagnostic> {
        let size = self.table.cells.len();
        let origin = row.draft.origin;
        match (self.step(), self.scope.format.counting.get()) {
            (_, Some(Counting::Whole(_))) if step as usize >= size => {
                Err(origin.error(format!("this row is at the address {step}, but the ROM has {size}")))
            }
            (Some(field), _) if step > field.room() => {
                Err(origin.error(format!("this row is step {step}, but `{}` counts only to {}", field.name, field.room())))
            }
            (Some(field), _) => Ok(Address(column | step << field.low)),
            (None, _) if step == 0 => Ok(Address(column)),
            (None, _) => Err(origin
                .error("this row comes after another, but the ROM has no step")
                .help("give it a head of its own, or declare the address field that counts with `.step`")),
        }
    }

    fn put(
        &mut self,
        address: Address,
        head: &'s Head,
        row: &mut Row<'s>,
        complaints: &mut Complaints,
    ) -> Result<(), Diagnostic> {
        if let Some(other) = self.table.cells[address.0 as usize] {
            return Err(self.overlap(address, (head, row.draft), other));
        }

        let id = match row.entries.entry(address.0 & row.mask) {
            hash_map::Entry::Occupied(known) => *known.get(),
            hash_map::Entry::Vacant(new) => {
                let (word, is_right) = self.word(row.draft, address, row.mask, complaints)?;
                let id = *new.insert(EntryId(self.table.entries.len() as u32));
                self.table.entries.push(Entry { word, address, varying: 0 });
                self.heads.push(head);
                if !is_right {
                    // One faulty word stands for all of the row's, so that its errors are shown once.
                    row.mask = 0;
                    row.entries.insert(0, id);
                }
                id
            }
        };
        let entry = &mut self.table.entries[id.0 as usize];
        entry.varying |= entry.address.0 ^ address.0;
        self.table.cells[address.0 as usize] = Some(id);
        Ok(())
    }

    /// The row's word at `address`, and whether it is free of errors.
    fn word(
        &self,
        row: &WordDraft,
        address: Address,
        mask: u32,
        complaints: &mut Complaints,
    ) -> Result<(Word, bool), Diagnostic> {
        let mut bits = Bits::new(self.scope.width);
        let mut is_right = true;
        for setting in &row.settings {
            if let Err(mut error) = self.scope.set(setting, Some(address), &mut bits, complaints) {
                if mask != 0 && error.unknown_name.is_none() {
                    error.message +=
                        &format!(", at {}", self.table.layout.describe_address(address, !mask));
                }
                complaints.add(error.via(row.origin.call))?;
                is_right = false;
            }
        }
        Ok((self.scope.finish(bits, row.origin), is_right))
    }

    fn overlap(
        &self,
        address: Address,
        (head, row): (&Head, &WordDraft),
        other: EntryId,
    ) -> Diagnostic {
        let other_row = self.table.entries[other.0 as usize].word.origin;
        let message = format!("two rows are at {}", self.table.layout.describe_address(address, 0));
        let mut error =
            row.origin.error(message).also(other_row.span, "the other is here").via(other_row.call);
        for (head, row) in [(head, row.origin), (self.heads[other.0 as usize], other_row)] {
            let is_shown = head.span.file() == row.span.file()
                && row.span.bytes().contains(&head.span.bytes().start);
            if !is_shown {
                error = error.also(head.span, "under this head");
            }
        }
        error.help("narrow one head, use `if` in one row, or make one routine `else`")
    }
}
