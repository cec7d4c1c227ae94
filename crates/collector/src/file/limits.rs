//! How much a file may hold. Each limit is checked before the memory for it is taken.

use std::io::Read;

use super::Error;

/// The most that a file may hold of something.
pub(super) struct Limit {
    pub(super) most: usize,
    of: &'static str,
}

/// Ten years of one-minute rows of one metric take about 150 MB.
pub(super) const BYTES: Limit = Limit { most: 500_000_000, of: "bytes once unpacked" };
pub(super) const CELLS: Limit = Limit { most: 50_000_000, of: "cells" };
pub(super) const ROWS: Limit = Limit { most: 12_000_000, of: "rows" };
pub(super) const COLUMNS: Limit = Limit { most: 2_000, of: "columns or series" };
/// JSON is held as a tree, in which a value takes tens of bytes and an object hundreds.
pub(super) const JSON_VALUES: Limit = Limit { most: 25_000_000, of: "JSON values" };
pub(super) const JSON_OBJECTS: Limit = Limit { most: 2_000_000, of: "JSON objects" };
/// Nearly twenty years of one-minute slots.
pub(super) const SLOTS: usize = 10_000_000;
/// The most slots of which fewer than one in a hundred has a row.
pub(super) const HOLLOW_SLOTS: usize = 500_000;

impl Limit {
    pub(super) fn check(&self, count: usize) -> Result<(), Error> {
        if count > self.most {
            Err(Error::TooBig { limit: self.most, of: self.of })
        } else {
            Ok(())
        }
    }
}

/// All the bytes of `source`, which is read no further than the limit.
pub(super) fn read(source: impl Read) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    source.take(BYTES.most as u64 + 1).read_to_end(&mut bytes)?;
    BYTES.check(bytes.len())?;
    Ok(bytes)
}
