//! Adds unwind entries, a line table and the names of functions to the object file, in DWARF.

use std::os::unix::ffi::OsStrExt;

use cranelift_codegen::isa::TargetIsa;
use cranelift_object::object::write::{self, Object, StandardSection, SymbolId};
use cranelift_object::object::{RelocationEncoding, RelocationFlags, RelocationKind, SectionKind};
use gimli::write::{
    Address, AttributeValue, CallFrameInstruction, DwarfUnit, EhFrame, EndianVec, FileId,
    FrameDescriptionEntry, FrameTable, LineProgram, LineString, RelocateWriter, Relocation, RelocationTarget,
    Sections,
};
use gimli::{Encoding, Format, LineEncoding, LittleEndian, SectionId, X86_64};
use rhoml_source::Span;
use rustc_hash::FxHashMap;

use super::{Positions, Sources};
use crate::codegen::machine::FrameState;
use crate::codegen::object::Placed;

const ENCODING: Encoding = Encoding { address_size: 8, format: Format::Dwarf32, version: 4 };

/// Every address counts from the start of the code, which is the only symbol that gimli is told of.
fn address(offset: u32) -> Address {
    Address::Symbol { symbol: 0, addend: offset.into() }
}

#[derive(Clone)]
struct Section {
    bytes: EndianVec<LittleEndian>,
    relocations: Vec<Relocation>,
}

impl Section {
    fn new() -> Section {
        Section { bytes: EndianVec::new(LittleEndian), relocations: Vec::new() }
    }
}

impl RelocateWriter for Section {
    type Writer = EndianVec<LittleEndian>;

    fn writer(&self) -> &Self::Writer {
        &self.bytes
    }

    fn writer_mut(&mut self) -> &mut Self::Writer {
        &mut self.bytes
    }

    fn relocate(&mut self, relocation: Relocation) {
        self.relocations.push(relocation);
    }
}

pub struct Tables(Sections<Section>);

impl Tables {
    pub fn of(functions: &[Placed], isa: &dyn TargetIsa, sources: Sources) -> Tables {
        let mut sections = Sections::new(Section::new());
        unit(functions, sources).write(&mut sections).expect("the unit is well formed");
        sections.eh_frame = frames(functions, isa);
        Tables(sections)
    }

    pub fn add_to(&self, object: &mut Object) {
        let mut placed = Vec::new();
        let _ = self.0.for_each(|id, section| {
            if !section.bytes.slice().is_empty() {
                let (kind, alignment) = if id == SectionId::EhFrame {
                    (SectionKind::ReadOnlyData, 8)
                } else {
                    (SectionKind::Debug, 1)
                };
                let place = object.add_section(Vec::new(), id.name().into(), kind);
                object.append_section_data(place, section.bytes.slice(), alignment);
                placed.push((id, place, section.relocations.clone()));
            }
            Ok::<(), ()>(())
        });
        let symbols: FxHashMap<SectionId, SymbolId> =
            placed.iter().map(|&(id, place, _)| (id, object.section_symbol(place))).collect();
        let text = object.section_id(StandardSection::Text);
        let code = object.section_symbol(text);
        for (_, place, relocations) in placed {
            for Relocation { offset, size, target, addend, eh_pe } in relocations {
                let symbol = if let RelocationTarget::Section(id) = target { symbols[&id] } else { code };
                let kind = if eh_pe.is_some() { RelocationKind::Relative } else { RelocationKind::Absolute };
                let flags =
                    RelocationFlags::Generic { kind, encoding: RelocationEncoding::Generic, size: 8 * size };
                let relocation = write::Relocation { offset: offset as u64, symbol, addend, flags };
                object.add_relocation(place, relocation).expect("ELF has the relocation");
            }
        }
    }
}

fn frames(functions: &[Placed], isa: &dyn TargetIsa) -> EhFrame<Section> {
    let mut common = isa.create_systemv_cie().expect("x86-64 has unwind entries");
    // Relative addresses need no work when the executable is loaded.
    common.fde_address_encoding = gimli::DW_EH_PE_pcrel | gimli::DW_EH_PE_sdata4;
    let mut table = FrameTable::default();
    let common = table.add_cie(common);
    for function in functions {
        let mut entry =
            FrameDescriptionEntry::new(address(function.start), function.compiled.code.len() as u32);
        for &(offset, state) in &function.compiled.frame_states {
            frame_rules(state).into_iter().for_each(|rule| entry.add_instruction(offset, rule));
        }
        table.add_fde(common, entry);
    }
    let mut section = EhFrame(Section::new());
    table.write_eh_frame(&mut section).expect("the entries are well formed");
    section
}

/// Where the caller's stack pointer and frame pointer are. Its other registers are not described.
fn frame_rules(state: FrameState) -> [CallFrameInstruction; 2] {
    use CallFrameInstruction::{Cfa, Offset, Restore};
    match state {
        FrameState::Absent => [Cfa(X86_64::RSP, 8), Restore(X86_64::RBP)],
        FrameState::Pushed => [Cfa(X86_64::RSP, 16), Offset(X86_64::RBP, -16)],
        FrameState::Linked => [Cfa(X86_64::RBP, 16), Offset(X86_64::RBP, -16)],
    }
}

/// The whole program is one unit, named after its last file.
fn unit(functions: &[Placed], sources: Sources) -> DwarfUnit {
    let main = sources.files.files().filter(|file| !file.in_basis).last();
    let (name, folder) = (main.map_or("program", |file| &file.name), sources.folder.as_os_str().as_bytes());
    let program = LineProgram::new(
        ENCODING,
        LineEncoding::default(),
        string(folder),
        None,
        string(name.as_bytes()),
        None,
    );
    let mut lines = Lines { program, positions: Positions::new(sources), files: FxHashMap::default() };
    let end = functions.last().map_or(0, |last| last.start + last.compiled.code.len() as u32);

    let mut dwarf = DwarfUnit::new(ENCODING);
    let root = dwarf.unit.root();
    let entry = dwarf.unit.get_mut(root);
    entry.set(
        gimli::DW_AT_producer,
        AttributeValue::String(concat!("rhoml ", env!("CARGO_PKG_VERSION")).into()),
    );
    // DWARF has no number for Standard ML. With this one, gdb takes every name as it is written.
    entry.set(gimli::DW_AT_language, AttributeValue::Language(gimli::DW_LANG_C));
    entry.set(gimli::DW_AT_name, AttributeValue::String(name.into()));
    entry.set(gimli::DW_AT_comp_dir, AttributeValue::String(folder.into()));
    entry.set(gimli::DW_AT_low_pc, AttributeValue::Address(address(0)));
    entry.set(gimli::DW_AT_high_pc, AttributeValue::Udata(end.into()));
    for function in functions {
        let child = dwarf.unit.add(root, gimli::DW_TAG_subprogram);
        let entry = dwarf.unit.get_mut(child);
        entry.set(gimli::DW_AT_name, AttributeValue::String(function.source.name.as_str().into()));
        entry.set(gimli::DW_AT_low_pc, AttributeValue::Address(address(function.start)));
        entry.set(gimli::DW_AT_high_pc, AttributeValue::Udata(function.compiled.code.len() as u64));
        lines.function(function);
    }
    dwarf.unit.line_program = lines.program;
    dwarf
}

/// DWARF cannot hold an empty name, or a zero byte.
fn string(text: &[u8]) -> LineString {
    LineString::String(if text.is_empty() || text.contains(&0) { b"?".into() } else { text.into() })
}

struct Lines<'a> {
    program: LineProgram,
    positions: Positions<'a>,
    files: FxHashMap<&'a str, FileId>,
}

impl Lines<'_> {
    fn function(&mut self, Placed { source, compiled, start }: &Placed) {
        // Code without a place of its own belongs to what precedes it, and the prologue to the declaration.
        let first = source.span.into_iter().chain(compiled.spans.iter().map(|&(_, span)| span));
        let Some(first) = first.into_iter().find_map(|span| self.locate(span)) else { return };
        self.program.begin_sequence(Some(address(*start)));
        self.row(0, first, false);
        let mut previous = None;
        for &(offset, span) in &compiled.spans {
            if let Some(place) = self.locate(span).filter(|&place| previous != Some(place)) {
                self.row(offset, place, previous.replace(place).is_none());
            }
        }
        self.program.end_sequence(compiled.code.len() as u64);
    }

    fn locate(&mut self, span: Span) -> Option<(FileId, u32, u32)> {
        let position = self.positions.of(span)?;
        let file = *self.files.entry(position.file).or_insert_with(|| {
            self.program.add_file(string(position.file.as_bytes()), self.program.default_directory(), None)
        });
        Some((file, position.line, position.column))
    }

    fn row(&mut self, offset: u32, (file, line, column): (FileId, u32, u32), ends_prologue: bool) {
        let row = self.program.row();
        (row.address_offset, row.file, row.line, row.column) =
            (offset.into(), file, line.into(), column.into());
        row.prologue_end = ends_prologue;
        self.program.generate_row();
    }
}
