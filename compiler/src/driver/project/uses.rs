//! Loading a source file, with the files that it reads by `use`.

use std::path::{Path, PathBuf};

use super::{Loader, Unit};
use crate::diagnostic::Diagnostic;
use crate::driver::failure::cannot_read;
use crate::driver::overlay::{Overlay, identity};
use crate::driver::path_variables::join;
use crate::syntax::ast::Ident;
use crate::syntax::mlb::Dec;
use crate::syntax::{self, Piece};

/// Files that use each other twice can multiply a program exponentially.
const MOST_SOURCES: usize = 100_000;

impl Loader<'_> {
    /// The stretches of the file between its calls of `use`, and in their places the files that those name.
    pub(super) fn standard_ml(&mut self, path: &Path) -> Result<Dec<Unit>, String> {
        let overlay = &self.settings.overlay;
        let file = self.sources.add(path.display().to_string(), overlay.read(path)?, false);
        self.project.annotations.push((file.id, self.annotations));
        let (tokens, errors) = syntax::lex_leniently(file, self.annotations);
        self.diagnostics.extend(errors);

        self.using.push(path.to_owned());
        let exists = |written: &str| find(written, &self.using, overlay).is_some();
        let pieces = tokens.split_at_uses(&mut self.own_use, exists);
        let load = |piece| match piece {
            Piece::Code(tokens) => Some(Dec::File(Unit::Source(self.source(tokens)))),
            Piece::Use(written) => {
                self.used_file(written).map_err(|error| self.diagnostics.push(*error)).ok()
            }
        };
        let mut decs: Vec<_> = pieces.into_iter().filter_map(load).collect();
        self.using.pop();
        Ok(if decs.len() == 1 { decs.remove(0) } else { Dec::Annotated(Vec::new(), decs) })
    }

    fn used_file(&mut self, Ident { name, span }: Ident) -> Result<Dec<Unit>, Box<Diagnostic>> {
        let path = find(name.as_str(), &self.using, &self.settings.overlay)
            .unwrap_or_else(|| beside(&self.using[0], name.as_str()));
        if let Some(start) = self.using.iter().position(|open| identity(open) == identity(&path)) {
            let files = self.using[start..].iter().chain([&self.using[start]]);
            let cycle: Vec<_> = files.map(|path| path.display().to_string()).collect();
            let error = Diagnostic::error("mlb-cycle", span, format!("`{}` uses itself", cycle[0]));
            return Err(Box::new(error.note(format!("the cycle is {}", cycle.join(" -> ")))));
        }
        if self.project.sources.len() > MOST_SOURCES {
            if self.diagnostics.last().is_some_and(|last| last.code == "program-too-large") {
                return Ok(Dec::Annotated(Vec::new(), Vec::new()));
            }
            let message = format!("`use` cuts the program into more than {MOST_SOURCES} pieces");
            return Err(Box::new(Diagnostic::error("program-too-large", span, message)));
        }
        self.standard_ml(&path).map_err(|reason| {
            Box::new(Diagnostic::error("unreadable-file", span, cannot_read(&path, &reason)))
        })
    }
}

/// SML/NJ and Poly/ML take a path from the current folder, which is most often that of the outermost of the
/// files that are `using` it. Those two are tried, and then the folder of the innermost. Poly/ML also adds
/// an extension.
fn find(written: &str, using: &[PathBuf], overlay: &Overlay) -> Option<PathBuf> {
    let places = [beside(using.first()?, written), PathBuf::from(written), beside(using.last()?, written)];
    let mut paths =
        places.into_iter().flat_map(|path| ["", "ML", "sml"].map(|end| path.with_added_extension(end)));
    paths.find(|path| overlay.exists(path) && !path.is_dir())
}

fn beside(file: &Path, written: &str) -> PathBuf {
    join(file.parent().unwrap_or(Path::new("")), Path::new(written))
}
