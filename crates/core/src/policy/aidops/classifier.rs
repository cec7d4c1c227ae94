//! Which patterns a date is likely to follow, from its weekday and tags (AidOps 3.2, 4.1, 5.2).

use jiff::civil::Date;

use super::logit::Logit;
use crate::patterns::Pattern;

/// A pattern is passed over when another is this many times as likely.
const DOMINANCE: f64 = 2.0;

/// The indices of the patterns to plan for: the dominant one, or else all that are likely.
pub(super) fn likely(
    patterns: &[Pattern],
    date: Date,
    tags: impl Fn(Date) -> Vec<String>,
    consolidated_days: usize,
) -> Vec<usize> {
    let features = |date: Date| {
        let mut features = tags(date);
        features.push(format!("{:?}", date.weekday()));
        features
    };
    let today = features(date);
    let seen: Vec<Vec<Vec<String>>> = patterns
        .iter()
        .map(|pattern| pattern.dates.iter().map(|&date| features(date)).collect())
        .collect();
    let has =
        |pattern: usize, feature: &String| seen[pattern].iter().any(|day| day.contains(feature));
    let consolidated: Vec<_> =
        (0..patterns.len()).filter(|&at| patterns[at].dates.len() >= consolidated_days).collect();

    // A feature that no consolidated pattern has points to the young patterns that have it. Tags
    // come first, as they say more than the weekday.
    for feature in today.iter().filter(|feature| !consolidated.iter().any(|&at| has(at, feature))) {
        let young: Vec<_> = (0..patterns.len()).filter(|&at| has(at, feature)).collect();
        if !young.is_empty() {
            return young;
        }
    }
    if consolidated.is_empty() {
        return (0..patterns.len()).collect();
    }

    let mut known: Vec<&String> =
        consolidated.iter().flat_map(|&at| seen[at].iter().flatten()).collect();
    known.sort();
    known.dedup();
    let encode = |day: &[String]| {
        known.iter().map(|&feature| day.contains(feature).into()).collect::<Vec<f64>>()
    };
    let classes = consolidated.iter().enumerate();
    let samples: Vec<_> = classes
        .flat_map(|(class, &at)| seen[at].iter().map(move |day| (encode(day), class)))
        .collect();
    let chances = Logit::fit(&samples, consolidated.len()).probabilities(&encode(&today));
    let best = chances.iter().copied().fold(0.0, f64::max);
    consolidated
        .into_iter()
        .zip(chances)
        .filter(|(_, p)| p * DOMINANCE > best)
        .map(|(at, _)| at)
        .collect()
}

#[cfg(test)]
mod tests {
    use jiff::ToSpan;
    use jiff::civil::date;

    use super::*;

    const MONDAY: Date = date(2024, 1, 1);

    /// Sorts twenty weeks into patterns by the number of days since the first Monday.
    fn patterns(kind: impl Fn(usize) -> usize) -> Vec<Pattern> {
        let mut patterns = vec![Pattern { dates: vec![], mean: vec![], deviation: vec![] }; 3];
        for (day, date) in MONDAY.series(1.day()).take(140).enumerate() {
            patterns[kind(day)].dates.push(date);
        }
        patterns
    }

    #[test]
    fn the_weekday_picks_the_pattern() {
        let patterns = patterns(|day| usize::from(day % 7 >= 5));
        assert_eq!(likely(&patterns, date(2024, 6, 4), |_| vec![], 30), [0]);
        assert_eq!(likely(&patterns, date(2024, 6, 8), |_| vec![], 30), [1]);
    }

    #[test]
    fn patterns_that_are_as_likely_are_both_chosen() {
        assert_eq!(likely(&patterns(|day| day / 7 % 2), date(2024, 6, 4), |_| vec![], 30), [0, 1]);
    }

    #[test]
    fn a_rare_tag_picks_the_young_pattern_that_had_it() {
        let holidays = [date(2024, 1, 3), date(2024, 6, 4)];
        let tags = |day| Vec::from_iter(holidays.contains(&day).then(|| "holiday".to_owned()));
        assert_eq!(
            likely(&patterns(|day| if day == 2 { 2 } else { 0 }), date(2024, 6, 4), tags, 30),
            [2]
        );
    }
}
