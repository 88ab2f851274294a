//! Runs Cranelift on one function, and collects what the object file needs to know of the result.

use std::mem;

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::{self, OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{Context, ir};
use cranelift_frontend::FunctionBuilderContext;
use rhoml_runtime::start::PROBE_INTERVAL;
use rhoml_source::Span;

use super::function::Legend;
use super::polish::{self, Passing};
use super::returning::Raising;
use super::saving::Saving;
use super::shorthand::Shorthand;
use super::{Options, cpu, function, layout};
use crate::storage::{CleanupId, Function, FunctionId, SafepointId};

/// How many different functions of a batch are kept for comparison.
const MOST_ORIGINALS: usize = 4;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Symbol {
    Function(FunctionId),
    /// This offset in the program's data.
    Data(u32),
    /// A function of the runtime or of the C library.
    Import(String),
    /// A variable of the runtime.
    RuntimeData(&'static str),
    /// The word of the global offset table that holds the address of a C symbol, which the program
    /// may define itself.
    TableEntry {
        name: String,
        defines: bool,
    },
}

/// Four bytes of code that hold the distance from themselves to `symbol + addend`.
#[derive(Clone)]
pub struct Reference {
    pub offset: u32,
    /// An index of `Compiled::symbols`.
    pub symbol: u32,
    pub addend: i64,
}

/// What is known of some instructions.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Note {
    pub span: Option<Span>,
    pub role: Role,
    /// Of a call or a tail call.
    pub passing: Passing,
    /// Of a call: what the runtime frees when it unwinds there, and where a compaction finds its roots.
    pub cleanup: Option<CleanupId>,
    pub safepoint: Option<SafepointId>,
    pub shorthand: Option<Shorthand>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    #[default]
    Other,
    /// A call whose return address may be in a backtrace, as that of a call in the source or of a raise.
    Call,
    Raise,
    /// A call of the runtime in a cold block, which then goes back to where it came from.
    Detour,
    /// A jump through a table that has an entry for every index.
    Table,
}

/// A call that the runtime needs to know of.
#[derive(Clone)]
pub struct CallSite {
    pub return_address: u32,
    pub handler: Option<u32>,
    pub note: Note,
}

/// A function to compile, and what its code depends on.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub id: FunctionId,
    pub function: &'a Function,
    pub isa: &'a dyn TargetIsa,
    pub raising: &'a Raising,
    pub saving: &'a Saving,
    pub options: Options,
    pub can_round: bool,
    /// Whether the runtime must see every chunk that is taken or freed, to poison it or to count it.
    pub watches_chunks: bool,
}

/// How much of the function's frame there is.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum FrameState {
    #[default]
    Absent,
    /// The caller's frame pointer is on the stack.
    Pushed,
    /// And the frame pointer points to it.
    Linked,
}

/// Addresses count from the start of the function.
#[derive(Clone, Default)]
pub struct Compiled {
    pub code: Vec<u8>,
    pub references: Vec<Reference>,
    /// All that the function has named, even in code that has proved dead.
    pub symbols: Vec<Symbol>,
    pub sites: Vec<CallSite>,
    /// Where the code of each place in the source starts, in order.
    pub spans: Vec<(u32, Span)>,
    /// Where each change of the frame's state comes, in order.
    pub frame_states: Vec<(u32, FrameState)>,
    /// Whether it has loops that count on its starting a cache line.
    pub has_loops: bool,
    /// How far below the frame pointer the stack pointer is.
    pub frame_size: u32,
    /// How far below the frame pointer `Operand::Frame(0)` is.
    pub frame_start: u32,
}

/// `features` is the set of the processor's extensions that may be used.
pub fn isa(opt_level: &str, options: Options, features: usize) -> OwnedTargetIsa {
    let mut flags = settings::builder();
    for (name, value) in [
        ("opt_level", opt_level),
        ("enable_verifier", if options.verify { "true" } else { "false" }),
        // A raise follows the frame pointers.
        ("preserve_frame_pointers", "true"),
        // `polish` changes the code, and so describes its frame itself.
        ("unwind_info", "false"),
        // A large frame must not reach past the stack's guard.
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
        ("probestack_size_log2", &PROBE_INTERVAL.ilog2().to_string()),
        ("enable_multi_ret_implicit_sret", "true"),
    ] {
        flags.set(name, value).expect("Cranelift has the setting");
    }
    let mut processor = isa::lookup_by_name("x86_64-unknown-linux-gnu").expect("Cranelift supports x86-64");
    cpu::settings(features).for_each(|name| processor.enable(name).expect("Cranelift has the setting"));
    processor.finish(settings::Flags::new(flags)).expect("the settings agree")
}

impl Compiled {
    pub fn note_frame(&mut self, address: u32, state: FrameState) {
        if self.frame_states.last().map_or(FrameState::Absent, |last| last.1) != state {
            self.frame_states.push((address, state));
        }
    }
}

impl CallSite {
    /// Whether a raise has something to do here.
    pub fn unwinds(&self) -> bool {
        self.handler.is_some() || self.note.cleanup.is_some()
    }
}

/// Working memory that serves one function after another.
pub struct Compiler {
    context: Context,
    builder: FunctionBuilderContext,
}

impl Compiler {
    pub fn new() -> Compiler {
        Compiler { context: Context::new(), builder: FunctionBuilderContext::new() }
    }

    /// Functions that differ only in their symbols get copies of one code.
    pub fn compile_alike<'a>(
        &mut self,
        mut jobs: impl ExactSizeIterator<Item = Job<'a>>,
    ) -> Vec<(FunctionId, Compiled)> {
        let mut done: Vec<(FunctionId, Compiled)> = Vec::new();
        // All that Cranelift and `polish` were given, with the index of the result.
        let mut originals: Vec<(ir::Function, Legend, usize)> = Vec::new();
        while let Some(job) = jobs.next() {
            self.context.clear();
            let mut legend = function::translate(job, &mut self.context.func, &mut self.builder);
            let (symbols, function) = (mem::take(&mut legend.symbols), &self.context.func);
            let code = match originals.iter().find(|original| original.1 == legend && original.0 == *function)
            {
                Some(&(.., index)) => done[index].1.clone(),
                None => {
                    let original = (jobs.len() > 0).then(|| function.clone());
                    let code = self.compile(job, &legend);
                    originals.truncate(MOST_ORIGINALS - 1);
                    originals.extend(original.map(|function| (function, legend, done.len())));
                    code
                }
            };
            done.push((job.id, Compiled { symbols, ..code }));
        }
        done
    }

    fn compile(&mut self, job: Job, legend: &Legend) -> Compiled {
        layout::keep_loops_together(&mut self.context, &legend.branches);
        if let Err(error) = self.context.compile(job.isa, &mut ControlPlane::default()) {
            panic!("Cranelift refused {}: {:?}", job.function.name, error.inner);
        }
        polish::polish(&self.context, legend)
    }
}
