//! A log of plain lines, such as a web server's or syslog. Only each line's time is taken.

use jiff::tz::TimeZone;

use crate::Error;
use crate::cells::Written;
use crate::sheet::Sheet;

/// A line has its time within so many words of its start, and a time has at most so many.
const WORDS_SEARCHED: usize = 12;
const LONGEST_TIME: usize = 6;

/// Each line as its time, or as it is if it has none. `None` if few of the first lines have one.
pub(super) fn sheet(text: &str, zone: &TimeZone, most: usize) -> Option<Result<Sheet, Error>> {
    let lines = super::lines(text).filter(|(_, line)| !line.starts_with('#')).take(most);
    let opening = lines.clone().take(50);
    let timed = opening.clone().filter(|(_, line)| time_in(line, zone, &mut 0).is_some()).count();
    let read = || {
        let (mut sheet, mut usual_start) = (Sheet::new("line"), 0);
        for (number, line) in lines {
            sheet
                .push(number, [time_in(line, zone, &mut usual_start).as_deref().unwrap_or(line)])?;
        }
        Ok(sheet)
    };
    (2 * timed > opening.count()).then(read)
}

/// The first time with a clock, or else a first word that is the seconds since 1970. The search
/// begins at the word where the line before had its time.
fn time_in(line: &str, zone: &TimeZone, usual_start: &mut usize) -> Option<String> {
    let words = line.split(|c: char| c.is_whitespace() || "[]\"|;=<>".contains(c));
    let words = words
        .map(|word| word.trim_end_matches([',', ':']))
        .filter(|word| !matches!(*word, "" | "-"));
    let words: Vec<_> = words.take(WORDS_SEARCHED + LONGEST_TIME).collect();
    let is_time = |text: &String| {
        let is_whole = |time: Written| time.in_any_order(zone).is_some();
        text.contains(':') && Written::parse(text).is_some_and(is_whole)
    };
    let from = |start: usize| {
        let ends = (start + 1..=words.len().min(start + LONGEST_TIME)).rev();
        Some((start, ends.map(|end| words[start..end].join(" ")).find(is_time)?))
    };
    match [*usual_start].into_iter().chain(0..WORDS_SEARCHED).find_map(from) {
        Some((start, time)) => {
            *usual_start = start;
            Some(time)
        }
        None => {
            let is_epoch = |word: &&&str| {
                word.parse::<f64>().is_ok()
                    && Written::parse(word)
                        .is_some_and(|time| time.is_recent() && !time.is_serial())
            };
            words.first().filter(is_epoch).map(|word| (*word).to_owned())
        }
    }
}
