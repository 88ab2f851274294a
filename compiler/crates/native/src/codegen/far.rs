//! Addresses in the program's data and in the runtime, at no cost in registers.
//!
//! Cranelift would keep the address of a symbol in a register for the whole of a function. But it adds
//! any offset to the stack pointer for free. So we write these addresses as places far above the frame,
//! and `polish` makes each one relative to its symbol.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};

use super::function::{Legend, Translator};
use super::machine::Symbol;
use crate::storage::Operand;

/// The first window is for `here`, and each of the others for one of `Legend::far`. A symbol lies in the
/// middle of its window, since a tag is taken off an address.
const FIRST_WINDOW: i64 = 0x2a00_0000;
const WINDOW: i64 = 0x10_0000;
const WINDOWS: i64 = 16;
/// Then each of the first so many of `Legend::symbols` has a small window. Each address in the data is a symbol
/// of its own, so that functions which differ only in those can share their code.
const FIRST_SMALL: i64 = FIRST_WINDOW + WINDOWS * WINDOW;
const SMALL: i64 = 0x1_0000;
const SMALL_WINDOWS: i64 = 4096;
/// The whole data comes last, for a function that has more symbols.
const DATA: i64 = FIRST_SMALL + SMALL_WINDOWS * SMALL + WINDOW / 2;

pub enum Far {
    /// An index of `Legend::symbols`, and an offset.
    Symbol(u32, i64),
    Here,
}

/// What an offset in the frame stands for, if not itself.
pub fn meaning(offset: i64, legend: &Legend) -> Option<Far> {
    match (offset - FIRST_WINDOW).div_euclid(WINDOW) {
        ..0 => None,
        0 => Some(Far::Here),
        WINDOWS.. => Some(match (offset - FIRST_SMALL) / SMALL {
            SMALL_WINDOWS.. => Far::Symbol(0, offset - DATA),
            symbol => Far::Symbol(symbol as u32, offset - small_middle(symbol)),
        }),
        window => Some(Far::Symbol(*legend.far.get(window as usize - 1)?, offset - middle(window))),
    }
}

fn middle(window: i64) -> i64 {
    FIRST_WINDOW + window * WINDOW + WINDOW / 2
}

fn small_middle(symbol: i64) -> i64 {
    FIRST_SMALL + symbol * SMALL + SMALL / 2
}

/// Whether a symbol plus this offset lies in the symbol's window.
pub fn is_near(offset: i32) -> bool {
    i64::from(offset).abs() < SMALL / 2
}

impl Translator<'_> {
    /// The symbol's index in `Legend::symbols`.
    pub(super) fn symbol(&mut self, symbol: Symbol) -> u32 {
        *self.symbols.entry(symbol).or_insert_with_key(|symbol| {
            self.legend.symbols.push(symbol.clone());
            self.legend.symbols.len() as u32 - 1
        })
    }

    /// The offset in the frame that stands for one in the program's data.
    pub(super) fn data(&mut self, offset: u32) -> u32 {
        if (self.legend.symbols.len() as i64) < SMALL_WINDOWS {
            return small_middle(self.symbol(Symbol::Data(offset)).into()) as u32;
        }
        i32::try_from(DATA + i64::from(offset)).expect("the data is smaller than 1 GiB").cast_unsigned()
    }

    fn far(&mut self, offset: i64) -> Value {
        self.operand(Operand::Frame(offset as u32))
    }

    /// The address of a variable of the runtime, plus `offset`.
    pub(super) fn runtime_data(&mut self, name: &'static str, offset: usize) -> Value {
        let (symbol, legend) = (Symbol::RuntimeData(name), &mut self.legend);
        let index = legend.far.iter().position(|&index| legend.symbols[index as usize] == symbol);
        let index = index.unwrap_or_else(|| {
            legend.far.push(legend.symbols.len() as u32);
            legend.symbols.push(symbol);
            legend.far.len() - 1
        });
        self.far(middle(index as i64 + 1) + offset as i64)
    }

    /// An address in the code that has the current note, as the return address of a call would.
    /// It may only be stored.
    pub(super) fn here(&mut self) -> Value {
        let window = self.far(middle(0));
        self.builder.ins().load(I64, MemFlagsData::trusted(), window, 0)
    }
}
