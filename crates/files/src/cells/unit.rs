//! The unit after a number. Dashboards change its prefix from row to row, so it is multiplied out.

use super::is_among;

const KIBI: f64 = 1024.0;
/// Grafana's `short` format counts in K, Mil, Bil and Tri.
const PREFIXES: [(&str, f64); 15] = [
    ("", 1.0),
    ("Ki", KIBI),
    ("Mi", KIBI * KIBI),
    ("Gi", KIBI * KIBI * KIBI),
    ("Ti", KIBI * KIBI * KIBI * KIBI),
    ("Pi", KIBI * KIBI * KIBI * KIBI * KIBI),
    ("k", 1e3),
    ("K", 1e3),
    ("M", 1e6),
    ("Mil", 1e6),
    ("G", 1e9),
    ("Bil", 1e9),
    ("T", 1e12),
    ("Tri", 1e12),
    ("P", 1e15),
];
/// What may follow a prefix with no space between.
const BASES: &str =
    "% # B b bit bits byte bytes bps p pps rps ops iops req c Hz W Wh V A °C °F € $ £";
/// What `m` is a thousandth of. Before bytes it is a careless `M`.
const MILLI_BASES: &str = "req ops c W V A";
const DURATIONS: [(&str, f64); 9] = [
    ("ns", 1e-9),
    ("µs μs us", 1e-6),
    ("ms", 1e-3),
    ("s sec secs second seconds", 1.0),
    ("min mins minute minutes", 60.0),
    ("h hr hour hours", 3600.0),
    ("day days", 86_400.0),
    ("week weeks", 604_800.0),
    ("year years", 31_536_000.0),
];

/// How many of which plain unit the text after a number stands for: 1024 of `B/s` for ` KiB/s`.
pub(super) fn parse(suffix: &str) -> Option<(f64, &str)> {
    let text = suffix.trim_start();
    if text.is_empty() {
        return Some((1.0, ""));
    }
    let is_divisible = |rest: &&str| is_among(rest.split('/').next().unwrap_or(rest), MILLI_BASES);
    if let Some(rest) = text.strip_prefix('m').filter(|rest| rest.is_empty() || is_divisible(rest))
    {
        return Some((1e-3, rest));
    }
    let prefixed = PREFIXES.iter().find_map(|&(prefix, scale)| {
        let rest = text.strip_prefix(prefix)?;
        let base = rest.split('/').next().unwrap_or(rest);
        // `/s` is a unit, and the rest of `3/14/2024` is not.
        let is_rate = rest.contains(char::is_alphabetic) && rest.matches(['/', ':']).count() == 1;
        (rest.is_empty()
            || (base.is_empty() && is_rate)
            || is_among(base, BASES)
            || is_spaced_word(rest))
        .then(|| (scale, rest.trim_start()))
    });
    let duration = || {
        DURATIONS.iter().find(|(names, _)| is_among(text, names)).map(|&(_, scale)| (scale, "s"))
    };
    // An unknown unit needs a space before it, or the label 5xx would be a number.
    prefixed.or_else(duration).or_else(|| is_spaced_word(suffix).then_some((1.0, text)))
}

fn is_spaced_word(text: &str) -> bool {
    text.starts_with(char::is_whitespace)
        && text.trim_start().chars().all(|c| c.is_alphabetic() || c == '/')
}
