//! The constraints of a parameter, beyond its range.

use tideline_core::{Code, Condition};

/// The values that a parameter can be given.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct AllowedValues {
    /// The parameter's name.
    pub(crate) parameter: String,
    /// A value must be in each of these.
    pub(crate) lists: Vec<Vec<String>>,
    /// For each step and offset, a value must be the offset plus a multiple of the step.
    pub(crate) modulos: Vec<(i64, i64)>,
}

impl AllowedValues {
    pub(super) fn is_free(&self) -> bool {
        self.lists.is_empty() && self.modulos.is_empty()
    }

    pub(crate) fn allows_number(&self, number: u32) -> bool {
        let is_it = |text: &String| text.trim().parse() == Ok(f64::from(number));
        let fits = |&(step, offset): &(i64, i64)| {
            i64::from(number).saturating_sub(offset).checked_rem(step) == Some(0)
        };
        self.lists.iter().all(|list| list.iter().any(is_it)) && self.modulos.iter().all(fits)
    }

    pub(crate) fn allows_text(&self, text: &str) -> bool {
        self.lists.iter().all(|list| list.iter().any(|one| one == text))
    }

    pub(super) fn condition(&self) -> Option<Condition> {
        let lists = self.lists.iter().map(|list| format!("allowed_values [{}]", list.join(", ")));
        let modulos = self
            .modulos
            .iter()
            .map(|(step, offset)| format!("modulo with step {step} and offset {offset}"));
        let all = lists.chain(modulos).reduce(|all, one| format!("{all} and {one}"))?;
        Some(Condition::new(
            Code::SizeNotAllowed,
            format!("the parameter {:?} has {all}", self.parameter),
        ))
    }
}
