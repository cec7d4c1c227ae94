//! What `rrdtool fetch` prints, and the XML of `rrdtool xport`. Its JSON is with the others'.

use roxmltree::Node;

use super::xml::{self, all, text_of};
use crate::Error;
use crate::sheet::Sheet;

/// The second and the values of `1767571200: 1.2e+02 nan`.
fn fetched(line: &str) -> Option<(&str, &str)> {
    let (second, values) = line.split_once(':')?;
    (second.len() >= 9 && second.bytes().all(|byte| byte.is_ascii_digit()))
        .then_some((second, values))
}

/// The text as a sheet, if `rrdtool fetch` printed it.
pub(super) fn sheet(text: &str) -> Option<Result<Sheet, Error>> {
    let mut opening = super::lines(text).take(20).map(|(_, line)| line);
    opening.any(|line| fetched(line).is_some()).then(|| fetch(text))
}

fn fetch(text: &str) -> Result<Sheet, Error> {
    let mut sheet = Sheet::new("line");
    for (number, line) in super::lines(text) {
        let is_names =
            || !line.starts_with(|c: char| c.is_ascii_digit() || c == '#') && !line.contains(':');
        match fetched(line).or(is_names().then_some(("time", line))) {
            Some((time, rest)) => {
                sheet.push(number, [time].into_iter().chain(rest.split_whitespace()))?
            }
            None => sheet.push(number, line.split_whitespace())?,
        }
    }
    Ok(sheet)
}

/// The second of each of `count` rows. Releases differ on whether the first is at `start`.
pub(super) fn seconds(
    end: Option<f64>,
    step: Option<f64>,
    count: usize,
) -> Option<impl Iterator<Item = f64>> {
    let (end, step) = end.zip(step)?;
    Some((0..count).rev().map(move |before| end - step * before as f64))
}

/// The XML of `rrdtool xport` as a sheet. Any other is refused.
pub(super) fn exported(text: &str) -> Result<Sheet, Error> {
    let has = |tag: &str| super::lines(text).take(20).any(|(_, line)| line.contains(tag));
    if !has("<xport") {
        return Err(if has("<html") || has("<HTML") {
            Error::WebPage
        } else {
            Error::UnknownLayout
        });
    }
    let document = xml::parse(text.trim_start())?;
    let (root, mut sheet) = (document.root(), Sheet::new("row"));
    let number = |tag| text_of(all(root, tag).next()?).parse().ok();
    let times = seconds(number("end"), number("step"), all(root, "row").count())
        .ok_or(Error::UnknownLayout)?;
    sheet.push(0, ["time"].into_iter().chain(all(root, "entry").map(text_of)))?;
    for ((at, row), second) in (1..).zip(all(root, "row")).zip(times) {
        let (shown, values) = row
            .children()
            .filter(Node::is_element)
            .partition::<Vec<_>, _>(|one| one.has_tag_name("t"));
        let time = shown.first().map_or(second.to_string(), |&shown| text_of(shown).to_owned());
        sheet.push(at, [&*time].into_iter().chain(values.into_iter().map(text_of)))?;
    }
    Ok(sheet)
}
