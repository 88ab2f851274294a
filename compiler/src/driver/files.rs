//! Reading source files, and writing results so that a failure leaves nothing half done.

use std::fs::{self, File, Permissions};
use std::io::{self, Read, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::Path;

use super::failure::{Failure, reason};
use crate::source::{FILE_SIZE_LIMIT, SourceMap, Text};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    StandardMl,
    Mlb,
    Sexp,
}

impl Language {
    /// The language that the extension stands for, in either case.
    pub fn of(path: &Path) -> Option<Language> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "sml" | "sig" | "fun" | "ml" => Some(Language::StandardMl),
            "mlb" => Some(Language::Mlb),
            "sexp" => Some(Language::Sexp),
            _ => None,
        }
    }
}

/// The language of a source file, or why the path is not that of one.
pub fn classify(path: &Path) -> Result<Language, String> {
    if fs::metadata(path).map_err(|error| reason(&error))?.is_dir() {
        return Err("it is a folder; name the source files in it, or its .mlb file".to_owned());
    }
    language_by_name(path)
}

pub fn language_by_name(path: &Path) -> Result<Language, String> {
    Language::of(path).ok_or_else(|| {
        "its extension is unknown; a source file ends in .sml, .sig, .fun, .mlb or .sexp".to_owned()
    })
}

/// The text of a source file, or why there is none.
pub fn read(path: &Path) -> Result<Text, String> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(FILE_SIZE_LIMIT + 1).read_to_end(&mut bytes))
        .map_err(|error| reason(&error))?;
    decode(&bytes)
}

pub fn decode(bytes: &[u8]) -> Result<Text, String> {
    if bytes.len() as u64 > FILE_SIZE_LIMIT {
        return Err(format!(
            "it is larger than the limit of {} MiB for a source file",
            FILE_SIZE_LIMIT >> 20
        ));
    }
    Text::decode(bytes).ok_or_else(|| "it is a binary file, not text".to_owned())
}

/// Refuses an output path that would cost the user a source file, or that cannot be written.
pub fn check_output(path: &Path, sources: &SourceMap) -> Result<(), Failure> {
    let identity = |path: &Path| fs::metadata(path).ok().map(|file| (file.dev(), file.ino()));
    let mut inputs =
        sources.files().filter(|file| !file.in_basis).map(|file| identity(Path::new(&file.name)));
    let is_input = identity(path).is_some_and(|output| inputs.any(|input| input == Some(output)));
    let leads_to_source = fs::canonicalize(path).is_ok_and(|target| Language::of(&target).is_some());
    if is_input || leads_to_source || Language::of(path).is_some() {
        Err(Failure::unwritable(path, "that is the name of a source file"))
    } else if path.is_dir() {
        Err(Failure::unwritable(path, "it is a folder; choose another name for the output"))
    } else if !folder_of(path).is_dir() {
        Err(Failure::unwritable(path, "its folder does not exist"))
    } else {
        Ok(())
    }
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Replaces the file at `path` in one step, so that it is at all times the old one or the new.
/// `mode` holds the permissions, before the umask.
pub fn write_output(path: &Path, mut contents: impl Read, mode: u32) -> Result<(), Failure> {
    let mut write = || {
        // A device or a pipe, such as /dev/stdout, is never replaced, even if it leads to a file.
        let is_device = ["/dev", "/dev/fd", "/proc/self/fd"].map(Path::new).contains(&folder_of(path));
        if is_device || fs::metadata(path).is_ok_and(|file| !file.is_file()) {
            return io::copy(&mut contents, &mut File::options().append(true).open(path)?).map(drop);
        }
        let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let mut builder = tempfile::Builder::new();
        let mut file = builder
            .prefix(".rhoml")
            .permissions(Permissions::from_mode(mode))
            .tempfile_in(folder_of(&path))?;
        io::copy(&mut contents, file.as_file_mut())?;
        file.flush()?;
        file.persist(path).map(drop).map_err(|failed| failed.error)
    };
    write().map_err(|error| Failure::unwritable(path, &reason(&error)))
}
