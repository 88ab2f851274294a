//! Identifiers: variables, and the functions that need no call when they are applied directly.

use super::{Meaning, Translator, build};
use crate::elaborate::typed;
use rhoml_ir::lambda::{Decl, Exp, ExpKind, Linkage, Prim, Type, TypeKind};
use rhoml_source::Span;

/// Each takes its types from the place where it is used.
#[derive(Clone)]
pub enum Operation {
    Constructor(u32),
    Exception(typed::Var),
    Prim(Prim),
    Selector(u32),
}

/// The argument of an operation, which is built as a tuple only if the operation needs it whole.
#[derive(Clone)]
pub enum Argument {
    Whole(Exp),
    Fields(Vec<Exp>),
}

impl Argument {
    pub fn into_whole(self, ty: Type, span: Span) -> Exp {
        match self {
            Argument::Whole(exp) => exp,
            Argument::Fields(fields) => build::exp(ExpKind::Tuple(fields), ty, span),
        }
    }
}

impl Translator<'_> {
    /// What `exp` means, if it is an identifier. A variable's type arguments are those of this use.
    pub(super) fn identifier(&mut self, exp: &typed::Exp) -> Option<(Meaning, Vec<Type>)> {
        let operation = match &exp.kind {
            typed::ExpKind::Overloaded(id) => return self.identifier(&self.typed.overloads[*id]),
            typed::ExpKind::Var(var, args) => {
                let args: Vec<Type> = args.iter().map(|&arg| self.typed.ty(arg)).collect();
                return Some(
                    match self.meanings[*var].clone().expect("a variable is declared before its use") {
                        Meaning::Instance(function, types) => {
                            let tyvars = &self.typed.vars[*var].tyvars;
                            let instance = |ty| self.program.types.substitute(ty, tyvars, &args);
                            (Meaning::Function(function), types.into_iter().map(instance).collect())
                        }
                        meaning => (meaning, args),
                    },
                );
            }
            typed::ExpKind::Constructor(tag) => Operation::Constructor(*tag),
            typed::ExpKind::Exception(name) => Operation::Exception(*name),
            typed::ExpKind::Prim(prim) => Operation::Prim(prim.clone()),
            typed::ExpKind::Selector(field) => Operation::Selector(self.typed.fields[*field]),
            _ => return None,
        };
        Some((Meaning::Operation(operation), Vec::new()))
    }

    /// The variable that holds the name of an exception.
    pub(super) fn exception_name(&self, name: typed::Var, span: Span) -> Exp {
        match self.meanings[name] {
            Some(Meaning::Value(var)) => self.var(var, span),
            _ => unreachable!("an exception is declared before its use"),
        }
    }

    /// An operation that is not applied: a constant, or else a function that applies it.
    pub(super) fn operation_value(&mut self, operation: Operation, ty: Type, span: Span) -> Exp {
        let Some((param_ty, result)) = self.arrow(ty) else {
            return self.operate(operation, Argument::Fields(Vec::new()), Type::UNIT, ty, span);
        };
        let param = self.temporary(param_ty, span);
        let body = self.operate(operation, Argument::Whole(self.var(param, span)), param_ty, result, span);
        build::exp(ExpKind::Lambda(vec![param], Box::new(body)), ty, span)
    }

    /// Applies `operation` to `arg`, of type `arg_ty`.
    pub(super) fn operate(
        &mut self,
        operation: Operation,
        arg: Argument,
        arg_ty: Type,
        ty: Type,
        span: Span,
    ) -> Exp {
        let mut decls = Vec::new();
        let kind = match operation {
            Operation::Constructor(tag) => {
                let TypeKind::Data(data, _) = self.program.types.kind(ty) else {
                    unreachable!("a constructor builds a datatype")
                };
                let fields = match self.program.types.datatypes[*data].constructors[tag as usize].fields.len()
                {
                    1 => vec![arg.into_whole(arg_ty, span)],
                    _ => self.spread(arg, &mut decls),
                };
                ExpKind::Construct(tag, fields)
            }
            Operation::Exception(name) => ExpKind::Prim(
                Prim::ExnMake,
                vec![self.exception_name(name, span), arg.into_whole(arg_ty, span)],
            ),
            // No other primitive has a single operand that may be a tuple.
            Operation::Prim(Prim::RefNew) => ExpKind::Prim(Prim::RefNew, vec![arg.into_whole(arg_ty, span)]),
            Operation::Prim(Prim::Foreign(name)) if matches!(Linkage::of(&name), Linkage::Missing(_)) => {
                return self.missing(Prim::Foreign(name), arg.into_whole(arg_ty, span), ty, span);
            }
            Operation::Prim(prim) => ExpKind::Prim(prim, self.spread(arg, &mut decls)),
            Operation::Selector(index) => ExpKind::Select(index, Box::new(arg.into_whole(arg_ty, span))),
        };
        build::scope(decls, build::exp(kind, ty, span), span)
    }

    /// The fields of `arg` if it is a tuple, and otherwise just itself.
    pub(super) fn spread(&mut self, arg: Argument, decls: &mut Vec<Decl>) -> Vec<Exp> {
        let whole = match arg {
            Argument::Fields(fields) => return fields,
            Argument::Whole(whole) => whole,
        };
        let TypeKind::Tuple(fields) = self.program.types.kind(whole.ty).clone() else {
            return vec![whole];
        };
        let tuple = self.atom(whole, decls);
        fields
            .iter()
            .enumerate()
            .map(|(index, &ty)| build::select(index, tuple.clone(), ty, tuple.span))
            .collect()
    }

    /// Translates `exp`, leaving a record as its fields. If they are written out of order, `decls`
    /// gets their evaluation.
    pub(super) fn argument(&mut self, exp: &typed::Exp, decls: &mut Vec<Decl>) -> Argument {
        let typed::ExpKind::Record(fields) = &exp.kind else {
            return Argument::Whole(self.exp(exp));
        };
        let in_order = fields.is_sorted_by_key(|field| field.0);
        let mut placed = Vec::with_capacity(fields.len());
        for (position, field) in fields {
            let field = self.exp(field);
            let may_move = in_order || matches!(field.kind, ExpKind::Const(_) | ExpKind::Lambda(..));
            placed.push((position, if may_move { field } else { self.atom(field, decls) }));
        }
        placed.sort_by_key(|field| field.0);
        Argument::Fields(placed.into_iter().map(|field| field.1).collect())
    }
}
