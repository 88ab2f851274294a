//! Source files as a compilation sees them: those on disk, and over them the texts given in memory.

use std::fs;
use std::path::{self, Component, Path, PathBuf};

use rustc_hash::FxHashMap;

use super::files::{self, Language};
use crate::source::Text;

#[derive(Default)]
pub struct Overlay {
    /// By the `identity` of their paths.
    texts: FxHashMap<PathBuf, String>,
}

impl Overlay {
    pub fn insert(&mut self, path: &Path, text: String) {
        self.texts.insert(identity(path), text);
    }

    fn text(&self, path: &Path) -> Option<&str> {
        if self.texts.is_empty() { None } else { self.texts.get(&identity(path)).map(String::as_str) }
    }

    pub fn has(&self, path: &Path) -> bool {
        self.text(path).is_some()
    }

    pub fn exists(&self, path: &Path) -> bool {
        self.text(path).is_some() || path.exists()
    }

    /// The language of a source file, or why the path is not that of one.
    pub fn classify(&self, path: &Path) -> Result<Language, String> {
        if self.text(path).is_some() { files::language_by_name(path) } else { files::classify(path) }
    }

    /// The text of a source file, or why there is none.
    pub fn read(&self, path: &Path) -> Result<Text, String> {
        self.text(path).map_or_else(|| files::read(path), |text| files::decode(text.as_bytes()))
    }
}

/// One spelling for all the paths of a file, whether or not the file and its folders exist.
pub fn identity(path: &Path) -> PathBuf {
    if let Ok(real) = fs::canonicalize(path) {
        return real;
    }
    let mut identity = PathBuf::new();
    for component in path::absolute(path).as_deref().unwrap_or(path).components() {
        if component == Component::ParentDir {
            identity.pop();
        } else {
            identity.push(component);
            identity = fs::canonicalize(&identity).unwrap_or(identity);
        }
    }
    identity
}
