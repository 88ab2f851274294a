//! Places that outlast one compilation, and the way between paths and URIs.

use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use rhoml::driver::{Language, identity};
use rhoml::source::{SourceFile, SourceMap, Span};
use serde::{Deserialize, Serialize};

use super::text::Change;

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'_').remove(b'.').remove(b'~');

/// A range of bytes in a file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Place {
    pub path: PathBuf,
    pub start: u32,
    pub end: u32,
}

impl Place {
    pub fn touches(&self, path: &Path, start: u32, end: u32) -> bool {
        self.path == path && self.start <= end && start <= self.end
    }

    /// Moves with a change to the file at `path`. Says whether both ends have survived it.
    pub fn follow(&mut self, path: &Path, change: Change) -> bool {
        let moved = |offset: u32| offset - change.end + change.start + change.length;
        if self.path != path || self.end <= change.start {
            return true;
        } else if change.end <= self.start {
            self.start = moved(self.start);
        } else if change.start <= self.start || self.end <= change.end {
            return false;
        }
        self.end = moved(self.end);
        true
    }
}

/// The files of one compilation, by the paths that the server knows them by.
pub struct Paths(Vec<PathBuf>);

impl Paths {
    pub fn of(sources: &SourceMap) -> Paths {
        let path = |file: &SourceFile| {
            if file.in_basis { file.name.clone().into() } else { identity(file.name.as_ref()) }
        };
        Paths(sources.files().map(path).collect())
    }

    pub fn place(&self, span: Span) -> Option<Place> {
        Some(Place {
            path: self.0.get(span.file.as_u32() as usize)?.clone(),
            start: span.start,
            end: span.end,
        })
    }

    pub fn file<'a>(&self, sources: &'a SourceMap, path: &Path) -> Option<&'a SourceFile> {
        sources
            .files()
            .zip(&self.0)
            .find(|(_, known)| known.as_os_str() == path.as_os_str())
            .map(|(file, _)| file)
    }

    pub fn contains(&self, path: &Path) -> bool {
        self.0.iter().any(|known| known == path)
    }
}

/// A buffer that has no file yet is taken for Standard ML, in a folder that does not exist.
pub fn path_of(uri: &Uri) -> PathBuf {
    if uri.scheme().is_some_and(|scheme| scheme.as_str() == "file") {
        return identity(Path::new(&OsString::from_vec(percent_decode_str(uri.path().as_str()).collect())));
    }
    let path = Path::new("/dev/null").join(uri.as_str().replace('/', "_"));
    if Language::of(&path).is_some() { path } else { path.with_added_extension("sml") }
}

pub fn uri_of(path: &Path) -> Option<Uri> {
    format!("file://{}", percent_encode(path.as_os_str().as_bytes(), ESCAPED)).parse().ok()
}
