//! The additions to a profiled program, which tell the runtime the region and the site of each allocation.
//!
//! A word before each descriptor labels the region. One word of data holds the current site, and is
//! set before each allocation and each call. The library's code sets it to what it was when the
//! function was entered, so its allocations are blamed on the user's call.

use rhoml_runtime::region::profile::Key;
use rustc_hash::FxHashMap;

use super::Lowering;
use crate::storage::{Address, Data, Function, Kind, Memory, Operand, Program, Statement, WORD};
use rhoml_ir::target::Region;
use rhoml_source::Span;

/// Site 0, which in code stands for the caller's site until `complete` has run.
const LIBRARY: Operand = Operand::Word(0);

pub struct Instruments {
    /// The sites, by their numbers.
    pub sites: Vec<Span>,
    numbers: FxHashMap<Span, i64>,
    /// Where the current site is kept.
    current: Address,
}

impl Instruments {
    pub(super) fn new(data: &mut Data) -> Instruments {
        let base = Operand::Data(data.reserve(WORD as usize));
        let current = Address { base, offset: 0, memory: Memory::Object };
        Instruments { sites: vec![Span::GENERATED], numbers: FxHashMap::default(), current }
    }

    fn blame(&mut self, span: Span) -> Statement {
        if span.in_basis {
            return Statement::Store(self.current, LIBRARY);
        }
        let span = span.plain();
        let number = *self.numbers.entry(span).or_insert_with(|| {
            self.sites.push(span);
            self.sites.len() as i64 - 1
        });
        Statement::Store(self.current, Operand::Word(number))
    }

    fn mark_allocations(&mut self, function: &mut Function) {
        for block in function.blocks.values_mut() {
            for statement in std::mem::take(&mut block.statements) {
                if let Statement::Allocate { span, .. } = statement {
                    block.statements.push(self.blame(span));
                }
                block.statements.push(statement);
            }
        }
    }

    fn inherit_site(&self, function: &mut Function) {
        let mut inherited = None;
        for statement in function.blocks.values_mut().flat_map(|block| &mut block.statements) {
            if let Statement::Store(address, site) = statement
                && (address.base, *site) == (self.current.base, LIBRARY)
            {
                *site = Operand::Temp(*inherited.get_or_insert_with(|| function.temps.push(Kind::Word)));
            }
        }
        if let Some(inherited) = inherited {
            function.prepend(Statement::Load(inherited, self.current));
        }
    }
}

/// Adds the rest of the instruments. This comes last, so that they change no decision about the code.
pub fn complete(program: &mut Program) {
    let Some(instruments) = &mut program.instruments else { return };
    for function in program.functions.values_mut() {
        instruments.mark_allocations(function);
        instruments.inherit_site(function);
    }
    let (name, args) = ("profile_start".into(), vec![instruments.current.base]);
    program.functions[program.entry].prepend(Statement::Foreign { result: None, name, args });
}

impl Lowering<'_> {
    /// The bytes that precede each descriptor.
    pub(super) fn label_size(&self) -> u32 {
        if self.instruments.is_some() { WORD } else { 0 }
    }

    pub(super) fn label(&mut self, region: Region, handle: Operand) {
        if self.instruments.is_some() {
            let label = Operand::Word(Key::label(region.as_u32()).cast_signed());
            match handle {
                Operand::Data(descriptor) => self.data.write(descriptor - WORD, label),
                _ => self.code.store(Memory::Object, handle, -(WORD as i32), label),
            }
        }
    }

    pub(super) fn mark_call(&mut self, span: Span) {
        if let Some(instruments) = &mut self.instruments {
            self.code.emit(instruments.blame(span));
        }
    }
}
