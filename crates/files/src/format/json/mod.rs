//! JSON from Prometheus, Gnocchi, CloudWatch and their like.

mod monitors;
mod names;
mod points;
mod records;
mod search;
mod tables;

use std::borrow::Cow;

use serde_json::{Deserializer, Value};

use crate::frame::Frame;
use crate::{Error, Notes, Options, limits};

/// A title such as `[prod] calls` starts with a bracket too.
pub(super) fn is_json(text: &str) -> bool {
    let mut marks = text.chars().filter(|c| !c.is_whitespace());
    matches!(
        (marks.next(), marks.next()),
        (Some('{'), _) | (Some('['), Some('[' | '{' | ']' | '"') | None)
    )
}

pub(super) fn frames(
    text: &str,
    options: &Options,
    notes: &mut Notes,
) -> Result<Vec<Frame>, Error> {
    limits::JSON_OBJECTS.check(text.bytes().filter(|&byte| byte == b'{').count())?;
    limits::JSON_VALUES
        .check(text.bytes().filter(|byte| matches!(byte, b',' | b'[' | b'\n')).count())?;
    // There are several documents in JSON Lines, and where pages were appended to one file.
    let documents = Deserializer::from_str(&quote_non_numbers(text))
        .into_iter()
        .take(limits::JSON_OBJECTS.most + 1)
        .collect::<Result<Vec<Value>, _>>()?;
    limits::JSON_OBJECTS.check(documents.len())?;
    search::frames(&documents, options, notes)
}

/// Python writes `NaN` and `Infinity` bare, which JSON does not allow.
fn quote_non_numbers(text: &str) -> Cow<'_, str> {
    let (mut quoted, mut copied) = (String::new(), 0);
    let (mut in_string, mut escaped) = (false, false);
    for (at, byte) in text.bytes().enumerate() {
        in_string ^= byte == b'"' && !escaped;
        escaped = byte == b'\\' && !escaped;
        if in_string || at < copied || !matches!(byte, b'N' | b'I' | b'-') {
            continue;
        }
        let words = ["NaN", "Infinity", "-Infinity"];
        if let Some(word) = words.into_iter().find(|word| text[at..].starts_with(word)) {
            quoted.extend([&text[copied..at], "\"", word, "\""]);
            copied = at + word.len();
        }
    }
    if copied == 0 { text.into() } else { (quoted + &text[copied..]).into() }
}

/// A name within another.
fn joined(outer: &str, inner: &str) -> String {
    format!("{outer} {inner}").trim().to_owned()
}
