//! What the readers of XML share.

use roxmltree::{Document, Node, ParsingOptions};

use crate::{Error, limits};

/// The parser recurses into each element, and real exports nest six deep.
const DEEPEST: usize = 64;

pub(super) fn is_xml(text: &str) -> bool {
    let starts = ["<?xml", "<xport", "<meas", "<mdc", "<!DOCTYPE", "<!doctype", "<html"];
    starts.iter().any(|start| text.trim_start().starts_with(start))
}

/// Each document, where several files were appended to each other. It has the line before its first.
pub(super) fn documents(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let starts = text.match_indices("<?xml ").map(|(at, _)| at);
    let ends = starts.clone().chain([text.len()]);
    let mut lines = 0;
    let parts = [0].into_iter().chain(starts).zip(ends).map(move |(start, end)| {
        let (part, before) = (&text[start..end], lines);
        lines += part.matches('\n').count();
        (before, part.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}'))
    });
    parts.filter(|(_, part)| !part.is_empty())
}

pub(super) fn parse(text: &str) -> Result<Document<'_>, Error> {
    limits::JSON_VALUES.check(text.bytes().filter(|&byte| byte == b'<').count())?;
    // An entity can hold elements, which the count of the depth would miss.
    if text.contains("<!ENTITY") {
        return Err(Error::Xml("it defines entities, which no export does".to_owned()));
    }
    if depth(text) > DEEPEST {
        return Err(Error::Xml(format!("its elements are nested more than {DEEPEST} deep")));
    }
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    Document::parse_with_options(text, options).map_err(|error| Error::Xml(error.to_string()))
}

/// It may be too high, but is never too low.
fn depth(mut text: &str) -> usize {
    let (mut depth, mut deepest) = (0_usize, 0);
    while let Some((_, tag)) = text.split_once('<') {
        let skipped = [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>"), ("!", "")];
        if let Some((start, end)) = skipped.into_iter().find(|(start, _)| tag.starts_with(start)) {
            text = tag[start.len()..].split_once(end).map_or("", |(_, rest)| rest);
            continue;
        }
        let mut quote = None;
        let is_end = |c: char| {
            quote = if quote == Some(c) {
                None
            } else {
                quote.or(matches!(c, '"' | '\'').then_some(c))
            };
            c == '>' && quote.is_none()
        };
        let Some((tag, rest)) = tag.split_once(is_end) else { break };
        depth = if tag.starts_with('/') {
            depth.saturating_sub(1)
        } else {
            depth + usize::from(!tag.ends_with('/'))
        };
        (deepest, text) = (deepest.max(depth), rest);
    }
    deepest
}

/// The elements within `node` that have one of these names, which are separated by spaces.
pub(super) fn all<'a>(node: Node<'a, 'a>, names: &str) -> impl Iterator<Item = Node<'a, 'a>> {
    node.descendants()
        .filter(move |node| names.split(' ').any(|name| node.tag_name().name() == name))
}

pub(super) fn text_of<'a>(node: Node<'a, 'a>) -> &'a str {
    node.text().unwrap_or_default().trim()
}
