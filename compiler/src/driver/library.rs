//! The Basis Library, which is embedded in the compiler, and the choice of the part that a program needs.

use std::fs;
use std::path::PathBuf;

use include_dir::{Dir, include_dir};
use rustc_hash::FxHashSet;

use super::failure::{Failure, reason};
use crate::elaborate::DefaultWord;
use crate::source::Text;

static EMBEDDED: Dir = include_dir!("$CARGO_MANIFEST_DIR/basis");

/// Lists the files in the order of elaboration, each with the names that it provides.
const INDEX: &str = "order.txt";

#[derive(Clone, Debug, Default)]
pub struct Library {
    /// A folder to read in place of the embedded files, for work on the library itself.
    pub folder: Option<PathBuf>,
    /// Loads every file, needed or not.
    pub whole: bool,
}

impl Library {
    /// Calls `load` on each file that provides one of the `wanted` names, last file first. It answers
    /// with the names which that file wants in turn.
    pub(super) fn select(
        &self,
        word: DefaultWord,
        mut wanted: FxHashSet<&'static str>,
        mut load: impl FnMut(&str, Text) -> Vec<&'static str>,
    ) -> Result<(), Failure> {
        let index = self.read(INDEX)?;
        for (file, provided) in
            index.lines().rev().filter(|line| !line.starts_with('#')).filter_map(|line| line.split_once(':'))
        {
            let provided = provided.trim();
            if file.strip_prefix("default/").is_some_and(|choice| !choice.starts_with(word.name())) {
                continue;
            }
            if self.whole || provided == "*" || provided.split_whitespace().any(|name| wanted.contains(name))
            {
                wanted.extend(load(file, self.read(file)?.as_str().into()));
            }
        }
        Ok(())
    }

    fn read(&self, file: &str) -> Result<String, Failure> {
        if let Some(folder) = &self.folder {
            let path = folder.join(file);
            return fs::read_to_string(&path).map_err(|error| Failure::unreadable(&path, &reason(&error)));
        }
        let text = EMBEDDED.get_file(file).and_then(|file| file.contents_utf8());
        text.map(str::to_owned)
            .ok_or_else(|| Failure::Internal(format!("the Basis Library has no file `{file}`")))
    }
}
