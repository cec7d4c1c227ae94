//! What Zabbix's page of values shows as plain text. Its JSON is with the others'.

use crate::Error;
use crate::sheet::Sheet;

/// The second, the value and any item of `2026-01-05 00:00:00 1767571200 120 "web: Calls"`.
fn reading(line: &str) -> Option<(&str, &str, Option<&str>)> {
    let named = line.strip_suffix('"').and_then(|line| line.split_once(" \""));
    let mut words = named.map_or(line, |(before, _)| before).rsplitn(3, ' ');
    let (value, second, shown) = (words.next()?, words.next()?, words.next()?);
    let is_second = second.len() == 10 && second.bytes().all(|byte| byte.is_ascii_digit());
    (is_second && shown.contains(':')).then_some((second, value, named.map(|(_, item)| item)))
}

/// The text as a sheet, if it is Zabbix's. A title like `web: Calls` names the only item.
pub(super) fn sheet(text: &str) -> Option<Result<Sheet, Error>> {
    let mut lines = super::lines(text).peekable();
    let (_, title) = lines.next().filter(|(_, title)| title.contains(": "))?;
    reading(lines.peek()?.1)?;
    Some(read(title, lines))
}

fn read<'t>(title: &str, lines: impl Iterator<Item = (usize, &'t str)>) -> Result<Sheet, Error> {
    let mut sheet = Sheet::new("line");
    sheet.push(0, ["time", "name", "value"])?;
    for (number, line) in lines {
        match reading(line) {
            Some((second, value, item)) => {
                sheet.push(number, [second, item.unwrap_or(title), &super::as_plain(value)])?
            }
            None => sheet.push(number, [line])?,
        }
    }
    Ok(sheet)
}
