//! What each command does.

use std::ffi::OsString;
use std::fs::File;
use std::mem;
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStringExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{self, ExitStatus};

use clap::CommandFactory;
use rhoml::codegen::{Cpu, Linking, Outline};
use rhoml::diagnostic::{Diagnostic, Explanation, Severity};
use rhoml::driver::{self, Failure, Form, Language, Session};
use rhoml::eval::Ending;
use rhoml::optimize::Level;
use rhoml::profile::{Profile, Run};
use rhoml::regions::{self, Leaks, Reclaim};
use rhoml::storage::{self, Multiplicity};
use rhoml::{codegen, eval, lambda, target, translate};
use serde_json::{Map, Value, json};

use super::arguments::{Arguments, Command, Common, Format, Term};
use super::interrupts::Interrupts;
use super::progress::Progress;
use super::report;

/// The status of a program that ends by an uncaught exception or runs out of space.
const PROGRAM_FAILED: u8 = 1;

/// The exit status of a command that came to its end.
type Outcome = Result<u8, Failure>;

/// Carries out a command, and gives the exit status.
pub fn execute(command: &Command) -> u8 {
    match command {
        Command::Run { common, arguments } => Job::perform(common, |job| job.run(arguments)),
        Command::Build { common, output, is_static } => {
            Job::perform(common, |job| job.build(output.as_deref(), *is_static))
        }
        Command::Check { common, all_leaks } => Job::perform(common, |job| job.check(*all_leaks)),
        Command::Regions { common, term, types } => Job::perform(common, |job| job.regions(term, *types)),
        Command::Eval { common, term, source: true, arguments } => {
            Job::perform(common, |job| job.eval_source(term, arguments))
        }
        Command::Eval { common, term, source: false, arguments } => {
            Job::perform(common, |job| job.eval_target(term, arguments))
        }
        Command::Profile { common, output, arguments } => {
            Job::perform(common, |job| job.profile(output.as_deref(), arguments))
        }
        Command::Lsp { analyse: true, .. } => crate::lsp::analyse(),
        Command::Lsp { .. } => crate::lsp::serve(),
        Command::Explain { code } => {
            explain(code.as_deref()).map_or_else(|failure| report::failure(&failure, false), |()| 0)
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "rhoml", &mut script);
            report::to_stdout(&script).map_or_else(|failure| report::failure(&failure, false), |()| 0)
        }
    }
}

fn explain(code: Option<&str>) -> Result<(), Failure> {
    let Some(code) = code else { return report::to_stdout(Explanation::index().as_bytes()) };
    let page = Explanation::all().find(|page| page.code == code).ok_or_else(|| {
        Failure::usage(format!(
            "no diagnostic has the code `{code}`; the codes are\n{}",
            Explanation::index().trim_end()
        ))
    })?;
    report::to_stdout(page.text().as_bytes())
}

/// One command on one program.
struct Job<'a> {
    common: &'a Common,
    session: Session<Progress<'a>>,
    interrupts: Interrupts,
    is_sexp: bool,
    /// What the executable is made for and with.
    cpu: Cpu,
    linking: Linking,
    outline: Option<Outline>,
}

impl<'a> Job<'a> {
    fn perform(common: &'a Common, work: impl FnOnce(&mut Self) -> Outcome) -> u8 {
        let session = Session::new(Progress::new(common));
        let is_sexp = common.files.iter().all(|file| Language::of(file) == Some(Language::Sexp));
        let (cpu, linking) = (common.target_cpu.unwrap_or(Cpu::Native), Linking::default());
        let mut job =
            Job { common, session, interrupts: Interrupts::new(), is_sexp, cpu, linking, outline: None };
        work(&mut job).unwrap_or_else(|failure| {
            if matches!(failure, Failure::Rejected | Failure::Incomplete) {
                // The status says that the command failed, even if the reason cannot be printed.
                let _ = job.show(|_| true);
            }
            report::failure(&failure, job.wants_json())
        })
    }

    fn run(&mut self, arguments: &[OsString]) -> Outcome {
        let program = self.translate()?;
        let executable = self.native(program, self.common.deny_warnings)?;
        self.conclude()?;
        // Becoming the program passes on its status and its signals, and leaves no file to remove.
        Err(Failure::cannot_run(&self.command(&executable, arguments).exec()))
    }

    fn profile(&mut self, output: Option<&Path>, arguments: &[OsString]) -> Outcome {
        let name = self.common.program_name();
        let output = output.map_or_else(|| name.with_added_extension("profile.html"), Path::to_owned);
        let program = self.translate()?;
        driver::check_output(&output, &self.session.sources)?;
        let program = self.runnable(program);
        let term = self.annotate(program, Form::Compiled(self.level()), self.common.deny_warnings)?;
        let lowered = self.lower(&term, true);
        let object = self.object(&lowered);
        let executable = self.interrupts.deferred(|| self.session.link_with(&object, &self.linking))?;
        self.session.observer.print_times();

        let sites = lowered.instruments.map(|instruments| instruments.sites).unwrap_or_default();
        self.interrupts.deferred(|| {
            let command = self.command(&executable, arguments);
            let (status, record) = driver::run_profiled(command, || self.interrupts.pending().is_some())?;
            let (ending, status) = ending_of(status, self.interrupts.pending());
            let run = Run { program: name.display().to_string(), ending, term: &term, sites: &sites };
            let profile = Profile::new(&record, run, &self.session.sources);

            let is_picture = output.extension().is_some_and(|extension| extension == "svg");
            let text = if is_picture { profile.chart() } else { profile.page() };
            report::to_stderr(&profile.summary());
            driver::write_output(&output, text.as_bytes(), 0o666)?;
            report::to_stderr(&format!("the profile is in {}\n", output.display()));
            self.write_stats(|| profile.to_json())?;
            self.explain_top_site(&profile, &term)?;
            Ok(status)
        })
    }

    /// Warns of the site that holds the most, if it leaks. JSON would mix with the program's output.
    fn explain_top_site(&self, profile: &Profile, term: &target::Program) -> Result<(), Failure> {
        let site = profile.large_top_site().filter(|_| !self.wants_json());
        let warning = site.and_then(|site| regions::leak_at_for(term, site, self.reclaim()));
        let warning = warning.filter(|warning| !warning.is_allowed(&self.session.sources));
        report::diagnostics(warning.as_slice(), &self.session.sources, false)
    }

    fn build(&mut self, output: Option<&Path>, is_static: bool) -> Outcome {
        self.cpu = self.common.target_cpu.unwrap_or(Cpu::Baseline);
        self.linking.set_static(is_static);
        let output = output.map_or_else(|| self.common.program_name(), Path::to_owned);
        let program = self.translate()?;
        driver::check_output(&output, &self.session.sources)?;
        let executable = self.native(program, true)?;
        self.interrupts.deferred(|| driver::write_output(&output, executable, 0o777))?;

        let json = self.wants_json();
        self.show(|diagnostic| json || !is_about_regions(diagnostic))?;
        let leaks =
            self.session.diagnostics.iter().filter(|diagnostic| diagnostic.code == "space-leak").count();
        if leaks > 0 && !json {
            report::to_stderr(&format!("{}\n", self.reclaim().summary(leaks)));
        }
        self.conclude()
    }

    fn check(&mut self, all_leaks: bool) -> Outcome {
        let program = self.translate()?;
        let form =
            if self.level() == Level::None { self.as_written(false) } else { Form::Compiled(Level::Full) };
        if self.common.regions_only && form == Form::Readable {
            let compiled =
                self.session.annotate_for(program.clone(), Form::Compiled(Level::None), self.reclaim())?;
            self.session.find_lost_tail_calls(&compiled);
        }
        let term = self.session.annotate_for(program, form, self.reclaim())?;
        self.find_leaks(&term, if all_leaks { Leaks::All } else { Leaks::Likely });
        self.deny_warnings()?;
        self.show(|_| true)?;
        self.conclude()
    }

    fn regions(&mut self, term: &Term, types: bool) -> Outcome {
        let program = self.translate()?;
        let annotated = self.annotate(program, self.form(term), self.common.deny_warnings)?;
        let multiplicities = term.optimized.then(|| storage::multiplicities(&annotated));
        let multiplicity = |region| Some(notation(multiplicities.as_ref()?[region]));
        let options = target::print::Options { types, basis: false, multiplicity: Some(&multiplicity) };
        let text = target::print::program(&annotated, options);
        report::to_stdout(text.as_bytes())?;
        self.conclude()
    }

    fn eval_source(&mut self, term: &Term, arguments: &[OsString]) -> Outcome {
        let mut program = self.interpretable()?;
        if self.is_sexp {
            translate::print_result(&mut program);
        }
        // Unless the optimiser is asked for, the reference semantics does not depend on it at all.
        if term.optimized {
            program = self.session.prepare(program, self.form(term))?;
        }
        self.deny_warnings()?;
        self.conclude()?;
        self.set_arguments(arguments);
        status_of(eval::source::run(&program))
    }

    fn eval_target(&mut self, term: &Term, arguments: &[OsString]) -> Outcome {
        let program = self.interpretable()?;
        let term = self.annotate(program, self.form(term), self.common.deny_warnings)?;
        self.session.observer.print_times();
        self.set_arguments(arguments);
        let eval::target::Outcome { ending, value, span, stats } = eval::target::run(&term);
        // An SExp program is run without the code that would print its value, which would spoil the counts.
        let outcome = match (ending, value) {
            (Ending::Stuck(fault), _) => {
                Err(self.session.fault_at(span, &format!("evaluation is stuck: {fault}")))
            }
            (Ending::Uncaught(name), _) if self.is_sexp => {
                report::to_stderr(&format!("uncaught exception {name}\n"));
                Ok(PROGRAM_FAILED)
            }
            (_, Some(value)) if self.is_sexp => {
                report::to_stdout(format!("{value}\n").as_bytes()).map(|()| 0)
            }
            (ending, _) => status_of(ending),
        };
        self.write_stats(|| stats.counts().into_iter().collect())?;
        outcome
    }

    fn interpretable(&mut self) -> Result<lambda::Program, Failure> {
        let program = self.translate()?;
        let obstacles = super::interpretable::obstacles(&program);
        let outcome = if obstacles.is_empty() { Ok(program) } else { Err(Failure::Rejected) };
        self.session.diagnostics.extend(obstacles);
        outcome
    }

    fn wants_json(&self) -> bool {
        self.common.message_format == Format::Json
    }

    fn level(&self) -> Level {
        if self.common.level == 0 { Level::None } else { Level::Full }
    }

    fn reclaim(&self) -> Reclaim {
        if self.common.regions_only || self.is_sexp { Reclaim::RegionsOnly } else { Reclaim::Compaction }
    }

    fn as_written(&self, boxed: bool) -> Form {
        if boxed || self.is_sexp { Form::Boxed } else { Form::Readable }
    }

    fn form(&self, term: &Term) -> Form {
        if term.optimized { Form::Compiled(self.level()) } else { self.as_written(term.boxed) }
    }

    fn translate(&mut self) -> Result<lambda::Program, Failure> {
        self.common.path_maps.iter().for_each(|path| self.session.add_path_map(path));
        self.session.set_default_word(self.common.default_type);
        for annotation in &self.common.default_annotations {
            self.session.set_default_annotation(annotation)?;
        }
        self.common.c_inputs.add_to(&mut self.linking, &self.common.files)?;
        let program = self.session.translate(&self.common.input())?;
        if let Some(stats) = &self.common.stats {
            driver::check_output(stats, &self.session.sources)?;
        }
        Ok(program)
    }

    fn annotate(
        &mut self,
        program: lambda::Program,
        form: Form,
        find_leaks: bool,
    ) -> Result<target::Program, Failure> {
        let term = self.session.annotate_for(program, form, self.reclaim())?;
        if find_leaks {
            self.find_leaks(&term, Leaks::Likely);
        }
        self.deny_warnings()?;
        Ok(term)
    }

    fn find_leaks(&mut self, term: &target::Program, wanted: Leaks) {
        self.session.find_leaks_for(term, wanted, self.reclaim());
        self.find_lost_tail_calls(term);
    }

    fn find_lost_tail_calls(&mut self, term: &target::Program) {
        if !self.is_sexp {
            self.session.find_lost_tail_calls(term);
        }
    }

    fn deny_warnings(&self) -> Result<(), Failure> {
        let warned =
            self.session.diagnostics.iter().any(|diagnostic| diagnostic.severity == Severity::Warning);
        if warned && self.common.deny_warnings { Err(Failure::Rejected) } else { Ok(()) }
    }

    fn native(&mut self, program: lambda::Program, find_leaks: bool) -> Result<File, Failure> {
        let (program, form, reclaim) = (self.runnable(program), Form::Compiled(self.level()), self.reclaim());
        let explains_leaks = find_leaks && (self.common.deny_warnings || self.wants_json());
        let term = if explains_leaks {
            self.annotate(program, form, true)?
        } else {
            self.session.annotate_without_history(program, form, reclaim)?
        };
        let lowered = self.lower(&term, false);
        let object = self.object(&lowered);
        let count_leaks = |session: &mut Session<_>| {
            if find_leaks && !explains_leaks {
                session.find_leak_places(&term, reclaim);
                if !self.is_sexp {
                    session.find_lost_tail_calls(&term);
                }
            }
        };
        let executable =
            self.interrupts.deferred(|| self.session.link_during(&object, &self.linking, count_leaks));
        // The process is about to end, which frees these much sooner than a walk over them would.
        mem::forget((term, lowered));
        executable
    }

    /// Prepares the translated program for machine code.
    fn runnable(&mut self, mut program: lambda::Program) -> lambda::Program {
        self.outline = Some(Outline::of(&program));
        if self.is_sexp {
            translate::print_result(&mut program);
        }
        program
    }

    fn lower(&mut self, term: &target::Program, profiled: bool) -> storage::Program {
        let mut program = self.session.lower(term, profiled);
        self.common.stress_compaction.into_iter().for_each(|polls| program.stress(polls));
        program
    }

    fn object(&mut self, program: &storage::Program) -> Vec<u8> {
        let checked = self.common.checked || self.common.stress_compaction.is_some();
        let options = codegen::Options { checked, verify: cfg!(debug_assertions) };
        self.session.object_for(program, options, self.cpu, self.outline.as_ref())
    }

    fn command(&self, executable: &File, arguments: &[OsString]) -> process::Command {
        let mut command = process::Command::new(format!("/proc/self/fd/{}", executable.as_raw_fd()));
        command.arg0(self.common.program_name()).args(arguments);
        command
    }

    fn show(&self, wanted: impl Fn(&Diagnostic) -> bool) -> Result<(), Failure> {
        let shown: Vec<_> = self.session.diagnostics.iter().filter(|each| wanted(each)).cloned().collect();
        report::diagnostics(&shown, &self.session.sources, self.wants_json())
    }

    /// Gives the times and counts of the compilation, if they were asked for.
    fn conclude(&self) -> Outcome {
        self.session.observer.print_times();
        let own_files = || self.session.sources.files().filter(|file| !file.in_basis);
        let times = self.session.observer.times.iter();
        self.write_stats(|| {
            json!({
                "files": own_files().count(),
                "lines": own_files().map(|file| file.text.chars.lines().count()).sum::<usize>(),
                "basis_files": self.session.sources.files().filter(|file| file.in_basis).count(),
                "seconds": times.map(|(pass, time)| (pass.name().into(), time.as_secs_f64().into())).collect::<Map<_, _>>(),
            })
        })?;
        Ok(0)
    }

    fn write_stats(&self, counts: impl FnOnce() -> Value) -> Result<(), Failure> {
        let Some(path) = &self.common.stats else { return Ok(()) };
        self.interrupts.deferred(|| driver::write_output(path, format!("{:#}\n", counts()).as_bytes(), 0o666))
    }

    fn set_arguments(&self, arguments: &[OsString]) {
        let all = [self.common.program_name().into_os_string()].into_iter().chain(arguments.iter().cloned());
        rhoml_runtime::foreign::set_arguments(all.map(OsString::into_vec).collect());
    }
}

/// These warnings are many in programs written for a collector, so `build` only sums them up.
fn is_about_regions(diagnostic: &Diagnostic) -> bool {
    matches!(diagnostic.code, "space-leak" | "dead-code" | "non-principal-scheme")
}

/// What follows a region where it is bound: the most bytes that it can receive.
fn notation(multiplicity: Multiplicity) -> String {
    match multiplicity {
        Multiplicity::Empty => "0".to_owned(),
        Multiplicity::Slots(bytes) | Multiplicity::Bounded(bytes) => format!("{bytes}B"),
        Multiplicity::Unbounded | Multiplicity::Moving => "∞".to_owned(),
    }
}

/// How a profiled program ended, in words and as the status that a shell would give it.
fn ending_of(status: ExitStatus, interrupt: Option<i32>) -> (String, u8) {
    match (interrupt.or(status.signal()), status.code().unwrap_or_default()) {
        (Some(signal), _) => (format!("was stopped by signal {signal}"), 128 + signal as u8),
        (None, 0) => ("finished".to_owned(), 0),
        (None, code) => (format!("exited with status {code}"), code as u8),
    }
}

fn status_of(ending: Ending) -> Outcome {
    match ending {
        Ending::Exit(status) => return Ok(rhoml_runtime::foreign::exit_status(status) as u8),
        Ending::Stuck(fault) => return Err(Failure::Internal(format!("evaluation is stuck: {fault}"))),
        // The program has reported it.
        Ending::Uncaught(_) => {}
        Ending::StackOverflow => report::to_stderr("fatal error: stack overflow\n"),
        Ending::OutOfMemory => report::to_stderr("fatal error: out of memory\n"),
    }
    Ok(PROGRAM_FAILED)
}
