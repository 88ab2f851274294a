//! Builds the runtime as one optimised object file, which the compiler embeds and links with every program.
//!
//! It takes a cargo of its own: whatever the compiler's profile, the runtime needs `panic=abort`
//! and link-time optimisation, which leaves so little of `std` that linking a program is quick.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

use object::elf::{SHF_EXCLUDE, SectionHeader64};
use object::read::elf::ElfFile64;
use object::{LittleEndian, Object, ObjectSection};

fn main() -> io::Result<()> {
    let (source, out) = (variable("DEP_RHOML_RUNTIME_SOURCE"), variable("OUT_DIR"));
    println!("cargo::rerun-if-changed={}", source.join("src").display());
    println!("cargo::rerun-if-changed={}", source.join("Cargo.toml").display());

    // Beside `OUT_DIR`, of which `cargo build` and `cargo clippy` have one each.
    let package = out.ancestors().nth(2).unwrap_or(&out).join("rhoml-executable");
    fs::create_dir_all(&package)?;
    write_if_changed(&package.join("Cargo.toml"), &manifest(&source))?;

    // The lock file's versions are the tested ones. But `cargo install` ignores it unless given
    // `--locked`, and then only the versions that it chose have been downloaded.
    let compiler = variable("CARGO_MANIFEST_DIR");
    let tested = compiler.ancestors().take(2).map(|dir| dir.join("Cargo.lock")).find(|lock| lock.exists());
    let lock = package.join("Cargo.lock");
    fs::write(&lock, tested.map_or(Ok(Vec::new()), fs::read)?)?;
    if !cargo(&package, "fetch").output()?.status.success() {
        fs::remove_file(lock)?;
    }

    let mut build = cargo(&package, "rustc");
    let object = package.join("runtime.o");
    build
        .args(["--release", "--target-dir", "target", "--", "--emit"])
        .arg(format!("obj={}", object.display()));
    if !build.status()?.success() {
        return Err(io::Error::other("the runtime did not build"));
    }
    let mut object = fs::read(object)?;
    exclude_debug_sections(&mut object).map_err(io::Error::other)?;
    fs::write(out.join("runtime.o"), object)
}

/// Executables keep their debug information, but must not gain the megabytes that come with Rust's
/// standard library. No flag of `rustc` leaves those out of an object, so they are marked for the linker.
fn exclude_debug_sections(object: &mut [u8]) -> Result<(), object::Error> {
    let file = ElfFile64::<LittleEndian>::parse(&*object)?;
    let table = file.elf_header().e_shoff.get(LittleEndian) as usize;
    let debug =
        file.sections().filter(|section| section.name().is_ok_and(|name| name.starts_with(".debug_")));
    for index in debug.map(|section| section.index().0).collect::<Vec<_>>() {
        let header = &mut object[table + index * size_of::<SectionHeader64<LittleEndian>>()..];
        let (header, _) =
            object::from_bytes_mut::<SectionHeader64<LittleEndian>>(header).expect("it was parsed");
        header.sh_flags.set(LittleEndian, header.sh_flags.get(LittleEndian) | u64::from(SHF_EXCLUDE));
    }
    Ok(())
}

fn variable(name: &str) -> PathBuf {
    env::var_os(name).expect("cargo sets the variable").into()
}

fn cargo(package: &Path, subcommand: &str) -> Command {
    let mut cargo = Command::new(variable("CARGO"));
    cargo.current_dir(package).args([subcommand, "--quiet", "--offline", "--target"]).arg(variable("TARGET"));
    cargo.env_remove("RUSTC_WORKSPACE_WRAPPER").env_remove("CARGO_ENCODED_RUSTFLAGS");
    cargo
}

fn manifest(source: &Path) -> String {
    let root = source.join("src/executable.rs");
    format!(
        r#"
        package = {{ name = "rhoml-executable", edition = "2024" }}
        lib = {{ path = {root:?}, crate-type = ["staticlib"] }}
        dependencies.rhoml-runtime.path = {source:?}
        profile.release = {{ panic = "abort", lto = true, codegen-units = 1 }}
        workspace = {{}}
        "#
    )
}

fn write_if_changed(path: &Path, text: &str) -> io::Result<()> {
    if fs::read_to_string(path).is_ok_and(|old| old == text) { Ok(()) } else { fs::write(path, text) }
}
