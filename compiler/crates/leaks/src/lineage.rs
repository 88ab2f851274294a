//! Traces a value back through the variables that it was bound to.

use cranelift_entity::SecondaryMap;

use rhoml_ir::lambda::{Prim, TypeKind, Var};
use rhoml_ir::target::{Callee, Exp, ExpKind, Function, Program};

/// How far to look into a value that is built of other values.
pub const SEARCH_DEPTH: u32 = 6;
/// How many fields of a tuple are told apart as arguments.
const MOST_FIELDS: usize = 8;

#[derive(Clone, Copy, Default)]
enum Origin<'a> {
    #[default]
    Unknown,
    Value(&'a Exp),
    FieldOf(&'a Exp),
}

/// A parameter by its index, or one field of it if it is a tuple.
#[derive(Clone, Copy)]
struct Argument {
    index: usize,
    field: Option<usize>,
}

#[derive(Default)]
pub struct Lineage<'a> {
    origins: SecondaryMap<Var, Origin<'a>>,
    /// For a function, the argument that its result is surely built around.
    extends: SecondaryMap<Var, Option<Argument>>,
    /// The function whose body is being bound. Its calls are taken to return all that they get.
    pub running: Option<Var>,
}

/// The value that another one is, or is a part of.
pub struct Root<'a> {
    pub exp: &'a Exp,
    /// The last variable on the way.
    pub var: Option<Var>,
    /// The field of `exp` that the way led through, if that is a tuple.
    field: Option<usize>,
    /// Whether a constructor was taken off on the way.
    pub smaller: bool,
    /// Whether the way led through a part that has the type of its whole, such as the tail of a list.
    pub is_tail: bool,
}

impl<'a> Lineage<'a> {
    pub fn bind(&mut self, var: Var, value: &'a Exp) {
        self.origins[var] = Origin::Value(value);
    }

    pub fn bind_field(&mut self, var: Var, whole: &'a Exp) {
        self.origins[var] = Origin::FieldOf(whole);
    }

    /// Notes whether a function, whose body has been bound, only adds to one of its arguments.
    pub fn summarize(&mut self, program: &Program, function: &'a Function) {
        let arguments = function.params.iter().enumerate().flat_map(|(index, &param)| {
            let width = match program.types.kind(program.placed[param].ty) {
                TypeKind::Tuple(fields) => fields.len().min(MOST_FIELDS),
                _ => 0,
            };
            (0..width).map(Some).chain([None]).map(move |field| (param, Argument { index, field }))
        });
        for (param, argument) in arguments.filter(|_| !function.body.ty.slots.is_empty()) {
            // Recursive calls are taken to do the same.
            self.extends[function.var] = Some(argument);
            let is_whole = |exp: &'a Exp| {
                let root = self.root(exp);
                exp.ty.ty == function.body.ty.ty
                    && (root.var, root.field, root.smaller) == (Some(param), argument.field, false)
            };
            if self.includes(&function.body, &is_whole) {
                return;
            }
        }
        self.extends[function.var] = None;
    }

    pub fn root(&self, exp: &'a Exp) -> Root<'a> {
        let mut root = Root { exp, var: None, field: None, smaller: false, is_tail: false };
        loop {
            root.exp = match &root.exp.kind {
                ExpKind::View(inner, _) | ExpKind::Letregion(_, inner) | ExpKind::Let(_, inner) => inner,
                ExpKind::Select(field, inner) => {
                    root.field = Some(*field as usize);
                    inner
                }
                &ExpKind::Var(var, _) => {
                    root.var = Some(var);
                    match self.origins[var] {
                        Origin::Unknown => return root,
                        Origin::Value(value) => value,
                        Origin::FieldOf(whole) => {
                            (root.smaller, root.field) = (true, None);
                            root.is_tail |= root.exp.ty.ty == whole.ty.ty;
                            whole
                        }
                    }
                }
                _ => return root,
            };
        }
    }

    /// Whether the value is one that passes the test, or is surely built around one.
    pub fn includes(&self, exp: &'a Exp, test: &impl Fn(&'a Exp) -> bool) -> bool {
        self.search(exp, test, SEARCH_DEPTH)
    }

    /// An expression that passes the test, and that the value may have been computed from.
    pub fn source(&self, exp: &'a Exp, test: &impl Fn(&Exp) -> bool) -> Option<&'a Exp> {
        let mut level = vec![exp];
        for _ in 0..SEARCH_DEPTH {
            let mut next = Vec::new();
            for root in level.into_iter().filter(|exp| !exp.ty.slots.is_empty()).map(|exp| self.root(exp).exp)
            {
                match &root.kind {
                    _ if test(root) => return Some(root),
                    ExpKind::Tuple(parts, _)
                    | ExpKind::Construct(_, parts, _)
                    | ExpKind::Values(parts)
                    | ExpKind::Call(_, parts, _) => next.extend(parts),
                    ExpKind::Case(_, arms, _) => next.extend(arms.iter().map(|arm| &arm.body)),
                    _ => {}
                }
            }
            level = next;
        }
        None
    }

    pub fn search(&self, exp: &'a Exp, test: &impl Fn(&'a Exp) -> bool, depth: u32) -> bool {
        let within = |part: &'a Exp| {
            let is_data = !part.ty.slots.is_empty();
            depth > 0 && is_data && self.search(part, test, depth - 1)
        };
        test(exp)
            || match &self.root(exp).exp.kind {
                ExpKind::Tuple(fields, _) | ExpKind::Construct(_, fields, _) | ExpKind::Values(fields) => {
                    fields.iter().any(within)
                }
                ExpKind::Case(_, arms, default) => {
                    arms.iter().map(|arm| &arm.body).chain(default.as_deref()).all(within)
                }
                ExpKind::Switch(_, arms, default) => {
                    arms.iter().all(|(_, body)| within(body)) && within(default)
                }
                ExpKind::Call(Callee::Function(callee), args, _) if Some(callee.function) == self.running => {
                    args.iter().any(within)
                }
                ExpKind::Call(Callee::Function(callee), args, _) => self.extends[callee.function]
                    .is_some_and(|Argument { index, field }| {
                        match (&self.root(&args[index]).exp.kind, field) {
                            (ExpKind::Tuple(fields, _), Some(field))
                                if let Some(field) = fields.get(field) =>
                            {
                                within(field)
                            }
                            _ => within(&args[index]),
                        }
                    }),
                ExpKind::Jump(_, _, args) => args.iter().any(within),
                ExpKind::Lambda(_, body, _) => mentions(body, test),
                ExpKind::Raise(_) => true,
                _ => false,
            }
    }

    /// Whether the value was fetched from a reference or an array of the same type as `cell`.
    pub fn is_contents_of(&self, exp: &'a Exp, cell: &Exp) -> bool {
        self.cell_of(exp).is_some_and(|source| source.ty == cell.ty)
    }

    /// The reference or array that the value was fetched from.
    pub fn cell_of(&self, exp: &'a Exp) -> Option<&'a Exp> {
        let root = self.root(exp);
        match &root.exp.kind {
            ExpKind::Prim(Prim::RefGet | Prim::Sub, args, _) if !root.smaller => args.first(),
            _ => None,
        }
    }
}

/// Whether any variable in the expression passes the test.
fn mentions<'a>(exp: &'a Exp, test: &impl Fn(&'a Exp) -> bool) -> bool {
    let mut found = matches!(exp.kind, ExpKind::Var(..)) && test(exp);
    exp.each_child(&mut |child| found = found || mentions(child, test));
    found
}
