//! Declarations of the Core.

use chumsky::prelude::*;

use super::extensions::{cases, do_declaration};
use super::infix::{Item, missing_operand};
use super::names::{bound_value, long_structure_name, long_value, type_variables};
use super::patterns::{Patterns, bare_name, pair};
use super::{expressions, types};
use crate::ast::{Clause, Dec, DecKind, ExceptionBind, Exp, FunBind, Ident, Pat, PatKind, Ty, ValBind};
use crate::combinators::{
    Context, Parses, Rule, complain, followed_by, ident, phrase, recovering, reserved, separated, span,
    syntax_error, token,
};
use crate::fixity::precedence;
use crate::token::Reserved::{self, *};
use crate::token::Token;
use rhoml_source::Span;
use rhoml_source::diagnostic::Diagnostic;

pub struct Core<'t> {
    pub exp: Rule<'t, Exp>,
    /// Any declaration but `local`, which the Modules have their own form of. A fixity directive has
    /// done its work before the parse, and gives `None`.
    pub dec: Rule<'t, Option<Dec>>,
}

impl<'t> Core<'t> {
    pub fn new(ty: &Rule<'t, Ty>, pat: &Patterns<'t>) -> Self {
        let exp = recursive(|exp| {
            let exp = exp.boxed();
            expressions::exp(&exp, decs(&exp, pat, ty), &pat.whole, ty)
        })
        .boxed();
        Core { dec: dec(&decs(&exp, pat, ty), &exp, pat, ty), exp }
    }
}

/// A whole declaration of any level. After a syntax error in it, the parse goes on with the next.
pub fn declaration<'t, T: 't>(name: &'static str, rule: impl Parses<'t, Option<T>>) -> Rule<'t, Option<T>> {
    let ends = |next: Option<&Token>| {
        next.is_none_or(|token| token.reserved().is_some_and(Reserved::follows_declaration))
    };
    let whole = phrase(name, rule).then_ignore(followed_by("the end of the declaration", ends));
    recovering(whole.boxed())
}

/// Declarations or specifications, with optional semicolons.
pub fn sequence<'t, T: 't>(item: Rule<'t, Option<T>>) -> Rule<'t, Vec<T>> {
    let items = reserved(Semicolon).map(|()| None).or(item).repeated().collect();
    items.map(|items: Vec<_>| items.into_iter().flatten().collect()).boxed()
}

/// `local … in … end`
pub fn local<'t, T: 't>(decs: &Rule<'t, T>) -> Rule<'t, (T, T)> {
    decs.clone()
        .delimited_by(reserved(Local), reserved(In))
        .then(decs.clone())
        .then_ignore(reserved(End))
        .boxed()
}

fn decs<'t>(exp: &Rule<'t, Exp>, pat: &Patterns<'t>, ty: &Rule<'t, Ty>) -> Rule<'t, Vec<Dec>> {
    recursive(|decs| {
        let decs = decs.boxed();
        let local = local(&decs).map_with(|(hidden, shown), context| {
            Some(Dec { kind: DecKind::Local(hidden, shown), span: span(context) })
        });
        sequence(declaration(
            "a declaration of values, types or exceptions",
            dec(&decs, exp, pat, ty).or(local),
        ))
    })
    .boxed()
}

fn dec<'t>(
    decs: &Rule<'t, Vec<Dec>>,
    exp: &Rule<'t, Exp>,
    pat: &Patterns<'t>,
    ty: &Rule<'t, Ty>,
) -> Rule<'t, Option<Dec>> {
    let after = |word, rule: Rule<'t, DecKind>| reserved(word).ignore_then(rule);
    let values = type_variables().then(val_binds(exp, pat)).map(|(vars, binds)| DecKind::Val(vars, binds));
    let functions = type_variables()
        .then(separated(fun_bind(exp, pat, ty), And))
        .map(|(vars, binds)| DecKind::Fun(vars, binds.into_iter().flatten().collect()));
    let datatypes = types::replication()
        .map(|(new, old)| DecKind::Replicate(new, old))
        .or(types::datatype_binds(ty).map(|(binds, abbreviations)| DecKind::Datatype(binds, abbreviations)));
    let abstypes = types::datatype_binds(ty)
        .then(decs.clone().delimited_by(reserved(With), reserved(End)))
        .map(|((binds, abbreviations), body)| DecKind::Abstype(binds, abbreviations, body));
    let exception = bound_value("the name of an exception")
        .then_ignore(reserved(Equals))
        .then(long_value("the name of an exception"))
        .map(|(new, old)| ExceptionBind::Alias(new, old))
        .or(types::con_bind(ty).map(ExceptionBind::New));
    let overload =
        ident("a class").then(long_structure_name()).map(|(class, name)| DecKind::Overload(class, name));
    choice([
        after(Val, values.boxed()),
        after(Fun, functions.boxed()),
        after(Type, types::type_binds(ty).map(DecKind::Type).boxed()),
        after(Datatype, datatypes.boxed()),
        after(Abstype, abstypes.boxed()),
        after(Exception, separated(exception, And).map(DecKind::Exception).boxed()),
        after(Open, long_structure_name().repeated().at_least(1).collect().map(DecKind::Open).boxed()),
        after(BuiltinException, ident("the name of an exception").map(DecKind::BuiltinException).boxed()),
        after(Overload, overload.boxed()),
        after(Additions, empty().to(DecKind::Additions).boxed()),
    ])
    .or(do_declaration(exp))
    .map_with(|kind, context| Some(Dec { kind, span: span(context) }))
    .or(fixity_directive().map(|()| None))
    .boxed()
}

fn fixity_directive<'t>() -> Rule<'t, ()> {
    let infix = reserved(Infix).or(reserved(Infixr)).then_ignore(token("a digit", precedence).or_not());
    let names = token("a precedence from 0 to 9, or a name", Token::value_name).repeated().at_least(1);
    infix.or(reserved(Nonfix)).then_ignore(names).boxed()
}

fn val_binds<'t>(exp: &Rule<'t, Exp>, pat: &Patterns<'t>) -> Rule<'t, Vec<ValBind>> {
    let bind = reserved(Rec)
        .repeated()
        .count()
        .then(pat.whole.clone())
        .then_ignore(reserved(Equals))
        .then(exp.clone())
        .map(|((recs, pat), exp)| ValBind { recursive: recs > 0, pat, exp });
    let spread_rec = |mut binds: Vec<ValBind>| {
        binds.iter_mut().skip_while(|bind| !bind.recursive).for_each(|bind| bind.recursive = true);
        binds
    };
    separated(bind, And).map(spread_rec).boxed()
}

/// The clauses of one function; `None` if none has a proper head.
fn fun_bind<'t>(exp: &Rule<'t, Exp>, pat: &Patterns<'t>, ty: &Rule<'t, Ty>) -> Rule<'t, Option<FunBind>> {
    let head = phrase("the name of a function", pat.item.clone().repeated().at_least(1).collect()).map_with(
        |items, context| clause_head(items, span(context)).map_err(|error| complain(context, *error)).ok(),
    );
    let clause =
        head.then(types::annotation(ty).or_not()).then_ignore(reserved(Equals)).then(exp.clone()).map_with(
            |((head, result), body), context| {
                head.map(|(name, args)| Clause { name, args, result, body, span: span(context) })
            },
        );
    cases(clause).map_with(|clauses, context| function(clauses.into_iter().flatten(), context)).boxed()
}

/// The name and the arguments in `f p … p`, `p f p` or `(p f p) p … p` (Appendix B, figure 21).
fn clause_head(items: Vec<Item<Pat>>, span: Span) -> Result<(Ident, Vec<Pat>), Box<Diagnostic>> {
    let items = match <[Item<Pat>; 3]>::try_from(items) {
        Ok([Item::Atom(left), Item::Operator(name, _), Item::Atom(right)]) => {
            return Ok((name, vec![pair(left, right)]));
        }
        Ok(items) => items.into(),
        Err(items) => items,
    };
    let atoms = items.into_iter().enumerate().map(|(index, item)| match item {
        Item::Atom(pat) => Ok(pat),
        Item::Operator(name, _) if index == 0 => Err(Box::new(missing_operand(name, "left"))),
        Item::Operator(name, _) => {
            let message = format!("an argument that uses the infix `{}` needs parentheses", name.name);
            Err(Box::new(syntax_error(name.span, message)))
        }
    });
    let mut args = atoms.collect::<Result<Vec<_>, _>>()?;
    let first = args.remove(0);
    match (bare_name(&first), first.kind) {
        (Some(name), _) if !args.is_empty() => Ok((name, args)),
        (Some(name), _) => {
            let error = syntax_error(span, format!("the function `{}` has no argument", name.name));
            Err(Box::new(error.help("declare it with `val`, or give it the argument `()`")))
        }
        (_, PatKind::Construct(name, operands)) if operands.span.start < name.span.start => {
            args.insert(0, *operands);
            Ok((Ident { name: name.name, span: name.span }, args))
        }
        _ => Err(Box::new(syntax_error(first.span, "a clause must start with the name of its function"))),
    }
}

/// Joins clauses, which must agree in their name and their number of arguments (Appendix A).
fn function(mut named: impl Iterator<Item = Clause>, context: &mut Context) -> Option<FunBind> {
    let first = named.next()?;
    let (name, arity) = (first.name, first.args.len());
    let mut clauses = vec![first];
    for clause in named {
        let other = clause.name;
        let (message, earlier) = if other.name != name.name {
            (
                format!("this clause defines `{}`, not `{}`", other.name, name.name),
                format!("defines `{}`", name.name),
            )
        } else if clause.args.len() != arity {
            let count = clause.args.len();
            (
                format!(
                    "the clauses of `{}` differ in their number of arguments: this has {count}",
                    name.name
                ),
                format!("has {arity}"),
            )
        } else {
            clauses.push(clause);
            continue;
        };
        let error = Diagnostic::error("clause-mismatch", other.span, message);
        complain(context, error.label(name.span, format!("the first clause {earlier}")));
    }
    Some(FunBind { name, clauses, span: span(context) })
}
