//! The additions to a program that can be compacted: a shape for every value, and a poll before each
//! allocation in a region that may grow. `trace` turns them into tables and code.

use cranelift_entity::{EntitySet, SecondaryMap};

use super::Lowering;
use crate::storage::captures::Capture;
use crate::storage::trace::{Built, Facts, Shape, Static, is_scalar};
use crate::storage::usage::Usage;
use crate::storage::{Binary, Kind, Multiplicity, Operand, Statement};
use rhoml_ir::lambda::Type;
use rhoml_ir::target::{Effect, Placed, Program, Region, Slot};

pub struct Tracing {
    pub facts: Facts,
    globals: EntitySet<Region>,
    /// The effects that reach a region which is not global.
    local_effects: EntitySet<Effect>,
}

impl Tracing {
    pub fn new(program: &Program, usage: &Usage) -> Tracing {
        let mut globals = EntitySet::new();
        globals.extend(program.globals.iter().copied());
        let (mut within, mut pending) = (SecondaryMap::<Effect, Vec<Effect>>::new(), Vec::new());
        for (effect, atoms) in &program.effects {
            for atom in atoms {
                match atom.slot() {
                    Slot::Effect(inner) => within[inner].push(effect),
                    Slot::Region(region) => pending.extend((!globals.contains(region)).then_some(effect)),
                }
            }
        }
        // A scheme's variable stands for any effect at all.
        pending.extend(usage.functions.values().flat_map(|(function, _)| &function.effects));
        let mut local_effects = EntitySet::new();
        while let Some(effect) = pending.pop() {
            if local_effects.insert(effect) {
                pending.extend(&within[effect]);
            }
        }
        Tracing { facts: Facts::default(), globals, local_effects }
    }
}

impl Lowering<'_> {
    /// Whether a value of this type can be traced until the program ends, as one in the data must.
    /// If the program is never traced, any can.
    pub(super) fn is_lasting(&self, ty: &Placed) -> bool {
        self.tracing.as_ref().is_none_or(|tracing| {
            ty.slots.iter().all(|&slot| match slot {
                Slot::Region(region) => tracing.globals.contains(region),
                Slot::Effect(effect) => !tracing.local_effects.contains(effect),
            })
        })
    }

    pub(super) fn shape_of(&self, ty: Type) -> Option<Shape> {
        (self.tracing.is_some() && !is_scalar(&self.source.types, ty)).then_some(Shape::Value(ty))
    }

    pub(super) fn capture_shape(&self, capture: Capture) -> Option<Shape> {
        match capture {
            Capture::Var(var) => self.shape_of(self.source.vars[var].ty),
            Capture::Record(group) => self.tracing.is_some().then_some(Shape::Record(group)),
            Capture::Handle(_) => None,
        }
    }

    /// Records the shape of a value. The address of an object in the frame is first copied to a temporary,
    /// since liveness is computed only for temporaries.
    pub(super) fn shaped(&mut self, mut value: Operand, shape: Option<Shape>) -> Operand {
        if shape.is_some() && matches!(value, Operand::Frame(_)) {
            value = self.code.binary(Binary::Add, value, Operand::Word(0));
        }
        // A constructor that is represented by its only field shares that field's temporary. The field's
        // shape describes the word rightly for both, so it is kept.
        if let Operand::Temp(temp) = value
            && self.code.function.temps[temp] == Kind::Word
            && shape.is_some()
        {
            self.code.function.shapes[temp] = self.code.function.shapes[temp].or(shape);
        }
        value
    }

    pub(super) fn note_built(&mut self, shape: Shape, built: impl FnOnce(&Self) -> Built) {
        if self.tracing.as_ref().is_some_and(|tracing| !tracing.facts.built.contains_key(&shape)) {
            let built = built(self);
            self.note(|facts| _ = facts.built.insert(shape, built));
        }
    }

    /// Notes that the block of a closure or a record has `captured` after its first `skipped` words.
    pub(super) fn note_captures(&mut self, shape: Shape, skipped: usize, captured: &[Capture]) {
        self.note_built(shape, |this| {
            let captured = captured.iter().map(|&capture| this.capture_shape(capture));
            Built::Block(std::iter::repeat_n(None, skipped).chain(captured).collect())
        });
    }

    pub(super) fn note_static(&mut self, start: u32, size: u32, shape: Shape) {
        self.note(|facts| facts.statics.push(Static { start, size, shape }));
    }

    pub(super) fn note(&mut self, add: impl FnOnce(&mut Facts)) {
        if let Some(tracing) = &mut self.tracing {
            add(&mut tracing.facts);
        }
    }

    /// Whether allocations of a fixed size can add up in the region. They cannot if each happens once
    /// in the life of the program, or of a region that this round of this function binds and frees.
    pub(super) fn may_grow(&self, region: Region) -> bool {
        let is_short_lived =
            self.is_bound_since(region, self.round) && self.multiplicities[region] != Multiplicity::Moving;
        !self.once && !is_short_lived
    }

    /// Lets a compaction come here, before an allocation of `request` bytes, or of a small fixed size if that is 0.
    pub(super) fn poll(&mut self, request: Operand) {
        if self.tracing.is_some() && (request != Operand::Word(0) || !self.code.has_polled()) {
            self.code.emit(Statement::Poll { request, unwind: self.unwind() });
        }
    }
}
