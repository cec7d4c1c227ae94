//! Numbers as they are shown to people.

use std::fmt;

/// Shows a quantity in a metric's own unit, to three significant digits or a whole number.
#[derive(Clone, Copy, Debug)]
pub struct Amount(pub f64);

impl fmt::Display for Amount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let decimals = (2.0 - self.0.abs().log10().floor()).clamp(0.0, 12.0) as usize;
        let text = format!("{:.decimals$}", self.0);
        f.pad(if decimals > 0 { text.trim_end_matches('0').trim_end_matches('.') } else { &text })
    }
}

/// A count and its noun, such as `1 day` or `2 days`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_digits_matter() {
        let shown =
            [0.0, 0.012_345, 0.7, -12.345, 100.0, 6_135_515.9].map(|x| Amount(x).to_string());
        assert_eq!(shown, ["0", "0.0123", "0.7", "-12.3", "100", "6135516"]);
    }
}
