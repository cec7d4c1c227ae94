//! Keeps a command from writing over a file that it reads, or from writing two results to one file.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::input::bad_input;

/// What a file is, whatever link or path leads to it.
#[derive(PartialEq)]
enum Identity {
    Existing { device: u64, inode: u64 },
    New(PathBuf),
}

impl Identity {
    /// `None` for a device or a pipe, which has no content to lose.
    fn of(path: &Path) -> Option<Self> {
        match path.metadata() {
            Ok(found) => {
                found.is_file().then(|| Self::Existing { device: found.dev(), inode: found.ino() })
            }
            Err(_) => {
                let path = std::path::absolute(path).ok()?;
                Some(Self::New(path.parent()?.canonicalize().ok()?.join(path.file_name()?)))
            }
        }
    }
}

/// Call it before any work. An input may be a folder or `-`, and each output has its flag.
pub(crate) fn check<'a>(
    inputs: impl IntoIterator<Item = &'a PathBuf>,
    outputs: &[(&str, Option<&PathBuf>)],
) -> Result<()> {
    let files =
        inputs.into_iter().flat_map(|path| tideline_files::files_in(path).unwrap_or_default());
    let named = |file: PathBuf| if file == Path::new("-") { "/dev/stdin".into() } else { file };
    let existing = files.map(named).filter(|file| file.exists());
    let mut taken: Vec<_> =
        existing.filter_map(|file| Some((Identity::of(&file)?, None))).collect();
    for &(flag, path) in outputs {
        let Some((path, identity)) =
            path.and_then(|path| Some((path.display(), Identity::of(path)?)))
        else {
            continue;
        };
        match taken.iter().find(|(other, _)| *other == identity) {
            Some((_, None)) => {
                return Err(bad_input(format!(
                    "{flag} {path} would overwrite an input of this command: choose another file"
                )));
            }
            Some((_, Some(other))) => {
                return Err(bad_input(format!(
                    "{other} and {flag} would both write {path}: choose another file for one"
                )));
            }
            None => taken.push((identity, Some(flag))),
        }
    }
    Ok(())
}
