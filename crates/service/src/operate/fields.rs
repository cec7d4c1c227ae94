//! Facts with short labels, which the terminal and the page both show.

use std::fmt;

use tideline_core::Condition;

/// Labelled texts, in order. It is shown as two columns.
#[derive(Default)]
pub struct Fields(Vec<(&'static str, String)>);

impl Fields {
    /// Adds one text.
    pub fn add(&mut self, label: &'static str, text: impl ToString) {
        self.0.push((label, text.to_string()));
    }

    /// Adds any number of texts with the same label.
    pub fn add_all(&mut self, label: &'static str, texts: impl IntoIterator<Item: ToString>) {
        texts.into_iter().for_each(|text| self.add(label, text));
    }

    /// Adds each condition's fact, the code under which the manual explains it, and its remedy.
    pub(super) fn add_conditions(&mut self, conditions: &[Condition]) {
        for one @ Condition { code, since, fact, remedy, .. } in conditions {
            let since = since.map(|at| format!(", since {at:.0}")).unwrap_or_default();
            self.add(
                if one.is_problem() { "Problem" } else { "Warning" },
                format!("{fact} [{code}{since}]"),
            );
            self.add_all("What to do", remedy);
        }
    }

    /// Each label and its text.
    pub fn iter(&self) -> impl Iterator<Item = &(&'static str, String)> {
        self.0.iter()
    }
}

impl fmt::Display for Fields {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut before = "";
        for &(label, ref text) in self.iter() {
            // Two problems in a row must not look like one.
            let repeats = label == before && !["Problem", "Warning"].contains(&label);
            for (number, line) in text.lines().enumerate() {
                writeln!(f, "  {:10}  {line}", if repeats || number > 0 { "" } else { label })?;
            }
            before = label;
        }
        Ok(())
    }
}
