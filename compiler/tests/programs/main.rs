//! Tests of the `rhoml` command as a user meets it. `tests/README.md` says how to add a case.

mod cases;
mod command_line;
mod compaction;
mod encodings;
mod exhaustion;
mod explanations;
mod leaks;
mod limits;
mod mutations;
mod optimizer;
mod overlay;
mod profiles;
mod projects;
mod sandbox;
mod shipping;
mod sizes;
mod system;

use libtest_mimic::{Arguments, Trial};

use sandbox::Sandbox;

/// Makes a trial of each function, named after it and its module.
macro_rules! trials {
    ($($test:ident),* $(,)?) => {
        pub fn trials() -> Vec<libtest_mimic::Trial> {
            let module = module_path!().trim_start_matches("programs::");
            vec![$($crate::trial(format!("{module}::{}", stringify!($test)), $test)),*]
        }
    };
}
use trials;

/// A test that runs in an empty folder of its own, and fails by panicking.
fn trial(name: String, test: impl FnOnce(&Sandbox) + Send + 'static) -> Trial {
    Trial::test(name, move || {
        test(&Sandbox::new());
        Ok(())
    })
}

fn main() -> std::process::ExitCode {
    let groups = [
        cases::trials(),
        command_line::trials(),
        compaction::trials(),
        encodings::trials(),
        exhaustion::trials(),
        explanations::trials(),
        explanations::page_trials(),
        optimizer::trials(),
        profiles::trials(),
        leaks::trials(),
        limits::trials(),
        mutations::trials(),
        overlay::trials(),
        projects::trials(),
        shipping::trials(),
        shipping::tool_trials(),
        sizes::trials(),
        system::trials(),
        system::tool_trials(),
    ];
    libtest_mimic::run(&Arguments::from_args(), groups.into_iter().flatten().collect()).exit_code()
}
