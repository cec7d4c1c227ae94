//! How much a file may hold. Each limit is checked before the memory for it is taken.

use std::io::Read;

use super::Error;

/// The most that a file may hold of something.
pub(crate) struct Limit {
    pub(crate) most: usize,
    of: &'static str,
}

/// Ten years of one-minute rows of one metric take about 150 MB.
pub(crate) const BYTES: Limit = Limit { most: 500_000_000, of: "bytes once unpacked" };
pub(crate) const CELLS: Limit = Limit { most: 50_000_000, of: "cells" };
pub(crate) const ROWS: Limit = Limit { most: 12_000_000, of: "rows" };
pub(crate) const COLUMNS: Limit = Limit { most: 2_000, of: "columns or series" };
/// JSON is held as a tree, in which a value takes tens of bytes and an object hundreds.
pub(crate) const JSON_VALUES: Limit = Limit { most: 25_000_000, of: "JSON values" };
pub(crate) const JSON_OBJECTS: Limit = Limit { most: 2_000_000, of: "JSON objects" };
/// Nearly twenty years of one-minute slots.
pub(crate) const SLOTS: usize = 10_000_000;
/// The most slots of which fewer than one in a hundred has a row.
const HOLLOW_SLOTS: usize = 500_000;

/// Whether so many `slots` are too many for the few of them that are `filled`.
pub(crate) fn is_hollow(slots: usize, filled: usize) -> bool {
    slots > HOLLOW_SLOTS.max(100 * filled)
}

impl Limit {
    pub(crate) fn check(&self, count: usize) -> Result<(), Error> {
        if count > self.most {
            Err(Error::TooBig { limit: self.most, of: self.of })
        } else {
            Ok(())
        }
    }
}

/// All the bytes of `source`, which is read no further than the limit.
pub(crate) fn read(source: impl Read) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    source.take(BYTES.most as u64 + 1).read_to_end(&mut bytes)?;
    BYTES.check(bytes.len())?;
    Ok(bytes)
}
