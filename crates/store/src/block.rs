//! The stored form of 256 consecutive slots.
//!
//! Each slot takes nine bytes: its kind (0 missing, 1 exact, 2 saturated, 3 partial), then its
//! value as a little-endian double. Missing slots at the end are left off.

use tideline_core::Reading;
use tideline_core::time::Slot;

pub(crate) const SLOTS: i64 = 256;
const WIDTH: usize = 9;
const MISSING: u8 = 0;
const PARTIAL: u8 = 3;

/// Which slots take a new reading.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fill {
    /// Those that have none.
    Gaps,
    /// Also those that have a partial one, if the new one is whole.
    GapsAndPartials,
}

/// The number of the block that holds `slot`.
pub(crate) fn number(slot: Slot) -> i64 {
    slot.0.div_euclid(SLOTS)
}

pub(crate) fn readings(number: i64, data: &[u8]) -> impl Iterator<Item = (Slot, Reading)> + '_ {
    (number * SLOTS..).zip(data.as_chunks::<WIDTH>().0).filter_map(|(slot, &[kind, value @ ..])| {
        let kind = [Reading::Exact, Reading::Saturated, Reading::Partial]
            .get(usize::from(kind).checked_sub(1)?)?;
        Some((Slot(slot), kind(f64::from_le_bytes(value))))
    })
}

/// Puts a reading into a slot if that takes it, and says whether it did.
pub(crate) fn fill(data: &mut Vec<u8>, slot: Slot, reading: Reading, which: Fill) -> bool {
    let at = slot.0.rem_euclid(SLOTS) as usize * WIDTH;
    data.resize(data.len().max(at + WIDTH), MISSING);
    let kind = match reading {
        Reading::Exact(_) => 1,
        Reading::Saturated(_) => 2,
        Reading::Partial(_) => PARTIAL,
    };
    let is_taken = match data[at] {
        MISSING => true,
        PARTIAL => which == Fill::GapsAndPartials && kind != PARTIAL,
        _ => false,
    };
    if is_taken {
        data[at] = kind;
        data[at + 1..at + WIDTH].copy_from_slice(&reading.value().to_le_bytes());
    }
    is_taken
}
