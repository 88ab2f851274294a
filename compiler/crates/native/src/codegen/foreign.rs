//! Calls of the runtime and of C, and the addresses of C's symbols.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use cranelift_codegen::isa::CallConv;

use super::function::Translator;
use super::machine::Symbol;
use crate::storage::Kind;
use rhoml_ir::lambda::Linkage;

impl Translator<'_> {
    /// Gives the result, if one of some `kind` is wanted.
    pub fn foreign(&mut self, name: &str, args: &[Value], kind: Option<Kind>) -> Option<Value> {
        let results = kind.as_slice();
        let call = match Linkage::of(name) {
            Linkage::Runtime(name) => {
                self.call_import(&format!("rhoml_{name}"), CallConv::SystemV, args, results)
            }
            Linkage::C(name) => self.call_import(name, CallConv::SystemV, args, results),
            Linkage::Indirect => {
                let signature = self.signature(CallConv::SystemV, &args[1..], results);
                self.builder.ins().call_indirect(signature, args[0], &args[1..])
            }
            Linkage::Address(name) => return Some(self.address_of(name, false)),
            Linkage::Definition(name) => return Some(self.address_of(name, true)),
            Linkage::Missing(feature) => panic!("a program with {feature} has been rejected"),
        };
        self.builder.inst_results(call).first().copied()
    }

    /// The symbol may lie in a shared library, so its address is read from the global offset table.
    fn address_of(&mut self, name: &str, defines: bool) -> Value {
        let signature = self.signature(CallConv::SystemV, &[], &[]);
        let entry = self.import(Symbol::TableEntry { name: name.into(), defines }, signature);
        let entry = self.builder.ins().func_addr(I64, entry);
        self.builder.ins().load(I64, MemFlagsData::trusted(), entry, 0)
    }
}
