//! Links a program's object with the runtime's, through the system's C compiler.

use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fmt, fs, io};

const RUNTIME: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/runtime.o"));

#[derive(Debug)]
pub enum LinkError {
    /// The temporary files could not be written.
    Scratch(io::Error),
    /// The C compiler could not be started.
    Missing(OsString, io::Error),
    /// The C compiler failed, with this on its standard error.
    Failed(OsString, String),
}

/// What a program is linked with besides the runtime, and how.
#[derive(Clone, Debug, Default)]
pub struct Linking {
    inputs: Vec<OsString>,
    is_static: bool,
}

impl Linking {
    /// Adds a C source, an object or a library.
    pub fn input(&mut self, path: impl AsRef<Path>) -> &mut Self {
        // The dot keeps a name that starts with a dash from being taken for an option.
        self.option(Path::new(".").join(path))
    }

    /// Adds an argument for the C compiler, such as `-lz`. Inputs and options keep their order.
    pub fn option(&mut self, option: impl Into<OsString>) -> &mut Self {
        self.inputs.push(option.into());
        self
    }

    /// Whether the C library and all others are copied into the executable.
    pub fn set_static(&mut self, is_static: bool) -> &mut Self {
        self.is_static = is_static;
        self
    }
}

/// Writes an executable to `output`. `$CC` names the C compiler, perhaps with flags; the default is `cc`.
pub fn link(object: &[u8], output: &Path) -> Result<(), LinkError> {
    link_with(object, output, &Linking::default())
}

/// As `link`, with further inputs and choices.
pub fn link_with(object: &[u8], output: &Path, linking: &Linking) -> Result<(), LinkError> {
    let scratch = tempfile::Builder::new().prefix("rhoml-").tempdir().map_err(LinkError::Scratch)?;
    let inputs = [("program.o", object), ("runtime.o", RUNTIME)]
        .map(|(name, bytes)| (scratch.path().join(name), bytes));
    inputs.iter().try_for_each(|(path, bytes)| fs::write(path, bytes)).map_err(LinkError::Scratch)?;

    let mut command = c_compiler();
    let name = command.get_program().to_owned();
    command.args(inputs.map(|input| input.0)).arg("-o").arg(output);
    command.args(["-static-libgcc", "-Wl,--gc-sections,--as-needed"]);
    command.args(linking.is_static.then_some("-static"));
    command.args(&linking.inputs).args(["-lm", "-lpthread", "-ldl"]);
    // A C compiler that is killed leaves files of its own, which then go with ours.
    command.env("TMPDIR", scratch.path());
    match command.stdin(Stdio::null()).output() {
        Err(error) => Err(LinkError::Missing(name, error)),
        Ok(outcome) if outcome.status.success() => Ok(()),
        Ok(outcome) => Err(LinkError::Failed(name, String::from_utf8_lossy(&outcome.stderr).into())),
    }
}

fn c_compiler() -> Command {
    let named = env::var_os("CC").unwrap_or_default();
    if Path::new(&named).is_file() {
        return Command::new(named);
    }
    let named = named.to_string_lossy();
    let mut words = named.split_whitespace();
    let mut command = Command::new(words.next().unwrap_or("cc"));
    command.args(words);
    command
}

impl fmt::Display for LinkError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            LinkError::Scratch(error) => write!(f, "cannot write temporary files for the linker: {error}"),
            LinkError::Missing(name, error) => write!(
                f,
                "cannot run `{}`, which links the program: {error}; install a C compiler, or name one in CC",
                name.display()
            ),
            LinkError::Failed(name, message) => {
                write!(f, "`{}` could not link the program: {}", name.display(), message.trim_end())
            }
        }
    }
}

impl std::error::Error for LinkError {}
