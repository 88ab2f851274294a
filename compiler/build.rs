//! Builds the runtime as one optimised object file, which the compiler embeds and links with every program.
//!
//! It takes a cargo of its own: whatever the compiler's profile, the runtime needs `panic=abort`
//! and link-time optimisation, which leaves so little of `std` that linking a program is quick.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let variable = |name| PathBuf::from(env::var_os(name).expect("cargo sets the variable"));
    let (source, out) = (variable("DEP_RHOML_RUNTIME_SOURCE"), variable("OUT_DIR"));
    println!("cargo::rerun-if-changed={}", source.join("src").display());
    println!("cargo::rerun-if-changed={}", source.join("Cargo.toml").display());

    // Beside `OUT_DIR`, of which `cargo build` and `cargo clippy` have one each.
    let package = out.ancestors().nth(2).unwrap_or(&out).join("rhoml-executable");
    fs::create_dir_all(&package)?;
    write_if_changed(&package.join("Cargo.toml"), &manifest(&source))?;
    // The outer build's versions are the ones that have been downloaded.
    let compiler = variable("CARGO_MANIFEST_DIR");
    if let Some(lock) =
        compiler.ancestors().take(2).map(|dir| dir.join("Cargo.lock")).find(|lock| lock.exists())
    {
        fs::copy(lock, package.join("Cargo.lock"))?;
    }

    let object = package.join("runtime.o");
    let status = Command::new(variable("CARGO"))
        .current_dir(&package)
        .args(["rustc", "--quiet", "--release", "--offline", "--target-dir", "target", "--target"])
        .arg(variable("TARGET"))
        .args(["--", "--emit", &format!("obj={}", object.display())])
        .env_remove("RUSTC_WORKSPACE_WRAPPER")
        .env_remove("CARGO_ENCODED_RUSTFLAGS")
        .status()?;
    if !status.success() {
        return Err(io::Error::other("the runtime did not build"));
    }
    fs::copy(object, out.join("runtime.o")).map(drop)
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
