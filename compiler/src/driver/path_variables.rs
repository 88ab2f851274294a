//! The paths in ML Basis files, and the `$(NAME)` variables in them.

use std::env;
use std::path::{Component, Path, PathBuf};

use super::overlay::Overlay;
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// More substitutions than this in one path mean that a variable is defined by itself.
const MOST_SUBSTITUTIONS: usize = 64;

/// A file under `$(SML_LIB)/basis`, which is never looked for on disk.
pub enum Builtin {
    Basis,
    Unsafe,
    /// The extensions of MLton or SML/NJ. Projects often name them without using them.
    Foreign,
}

pub fn builtin(path: &str) -> Option<Builtin> {
    match path.strip_prefix("$(SML_LIB)/basis/")?.strip_suffix(".mlb")? {
        "basis" | "basis-2002" | "basis-2002-strict" | "pervasive" | "pervasive-types" | "pervasive-exns"
        | "pervasive-vals" | "infixes" | "equal" | "overloads" => Some(Builtin::Basis),
        "unsafe" => Some(Builtin::Unsafe),
        "mlton" | "sml-nj" | "c-types" => Some(Builtin::Foreign),
        _ => None,
    }
}

/// The file that `written` names in an ML Basis file that lies in `folder`. A variable is looked up in
/// `defined`, where the last definition counts, and then in the environment.
pub fn resolve(
    written: &str,
    span: Span,
    folder: &Path,
    defined: &[(String, String)],
    overlay: &Overlay,
) -> Result<PathBuf, Box<Diagnostic>> {
    let error = |message: String| Diagnostic::error("path-variable", span, message);
    let mut path = written.to_owned();
    for _ in 0..MOST_SUBSTITUTIONS {
        let variable = path.split_once("$(").and_then(|(before, rest)| Some((before, rest.split_once(')')?)));
        let Some((before, (name, after))) = variable else {
            // Whoever defines a variable on the command line thinks of the current folder.
            let from_here = written.starts_with('$') && !overlay.exists(&folder.join(&path));
            return Ok(if from_here { path.into() } else { join(folder, Path::new(&path)) });
        };
        let given = defined.iter().rfind(|(defined, _)| defined == name).map(|(_, value)| value.clone());
        let Some(value) = given.or_else(|| env::var(name).ok()) else {
            let message = match name {
                "SML_LIB" => {
                    format!("`{written}` is not built in: rhoml brings only `$(SML_LIB)/basis/basis.mlb`")
                }
                _ => format!("the path variable `{name}` is not defined"),
            };
            return Err(Box::new(
                error(message).help(format!("say where to look with `--path-var {name}=FOLDER`")),
            ));
        };
        path = format!("{before}{value}{after}");
    }
    Err(Box::new(error(format!("a variable in `{written}` is defined in terms of itself"))))
}

/// Joins two paths without detours, so that messages name `common/x.sml`, not `stack/../common/x.sml`.
fn join(folder: &Path, path: &Path) -> PathBuf {
    let mut joined = PathBuf::new();
    for component in folder.join(path).components() {
        // Through a symbolic link, `..` does not lead back.
        let leads_back =
            || joined.file_name().is_some() && joined.symlink_metadata().is_ok_and(|entry| entry.is_dir());
        match component {
            Component::CurDir => {}
            Component::ParentDir if leads_back() => {
                joined.pop();
            }
            _ => joined.push(component),
        }
    }
    joined
}
