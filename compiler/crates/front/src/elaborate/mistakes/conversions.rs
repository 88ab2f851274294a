//! A value of one type where a neighbouring type is wanted, and the way from one to the other.

use super::{Phrase, counted, is_atomic};
use crate::elaborate::Elaborator;
use crate::elaborate::typed::Ty;
use crate::elaborate::types::{Classes, Constraint, Definition, Node, Primitive};
use rhoml_source::Span;
use rhoml_source::diagnostic::Diagnostic;
use rhoml_syntax::ast::{ExpKind, Literal};

/// The outermost form of a type, as far as advice depends on it.
#[derive(Clone, Copy)]
pub(super) enum Shape {
    Int,
    Real,
    /// The operand of an overloaded operator, whose type is still open.
    Number,
    Char,
    String,
    Bool,
    Unit,
    Exn,
    Array,
    List(Ty),
    Option(Ty),
    Ref(Ty),
    Function,
    Unknown,
    Other,
}

/// Adds the fix that applies `function` to the phrase.
fn applying(error: Diagnostic, function: &str, phrase: Phrase) -> Diagnostic {
    let (mut before, mut after) = (format!("{function} "), String::new());
    if !phrase.is_argument && !is_atomic(phrase.exp) {
        (before, after) = (format!("{before}("), ")".to_owned());
    }
    if function == "!" {
        before.remove(1);
    }
    // A `!` could otherwise run together with an operator before it.
    if phrase.is_argument || function == "!" {
        (before, after) = (format!("({before}"), format!("{after})"));
    }
    let error = error.insert_before(phrase.span(), &before);
    if after.is_empty() { error } else { error.insert_after(phrase.span(), &after) }
}

impl Elaborator {
    pub(super) fn shape(&mut self, ty: Ty) -> Shape {
        let (tycon, args) = match self.store.view(ty) {
            Node::Con(tycon, args) => (tycon, args),
            Node::Arrow(..) => return Shape::Function,
            Node::Record(fields) if fields.is_empty() => return Shape::Unit,
            Node::Meta(meta) => {
                return match self.store.conditions(meta).1 {
                    Constraint::Overloaded(Classes::INT) => Shape::Int,
                    Constraint::Overloaded(Classes::REAL) => Shape::Real,
                    Constraint::Overloaded(Classes::CHAR) => Shape::Char,
                    Constraint::Overloaded(Classes::STRING) => Shape::String,
                    Constraint::Overloaded(_) => Shape::Number,
                    Constraint::None => Shape::Unknown,
                    Constraint::Record(_) => Shape::Other,
                };
            }
            _ => return Shape::Other,
        };
        let info = &self.store.tycons[tycon];
        match (&info.definition, &args[..]) {
            (Definition::Primitive(Primitive::Ref), &[contents]) => return Shape::Ref(contents),
            (Definition::Primitive(Primitive::Array), _) => return Shape::Array,
            (_, &[element]) if tycon == self.builtins.list => return Shape::List(element),
            (_, &[contents]) if info.span.in_basis && &*info.name == "option" => {
                return Shape::Option(contents);
            }
            _ => {}
        }
        let known = &self.builtins;
        let plain = [
            (known.int, Shape::Int),
            (known.real, Shape::Real),
            (known.char, Shape::Char),
            (known.string, Shape::String),
            (known.bool, Shape::Bool),
            (known.exn, Shape::Exn),
        ];
        plain.into_iter().find(|&(other, _)| self.fits(ty, other)).map_or(Shape::Other, |(_, shape)| shape)
    }

    pub(super) fn advise_on_conversion(
        &mut self,
        error: Diagnostic,
        phrase: Phrase,
        wanted: Ty,
    ) -> Diagnostic {
        let span = phrase.span();
        let convert = |error: Diagnostic, function: &str, what: &str| {
            applying(error.help(format!("`{function}` converts {what}")), function, phrase)
        };
        let literal = if let ExpKind::Literal(literal) = &phrase.exp.kind { Some(literal) } else { None };
        match (self.shape(phrase.ty), self.shape(wanted), literal) {
            _ if error.help.is_some() => error,
            (_, Shape::Real, Some(Literal::Int(number)))
                if number.to_string().len() as u32 == span.end - span.start =>
            {
                error.help("a real constant has a decimal point").insert_after(span, ".0")
            }
            (_, Shape::Char, Some(Literal::String(text)))
                if text.len() == 1 && span.end - span.start <= 4 =>
            {
                error.help("a character is written with `#` before its quotes").insert_before(span, "#")
            }
            (_, Shape::String, Some(Literal::Char(_))) if span.end - span.start <= 5 => error
                .help("a string is written without `#`")
                .replace(Span { end: span.start + 1, ..span }, ""),
            (Shape::Int, Shape::Real, _) => convert(error, "real", "an integer to a real"),
            (Shape::Real, Shape::Int, _) => {
                error.help("`round`, `floor`, `ceil` and `trunc` convert a real to an integer")
            }
            (Shape::Int | Shape::Number, Shape::String, None) => {
                convert(error, "Int.toString", "an integer to a string")
            }
            (Shape::Real, Shape::String, None) => convert(error, "Real.toString", "a real to a string"),
            (Shape::Bool, Shape::String, None) => convert(error, "Bool.toString", "a `bool` to a string"),
            (Shape::Char, Shape::String, _) => convert(error, "str", "a character to a string"),
            (Shape::Char, Shape::Int | Shape::Number, _) => convert(error, "ord", "a character to its code"),
            (Shape::String, Shape::Exn, _) => {
                applying(error.help("the exception `Fail` carries a string"), "Fail", phrase)
            }
            (Shape::Int | Shape::Number, Shape::Bool, None) => {
                error.help("a number is not a condition; compare it, as in `n <> 0`")
            }
            (Shape::String, Shape::List(element), _) if self.fits(element, self.builtins.char) => {
                error.help("a string is not a list: `explode` gives its characters, and `size` its length")
            }
            (Shape::Ref(contents), ..) if self.fits(contents, wanted) => {
                applying(error.help("`!` gives what a reference holds"), "!", phrase)
            }
            (Shape::Option(contents), ..) if self.fits(contents, wanted) => error.help(
                "an option may be `NONE`: take the value out with `case`, or with `getOpt (option, default)`",
            ),
            (Shape::Function, ..) => self.advise_on_missing_arguments(error, phrase, wanted),
            (_, Shape::Ref(contents), _) if self.fits(contents, phrase.ty) => {
                error.help("only a reference can change: declare one with `val x = ref ...`")
            }
            (_, Shape::Option(contents), _) if self.fits(contents, phrase.ty) => {
                applying(error.help("`SOME` makes an option of a value"), "SOME", phrase)
            }
            (Shape::Other, Shape::List(element), _) if self.is_tuple_of(phrase, element) => {
                error.help("a list is written in square brackets: `[a, b]`")
            }
            (_, Shape::List(element), _) if self.fits(element, phrase.ty) => {
                error.help("`[x]` is the list of the one element `x`")
            }
            _ => error,
        }
    }

    fn is_tuple_of(&mut self, phrase: Phrase, element: Ty) -> bool {
        let parts = self.components(phrase.ty).filter(|_| matches!(phrase.exp.kind, ExpKind::Tuple(_)));
        parts.is_some_and(|parts| {
            self.store.would_unify(&parts.iter().map(|&part| (part, element)).collect::<Vec<_>>())
        })
    }

    fn advise_on_missing_arguments(&mut self, error: Diagnostic, function: Phrase, wanted: Ty) -> Diagnostic {
        let mut count = 1;
        while let Some((params, result)) = self.parameters(function.ty, count) {
            if !self.fits(result, wanted) {
                count += 1;
                continue;
            }
            return match (&params[..], &function.exp.kind) {
                (&[only], ExpKind::Ident(_))
                    if !function.is_argument && matches!(self.shape(only), Shape::Unit) =>
                {
                    error.help("this is a function: call it with `()`").insert_after(function.span(), " ()")
                }
                (_, ExpKind::Apply(_, arg)) if matches!(&arg.kind, ExpKind::Tuple(parts) if parts.len() == count + 1) => {
                    error.help(
                        "this function is curried: it takes its arguments one at a time, and not as a tuple",
                    )
                }
                (_, ExpKind::Apply(..)) => {
                    error.help(format!("this call lacks {}", counted(count, "argument")))
                }
                _ => error.help(format!("this is a function, which needs {}", counted(count, "argument"))),
            };
        }
        error
    }
}
