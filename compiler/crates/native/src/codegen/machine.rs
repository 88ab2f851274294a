//! Runs Cranelift on one function, and collects what the object file needs to know of the result.

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{ExternalName, StackSlot};
use cranelift_codegen::isa::{OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{CompiledCode, Context, FinalizedMachExceptionHandler, FinalizedRelocTarget};
use cranelift_entity::EntityRef;
use cranelift_frontend::FunctionBuilderContext;

use super::{Options, alignment, function, layout, overflow};
use crate::storage::{CleanupId, Function, FunctionId, SafepointId};

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Symbol {
    Function(FunctionId),
    /// The start of the program's data.
    Data,
    /// A function of the runtime or of the C library.
    Import(String),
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

/// What the runtime needs to know of a call: what a raise frees there, and where a compaction finds its roots.
#[derive(Clone, Copy, Default)]
pub struct CallNote {
    pub cleanup: Option<CleanupId>,
    pub safepoint: Option<SafepointId>,
}

/// A call at which a raise or a compaction has something to do. Addresses count from the start of the function.
pub struct CallSite {
    pub return_address: u32,
    pub handler: Option<u32>,
    pub note: CallNote,
}

pub struct Compiled {
    pub code: Vec<u8>,
    pub references: Vec<Reference>,
    pub sites: Vec<CallSite>,
    /// Where in a cache line the code should start, if that matters.
    pub phase: Option<u32>,
    /// How far below the frame pointer the stack pointer is.
    pub frame_size: u32,
    /// How far below the frame pointer `Operand::Frame(0)` is.
    pub frame_start: u32,
}

pub fn isa(opt_level: &str, options: Options) -> OwnedTargetIsa {
    let mut flags = settings::builder();
    for (name, value) in [
        ("opt_level", opt_level),
        ("enable_verifier", if options.verify { "true" } else { "false" }),
        // A raise follows the frame pointers.
        ("preserve_frame_pointers", "true"),
        // `alignment` needs to know where the loops are.
        ("machine_code_cfg_info", "true"),
        ("unwind_info", "false"),
        ("enable_multi_ret_implicit_sret", "true"),
    ] {
        flags.set(name, value).expect("Cranelift has the setting");
    }
    let host = cranelift_native::builder().expect("Cranelift supports the host");
    host.finish(settings::Flags::new(flags)).expect("the settings agree")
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

    pub fn compile(&mut self, isa: &dyn TargetIsa, function: &Function, options: Options) -> Compiled {
        let context = &mut self.context;
        context.clear();
        let function::Notes { symbols, branches, calls } =
            function::translate(function, &mut context.func, &mut self.builder, isa, options);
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
        overflow::fuse(&mut code, compiled.buffer.get_srclocs_sorted());
        Compiled {
            code,
            phase: alignment::phase(compiled, &references),
            references,
            sites: call_sites(compiled, &calls),
            frame_size: layout.frame_to_fp_offset,
            frame_start: layout.frame_to_fp_offset - layout.stackslots[StackSlot::new(0)].offset,
        }
    }
}

fn call_sites(compiled: &CompiledCode, notes: &[CallNote]) -> Vec<CallSite> {
    let ranges = compiled.buffer.get_srclocs_sorted();
    let sites = compiled.buffer.call_sites().map(|site| {
        let range = ranges.get(ranges.partition_point(|range| range.end < site.ret_addr));
        let range = range.filter(|range| range.start < site.ret_addr && !range.loc.is_default());
        let handler = site.exception_handlers.iter().find_map(|handler| match handler {
            FinalizedMachExceptionHandler::Default(address) => Some(*address),
            _ => None,
        });
        let note = range.map_or_else(CallNote::default, |range| notes[range.loc.bits() as usize]);
        CallSite { return_address: site.ret_addr, handler, note }
    });
    sites.filter(|site| site.unwinds() || site.note.safepoint.is_some()).collect()
}
