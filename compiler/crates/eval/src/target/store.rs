//! The store: regions of storable values (§4.1).
//!
//! A region is a list of chunks, so that a hand-over or a splice moves values and keeps their
//! addresses. The entries of freed regions and chunks are used again under a new generation, which
//! tells a stale name or address from a good one.

use std::mem;
use std::rc::Rc;

use smallvec::SmallVec;

use super::homes::Code;
use super::{Abort, Evaluated, ill_typed, stuck};
use crate::elements::{Element, Elements};
use rhoml_ir::lambda::BuiltinExn;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stats {
    /// Values put into regions. Constant data and unboxed values are in none.
    pub values_allocated: u64,
    pub values_peak: u64,
    pub values_final: u64,
    /// Regions made, the global ones included.
    pub regions_allocated: u64,
    pub regions_peak: u64,
}

impl Stats {
    /// Each count with its name.
    pub fn counts(&self) -> [(&'static str, u64); 5] {
        [
            ("values_allocated", self.values_allocated),
            ("values_peak", self.values_peak),
            ("values_final", self.values_final),
            ("regions_allocated", self.regions_allocated),
            ("regions_peak", self.regions_peak),
        ]
    }
}

/// An entry of a `Table`, for as long as it is not removed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Key {
    index: u32,
    generation: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Address {
    chunk: Key,
    offset: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ExnName {
    Builtin(BuiltinExn),
    /// `label` is an index into `Homes::labels`.
    Generated {
        label: u32,
        stamp: u64,
    },
}

/// What an environment holds.
#[derive(Clone, Copy, PartialEq)]
pub enum Value {
    /// An unboxed integer or byte, or the tag of a constructor without fields. Unit is 0.
    Int(i64),
    Real(f64),
    Pointer(Address),
    /// A reference or an array, which is compared by its address.
    Mutable(Address),
    ExnName(ExnName),
    /// A region name. One environment holds both variables and regions, as §4.4 allows.
    Region(Key),
}

impl Value {
    pub const UNIT: Value = Value::Int(0);
}

impl Element for Value {
    fn from_byte(byte: u8) -> Self {
        Value::Int(byte.into())
    }

    fn to_byte(&self) -> Option<u8> {
        if let Value::Int(value) = *self { value.try_into().ok() } else { None }
    }
}

/// A storable value.
pub enum Object<'p> {
    /// A boxed scalar, or what a reference holds.
    Cell(Value),
    /// A constructor's tag and fields. A tuple has tag 0.
    Block(u32, SmallVec<[Value; 2]>),
    Elements(Elements<'p, Value>),
    Exn(ExnName, Value),
    Closure(Closure<'p>),
    /// The region closure of a group of functions: the values of their free variables.
    Group(Rc<[Value]>),
}

#[derive(Clone)]
pub struct Closure<'p> {
    pub code: &'p Code<'p>,
    pub captured: Rc<[Value]>,
    /// The names of the actual regions, for an instance of a function.
    pub actuals: Box<[Value]>,
}

struct Table<T> {
    entries: Vec<(u32, T)>,
    vacant: Vec<u32>,
}

impl<T: Default> Table<T> {
    fn new() -> Self {
        Table { entries: Vec::new(), vacant: Vec::new() }
    }

    fn add(&mut self) -> Key {
        let index = self.vacant.pop().unwrap_or_else(|| {
            self.entries.push((0, T::default()));
            self.entries.len() as u32 - 1
        });
        Key { index, generation: self.entries[index as usize].0 }
    }

    fn get(&self, key: Key) -> Option<&T> {
        let (generation, entry) = &self.entries[key.index as usize];
        (*generation == key.generation).then_some(entry)
    }

    fn get_mut(&mut self, key: Key) -> Option<&mut T> {
        let (generation, entry) = &mut self.entries[key.index as usize];
        (*generation == key.generation).then_some(entry)
    }

    fn remove(&mut self, key: Key) -> T {
        let (generation, entry) = &mut self.entries[key.index as usize];
        *generation = generation.wrapping_add(1);
        self.vacant.push(key.index);
        mem::take(entry)
    }

    fn len(&self) -> usize {
        self.entries.len() - self.vacant.len()
    }
}

type Chunks = SmallVec<[Key; 1]>;

pub struct Store<'p> {
    regions: Table<Chunks>,
    chunks: Table<Vec<Object<'p>>>,
    /// The chunk of constant data, which is in no region and is not counted.
    constants: Key,
    /// `values_final` is kept as the number of values that there are now.
    stats: Stats,
}

impl<'p> Store<'p> {
    pub fn new() -> Self {
        let mut chunks = Table::new();
        Store { regions: Table::new(), constants: chunks.add(), chunks, stats: Stats::default() }
    }

    pub fn stats(&self) -> Stats {
        self.stats
    }

    pub fn new_region(&mut self) -> Key {
        let region = self.regions.add();
        self.stats.regions_allocated += 1;
        self.stats.regions_peak = self.stats.regions_peak.max(self.regions.len() as u64);
        region
    }

    fn chunks_of(&mut self, region: Key) -> Evaluated<&mut Chunks> {
        self.regions.get_mut(region).ok_or_else(|| stuck("a region is used after it was freed"))
    }

    pub fn reset(&mut self, region: Key) -> Evaluated<()> {
        for chunk in mem::take(self.chunks_of(region)?) {
            self.stats.values_final -= self.chunks.remove(chunk).len() as u64;
        }
        Ok(())
    }

    pub fn free(&mut self, region: Key) -> Evaluated<()> {
        self.reset(region)?;
        self.regions.remove(region);
        Ok(())
    }

    pub fn splice(&mut self, from: Key, into: Key) -> Evaluated<()> {
        let mut moved = mem::take(self.chunks_of(from)?);
        let chunks = self.chunks_of(into)?;
        // Copying the shorter list keeps a chain of splices cheap.
        if moved.len() > chunks.len() {
            mem::swap(&mut moved, chunks);
        }
        chunks.append(&mut moved);
        Ok(())
    }

    /// Puts `object` into `region`, or among the constant data.
    pub fn put(&mut self, region: Option<Key>, object: Object<'p>) -> Evaluated<Address> {
        let mut chunk = self.constants;
        if let Some(region) = region {
            chunk = match self.chunks_of(region)?.last() {
                Some(&last) => last,
                None => {
                    let first = self.chunks.add();
                    self.chunks_of(region)?.push(first);
                    first
                }
            };
            self.stats.values_allocated += 1;
            self.stats.values_final += 1;
            self.stats.values_peak = self.stats.values_peak.max(self.stats.values_final);
        }
        let objects = self.chunks.get_mut(chunk).expect("the chunks of a region are freed with it");
        // Most regions get one value, and there may be millions of them.
        objects.reserve_exact(usize::from(objects.is_empty()));
        objects.push(object);
        Ok(Address { chunk, offset: objects.len() as u32 - 1 })
    }

    pub fn get(&self, value: Value) -> Evaluated<&Object<'p>> {
        let (Value::Pointer(address) | Value::Mutable(address)) = value else { return Err(ill_typed()) };
        let chunk = self.chunks.get(address.chunk).ok_or_else(stale)?;
        Ok(&chunk[address.offset as usize])
    }

    pub fn get_mut(&mut self, value: Value) -> Evaluated<&mut Object<'p>> {
        let (Value::Pointer(address) | Value::Mutable(address)) = value else { return Err(ill_typed()) };
        let chunk = self.chunks.get_mut(address.chunk).ok_or_else(stale)?;
        Ok(&mut chunk[address.offset as usize])
    }

    /// Takes a scalar out of its box, if it is in one.
    pub fn unboxed(&self, value: Value) -> Evaluated {
        let Value::Pointer(_) = value else { return Ok(value) };
        Ok(if let Object::Cell(scalar) = self.get(value)? { *scalar } else { value })
    }

    pub fn int(&self, value: Value) -> Evaluated<i64> {
        if let Value::Int(int) = self.unboxed(value)? { Ok(int) } else { Err(ill_typed()) }
    }

    /// The tag and the fields of a constructor or a tuple.
    pub fn block(&self, value: Value) -> Evaluated<(u32, &[Value])> {
        match value {
            Value::Int(tag) => Ok((tag as u32, &[])),
            _ => match self.get(value)? {
                Object::Block(tag, fields) => Ok((*tag, fields)),
                Object::Cell(scalar) => self.block(*scalar),
                _ => Err(ill_typed()),
            },
        }
    }

    pub fn elements(&self, value: Value) -> Evaluated<&Elements<'p, Value>> {
        if let Object::Elements(elements) = self.get(value)? { Ok(elements) } else { Err(ill_typed()) }
    }

    pub fn elements_mut(&mut self, value: Value) -> Evaluated<&mut Elements<'p, Value>> {
        if let Object::Elements(elements) = self.get_mut(value)? { Ok(elements) } else { Err(ill_typed()) }
    }

    pub fn exn(&self, value: Value) -> Evaluated<(ExnName, Value)> {
        if let Object::Exn(name, payload) = *self.get(value)? {
            Ok((name, payload))
        } else {
            Err(ill_typed())
        }
    }
}

fn stale() -> Abort {
    stuck("a value is read after its region was freed or reset")
}
