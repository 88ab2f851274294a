//! From a row of atoms and infix operators to a tree (§2.6), for expressions and patterns alike.

use crate::ast::Ident;
use crate::combinators::{Context, Parses, complain, syntax_error, token};
use crate::fixity::Fixity;
use rhoml_source::diagnostic::Diagnostic;

pub enum Item<T> {
    Atom(T),
    Operator(Ident, Fixity),
}

/// An infix identifier. In a pattern `=` is none, since it ends the left side of a binding.
pub fn operator<'t, T: 't>(in_expression: bool) -> impl Parses<'t, Item<T>> {
    token("an operator", move |token| {
        let fixity = token.fixity.filter(|_| in_expression || token.reserved().is_none())?;
        Some(Item::Operator(Ident { name: token.value_name()?, span: token.span }, fixity))
    })
}

/// What expressions and patterns do with juxtaposition and with an operator.
pub trait Operand: Sized {
    fn apply(self, argument: Self, context: &mut Context) -> Self;
    fn infix(self, operator: Ident, right: Self) -> Self;
    /// What a lone operator is taken for, once that has been reported.
    fn from_ident(ident: Ident) -> Self;
}

pub fn resolve<T: Operand>(first: Item<T>, rest: Vec<Item<T>>, context: &mut Context) -> T {
    let mut items = rest.into_iter();
    // Left operands with their operators, in order of rising precedence.
    let mut waiting: Vec<(T, Ident, Fixity)> = Vec::new();
    let mut current = operand(first, context);
    while let Some(item) = items.next() {
        let (operator, fixity) = match item {
            Item::Atom(argument) => {
                current = current.apply(argument, context);
                continue;
            }
            Item::Operator(operator, fixity) => (operator, fixity),
        };
        while let Some((left, earlier, _)) =
            waiting.pop_if(|(_, earlier, its)| binds_first((*earlier, *its), (operator, fixity), context))
        {
            current = left.infix(earlier, current);
        }
        match items.next() {
            Some(right) => {
                waiting.push((std::mem::replace(&mut current, operand(right, context)), operator, fixity))
            }
            None => complain(context, missing_operand(operator, "right")),
        }
    }
    waiting.into_iter().rfold(current, |right, (left, operator, _)| left.infix(operator, right))
}

fn operand<T: Operand>(item: Item<T>, context: &mut Context) -> T {
    match item {
        Item::Atom(atom) => atom,
        Item::Operator(operator, _) => {
            complain(context, missing_operand(operator, "left"));
            T::from_ident(operator)
        }
    }
}

fn binds_first(
    (left, earlier): (Ident, Fixity),
    (right, later): (Ident, Fixity),
    context: &mut Context,
) -> bool {
    if earlier.precedence != later.precedence {
        return earlier.precedence > later.precedence;
    }
    if earlier.to_the_right != later.to_the_right {
        let message = format!(
            "`{}` and `{}` have the same precedence but associate in opposite ways",
            left.name, right.name
        );
        complain(context, syntax_error(right.span, message).help("add parentheses"));
    }
    !earlier.to_the_right
}

pub fn missing_operand(operator: Ident, side: &str) -> Diagnostic {
    let name = operator.name;
    let help = match name.as_str() {
        "-" if side == "left" => "negation is written `~`".to_owned(),
        _ => format!("write `op {name}` to use it as an ordinary name"),
    };
    syntax_error(operator.span, format!("the infix operator `{name}` has no {side} operand")).help(help)
}
