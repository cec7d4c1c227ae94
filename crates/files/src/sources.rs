//! Where a history's bytes come from: files, folders of them, and standard input.

use std::fs::File;
use std::path::{Path, PathBuf};

use super::frame::Frame;
use super::{Error, Notes, Options, format, limits};

/// The files that a path stands for: itself, or those in a folder that are not hidden, by name.
pub fn files_in(path: &Path) -> Result<Vec<PathBuf>, Error> {
    if path == Path::new("-") || !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let mut files = Vec::new();
    for entry in path.read_dir()? {
        let entry = entry?;
        if !entry.file_name().as_encoded_bytes().starts_with(b".") && !entry.path().is_dir() {
            files.push(entry.path());
        }
    }
    files.sort();
    if files.is_empty() { Err(Error::EmptyFolder) } else { Ok(files) }
}

/// The frames of all the files, with the earliest file first.
pub(crate) fn frames(
    paths: &[impl AsRef<Path>],
    options: &Options,
    notes: &mut Notes,
) -> Result<Vec<Frame>, Error> {
    let files: Vec<_> =
        paths.iter().map(|path| files_in(path.as_ref())).collect::<Result<_, _>>()?;
    let (mut all, mut cells) = (Vec::new(), 0);
    for file in files.concat() {
        let frames = bytes(&file).and_then(|bytes| format::frames(&bytes, options, notes));
        let frames = frames.map_err(|error| match paths {
            [only] if only.as_ref() == file => error,
            _ => Error::InFile { file, cause: error.into() },
        })?;
        cells += frames.iter().map(|one| one.times.len() * one.columns.len().max(1)).sum::<usize>();
        limits::CELLS.check(cells)?;
        all.push(frames);
    }
    all.sort_by_cached_key(|frames| frames.iter().flat_map(|frame| &frame.times).min().copied());
    Ok(all.into_iter().flatten().collect())
}

fn bytes(path: &Path) -> Result<Vec<u8>, Error> {
    if path == Path::new("-") {
        return limits::read(std::io::stdin());
    }
    let file = File::open(path)?;
    limits::BYTES.check(usize::try_from(file.metadata()?.len()).unwrap_or(usize::MAX))?;
    limits::read(file)
}
