//! The order of day, month and year that all the dates of a file allow.

use std::borrow::Cow;

use jiff::civil::Date;

use crate::cells::Written;
use crate::error::excerpt;
use crate::{DateOrder, Error, Notes, Place};

/// The one order in which every date among the `cells` exists.
pub(crate) fn find<'s>(
    cells: impl Iterator<Item = (Place, Cow<'s, str>)>,
    notes: &mut Notes,
) -> Result<DateOrder, Error> {
    // Each order still possible, with the earliest and latest date that it gives.
    let mut orders = DateOrder::ALL.map(|order| (order, Date::MAX, Date::MIN)).to_vec();
    let mut unclear = None;
    for (place, text) in cells {
        // Most files start each time with its year, and need not be parsed twice.
        let has_year = text.bytes().take_while(u8::is_ascii_digit).count() >= 4;
        let written = (!has_year).then(|| Written::parse(&text)).flatten();
        let Some(written) = written.filter(Written::needs_order) else { continue };
        orders.retain_mut(|(order, earliest, latest)| {
            let Some(date) = written.date(*order) else { return false };
            (*earliest, *latest) = (date.min(*earliest), date.max(*latest));
            true
        });
        match orders[..] {
            [] => {
                return Err(Error::OtherDateOrder { place, text: excerpt(&text) });
            }
            [(only, ..)] => return Ok(only),
            [(first, ..), ref rest @ ..] => {
                let differs = rest.iter().any(|other| written.date(other.0) != written.date(first));
                unclear = unclear.or_else(|| differs.then(|| (place, excerpt(&text))));
            }
        }
    }
    let Some((place, text)) = unclear else { return Ok(orders[0].0) };
    // Nearly any two-digit day could be a year, but the rows would then leap a year each night.
    let span = |&(_, earliest, latest): &(DateOrder, Date, Date)| latest.duration_since(earliest);
    let shortest = orders.iter().map(span).min();
    orders.retain(|order| order.0 != DateOrder::YearFirst || Some(span(order)) == shortest);
    let is_dotted = text.trim_start_matches(|c: char| c.is_ascii_digit()).starts_with('.');
    match orders[..] {
        [(only, ..)] => Ok(only),
        [(DateOrder::DayFirst, ..), (DateOrder::MonthFirst, ..)] if is_dotted => {
            notes.push(format!("{text:?} is read with the day first; --date-order changes that"));
            Ok(DateOrder::DayFirst)
        }
        _ => Err(Error::UnclearDate { place, text }),
    }
}
