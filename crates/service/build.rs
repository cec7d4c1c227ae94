//! Fingerprints the controller's source. What a controller has learned is saved in a form that
//! only the same source can read back, and the fingerprint tells when it must be learned again.

use std::hash::{DefaultHasher, Hasher};
use std::path::Path;
use std::{fs, io};

const CORE: &str = "../core/src";

fn main() -> io::Result<()> {
    let mut hasher = DefaultHasher::new();
    hash(Path::new(CORE), &mut hasher)?;
    println!("cargo::rerun-if-changed={CORE}");
    println!("cargo::rustc-env=CORE_FINGERPRINT={:016x}", hasher.finish());
    Ok(())
}

fn hash(path: &Path, hasher: &mut DefaultHasher) -> io::Result<()> {
    if path.is_file() {
        hasher.write(&fs::read(path)?);
        return Ok(());
    }
    let mut entries =
        fs::read_dir(path)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    entries.sort();
    entries.iter().try_for_each(|entry| hash(entry, hasher))
}
