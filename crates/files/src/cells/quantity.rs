//! A number as one cell writes it, before its column settles the decimal mark.

use super::unit;
use crate::DecimalMark;

/// No metric is this large, and sums of squares of larger values overflow.
pub(crate) const LARGEST: f64 = 1e30;
/// What separates thousands whatever the decimal mark is.
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// A cell that is a number with at least one of the two decimal marks.
pub(crate) struct Quantity<'t> {
    with_point: Option<f64>,
    with_comma: Option<f64>,
    /// Without its prefix, by which the value has been multiplied.
    pub(crate) unit: &'t str,
    pub(crate) is_scaled: bool,
}

impl<'t> Quantity<'t> {
    pub(crate) fn parse(text: &'t str) -> Option<Self> {
        let (sign, text) = match text.strip_prefix(['-', '−']) {
            Some(rest) => (-1.0, rest),
            None => (1.0, text.strip_prefix('+').unwrap_or(text)),
        };
        let (digits, suffix) = split(text.trim_start_matches(['$', '€', '£']));
        if digits.is_empty() {
            return None;
        }
        let (scale, unit) = unit::parse(suffix)?;
        let value = |decimal, thousands| {
            Some(sign * scale * number(digits, decimal, thousands)?).filter(|v| v.abs() <= LARGEST)
        };
        let with_point = value('.', ',');
        let with_comma = if digits.contains(['.', ',']) { value(',', '.') } else { with_point };
        with_point.or(with_comma)?;
        Some(Self { with_point, with_comma, unit, is_scaled: scale != 1.0 })
    }

    pub(crate) fn value(&self, mark: DecimalMark) -> Option<f64> {
        match mark {
            DecimalMark::Point => self.with_point,
            DecimalMark::Comma => self.with_comma,
        }
    }

    /// The only mark with which this is a number.
    pub(crate) fn mark(&self) -> Option<DecimalMark> {
        match (self.with_point, self.with_comma) {
            (_, None) => Some(DecimalMark::Point),
            (None, _) => Some(DecimalMark::Comma),
            _ => None,
        }
    }

    /// Whether the two marks give two different numbers, as for 1,234.
    pub(crate) fn is_unclear(&self) -> bool {
        self.mark().is_none() && self.with_point != self.with_comma
    }
}

/// The digits with their marks and exponent, and what follows them.
fn split(text: &str) -> (&str, &str) {
    let mut end = 0;
    for (at, c) in text.char_indices() {
        let in_exponent = matches!(c, '+' | '-') && text[..at].ends_with(['e', 'E']);
        if c.is_ascii_digit() || (c == '.' && at == end) {
            end = at + 1;
        } else if !(in_exponent || matches!(c, ',' | 'e' | 'E') || SPACERS.contains(&c)) {
            break;
        }
    }
    text.split_at(end)
}

fn number(digits: &str, decimal: char, thousands: char) -> Option<f64> {
    let is_separator = |c: char| c == thousands || SPACERS.contains(&c);
    if decimal == '.'
        && let Ok(plain) = digits.parse()
    {
        return Some(plain);
    }
    let (whole, fraction) = digits.split_once(decimal).unwrap_or((digits, ""));
    if let Some((first, rest)) = whole.split_once(is_separator) {
        // Groups have three digits, or in India two before the last three.
        let mut groups = rest.rsplit(is_separator);
        let is_grouped = matches!(first.len(), 1..=3)
            && !first.starts_with('0')
            && groups.next().is_some_and(|last| last.len() == 3 && !last.contains(['e', 'E']))
            && groups.all(|group| group.len() == 3 || (group.len() == 2 && thousands == ','));
        if !is_grouped {
            return None;
        }
    }
    let mut plain = whole.replace(is_separator, "");
    if !fraction.is_empty() {
        plain.extend([".", fraction]);
    }
    plain.parse().ok()
}
