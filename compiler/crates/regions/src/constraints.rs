//! What spreading leaves for resolution: the constraints of one top-level declaration.

use std::rc::Rc;

use super::graph::Level;
use rhoml_ir::lambda::Var;
use rhoml_ir::target::{Effect, Reason, Region, Slot};

#[derive(Default)]
pub struct Constraints {
    /// The number of regions made before this declaration.
    pub first_region: usize,
    /// In the order of the text, with each function after all that is inside it.
    pub steps: Vec<Step>,
    pub views: Vec<View>,
    pub loops: Vec<Loop>,
}

pub enum Step {
    /// Rules 23, 27 and 28: the arrow effect contains the body's, less all that is deeper than `visible`.
    Body { arrow: Effect, body: Effect, visible: Level },
    /// Rule 26: the function's scheme binds the variables of its type that are at `level`.
    /// It is recursive if its own group uses it before this step.
    Generalize { function: Var, slots: Vec<Slot>, level: Level, is_recursive: bool },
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
    pub exits: Rc<[Exit]>,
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

impl Loop {
    pub fn level(&self) -> Level {
        self.outside.inner()
    }
}
