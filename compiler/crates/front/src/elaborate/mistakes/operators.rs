//! Infix operators: the wrong one for its operands, or one that was not meant as an operator at all.

use super::conversions::Shape;
use super::{Phrase, without_advice};
use crate::elaborate::Elaborator;
use crate::elaborate::report::Origin;
use crate::elaborate::typed::{self, Ty};
use crate::elaborate::types::{Node, Printer};
use rhoml_source::Span;
use rhoml_source::diagnostic::Diagnostic;
use rhoml_syntax::ast::{Exp, ExpKind, Ident, Literal};

/// `left operator right`
#[derive(Clone, Copy)]
pub struct Operation<'a> {
    pub left: Phrase<'a>,
    pub operator: Ident,
    pub right: Phrase<'a>,
}

impl Elaborator {
    /// Reports that the operands are not of the type `param`.
    pub(in crate::elaborate) fn report_operands(&mut self, operation: Operation, param: Ty) {
        let Operation { left, operator, right } = operation;
        let takes = |ty| Origin::new(ty, operator.span, "this operator takes");
        let Some(&[on_left, on_right]) = self.components(param).as_deref() else {
            let pair = self.store.tuple([left.ty, right.ty].into_iter());
            self.agree(
                Origin::new(pair, left.span().to(right.span()), "the operands have type"),
                takes(param),
            );
            return self.amend(|error| error.help("an infix function takes its two operands as one pair"));
        };
        let advice = self.other_operator(operation);
        let mut sides = [(left, on_left, " on its left"), (right, on_right, " on its right")];
        // Where an integer meets a real, it is the integer that should be converted.
        if let (Shape::Int, Shape::Real) = (self.shape(left.ty), self.shape(right.ty)) {
            sides.reverse();
        }
        if sides.into_iter().all(|(operand, ty, side)| self.check_part(operand, takes(ty), side)) {
            return;
        }
        match advice {
            Some((help, Some(other))) => {
                self.amend(|error| without_advice(error).help(help).replace(operator.span, other))
            }
            Some((help, None)) => self.amend(|error| without_advice(error).help(help)),
            None => {}
        }
    }

    /// A help, and the operator that was meant.
    fn other_operator(&mut self, operation: Operation) -> Option<(&'static str, Option<&'static str>)> {
        let (left, right) = (operation.left.ty, operation.right.ty);
        Some(match (operation.operator.name.as_str(), self.shape(left), self.shape(right)) {
            ("/", Shape::Int | Shape::Number | Shape::Unknown, Shape::Int)
            | ("/", Shape::Int, Shape::Number | Shape::Unknown) => {
                ("`/` divides reals: use `div` for integers, or convert them with `real`", None)
            }
            ("div", Shape::Real, Shape::Real) => ("`div` divides integers, and `/` divides reals", Some("/")),
            ("mod", Shape::Real, _) => {
                ("`mod` is for integers; `Real.rem (x, y)` is the remainder of reals", None)
            }
            ("+" | "@", Shape::String, Shape::String | Shape::Unknown)
            | ("+" | "@", Shape::Unknown, Shape::String) => ("`^` joins strings", Some("^")),
            ("+", Shape::String, _) | ("+", _, Shape::String) => {
                ("`^` joins strings, and `Int.toString` makes one", None)
            }
            ("^", Shape::Int | Shape::Real, Shape::Int | Shape::Real) => {
                ("`^` joins strings; `Math.pow (x, y)` raises a real to a power", None)
            }
            ("+" | "^" | "::", Shape::List(_), Shape::List(_)) if self.fits(left, right) => {
                ("`@` joins two lists", Some("@"))
            }
            ("::" | "@", Shape::List(element), _) if self.fits(element, right) && !self.fits(left, right) => {
                ("to add an element at the front write `x :: xs`, and at the end `xs @ [x]`", None)
            }
            ("@", _, Shape::List(element)) if self.fits(element, left) => {
                ("`::` puts one element before a list", Some("::"))
            }
            ("=", Shape::Ref(contents), _) if self.fits(contents, right) => {
                ("`r := x` assigns to a reference, and `!r = x` compares what it holds", None)
            }
            _ => return None,
        })
    }

    /// Takes the errors from `reported` on as one mistake, if the operator splits what was meant as a call.
    /// Says whether it replaced them.
    pub(in crate::elaborate) fn review_operation(
        &mut self,
        operation: Operation,
        call: &typed::Exp,
        reported: usize,
    ) -> bool {
        let is_about_types = self.errors[reported..].iter().all(|error| error.code == "type-mismatch");
        match self.store.view(operation.left.ty) {
            Node::Arrow(param, _) if is_about_types => {
                if let Some(error) = self.operator_as_argument(operation, param) {
                    self.errors.truncate(reported);
                    self.errors.push(error);
                    return true;
                }
            }
            _ if self.errors.len() == reported + 1 => self.advise_on_precedence(operation, call),
            _ => {}
        }
        false
    }

    /// `foldl + 0 xs` and `abs -1`. The left operand is a function that takes `param`.
    fn operator_as_argument(&mut self, operation: Operation, param: Ty) -> Option<Diagnostic> {
        let Operation { left, operator: Ident { name, span }, right } = operation;
        let shown = Printer::new(&mut self.store, &[left.ty]).show(left.ty);
        let message = format!("`{name}` is infix, so it takes the function before it as its left operand");
        let error = Diagnostic::error("type-mismatch", span, message)
            .label(left.span(), format!("this has type `{shown}`"));
        let takes_operator = match self.store.view(param) {
            Node::Arrow(operands, _) => self.components(operands).is_some_and(|operands| operands.len() == 2),
            _ => false,
        };
        if takes_operator {
            return Some(
                error.help(format!("write `op {name}` to pass it as an argument")).insert_before(span, "op "),
            );
        }
        (name.as_str() == "-").then_some(())?;
        let error = error.help("`-` only subtracts; negation is written `~`");
        Some(match &leftmost(right.exp).kind {
            ExpKind::Literal(Literal::Int(_) | Literal::Real(_)) => {
                error.replace(Span { end: right.span().start, ..span }, "~")
            }
            _ => error.replace(span, "(~").insert_after(leftmost(right.exp).span, ")"),
        })
    }

    /// `print "a" ^ b`, where the operator was to make the argument. `call` is the typed operation.
    fn advise_on_precedence(&mut self, operation: Operation, call: &typed::Exp) {
        let ExpKind::Apply(_, written) = &operation.left.exp.kind else { return };
        let typed::ExpKind::Apply(operator, operands) = &call.kind else { return };
        let typed::ExpKind::Record(operands) = &operands.kind else { return };
        let typed::ExpKind::Apply(_, arg) = &operands[0].1.kind else { return };
        let pair = self.store.tuple([arg.ty, operation.right.ty].into_iter());
        let is_blamed = self.errors.last().is_some_and(|error| error.span == operation.left.span());
        if is_blamed
            && written.span.end == operation.left.span().end
            && self.accepts(operator.ty, &[pair], Some(arg.ty))
        {
            let help = format!(
                "a call binds more tightly than `{}`: put parentheses around the whole argument",
                operation.operator.name
            );
            self.amend(|error| {
                without_advice(error).help(help).parenthesise(written.span.to(operation.right.span()))
            });
        }
    }

    /// In `print "a" ^ b ^ c`, moves the closing parenthesis of that fix past each further operand.
    pub(in crate::elaborate) fn extend_parentheses(&mut self, operation: Operation) {
        let (left, right) = (operation.left.span(), operation.right.span());
        let continues = matches!(&operation.left.exp.kind, ExpKind::Infix(_, inner, _) if inner.name == operation.operator.name);
        let Some(error) = self.errors.last_mut().filter(|error| continues && left.contains(error.span))
        else {
            return;
        };
        let blamed_end = error.span.end;
        let closes = error
            .edits()
            .last()
            .is_some_and(|(span, text)| text == ")" && span.end == left.end && blamed_end < left.end);
        if let Some((span, _)) = error.labels.last_mut().filter(|_| closes) {
            (span.start, span.end) = (right.end, right.end);
        }
    }
}

/// The atom that an application or an operation starts with.
fn leftmost(mut exp: &Exp) -> &Exp {
    while let ExpKind::Apply(first, _) | ExpKind::Infix(first, ..) = &exp.kind
        && first.span.start == exp.span.start
    {
        exp = first;
    }
    exp
}
