//! The time of day within a cell, on a 12-hour or a 24-hour clock.

use jiff::SignedDuration;

/// Whether the cell holds a time of day and no date.
pub(crate) fn is_clock(text: &str) -> bool {
    find(text).is_some_and(|(before, _, after)| before.is_empty() && !after.contains(['/', '.']))
}

/// The text before the clock, the time since midnight, and the text after it.
pub(super) fn find(text: &str) -> Option<(&str, SignedDuration, &str)> {
    // A web server's log also has a colon after the year.
    let start = text.match_indices(':').find_map(|(colon, _)| {
        let start = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len();
        matches!(colon - start, 1 | 2).then_some(start)
    })?;
    let (before, rest) = text.split_at(start);
    let end = rest.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c)).unwrap_or(rest.len());
    let (clock, after) = rest.split_at(end);
    let (clock, fraction) = clock.split_once(['.', ',']).unwrap_or((clock, ""));

    let mut fields = clock.split(':').map(|field| field.parse::<u8>().ok().filter(|&n| n < 60));
    let (hour, minute) = (fields.next()??, fields.next()??);
    let second = fields.next().unwrap_or(Some(0))?;
    let nanos = if fraction.is_empty() { 0 } else { format!("{fraction:0<9.9}").parse().ok()? };
    let (hour, after) = match half_of_day(after) {
        Some((first_hour, after)) if hour <= 12 => (first_hour + hour % 12, after),
        Some(_) => return None,
        None => (hour, after),
    };
    let seconds = i64::from(hour) * 3600 + i64::from(minute) * 60 + i64::from(second);
    let is_valid = seconds <= 86_400 && fields.next().is_none();
    is_valid.then(|| (before, SignedDuration::new(seconds, nanos), after))
}

/// The hour at which a leading AM or PM starts, and the text after it.
fn half_of_day(text: &str) -> Option<(u8, &str)> {
    let halves = [("am", 0), ("a.m.", 0), ("pm", 12), ("p.m.", 12)];
    halves.into_iter().find_map(|(name, first_hour)| {
        let (word, after) = text.trim_start().split_at_checked(name.len())?;
        let is_it = word.eq_ignore_ascii_case(name) && !after.starts_with(char::is_alphabetic);
        is_it.then_some((first_hour, after))
    })
}
