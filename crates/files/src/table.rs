//! A file's rows in time order, and the grid that they lie on.

use std::collections::HashSet;
use std::time::Duration;

use jiff::Timestamp;
use tideline_core::time::{Grid, Slot, format_duration};
use tideline_core::{Amount, Series};

use super::frame::Frame;
use super::{Error, Notes, limits, measurement};

/// One reading in so many is rare, and so is a single one among more than a few.
const RARE: usize = 50;
const FEW: usize = 5;

/// One metric of a [`Table`].
#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    /// Its name in the header.
    pub name: String,
    /// One entry per row.
    pub values: Vec<Option<f64>>,
}

impl Column {
    pub(crate) fn is_named(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name.trim())
    }

    /// Whether `name` is its name without the labels in braces, or its last words.
    pub(crate) fn is_named_briefly(&self, name: &str) -> bool {
        let (own, name) = (self.name.to_lowercase(), name.trim().to_lowercase());
        own.split('{').next() == Some(&name) || own.ends_with(&format!(" {name}"))
    }
}

/// Rows at two or more distinct times, in time order, with at least one column of numbers.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    times: Vec<Timestamp>,
    columns: Vec<Column>,
    notes: Notes,
    grid: Grid,
}

impl Table {
    pub(crate) fn new(
        Frame { times, mut columns, .. }: Frame,
        mut notes: Notes,
    ) -> Result<Self, Error> {
        let grid = fit_grid(&times)?;
        for Column { name, .. } in columns.extract_if(.., |c| c.values.iter().all(Option::is_none))
        {
            notes.push(format!("column {name:?} holds no numbers and is left out"));
        }
        if columns.is_empty() {
            return Err(Error::NoRows);
        }
        let is_even = |spacing: &Duration| spacing.abs_diff(grid.step()) <= grid.step() / 5;
        if times.len() > RARE && spacings(&times).filter(is_even).count() * 4 < times.len() {
            notes.push("the rows come at irregular times; if each is one call or request, pass --count-rows 5m".to_owned());
        }
        let mut said = HashSet::new();
        notes.retain(|note| said.insert(note.clone()));
        let table = Self { times, columns, notes, grid };
        if table.slots() > limits::SLOTS {
            let step = format_duration(table.grid.step());
            return Err(Error::TooLong { slots: table.slots(), step, limit: limits::SLOTS });
        }
        Ok(table)
    }

    /// The time of each row.
    pub fn times(&self) -> &[Timestamp] {
        &self.times
    }

    /// The columns of numbers, in the file's order.
    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// What was left out, converted or assumed in reading the file.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The grid that fits the rows: their median spacing, through their most usual offset.
    pub fn grid(&self) -> Grid {
        self.grid
    }

    /// The column called `name`, in that letter case or else in another. A part of a name will do
    /// if only one column has it.
    pub fn column(&self, name: &str) -> Result<&Column, Error> {
        let exact = self.columns.iter().find(|column| column.name == name.trim());
        let mut brief = self.columns.iter().filter(|column| column.is_named_briefly(name));
        let only = || brief.next().filter(|_| brief.next().is_none());
        exact
            .or_else(|| self.columns.iter().find(|column| column.is_named(name)))
            .or_else(only)
            .ok_or_else(|| {
                let names: Vec<_> = self.columns.iter().map(|c| format!("{:?}", c.name)).collect();
                Error::NoSuchColumn { name: name.to_owned(), known: names.join(", ") }
            })
    }

    /// Which of these columns is most likely the one to use: the first that is not a constant, an id
    /// or a step.
    pub fn measurement<'c>(&self, among: &[&'c Column]) -> Option<&'c Column> {
        measurement::find(among.iter().copied(), &self.times)
    }

    /// Takes a negative reading for a missing one, in each column that has very few.
    pub fn drop_rare_negatives(&mut self) {
        for Column { name, values } in &mut self.columns {
            let negative = || {
                self.times
                    .iter()
                    .zip(&*values)
                    .filter_map(|(time, x)| Some((time, x.filter(|&x| x < 0.0)?)))
            };
            let (count, readings) = (negative().count(), values.iter().flatten().count());
            let is_rare = count * RARE <= readings || (count == 1 && readings > FEW);
            let Some((time, value)) = negative().next().filter(|_| is_rare) else { continue };
            self.notes.push(format!(
                "column {name:?} is {} at {time}; negative readings ({count}) are taken as missing",
                Amount(value)
            ));
            values.iter_mut().for_each(|value| _ = value.take_if(|x| *x < 0.0));
        }
    }

    /// How often two rows are more than one and a half steps apart.
    pub fn gaps(&self) -> usize {
        spacings(&self.times).filter(|&spacing| spacing > self.grid.step() * 3 / 2).count()
    }

    /// Refuses a long span that is nearly all gap, for work that steps through every slot.
    pub fn check_filled(&self) -> Result<(), Error> {
        let is_hollow = limits::is_hollow(self.slots(), self.times.len());
        let gaps = self.times.windows(2).filter(|_| is_hollow);
        match gaps.max_by_key(|pair| pair[1].duration_since(pair[0])) {
            Some(&[from, to]) => Err(Error::Hollow { from, to }),
            _ => Ok(()),
        }
    }

    /// A column on the table's grid. Rows that share a slot are averaged.
    pub fn series(&self, column: &Column) -> Series {
        let first = self.slot_of(self.times[0]);
        let mut sums = vec![(0.0, 0_u32); self.slots()];
        for (&time, value) in self.times.iter().zip(&column.values) {
            if let Some(value) = value {
                let (sum, count) = &mut sums[self.slot_of(time).since(first)];
                (*sum, *count) = (*sum + value, *count + 1);
            }
        }
        let means = sums.into_iter().map(|(sum, n)| (n > 0).then(|| sum / f64::from(n)));
        Series { grid: self.grid, first, values: means.collect() }
    }

    /// The slot whose start is nearest, so that a row a second early is not put a whole slot early.
    pub fn slot_of(&self, time: Timestamp) -> Slot {
        nearest_slot(self.grid, time)
    }

    fn slots(&self) -> usize {
        self.slot_of(self.times[self.times.len() - 1]).since(self.slot_of(self.times[0])) + 1
    }
}

pub(crate) fn nearest_slot(grid: Grid, time: Timestamp) -> Slot {
    grid.slot_at(time.checked_add(grid.step() / 2).unwrap_or(time))
}

fn spacings(times: &[Timestamp]) -> impl Iterator<Item = Duration> + '_ {
    times.windows(2).map(|pair| pair[1].duration_since(pair[0]).unsigned_abs())
}

pub(crate) fn fit_grid(times: &[Timestamp]) -> Result<Grid, Error> {
    let mut spacings: Vec<_> = spacings(times).collect();
    let middle = spacings.len().checked_sub(1).ok_or(Error::OneTime)? / 2;
    let step = (spacings.select_nth_unstable(middle).1.as_secs_f64().round() as u64).max(1);
    let grid = Grid::new(Duration::from_secs(step))?;

    let offset = |time: &Timestamp| time.as_second().rem_euclid(step as i64) as usize;
    let mut rows_at_offset = vec![0_usize; step as usize];
    times.iter().for_each(|time| rows_at_offset[offset(time)] += 1);
    let usual = times.iter().max_by_key(|time| rows_at_offset[offset(time)]);
    Ok(usual.map_or(grid, |&time| grid.through(time)))
}
