//! Typed Standard ML, and SExp, to the lambda language.
//!
//! Input: the typed tree of `elaborate`, or the syntax tree of an SExp program.
//! Output: a polymorphic lambda program, and the warnings about matches.
//!
//! The output is what `rhoml regions` annotates, so it stays close to the source: variables keep
//! their names, expressions keep their spans, and a temporary is made only where the order of
//! evaluation or a second use needs one. Every function has one parameter, and there is no `Loop`.

mod build;
mod dec;
mod exp;
mod foreign;
mod matching;
mod operation;
mod sexp;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use crate::elaborate::typed;
pub use matching::Uncovered;
use operation::Operation;
use rhoml_ir::lambda::{Decl, Exp, ExpKind, Program, Type, TypeKind, Var};
use rhoml_source::Span;
use rhoml_source::diagnostic::Diagnostic;
pub use sexp::{print_result, sexp};

/// Translates an elaborated program. The diagnostics are warnings, in source order.
pub fn standard_ml(typed: &typed::Program) -> (Program, Vec<Diagnostic>) {
    let (program, warnings, _) = with_uncovered(typed);
    (program, warnings)
}

/// The same, and what each incomplete match lacks.
pub fn with_uncovered(typed: &typed::Program) -> (Program, Vec<Diagnostic>, Vec<Uncovered>) {
    let mut translator = Translator {
        typed,
        program: build::program(typed.types.clone()),
        meanings: SecondaryMap::new(),
        warnings: Vec::new(),
        uncovered: Vec::new(),
        warned: FxHashSet::default(),
    };
    translator.program.decls = translator.decs(&typed.decs, dec::Level::Top);
    let span = Span::GENERATED;
    if let Some(finish) = &typed.finish {
        translator.program.body = build::apply(translator.exp(finish), build::unit(span), Type::UNIT, span);
    }
    if let Some(report) = &typed.uncaught {
        let exn = translator.temporary(Type::EXN, span);
        let call = build::apply(translator.exp(report), translator.var(exn, span), Type::UNIT, span);
        translator.program.uncaught = Some((exn, call));
    }
    translator.warnings.sort_by_key(|warning| warning.span);
    (translator.program, translator.warnings, translator.uncovered)
}

/// What an identifier of the typed tree stands for.
#[derive(Clone)]
enum Meaning {
    Value(Var),
    /// A variable that a `Decl::Fun` binds.
    Function(Var),
    /// Another name for a function at these types, as after `val f = g`. A variable of its own
    /// would not be polymorphic in regions (rule 25).
    Instance(Var, Vec<Type>),
    Operation(Operation),
}

struct Translator<'a> {
    typed: &'a typed::Program,
    program: Program,
    meanings: SecondaryMap<typed::Var, Option<Meaning>>,
    warnings: Vec<Diagnostic>,
    uncovered: Vec<Uncovered>,
    /// The body of a functor is translated once for each application, but warned of only once.
    warned: FxHashSet<(&'static str, Span)>,
}

impl Translator<'_> {
    fn warn(&mut self, warning: Diagnostic) {
        if self.warned.insert((warning.code, warning.span)) {
            self.warnings.push(warning);
        }
    }

    /// Makes the variable that stands for `source`.
    fn declare(&mut self, source: typed::Var, meaning: fn(Var) -> Meaning) -> Var {
        let info = &self.typed.vars[source];
        let var =
            build::declare(&mut self.program, Some(info.name.clone()), self.typed.ty(info.ty), info.span);
        self.program.vars[var].tyvars.clone_from(&info.tyvars);
        self.meanings[source] = Some(meaning(var));
        var
    }

    fn temporary(&mut self, ty: Type, span: Span) -> Var {
        build::declare(&mut self.program, None, ty, span)
    }

    fn var(&self, var: Var, span: Span) -> Exp {
        build::var(&self.program, var, span)
    }

    /// Evaluates `exp` in `decls`, and gives the temporary that holds its value.
    fn bind(&mut self, exp: Exp, decls: &mut Vec<Decl>) -> Exp {
        let (var, span) = (self.temporary(exp.ty, exp.span), exp.span);
        decls.push(Decl::Val(vec![var], exp));
        self.var(var, span)
    }

    /// An expression for the value of `exp` that may be moved, copied or dropped.
    fn atom(&mut self, exp: Exp, decls: &mut Vec<Decl>) -> Exp {
        if matches!(exp.kind, ExpKind::Var(..)) { exp } else { self.bind(exp, decls) }
    }

    /// The parameter and the result of a function type.
    fn arrow(&self, ty: Type) -> Option<(Type, Type)> {
        match self.program.types.kind(ty) {
            TypeKind::Arrow(params, result) => Some((params[0], *result)),
            _ => None,
        }
    }
}
