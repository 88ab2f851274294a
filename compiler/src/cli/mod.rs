//! The command line: the only part of the compiler that prints or exits.

mod arguments;
mod c_inputs;
mod commands;
mod interpretable;
mod interrupts;
mod progress;
mod report;

use std::backtrace::{Backtrace, BacktraceStatus};
use std::process::ExitCode;
use std::{env, panic, thread};

use clap::Parser;
use rhoml::driver::{Failure, Language};

use arguments::Arguments;

/// The passes recurse over trees as deep as the nesting limit. Only the pages that they touch are
/// committed; the smaller sizes are for processes whose address space is capped.
const STACK_SIZES: [usize; 4] = [2 << 30, 512 << 20, 128 << 20, 16 << 20];

pub fn main() -> ExitCode {
    if let Some(file) = env::args_os().nth(1).filter(|first| Language::of(first.as_ref()).is_some()) {
        let message = format!(
            "a command must come before the file; `rhoml run {}` compiles and runs it",
            file.display()
        );
        return report::failure(&Failure::usage(message), false).into();
    }
    let arguments = Arguments::parse();
    panic::set_hook(Box::new(|panic| {
        let place = panic.location().map(|location| format!(" ({location})")).unwrap_or_default();
        let mut fault = format!("{}{place}", panic.payload_as_str().unwrap_or("a pass panicked"));
        let backtrace = Backtrace::capture();
        if backtrace.status() == BacktraceStatus::Captured {
            fault = format!("{fault}\n{backtrace}");
        }
        report::internal_error(&fault);
    }));
    let status = thread::scope(|scope| {
        let work = || commands::execute(&arguments.command);
        let spawn = |size| thread::Builder::new().stack_size(size).spawn_scoped(scope, work).ok();
        match STACK_SIZES.into_iter().find_map(spawn) {
            Some(worker) => worker.join().unwrap_or(report::INTERNAL_ERROR),
            None => report::failure(&Failure::usage("there is not enough memory to start"), false),
        }
    });
    ExitCode::from(status)
}
