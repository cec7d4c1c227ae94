//! The two builds whose programs are measured beside each other.

use std::process::Command;

use anyhow::{Context, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Build {
    Ours,
    /// The one that `bench/run` names.
    Release,
}

impl Build {
    pub(crate) const BOTH: [Self; 2] = [Self::Ours, Self::Release];

    /// One of its programs, with no variables set.
    pub(crate) fn command(self, program: &str) -> Result<Command> {
        let path = match self {
            Self::Ours => std::env::current_exe()?.with_file_name(program),
            Self::Release => {
                let folder = std::env::var_os("RELEASE_PROGRAMS").context("use bench/run")?;
                std::path::Path::new(&folder).join(program)
            }
        };
        let mut command = Command::new(path);
        command.env_clear();
        Ok(command)
    }
}
