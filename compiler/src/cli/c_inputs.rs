//! What a program that calls C is linked with.

use std::ffi::OsString;
use std::fs::File;
use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};
use rhoml::codegen::Linking;
use rhoml::driver::{Failure, reason};

#[derive(Args)]
pub struct CInputs {
    /// Link the C library libNAME
    #[arg(short = 'l', value_name = "NAME")]
    libraries: Vec<OsString>,
    /// Look for C libraries in this folder too
    #[arg(short = 'L', value_name = "FOLDER", value_hint = ValueHint::DirPath)]
    folders: Vec<PathBuf>,
    /// Pass an option to the C compiler, which compiles C files and links
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true)]
    link_opt: Vec<OsString>,
}

/// Whether the file is a C source, an object or a library. A shared one may have a version: `libz.so.1`.
pub fn is_for_linker(file: &Path) -> bool {
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    let unversioned = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.');
    unversioned.ends_with(".so") || [".c", ".o", ".a"].iter().any(|ending| name.ends_with(ending))
}

impl CInputs {
    /// Adds those of `files` that are for the linker, and then the options. A file that cannot be read is
    /// reported now, before the time that compiling takes.
    pub fn add_to(&self, linking: &mut Linking, files: &[PathBuf]) -> Result<(), Failure> {
        if files.iter().all(|file| is_for_linker(file)) {
            return Err(Failure::usage("no Standard ML file is given, only files for the C compiler"));
        }
        for file in files.iter().filter(|file| is_for_linker(file)) {
            File::open(file).map_err(|error| Failure::unreadable(file, &reason(&error)))?;
            linking.option("-O2").input(file);
        }
        self.link_opt.iter().for_each(|option| _ = linking.option(option));
        self.folders.iter().for_each(|folder| _ = linking.option("-L").option(folder));
        self.libraries.iter().for_each(|library| _ = linking.option("-l").option(library));
        Ok(())
    }
}
