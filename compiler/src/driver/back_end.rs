//! The passes after the front end: from a lambda program to a checked target term, and on to an executable.

use std::fs::File;
use std::{env, io, panic, thread};

use super::failure::{Failure, reason};
use super::{Observer, Pass, Session};
use crate::diagnostic::Diagnostic;
use crate::optimize::{self, Level};
use crate::regions::Reclaim;
use crate::source::Span;
use crate::{codegen, lambda, regions, storage, target, verify};

/// Which term the regions are inferred for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// The user's code as written, with every value boxed, as in the paper.
    Boxed,
    /// The same, with no regions for numbers and constant data.
    Readable,
    /// The monomorphic term that becomes machine code.
    Compiled(Level),
}

impl Form {
    fn options(self, reclaim: Reclaim) -> regions::Options {
        let options = match self {
            Form::Boxed => regions::Options::paper(),
            Form::Readable => regions::Options::readable(),
            Form::Compiled(Level::None) => regions::Options::unoptimized(),
            Form::Compiled(Level::Full) => regions::Options::compiled(),
        };
        let is_compacted = matches!(self, Form::Compiled(_)) && reclaim == Reclaim::Compaction;
        if is_compacted { options.traceable() } else { options }
    }
}

impl<O: Observer> Session<O> {
    /// Brings a program into the given form. Every form drops the unused parts of the library.
    pub fn prepare(&mut self, mut program: lambda::Program, form: Form) -> Result<lambda::Program, Failure> {
        let prepared = self.pass(Pass::Optimize, |_| match form {
            Form::Boxed | Form::Readable => {
                optimize::prune(&mut program, true);
                lambda::check_used_sizes(&program).map(|()| program)
            }
            Form::Compiled(level)
                if cfg!(debug_assertions) && env::var_os("RHOML_CHECK_PASSES").is_some() =>
            {
                optimize::run_checked(program, level)
            }
            Form::Compiled(level) => optimize::run(program, level),
        });
        let program = self.accept(prepared)?;
        self.offer(Pass::Optimize, &program)?;
        Ok(program)
    }

    /// Prepares a program, infers its regions, and has the checker confirm them.
    pub fn annotate(&mut self, program: lambda::Program, form: Form) -> Result<target::Program, Failure> {
        self.annotate_for(program, form, Reclaim::default())
    }

    /// As `annotate`. `reclaim` says whether an executable made from the term is to compact its regions.
    pub fn annotate_for(
        &mut self,
        program: lambda::Program,
        form: Form,
        reclaim: Reclaim,
    ) -> Result<target::Program, Failure> {
        self.annotate_with(program, form, form.options(reclaim))
    }

    /// As `annotate_for`, but quicker. The term's leaks can be found, and not explained.
    pub fn annotate_without_history(
        &mut self,
        program: lambda::Program,
        form: Form,
        reclaim: Reclaim,
    ) -> Result<target::Program, Failure> {
        self.annotate_with(program, form, form.options(reclaim).without_history())
    }

    fn annotate_with(
        &mut self,
        program: lambda::Program,
        form: Form,
        options: regions::Options,
    ) -> Result<target::Program, Failure> {
        let program = self.prepare(program, form)?;
        let term = self.pass(Pass::Regions, |_| regions::infer(program, options));
        let everything = target::print::Options { types: true, basis: true, ..Default::default() };
        self.observer.produced(Pass::Regions, &|| target::print::program(&term, everything));
        self.pass(Pass::Verify, |_| verify::check(&term))
            .map_err(|fault| self.fault_at(fault.span, &fault.to_string()))?;
        Ok(term)
    }

    /// An internal error that shows at a place in the program.
    pub fn fault_at(&self, span: Span, fault: &str) -> Failure {
        let place = self.sources.start_of(span).map(|location| format!(", at {location}"));
        Failure::Internal(format!("{fault}{}", place.unwrap_or_default()))
    }

    /// Adds the warnings of region inference to the diagnostics.
    pub fn find_leaks(&mut self, term: &target::Program) {
        self.find_leaks_of(term, regions::Leaks::Likely);
    }

    pub fn find_leaks_of(&mut self, term: &target::Program, wanted: regions::Leaks) {
        let reclaim = if term.native && !term.traceable { Reclaim::RegionsOnly } else { Reclaim::Compaction };
        self.find_leaks_for(term, wanted, reclaim);
    }

    /// As `find_leaks_of`, in words that are true of a build with this `reclaim`.
    pub fn find_leaks_for(&mut self, term: &target::Program, wanted: regions::Leaks, reclaim: Reclaim) {
        let warnings = self.pass(Pass::Warnings, |_| regions::warnings_for(term, wanted, reclaim));
        self.warn(warnings);
    }

    /// Adds the likely `space-leak` warnings without their explanations, for a caller that only counts them.
    pub fn find_leak_places(&mut self, term: &target::Program, reclaim: Reclaim) {
        let warnings = self.pass(Pass::Warnings, |_| regions::leak_places(term, reclaim));
        self.warn(warnings);
    }

    /// Warns of the cycles of tail calls that fill the stack, in a term in the form `Compiled`.
    pub fn find_lost_tail_calls(&mut self, term: &target::Program) {
        let mut places: Vec<Span> = term.lost_tail_calls.clone();
        places.sort_unstable_by_key(|span| (span.file.as_u32(), span.start, span.end));
        places.dedup();
        let warning = |span| {
            Diagnostic::warning("lost-tail-call", span, "this tail call keeps its caller's frame")
                .label(span, "its function or an argument lies in a region that the caller must free afterwards")
                .note("further tail calls may lead back here, and each round then adds to the stack")
                .help("pass what the callee needs as arguments to a top-level function, or build without `--regions-only`")
        };
        self.warn(places.into_iter().map(warning).collect());
    }

    /// Takes a term in the form `Compiled`.
    pub fn lower(&mut self, term: &target::Program, profiled: bool) -> storage::Program {
        let program = self.pass(Pass::Storage, |_| storage::lower(term, profiled));
        self.observer.produced(Pass::Storage, &|| program.to_string());
        program
    }

    /// An object file for any x86-64 processor.
    pub fn object(&mut self, program: &storage::Program, options: codegen::Options) -> Vec<u8> {
        self.object_for(program, options, codegen::Cpu::default(), None)
    }

    /// With the `outline` of the translated program, backtraces name functions as they were written.
    pub fn object_for(
        &mut self,
        program: &storage::Program,
        options: codegen::Options,
        cpu: codegen::Cpu,
        outline: Option<&codegen::Outline>,
    ) -> Vec<u8> {
        let folder = env::current_dir().unwrap_or_else(|_| ".".into());
        self.pass(Pass::Codegen, |this| {
            let sources = codegen::Sources::new(&this.sources).in_folder(&folder);
            codegen::object_for(
                program,
                options,
                cpu,
                outline.map_or(sources, |outline| sources.with_outline(outline)),
            )
        })
    }

    /// Links an object file with the runtime. The executable is open for reading, and has no name left.
    pub fn link(&mut self, object: &[u8]) -> Result<File, Failure> {
        self.link_with(object, &codegen::Linking::default())
    }

    pub fn link_with(&mut self, object: &[u8], linking: &codegen::Linking) -> Result<File, Failure> {
        self.pass(Pass::Link, |_| linked(object, linking))
    }

    /// As `link_with`, and does other work while the linker runs. The pass `Link` is the wait that remains.
    pub fn link_during(
        &mut self,
        object: &[u8],
        linking: &codegen::Linking,
        work: impl FnOnce(&mut Self),
    ) -> Result<File, Failure> {
        thread::scope(|scope| {
            let linker = thread::Builder::new().spawn_scoped(scope, || linked(object, linking));
            work(self);
            self.pass(Pass::Link, |_| match linker {
                Ok(linker) => linker.join().unwrap_or_else(|fault| panic::resume_unwind(fault)),
                Err(_) => linked(object, linking),
            })
        })
    }
}

fn linked(object: &[u8], linking: &codegen::Linking) -> Result<File, Failure> {
    let unwritable = |error: io::Error| Failure::unwritable(&env::temp_dir(), &reason(&error));
    let folder = tempfile::Builder::new().prefix("rhoml").tempdir().map_err(unwritable)?;
    let path = folder.path().join("program");
    codegen::link_with(object, &path, linking)
        .map_err(|error| Failure::Environment { code: "link-failed", message: error.to_string() })?;
    File::open(path).map_err(unwritable)
}
