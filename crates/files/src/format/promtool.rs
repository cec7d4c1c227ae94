//! What `promtool` prints: the answer to `query range`, and the lines of `tsdb dump`.

use crate::Error;
use crate::sheet::Sheet;

/// `up{job="api"} 1 1767571200000`, as its series, time and value.
fn dumped(line: &str) -> Option<[&str; 3]> {
    let (series, rest) = line.rsplit_once("} ")?;
    let (value, time) = rest.split_once(' ')?;
    let is_series = series.contains("=\"") && time.parse::<f64>().is_ok();
    is_series.then(|| [&line[..=series.len()], time, value])
}

/// `120 @[1767571200]`, as its time and value.
fn point(line: &str) -> Option<[&str; 2]> {
    let (value, time) = line.strip_suffix(']')?.split_once(" @[")?;
    Some([time, value])
}

/// A sheet for each run of one series, if the text is promtool's.
pub(super) fn sheets(text: &str) -> Option<Result<Vec<Sheet>, Error>> {
    let mut opening = super::lines(text).take(20).map(|(_, line)| line);
    opening.any(|line| point(line).is_some() || dumped(line).is_some()).then(|| read(text))
}

fn read(text: &str) -> Result<Vec<Sheet>, Error> {
    let (mut sheets, mut series) = (Vec::<Sheet>::new(), None);
    for (number, line) in super::lines(text) {
        let (name, row) = match (line.strip_suffix("=>"), dumped(line), point(line)) {
            (Some(name), ..) => (Some(name.trim()), None),
            (_, Some([name, time, value]), _) => (Some(name), Some([time, value])),
            (.., Some([_, value])) if value.contains("=>") => return Err(Error::InstantQuery),
            (.., Some(row)) => (series.or(Some("")), Some(row)),
            _ => (series, None),
        };
        if let Some(name) = name.filter(|_| name != series) {
            crate::limits::COLUMNS.check(sheets.len())?;
            let mut sheet = Sheet::new("line");
            sheet.push(number, ["time", if matches!(name, "" | "{}") { "value" } else { name }])?;
            sheets.push(sheet);
        }
        series = name;
        match (sheets.last_mut(), row) {
            (Some(sheet), Some([time, value])) => {
                sheet.push(number, [time, &super::as_plain(value)])?
            }
            // Any other line is judged as one in a table would be.
            (Some(sheet), None) if !line.ends_with("=>") => {
                sheet.push(number, line.split_whitespace().rev())?
            }
            _ => {}
        }
    }
    Ok(sheets)
}
