//! The paths in ML Basis files, and the `$(NAME)` variables in them.

use std::env;
use std::path::{Component, Path, PathBuf};

use super::overlay::Overlay;
use crate::diagnostic::Diagnostic;
use crate::elaborate::Fragment;
use crate::source::{SourceFile, Span};

/// More substitutions than this in one path mean that a variable is defined by itself.
const MOST_SUBSTITUTIONS: usize = 64;

/// The folder of libraries. Its `basis` folder is built in.
const LIBRARIES: &str = "SML_LIB";

/// MLton's variables, with the values that hold for rhoml.
const PREDEFINED: [(&str, &str); 11] = [
    ("TARGET_ARCH", if cfg!(target_arch = "aarch64") { "arm64" } else { "amd64" }),
    ("TARGET_OS", "linux"),
    ("TARGET", "self"),
    ("OBJPTR_REP", "rep64"),
    // The old name of `SML_LIB`.
    ("MLTON_ROOT", "$(SML_LIB)"),
    ("DEFAULT_CHAR", "char8"),
    ("DEFAULT_WIDECHAR", "widechar32"),
    ("DEFAULT_INT", "int64"),
    ("DEFAULT_WORD", "word64"),
    ("DEFAULT_REAL", "real64"),
    ("SEQINDEX_INT", "int64"),
];

/// What a path in an ML Basis file leads to.
pub enum Target {
    File(PathBuf),
    /// A file under `$(SML_LIB)/basis`, which is never looked for on disk.
    Builtin(Fragment),
}

fn builtin(path: &str) -> Option<Fragment> {
    let inside = Path::new(path).strip_prefix("$(SML_LIB)/basis").ok()?;
    Some(match inside.to_str()?.strip_suffix(".mlb")? {
        "basis" | "basis-2002" | "basis-2002-strict" | "basis-1997" | "default" => Fragment::Standard,
        "pervasive" => Fragment::Pervasive,
        "pervasive-types" => Fragment::Types,
        "pervasive-exns" => Fragment::Exceptions,
        "pervasive-vals" => Fragment::Values,
        "overloads" => Fragment::Overloads,
        "equal" => Fragment::Equality,
        "infixes" => Fragment::Infixes,
        "unsafe" => Fragment::Unsafe,
        "mlton" => Fragment::Mlton,
        "sml-nj" => Fragment::SmlNj,
        "c-types" => Fragment::CTypes,
        _ => return None,
    })
}

/// The definitions in a path map: a name and a path on each line.
pub fn parse_map(file: &SourceFile) -> Result<Vec<(String, String)>, Box<Diagnostic>> {
    let (mut definitions, mut start) = (Vec::new(), 0);
    for line in file.text.chars.split('\n') {
        if let Some((name, value)) = line.trim().split_once(char::is_whitespace) {
            definitions.push((name.to_owned(), value.trim().to_owned()));
        } else if !line.trim().is_empty() {
            let (span, message) = (file.span(start, start + line.len()), "this variable is given no path");
            let help = "each line of a path map is `NAME PATH`";
            return Err(Box::new(Diagnostic::error("path-variable", span, message).help(help)));
        }
        start += line.len() + 1;
    }
    Ok(definitions)
}

/// The variables that path maps and the command line define. The last definition of a name counts.
pub struct Variables(pub Vec<(String, String)>);

impl Variables {
    /// What `written` names in an ML Basis file that lies in `folder`.
    pub fn resolve(
        &self,
        written: &str,
        span: Span,
        folder: &Path,
        overlay: &Overlay,
    ) -> Result<Target, Box<Diagnostic>> {
        let mut path = written.to_owned();
        for _ in 0..MOST_SUBSTITUTIONS {
            if let Some(builtin) = builtin(&path) {
                return Ok(Target::Builtin(builtin));
            }
            // From the right, so that a leading `$(SML_LIB)` stays until the rest is known.
            let variable =
                path.rsplit_once("$(").and_then(|(before, rest)| Some((before, rest.split_once(')')?)));
            let Some((before, (name, after))) = variable else {
                // Whoever defines a variable on the command line thinks of the current folder.
                let from_here = written.starts_with('$') && !overlay.exists(&folder.join(&path));
                return Ok(Target::File(if from_here {
                    path.into()
                } else {
                    join(folder, Path::new(&path))
                }));
            };
            let value = self.value(name).ok_or_else(|| undefined(name, &path, span))?;
            path = format!("{before}{value}{after}");
        }
        let message = format!("a variable in `{written}` is defined in terms of itself");
        Err(Box::new(Diagnostic::error("path-variable", span, message)))
    }

    fn value(&self, name: &str) -> Option<String> {
        let given = self.0.iter().rfind(|(defined, _)| defined == name).map(|(_, value)| value.clone());
        let predefined = || PREDEFINED.iter().find(|entry| entry.0 == name).map(|entry| entry.1.to_owned());
        let installed = || (name == LIBRARIES).then(libraries_of_mlton).flatten();
        given.or_else(|| env::var(name).ok()).or_else(predefined).or_else(installed)
    }
}

/// The `SML_LIB` of an installed MLton: the one on the `PATH`, or one in a usual place.
fn libraries_of_mlton() -> Option<String> {
    let search_path = env::var_os("PATH").unwrap_or_default();
    let commands =
        env::split_paths(&search_path).filter_map(|folder| folder.join("mlton").canonicalize().ok());
    let prefixes = commands.filter_map(|command| Some(command.parent()?.parent()?.to_owned()));
    let mut folders = prefixes
        .chain(["/usr/local", "/usr"].map(PathBuf::from))
        .flat_map(|prefix| ["lib/mlton/sml", "lib64/mlton/sml"].map(|inside| prefix.join(inside)));
    folders.find(|folder| folder.is_dir())?.into_os_string().into_string().ok()
}

fn undefined(name: &str, path: &str, span: Span) -> Box<Diagnostic> {
    let error = |message: String| Diagnostic::error("path-variable", span, message);
    Box::new(match name {
        LIBRARIES => {
            error(format!("`{path}` does not come with rhoml, and no MLton is installed")).help(HOW_TO_GET)
        }
        _ => error(format!("the path variable `{name}` is not defined"))
            .help(format!("say where to look with `--path-var {name}=FOLDER`")),
    })
}

const HOW_TO_GET: &str = "smlnj-lib, mlyacc-lib and their like come with MLton (mlton.org): install it, or unpack \
                          a release and pass `--path-var SML_LIB=FOLDER/lib/mlton/sml`";

/// Advice for a path that leads to no file.
pub fn help_for_missing(written: &str) -> Option<&'static str> {
    written.starts_with("$(SML_LIB)").then_some(HOW_TO_GET)
}

/// Joins two paths without detours, so that messages name `common/x.sml`, not `stack/../common/x.sml`.
pub fn join(folder: &Path, path: &Path) -> PathBuf {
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
