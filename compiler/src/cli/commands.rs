//! What each command does.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;

use clap::CommandFactory;
use rhoml::driver::{Failure, Language, Session};
use rhoml::eval::source::Ending;
use rhoml::{eval, translate};

use super::arguments::{Arguments, Command, Common, Format};
use super::progress::Progress;
use super::report;

/// Carries out a command, and gives the exit status.
pub fn execute(command: &Command) -> u8 {
    let (common, arguments) = match command {
        Command::Check { common } => (common, None),
        Command::Eval { common, source: true, arguments, .. } => (common, Some(arguments)),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "rhoml", &mut script);
            return report::to_stdout(&script)
                .map_or_else(|failure| report::failure(&failure, false), |()| 0);
        }
        _ => {
            return report::failure(&Failure::usage("only `check` and `eval --source` are available"), false);
        }
    };
    let json = common.message_format == Format::Json;
    compile(common, arguments, json).unwrap_or_else(|failure| report::failure(&failure, json))
}

fn compile(common: &Common, arguments: Option<&Vec<OsString>>, json: bool) -> Result<u8, Failure> {
    let mut session = Session::new(Progress::new(common));
    let program = session.translate(&common.input());
    if program.is_err() || arguments.is_none() {
        report::diagnostics(&session.diagnostics, &session.sources, json)?;
    }
    if common.time_passes {
        session.observer.print_times();
    }
    let (mut program, Some(arguments)) = (program?, arguments) else { return Ok(0) };
    if common.input().language()? == Language::Sexp {
        translate::print_result(&mut program);
    }
    let arguments = [common.program_name().into_os_string()].into_iter().chain(arguments.iter().cloned());
    rhoml_runtime::foreign::set_arguments(arguments.map(OsString::into_vec).collect());
    match eval::source::run(&program) {
        Ending::Exit(status) => Ok(status as u8),
        Ending::Stuck(fault) => Err(Failure::Internal(fault)),
        _ => Ok(1),
    }
}
