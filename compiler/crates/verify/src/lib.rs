//! The region checker: re-derives the typing of a target term, sharing no code with inference.
//!
//! Input: a target program whose ML types are right. Output: nothing, or the first fault. A program
//! that passes never touches a freed or reset value.
//!
//! One walk checks rules 20-28 of Tofte and Talpin (1997, §5.2). Two observations keep it linear:
//! - Every region is bound once. So if every type is in scope where it stands (`scopes`), a
//!   `letregion`'s regions are neither in its environment nor in its type, as rule 27 demands.
//! - No effect is ever built. Each atom that an expression causes is looked up at once in the arrow
//!   effect of the function around it, unless that function binds its region (`effects`).
//!
//! The walk also notes the views, jumps and splices of `docs/regions.md`. From these `borrows` works
//! out which region borrows from which, and with that `resets` checks liveness.
//! For a program that is to be compacted, `captures` checks that no live value holds a freed one.

mod borrows;
mod captures;
mod control;
mod effects;
mod exp;
mod fault;
mod functions;
mod prim;
mod resets;
mod scopes;

use cranelift_entity::{EntitySet, SecondaryMap};

use borrows::Borrows;
use captures::Captures;
use control::Target;
use effects::Effects;
pub use fault::{Fault, Rule};
use functions::Scheme;
use rhoml_ir::lambda::{Label, Var};
use rhoml_ir::target::{Atom, Effect, Layouts, Placed, Program, Region, Slot, SlotKind};
use rhoml_source::Span;
use scopes::{Binder, Scope, Scopes};

type Checked<T = ()> = Result<T, Fault>;

/// Checks `program`. A fault is an error of the compiler, never of the user.
pub fn check(program: &Program) -> Result<(), Fault> {
    let mut checker = Checker::new(program)?;
    for decl in &program.decls {
        checker.decl(decl, checker.operand_position(), Span::GENERATED)?;
    }
    checker.operand(&program.body)?;
    if let Some(handler) = &program.uncaught {
        checker.handler(handler, checker.operand_position())?;
    }
    if program.traceable {
        checker.check_captures()?;
    }
    let borrowed = checker.borrows.solve(&checker.scopes)?;
    if checker.has_resets { resets::check(program, &borrowed) } else { Ok(()) }
}

/// What is known of a variable that has been bound.
#[derive(Clone)]
struct Binding<'p> {
    scope: Scope,
    /// Present for a `Function`.
    scheme: Option<Scheme<'p>>,
}

/// The function, or the top level, whose body is being checked.
#[derive(Clone, Copy)]
struct Frame {
    /// Its body. The regions of this scope and of later ones are its own.
    body: Scope,
    /// Its arrow effect. The top level has none.
    effect: Option<Effect>,
}

struct Checker<'p> {
    program: &'p Program,
    layouts: Layouts,
    scopes: Scopes<'p>,
    effects: Effects<'p>,
    borrows: Borrows<'p>,
    captures: Captures,
    frame: Frame,
    vars: SecondaryMap<Var, Option<Binding<'p>>>,
    /// The variables that are bound to constant data.
    constants: EntitySet<Var>,
    targets: SecondaryMap<Label, Option<Target<'p>>>,
    has_resets: bool,
}

impl<'p> Checker<'p> {
    fn new(program: &'p Program) -> Checked<Self> {
        let mut scopes = Scopes::new(program);
        scopes.bind_regions(&program.globals, Binder::Global, Span::GENERATED)?;
        let frame = Frame { body: scopes.enter(), effect: None };
        Ok(Checker {
            program,
            layouts: Layouts::new(program.types.clone(), program.boxed),
            scopes,
            effects: Effects::new(program),
            borrows: Borrows::default(),
            captures: Captures::default(),
            frame,
            vars: SecondaryMap::new(),
            constants: EntitySet::new(),
            targets: SecondaryMap::new(),
            has_resets: false,
        })
    }

    /// Runs `check` in a scope of its own.
    fn nested<T>(&mut self, check: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        self.scopes.enter();
        let result = check(self)?;
        self.scopes.leave();
        Ok(result)
    }

    fn bind(&mut self, var: Var, scheme: Option<Scheme<'p>>, span: Span) -> Checked {
        self.captures.bound(var);
        match self.vars[var].replace(Binding { scope: self.scopes.current(), scheme }) {
            Some(_) => Err(Fault::new(Rule::Scope, span, format!("{} is bound twice", self.name(var)))),
            None => Ok(()),
        }
    }

    /// Binds each of `vars` to a value of the type beside it.
    fn bind_values(&mut self, rule: Rule, vars: &[Var], types: &[Placed], span: Span) -> Checked {
        same_count(rule, "variables", vars.len(), types.len(), span)?;
        for (&var, ty) in vars.iter().zip(types) {
            same_type(rule, &self.program.placed[var], ty, span)?;
            self.bind(var, None, span)?;
        }
        Ok(())
    }

    /// Looks up a variable that is used here.
    fn binding(&mut self, var: Var, span: Span) -> Checked<Binding<'p>> {
        let Some(binding) = self.vars[var].clone().filter(|binding| self.scopes.is_open(binding.scope))
        else {
            return Err(Fault::new(Rule::Scope, span, format!("{} is not in scope", self.name(var))));
        };
        self.captures.used(var, span);
        Ok(binding)
    }

    fn name(&self, var: Var) -> String {
        fault::name(self.program, var)
    }

    /// Checks that `ty` has the slots that its ML type calls for.
    fn well_shaped(&mut self, ty: &Placed, span: Span) -> Checked {
        let shape = self.layouts.shape(ty.ty);
        let fits = |(slot, kind): (&Slot, &SlotKind)| slot.effect().is_some() == (*kind == SlotKind::Effect);
        if ty.slots.len() == shape.len() && ty.slots.iter().zip(shape.iter()).all(fits) {
            return Ok(());
        }
        Err(Fault::new(Rule::Type, span, format!("{:?} are not the slots of its type", ty.slots)))
    }

    /// Checks the shape of `ty`, and that all it reaches is in scope.
    fn well_formed(&mut self, ty: &Placed, span: Span) -> Checked {
        self.well_shaped(ty, span)?;
        ty.slots.iter().try_for_each(|&slot| self.scopes.reach(slot, span).map(drop))
    }

    /// Notes that evaluating the body of the current function may cause `atom`.
    fn cause(&mut self, atom: Atom, span: Span) -> Checked {
        self.effects
            .cause(&mut self.scopes, self.frame, atom, span, &mut |region| self.borrows.put(region, span))
    }

    /// Notes that a value of type `ty` is looked at.
    fn read(&mut self, ty: &Placed, span: Span) -> Checked {
        self.layouts.place(ty).map_or(Ok(()), |place| self.cause(Atom::Get(place), span))
    }

    /// Checks that a new value of type `ty` is put `at` the place of that type.
    fn allocate(&mut self, ty: &Placed, at: Option<Region>, span: Span) -> Checked {
        match (at, self.layouts.place(ty)) {
            (None, None) => Ok(()),
            (Some(at), Some(place)) if at == place => self.cause(Atom::Put(at), span),
            (Some(at), _) => {
                Err(Fault::about(Rule::Place, at, span, "is not the place of the value put there"))
            }
            (None, Some(place)) => {
                Err(Fault::about(Rule::Place, place, span, "is the place of a value without `at`"))
            }
        }
    }
}

fn same_count(rule: Rule, what: &str, found: usize, expected: usize, span: Span) -> Checked {
    if found == expected {
        return Ok(());
    }
    Err(Fault::new(rule, span, format!("there are {found} {what} where {expected} are needed")))
}

/// Types agree slot for slot. Effect variables stand for their atoms, so equal ones have equal atoms.
fn same_type(rule: Rule, found: &Placed, expected: &Placed, span: Span) -> Checked {
    if found.ty != expected.ty {
        return Err(Fault::new(rule, span, "two ML types differ"));
    }
    same_slots(rule, &found.slots, &expected.slots, span)
}

fn same_slots(rule: Rule, found: &[Slot], expected: &[Slot], span: Span) -> Checked {
    same_count(rule, "slots", found.len(), expected.len(), span)?;
    match found.iter().zip(expected).find(|(found, expected)| found != expected) {
        Some((&found, &expected)) => {
            Err(Fault::about(rule, found, span, format!("stands where {} is needed", fault::show(expected))))
        }
        None => Ok(()),
    }
}
