//! Defines the functions and the data in a Cranelift module, and writes its object file.

use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::ir::Signature;
use cranelift_codegen::isa::{CallConv, OwnedTargetIsa};
use cranelift_entity::{EntityRef, PrimaryMap};
use cranelift_module::{
    DataDescription, DataId, FuncId, FuncOrDataId, Linkage, Module, ModuleError, ModuleReloc,
    ModuleRelocTarget, default_libcall_names,
};
use cranelift_object::{ObjectBuilder, ObjectModule, ObjectProduct};

use super::debug::{Sources, dwarf};
use super::image;
use super::machine::{Compiled, Reference, Symbol};
use super::polish::LINE;
use crate::storage::{Function, FunctionId, Operand, Program, WORD};

const CODE_ALIGNMENT: u32 = 32;
const DATA_ALIGNMENT: u64 = 16;
/// The instruction `int3`, which fills the gaps between functions.
const FILLER: u8 = 0xcc;

/// The error is boxed because it is large.
pub type ModuleResult<T> = Result<T, Box<ModuleError>>;

/// A function, and where it lies from the start of the code.
pub struct Placed<'a> {
    pub source: &'a Function,
    pub compiled: &'a Compiled,
    pub start: u32,
}

/// What a word of data can point to.
#[derive(Clone, Copy)]
pub enum Pointer {
    Code(FuncId),
    Data(DataId, u32),
}

pub struct Writer<'a> {
    module: ObjectModule,
    program: &'a Program,
    pub functions: PrimaryMap<FunctionId, FuncId>,
    /// The start of the code, and the program's own data.
    pub code: FuncId,
    pub data: DataId,
}

pub fn write(
    program: &Program,
    compiled: &[Compiled],
    isa: &OwnedTargetIsa,
    settings: image::Settings,
    sources: Sources,
) -> ModuleResult<Vec<u8>> {
    let placed = place(program, compiled);
    let (product, tables) = rayon::join(
        || code_and_data(program, &placed, isa, settings, sources),
        || dwarf::Tables::of(&placed, &**isa, sources),
    );
    let mut product = product?;
    tables.add_to(&mut product.object);
    Ok(product.emit().expect("the object is well formed"))
}

fn code_and_data(
    program: &Program,
    placed: &[Placed],
    isa: &OwnedTargetIsa,
    settings: image::Settings,
    sources: Sources,
) -> ModuleResult<ObjectProduct> {
    let mut module = ObjectModule::new(ObjectBuilder::new(isa.clone(), "program", default_libcall_names())?);
    let mut declare =
        |name: &str| module.declare_function(name, Linkage::Local, &any_signature()).map_err(Box::new);
    let code = declare("rhoml_code")?;
    let names = program.functions.iter().map(|(id, function)| format!("{}.{}", function.name, id.index()));
    let functions = names.map(|name| declare(&name)).collect::<Result<_, _>>()?;
    let data = module.declare_data("rhoml_data", Linkage::Local, true, false)?;
    let mut writer = Writer { module, program, functions, code, data };

    writer.define_c_variables(placed)?;
    writer.define_code(placed)?;
    let pointers = program.data.pointers.iter().map(|&(offset, pointer)| match pointer {
        Operand::Data(target) => (offset, Pointer::Data(data, target)),
        Operand::Code(function) => (offset, Pointer::Code(writer.functions[function])),
        _ => panic!("{pointer} is no static address"),
    });
    writer.define_data(data, program.data.bytes.clone(), &pointers.collect::<Vec<_>>())?;
    image::define(&mut writer, program, placed, settings, sources)?;
    Ok(writer.module.finish())
}

/// The functions have been compiled already, so the module needs only their names.
fn any_signature() -> Signature {
    Signature::new(CallConv::SystemV)
}

/// No function starts at 0, so that can stand for none.
fn place<'a>(program: &'a Program, compiled: &'a [Compiled]) -> Vec<Placed<'a>> {
    let mut end = 1u32;
    let place = |(source, compiled): (&'a Function, &'a Compiled)| {
        let start = end.next_multiple_of(if compiled.has_loops { LINE } else { CODE_ALIGNMENT });
        end = start + compiled.code.len() as u32;
        Placed { source, compiled, start }
    };
    program.functions.values().zip(compiled).map(place).collect()
}

impl Writer<'_> {
    /// The tables count on the places that `place` has chosen, so each function is filled up to the next.
    fn define_code(&mut self, placed: &[Placed]) -> ModuleResult<()> {
        self.module.define_function_bytes(
            self.code,
            LINE.into(),
            &vec![FILLER; placed[0].start as usize],
            &[],
        )?;
        for (index, Placed { compiled, start, .. }) in placed.iter().enumerate() {
            let mut bytes = compiled.code.clone();
            if let Some(next) = placed.get(index + 1) {
                bytes.resize((next.start - start) as usize, FILLER);
            }
            let relocations =
                compiled.references.iter().map(|reference| self.relocation(reference, &compiled.symbols));
            let relocations = relocations.collect::<Result<Vec<_>, _>>()?;
            self.module.define_function_bytes(
                self.functions[FunctionId::new(index)],
                1,
                &bytes,
                &relocations,
            )?;
        }
        Ok(())
    }

    fn relocation(
        &mut self,
        &Reference { offset, symbol, mut addend }: &Reference,
        symbols: &[Symbol],
    ) -> ModuleResult<ModuleReloc> {
        let (kind, name) = match &symbols[symbol as usize] {
            Symbol::Function(id) => (Reloc::X86CallPCRel4, self.functions[*id].into()),
            Symbol::Data(start) => {
                addend += i64::from(*start);
                (Reloc::X86PCRel4, self.data.into())
            }
            Symbol::Import(name) => (Reloc::X86CallPCRel4, self.import(entry_point(name, self.program))?),
            Symbol::RuntimeData(name) => {
                (Reloc::X86PCRel4, self.module.declare_data(name, Linkage::Import, true, false)?.into())
            }
            Symbol::TableEntry { name, .. } => (Reloc::X86GOTPCRel4, self.import(name)?),
        };
        Ok(ModuleReloc { offset, kind, name, addend })
    }

    /// ELF does not ask whether an undefined name is that of a function or of a variable.
    fn import(&mut self, name: &str) -> ModuleResult<ModuleRelocTarget> {
        Ok(match self.module.get_name(name) {
            Some(FuncOrDataId::Func(function)) => function.into(),
            Some(FuncOrDataId::Data(data)) => data.into(),
            None => self.module.declare_function(name, Linkage::Import, &any_signature())?.into(),
        })
    }

    /// The variables that the program has C share with it, each a word of zeros.
    fn define_c_variables(&mut self, placed: &[Placed]) -> ModuleResult<()> {
        for symbol in placed.iter().flat_map(|function| &function.compiled.symbols) {
            if let Symbol::TableEntry { name, defines: true } = symbol
                && self.module.get_name(name).is_none()
            {
                let variable = self.module.declare_data(name, Linkage::Export, true, false)?;
                self.define_data(variable, vec![0; WORD as usize], &[])?;
            }
        }
        Ok(())
    }

    /// Defines data that the program does not change.
    pub fn constant(
        &mut self,
        name: &str,
        linkage: Linkage,
        bytes: Vec<u8>,
        pointers: &[(u32, Pointer)],
    ) -> ModuleResult<DataId> {
        let data = self.module.declare_data(name, linkage, false, false)?;
        self.define_data(data, bytes, pointers).map(|()| data)
    }

    fn define_data(&mut self, id: DataId, bytes: Vec<u8>, pointers: &[(u32, Pointer)]) -> ModuleResult<()> {
        let mut data = DataDescription::new();
        data.define(bytes.into());
        data.set_align(DATA_ALIGNMENT);
        for &(offset, pointer) in pointers {
            match pointer {
                Pointer::Code(function) => {
                    let function = self.module.declare_func_in_data(function, &mut data);
                    data.write_function_addr(offset, function);
                }
                Pointer::Data(target, addend) => {
                    let target = self.module.declare_data_in_data(target, &mut data);
                    data.write_data_addr(offset, target, addend.into());
                }
            }
        }
        Ok(self.module.define_data(id, &data)?)
    }
}

/// A profiled program enters the runtime through wrappers that keep the books.
fn entry_point<'a>(name: &'a str, program: &Program) -> &'a str {
    match name {
        _ if program.instruments.is_none() => name,
        "rhoml_grow" => "rhoml_profiled_grow",
        "rhoml_release" => "rhoml_profiled_release",
        "rhoml_release_slowly" => "rhoml_profiled_release_slowly",
        "rhoml_splice" => "rhoml_profiled_splice",
        _ => name,
    }
}
