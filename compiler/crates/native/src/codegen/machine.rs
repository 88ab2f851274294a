//! Runs Cranelift on one function, and collects what the object file needs to know of the result.

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{ExternalName, StackSlot};
use cranelift_codegen::isa::unwind::{UnwindInfo, systemv};
use cranelift_codegen::isa::{self, OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{CompiledCode, Context, FinalizedMachExceptionHandler, FinalizedRelocTarget};
use cranelift_entity::EntityRef;
use cranelift_frontend::FunctionBuilderContext;
use rhoml_runtime::start::PROBE_INTERVAL;
use rhoml_source::Span;

use super::returning::Raising;
use super::{Options, alignment, cpu, function, layout, overflow};
use crate::storage::{CleanupId, Function, FunctionId, SafepointId};

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Symbol {
    Function(FunctionId),
    /// The start of the program's data.
    Data,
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
pub struct Reference {
    pub offset: u32,
    pub symbol: Symbol,
    pub addend: i64,
}

/// What is known of some instructions.
#[derive(Clone, Copy, Default)]
pub struct Note {
    pub span: Option<Span>,
    pub role: Role,
    /// Of a call: what the runtime frees when it unwinds there, and where a compaction finds its roots.
    pub cleanup: Option<CleanupId>,
    pub safepoint: Option<SafepointId>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    #[default]
    Other,
    /// A call whose return address may be in a backtrace, as that of a call in the source or of a raise.
    Call,
    Raise,
    /// The two halves of a check for overflow.
    Arithmetic,
    OverflowBranch,
}

/// The instructions that have one note. Here and below, addresses count from the start of the function.
pub struct Stretch {
    pub start: u32,
    pub end: u32,
    pub note: Note,
}

/// A call that the runtime needs to know of.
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
    pub raising: &'a Raising,
    pub options: Options,
    pub can_round: bool,
}

pub struct Compiled {
    pub code: Vec<u8>,
    pub references: Vec<Reference>,
    pub sites: Vec<CallSite>,
    /// Where the code of each place in the source starts, in order.
    pub spans: Vec<(u32, Span)>,
    pub unwind: systemv::UnwindInfo,
    /// Where in a cache line the code should start, if that matters.
    pub phase: Option<u32>,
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
        // `alignment` needs to know where the loops are.
        ("machine_code_cfg_info", "true"),
        ("unwind_info", "true"),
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

    pub fn compile(&mut self, isa: &dyn TargetIsa, job: Job) -> Compiled {
        let (context, function) = (&mut self.context, job.function);
        context.clear();
        let function::Legend { symbols, branches, notes } =
            function::translate(job, &mut context.func, &mut self.builder, isa);
        layout::keep_loops_together(context, &branches);
        if let Err(error) = context.compile(isa, &mut ControlPlane::default()) {
            panic!("Cranelift refused {}: {:?}", function.name, error.inner);
        }
        let compiled = context.compiled_code().expect("compilation succeeded");
        let references = compiled.buffer.relocs().iter().map(|reloc| {
            let FinalizedRelocTarget::ExternalName(ExternalName::User(name)) = reloc.target else {
                panic!("{} refers to {:?}", function.name, reloc.target);
            };
            let symbol = symbols[context.func.params.user_named_funcs()[name].index as usize].clone();
            Reference { offset: reloc.offset, symbol, addend: reloc.addend }
        });
        let references: Vec<_> = references.collect();
        let layout = compiled.buffer.frame_layout().expect("every function has a frame");
        let mut code = compiled.code_buffer().to_vec();
        let ranges = compiled.buffer.get_srclocs_sorted().iter().filter(|range| !range.loc.is_default());
        let stretches: Vec<_> = ranges
            .map(|range| Stretch {
                start: range.start,
                end: range.end,
                note: notes[range.loc.bits() as usize],
            })
            .collect();
        overflow::fuse(&mut code, &stretches);
        let Ok(Some(UnwindInfo::SystemV(unwind))) = compiled.create_unwind_info(isa) else {
            panic!("Cranelift has no unwind entry for {}", function.name);
        };
        Compiled {
            code,
            phase: alignment::phase(compiled, &references),
            references,
            sites: call_sites(compiled, &stretches),
            spans: stretches.iter().filter_map(|stretch| Some((stretch.start, stretch.note.span?))).collect(),
            unwind,
            frame_size: layout.frame_to_fp_offset,
            frame_start: layout.frame_to_fp_offset - layout.stackslots[StackSlot::new(0)].offset,
        }
    }
}

fn call_sites(compiled: &CompiledCode, stretches: &[Stretch]) -> Vec<CallSite> {
    let sites = compiled.buffer.call_sites().map(|site| {
        let stretch = stretches.get(stretches.partition_point(|stretch| stretch.end < site.ret_addr));
        let note = stretch
            .filter(|stretch| stretch.start < site.ret_addr)
            .map_or_else(Note::default, |stretch| stretch.note);
        let handler = site.exception_handlers.iter().find_map(|handler| match handler {
            FinalizedMachExceptionHandler::Default(address) => Some(*address),
            _ => None,
        });
        CallSite { return_address: site.ret_addr, handler, note }
    });
    sites.filter(|site| site.note.role != Role::Other || site.note.safepoint.is_some()).collect()
}
