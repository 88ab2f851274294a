//! Writes the object file: the code, the data, and the image that describes them to the runtime.

use std::mem::offset_of;

use cranelift_entity::EntityRef;
use cranelift_object::object::write::{
    self, Object, Relocation, SectionId, StandardSection, SymbolId, SymbolSection,
};
use cranelift_object::object::{
    Architecture, BinaryFormat, Endianness, RelocationFlags, SectionKind, SymbolFlags, SymbolKind,
    SymbolScope, elf,
};
use rhoml_runtime::image::{Cleanup, Image, Site};
use rhoml_runtime::region::compact::tables::{Code, Entry, Safepoint};

use super::Options;
use super::alignment::LINE;
use super::machine::{Compiled, Symbol};
use crate::storage::{CleanupId, FunctionId, Operand, Program};

const CODE_ALIGNMENT: u64 = 32;

struct Writer {
    object: Object<'static>,
    text: SectionId,
    data: SectionId,
}

pub fn write(program: &Program, compiled: &[Compiled], options: Options) -> Vec<u8> {
    let mut object = Object::new(BinaryFormat::Elf, Architecture::X86_64, Endianness::Little);
    // Says that the stack need not be executable.
    object.add_section(Vec::new(), b".note.GNU-stack".to_vec(), SectionKind::Linker);
    let (text, data) = (object.section_id(StandardSection::Text), object.section_id(StandardSection::Data));
    let mut writer = Writer { object, text, data };

    let starts = writer.code(program, compiled);
    writer.object.append_section_data(data, &program.data.bytes, 16);
    for &(offset, pointer) in &program.data.pointers {
        match pointer {
            Operand::Data(target) => writer.pointer(offset.into(), data, target.into()),
            Operand::Code(function) => writer.pointer(offset.into(), text, starts[function.index()]),
            _ => panic!("{pointer} is no static address"),
        }
    }
    let (sites, cleanups) = unwind_tables(program, compiled, &starts);
    let (safepoints, closures) = compaction_tables(program, compiled, &starts);
    writer.image(starts[program.entry.index()], (&sites, &cleanups), (&safepoints, &closures), options);
    writer.object.write().expect("the object is well formed")
}

impl Writer {
    /// Returns where each function starts.
    fn code(&mut self, program: &Program, compiled: &[Compiled]) -> Vec<u64> {
        let mut starts = Vec::new();
        for ((id, function), compiled) in program.functions.iter().zip(compiled) {
            let start = self.place(compiled);
            let (name, section) =
                (format!("{}.{}", function.name, id.index()), SymbolSection::Section(self.text));
            let symbol = self.symbol(&name, SymbolKind::Text, SymbolScope::Compilation, section, start);
            self.object.symbol_mut(symbol).size = compiled.code.len() as u64;
            starts.push(start);
        }
        for (compiled, &start) in compiled.iter().zip(&starts) {
            for reference in &compiled.references {
                let (symbol, distance) = match &reference.symbol {
                    Symbol::Function(id) => (self.object.section_symbol(self.text), starts[id.index()]),
                    Symbol::Data => (self.object.section_symbol(self.data), 0),
                    Symbol::Import(name) => (self.import(entry_point(name, program)), 0),
                    Symbol::TableEntry { name, defines } => (self.c_symbol(name, *defines), 0),
                };
                let (offset, addend) =
                    (start + u64::from(reference.offset), reference.addend + distance as i64);
                let in_table = matches!(reference.symbol, Symbol::TableEntry { .. });
                let kind = if in_table { elf::R_X86_64_GOTPCREL } else { elf::R_X86_64_PLT32 };
                self.relocate(self.text, offset, symbol, addend, kind);
            }
        }
        starts
    }

    fn place(&mut self, compiled: &Compiled) -> u64 {
        let Some(phase) = compiled.phase else {
            return self.object.append_section_data(self.text, &compiled.code, CODE_ALIGNMENT);
        };
        self.object.append_section_data(self.text, &[0; LINE as usize][..phase as usize], LINE.into());
        self.object.append_section_data(self.text, &compiled.code, 1)
    }

    fn image(
        &mut self,
        entry: u64,
        (sites, cleanups): (&[Site], &[Cleanup]),
        (safepoints, closures): (&[Safepoint], &[Code]),
        options: Options,
    ) {
        let site_words =
            sites.iter().flat_map(|site| [site.address, site.handler, site.frame_size, site.cleanup]);
        let site_table = self.table(site_words);
        let cleanup_table =
            self.table(cleanups.iter().flat_map(|cleanup| [cleanup.descriptor, cleanup.outer]));
        let safepoint_table = self.table(safepoints.iter().flat_map(Entry::fields));
        let closure_table = self.table(closures.iter().flat_map(Entry::fields));
        let mut bytes = [0; size_of::<Image>()];
        for (field, value) in [
            (offset_of!(Image, site_count), sites.len()),
            (offset_of!(Image, safepoint_count), safepoints.len()),
            (offset_of!(Image, closure_count), closures.len()),
            (offset_of!(Image, checked), options.checked.into()),
        ] {
            bytes[field..][..size_of::<usize>()].copy_from_slice(&value.to_le_bytes());
        }
        let image = self.object.append_section_data(self.data, &bytes, 8);
        for (field, section, target) in [
            (offset_of!(Image, entry), self.text, entry),
            (offset_of!(Image, code), self.text, 0),
            (offset_of!(Image, sites), self.data, site_table),
            (offset_of!(Image, cleanups), self.data, cleanup_table),
            (offset_of!(Image, safepoints), self.data, safepoint_table),
            (offset_of!(Image, closures), self.data, closure_table),
        ] {
            self.pointer(image + field as u64, section, target);
        }
        self.symbol(
            "rhoml_image",
            SymbolKind::Data,
            SymbolScope::Linkage,
            SymbolSection::Section(self.data),
            image,
        );
    }

    fn table(&mut self, words: impl Iterator<Item = u32>) -> u64 {
        self.object.append_section_data(self.data, &words.flat_map(u32::to_le_bytes).collect::<Vec<_>>(), 16)
    }

    fn import(&mut self, name: &str) -> SymbolId {
        let known = self.object.symbol_id(name.as_bytes());
        known.unwrap_or_else(|| {
            self.symbol(name, SymbolKind::Text, SymbolScope::Dynamic, SymbolSection::Undefined, 0)
        })
    }

    fn c_symbol(&mut self, name: &str, defines: bool) -> SymbolId {
        let symbol = self.import(name);
        if defines && self.object.symbol(symbol).is_undefined() {
            let zeros = self.object.section_id(StandardSection::UninitializedData);
            self.object.symbol_mut(symbol).kind = SymbolKind::Data;
            self.object.add_symbol_bss(symbol, zeros, 8, 8);
        }
        symbol
    }

    fn symbol(
        &mut self,
        name: &str,
        kind: SymbolKind,
        scope: SymbolScope,
        section: SymbolSection,
        value: u64,
    ) -> SymbolId {
        let (name, flags) = (name.into(), SymbolFlags::None);
        self.object.add_symbol(write::Symbol {
            name,
            value,
            size: 0,
            kind,
            scope,
            weak: false,
            section,
            flags,
        })
    }

    /// Makes the word at `offset` in the data point at `target` in `section`.
    fn pointer(&mut self, offset: u64, section: SectionId, target: u64) {
        let symbol = self.object.section_symbol(section);
        self.relocate(self.data, offset, symbol, target as i64, elf::R_X86_64_64);
    }

    fn relocate(&mut self, section: SectionId, offset: u64, symbol: SymbolId, addend: i64, r_type: u32) {
        let relocation = Relocation { offset, symbol, addend, flags: RelocationFlags::Elf { r_type } };
        self.object.add_relocation(section, relocation).expect("ELF has the relocation");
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

fn unwind_tables(program: &Program, compiled: &[Compiled], starts: &[u64]) -> (Vec<Site>, Vec<Cleanup>) {
    // Most searches are for calls that have no entry, and a sparse table ends those soon.
    let count =
        (4 * compiled.iter().flat_map(|function| &function.sites).filter(|site| site.unwinds()).count())
            .next_power_of_two();
    let (mut sites, mut cleanups) = (vec![Site::default(); count], vec![Cleanup::default()]);
    for ((function, compiled), &start) in program.functions.values().zip(compiled).zip(starts) {
        let (start, first) = (start as u32, cleanups.len() as u32);
        let index = |cleanup: Option<CleanupId>| cleanup.map_or(0, |cleanup| first + cleanup.as_u32());
        cleanups.extend(function.cleanups.values().map(|cleanup| Cleanup {
            descriptor: compiled.frame_start - cleanup.region.offset,
            outer: index(cleanup.outer),
        }));
        for site in compiled.sites.iter().filter(|site| site.unwinds()) {
            let address = start + site.return_address;
            let mut entry = Site::home(address, count);
            while sites[entry].address != 0 {
                entry = (entry + 1) % count;
            }
            let handler = site.handler.map_or(0, |handler| start + handler);
            sites[entry] =
                Site { address, handler, frame_size: compiled.frame_size, cleanup: index(site.note.cleanup) };
        }
    }
    (sites, cleanups)
}

/// Both come out in the order of their addresses.
fn compaction_tables(
    program: &Program,
    compiled: &[Compiled],
    starts: &[u64],
) -> (Vec<Safepoint>, Vec<Code>) {
    let Some(compaction) = &program.compaction else { return Default::default() };
    let mut safepoints = Vec::new();
    for ((id, compiled), &start) in program.functions.keys().zip(compiled).zip(starts) {
        safepoints.extend(compiled.sites.iter().filter_map(|site| {
            let lists = compaction.safepoints[id][site.note.safepoint?];
            let (address, frame_start) = (start as u32 + site.return_address, compiled.frame_start);
            Some(Safepoint { address, frame_start, roots: lists.frame, statics: lists.statics })
        }));
    }
    let code = |&(id, layout, statics): &(FunctionId, u32, u32)| Code {
        address: starts[id.index()] as u32,
        layout,
        statics,
    };
    (safepoints, compaction.closures.iter().map(code).collect())
}
