//! What spreading leaves for resolution: the constraints of one top-level declaration.

use std::sync::Arc;

use cranelift_entity::EntityRef;

use super::graph::Level;
use rhoml_ir::lambda::Var;
use rhoml_ir::target::{Atom, Effect, Reason, Region, Slot};

/// The first region is global, and stands for those in which there is only ever constant data.
pub fn constants() -> Region {
    Region::new(0)
}

#[derive(Default)]
pub struct Constraints {
    /// The numbers of variables made before this declaration.
    pub first_region: usize,
    first_effect: usize,
    /// The levels of its own variables.
    pub regions: Vec<Level>,
    pub effects: Vec<Level>,
    pub simple: Vec<Simple>,
    pub reasons: Vec<Reason>,
    /// In the order of the text, with each function after all that is inside it.
    pub steps: Vec<Step>,
    pub views: Vec<View>,
    pub loops: Vec<Loop>,
}

/// A constraint that needs no iteration: once it has been met, it stays so.
#[derive(Clone, Copy)]
pub enum Simple {
    Has(Effect, Atom),
    /// With an index of `Constraints::reasons`.
    Same(Slot, Slot, u32),
    /// The two are the same if the first is still at this level.
    SameIfAt(Slot, Slot, Level),
    VisibleAt(Slot, Level),
}

pub enum Step {
    /// Rules 23, 27 and 28: the arrow effect contains the body's, less all that is deeper than `visible`.
    Body { arrow: Effect, body: Effect, visible: Level },
    /// Rule 26: the function's scheme binds the variables of its type that are at `level`.
    /// It is recursive if its own group uses it before this step. `spares` has a variable for each effect
    /// variable of the type, which the scheme may use as its summary.
    Generalize { function: Var, slots: Vec<Slot>, spares: Vec<Effect>, level: Level, is_recursive: bool },
    /// Rule 22.
    Use(Use),
}

/// A type that must be an instance of a function's scheme.
pub struct Use {
    pub function: Var,
    /// One for each slot of the function's type.
    pub actuals: Vec<Slot>,
    /// The actual for the bound regions that only latent effects mention.
    pub hidden: Region,
}

/// An expression whose value may be given a type with other regions than its own.
pub struct View {
    /// The first fresh region of the view's type, which tells this view from all others.
    pub key: Region,
    pub flows: Vec<Flow>,
    /// The exits that the view lies in, one for each loop that cannot go round again from here.
    pub exits: Arc<[Exit]>,
    /// What a leak warning says if the two ends of a flow have to be unified.
    pub reason: Reason,
}

/// One region that a view changes: the value's old type has `from` where its new type has `to`.
#[derive(Clone, Copy)]
pub struct Flow {
    pub from: Region,
    pub to: Region,
    /// The position is invariant, so it is not enough that `from` outlives `to`.
    pub exact: bool,
}

/// An expression in a loop after which the loop does not go round again.
#[derive(Clone, Copy)]
pub struct Exit {
    pub loop_level: Level,
    pub effect: Effect,
    /// Whether the view is in tail position of the exit, so that nothing runs between it and the loop's end.
    pub is_last: bool,
}

pub struct Loop {
    /// The level of the scope around it.
    pub outside: Level,
    /// The slots of each block's parameters.
    pub blocks: Vec<Vec<Param>>,
    pub jumps: Vec<Jump>,
}

#[derive(Clone, Copy)]
pub struct Param {
    pub region: Region,
    pub invariant: bool,
}

pub struct Jump {
    /// The index of the block that jumps, or `None` on entry to the loop.
    pub from: Option<usize>,
    pub to: usize,
    /// One for each `Param` of the target.
    pub actuals: Vec<Region>,
}

impl Constraints {
    /// Gives these constraints, and starts on those of the next declaration.
    pub fn take(&mut self) -> Constraints {
        let (first_region, first_effect) =
            (self.first_region + self.regions.len(), self.first_effect + self.effects.len());
        std::mem::replace(self, Constraints { first_region, first_effect, ..Constraints::default() })
    }

    pub fn fresh_region(&mut self, level: Level) -> Region {
        self.regions.push(level);
        Region::new(self.first_region + self.regions.len() - 1)
    }

    pub fn fresh_effect(&mut self, level: Level) -> Effect {
        self.effects.push(level);
        Effect::new(self.first_effect + self.effects.len() - 1)
    }

    pub fn add_atom(&mut self, effect: Effect, atom: Atom) {
        self.simple.push(Simple::Has(effect, atom));
    }

    pub fn lower(&mut self, slot: Slot, level: Level) {
        self.simple.push(Simple::VisibleAt(slot, level));
    }

    pub fn unify(&mut self, left: Slot, right: Slot, reason: Reason) {
        if self.reasons.last() != Some(&reason) {
            self.reasons.push(reason);
        }
        self.simple.push(Simple::Same(left, right, self.reasons.len() as u32 - 1));
    }
}

impl Loop {
    pub fn level(&self) -> Level {
        self.outside.inner()
    }
}
