//! How each compiler is asked for an executable. All get their default settings.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::ValueEnum;
use rhoml_tools::capped::{Caps, Finished, Job};
use rhoml_tools::files;

use crate::mlb;
use crate::plan::Program;

/// What every build calls its executable.
pub const EXECUTABLE: &str = "program";
pub const REGIONS_ONLY: &str = "--regions-only";

/// In the order in which their output is trusted.
#[derive(Clone, Copy, ValueEnum)]
pub enum Peer {
    Mlton,
    Polyc,
    Mlkit,
}

pub enum Compiler {
    Rhoml { path: PathBuf, flags: Vec<String> },
    Peer(Peer),
}

impl Peer {
    pub fn command(self) -> &'static str {
        match self {
            Peer::Mlton => "mlton",
            Peer::Polyc => "polyc",
            Peer::Mlkit => "mlkit",
        }
    }

    pub fn is_installed(self) -> bool {
        let path = std::env::var_os("PATH").unwrap_or_default();
        std::env::split_paths(&path).any(|folder| folder.join(self.command()).is_file())
    }

    pub fn installed() -> Vec<Peer> {
        Peer::value_variants().iter().copied().filter(|peer| peer.is_installed()).collect()
    }
}

impl Compiler {
    pub fn name(&self) -> &'static str {
        match self {
            Compiler::Rhoml { flags, .. } if flags.iter().any(|flag| flag == REGIONS_ONLY) => "regions only",
            Compiler::Rhoml { .. } => "rhoml",
            Compiler::Peer(Peer::Mlton) => "MLton",
            Compiler::Peer(Peer::Polyc) => "Poly/ML",
            Compiler::Peer(Peer::Mlkit) => "MLKit",
        }
    }

    /// The whole program as one file, in the form that this compiler needs.
    pub fn text(&self, program: &Program) -> Result<Vec<u8>> {
        let sources = mlb::sources(&program.source)?;
        let texts = sources.iter().map(|path| files::read(path)).collect::<Result<Vec<_>>>()?;
        let mut text = texts.join(&b"\n;\n\n"[..]);
        if let Some(count) = program.repeat {
            text.extend(format!("\n;\n\nval _ = Main.doit {count}\n").bytes());
        }
        Ok(if matches!(self, Compiler::Peer(Peer::Polyc)) { with_main(&text) } else { text })
    }

    pub fn build(&self, program: &Program, folder: &Path, caps: Caps) -> Result<Finished> {
        // Of the peers, only MLton reads a project where it lies: MLKit would write into its folders.
        let reads_projects = matches!(self, Compiler::Rhoml { .. } | Compiler::Peer(Peer::Mlton));
        let source = if reads_projects && program.repeat.is_none() {
            program.source.clone()
        } else {
            let source = folder.join("program.sml");
            fs::write(&source, self.text(program)?)?;
            source
        };
        let job = match self {
            Compiler::Rhoml { path, flags } => {
                Job::new(path, folder).args(["build"]).args(flags).args(["-o"])
            }
            Compiler::Peer(peer @ Peer::Mlton) => Job::new(peer.command(), folder).args(["-output"]),
            Compiler::Peer(peer @ Peer::Polyc) => Job::new(peer.command(), folder).args(["-o"]),
            Compiler::Peer(peer @ Peer::Mlkit) => Job::new(peer.command(), folder).args(["-no_gc", "-o"]),
        };
        job.args([EXECUTABLE]).args([source]).run(caps)
    }
}

/// Poly/ML runs declarations as it compiles them, and its executables call `main`. So the
/// program's last paragraph, which by convention starts the work, becomes the body of `main`.
fn with_main(text: &[u8]) -> Vec<u8> {
    let text = text.trim_ascii_end();
    let (declarations, start) = text.split_at(text.windows(2).rposition(|pair| pair == b"\n\n").unwrap_or(0));
    [declarations, b"\n;\nfun main () = let ", start, b"\nin () end\n"].concat()
}

#[test]
fn the_last_paragraph_becomes_main() {
    let text = with_main(b"val a = 1\n\nval b = 2\n\nval () = f a\nval () = f b\n\n");
    let wanted = "val a = 1\n\nval b = 2\n;\nfun main () = let \n\nval () = f a\nval () = f b\nin () end\n";
    assert_eq!(String::from_utf8_lossy(&text), wanted);
}
