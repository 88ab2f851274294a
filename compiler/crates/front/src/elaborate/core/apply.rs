//! Application (rule 8). A function is taken with all its arguments, so that an error can speak of the whole call.

use smallvec::SmallVec;

use crate::elaborate::Elaborator;
use crate::elaborate::env::Env;
use crate::elaborate::mistakes::{Call, Operation, Phrase};
use crate::elaborate::report::Origin;
use crate::elaborate::typed::{Exp, ExpKind, Ty};
use crate::elaborate::types::{Constraint, Node};
use rhoml_source::Span;
use rhoml_syntax::ast::{self, Ident};

/// Why a function does not take an argument.
enum Refusal {
    /// Its parameter has this other type.
    Wants(Ty),
    NoFunction,
}

impl Elaborator {
    /// `f a b c`
    pub(super) fn application(&mut self, env: &Env, exp: &ast::Exp) -> Exp {
        // Each argument, with the span of the application that it ends.
        let (mut head, mut written) = (exp, SmallVec::<[(&ast::Exp, Span); 4]>::new());
        while let ast::ExpKind::Apply(function, arg) = &head.kind {
            written.push((arg, head.span));
            head = function;
        }
        written.reverse();
        let mut applied = self.exp(env, head);
        let function = Phrase::new(head, applied.ty);
        let args: Vec<Exp> = written.iter().map(|(arg, _)| self.exp(env, arg)).collect();
        let types: SmallVec<[Ty; 4]> = args.iter().map(|arg| arg.ty).collect();
        for (failed, arg) in args.into_iter().enumerate() {
            let ty = self.result_of(&applied, &arg).unwrap_or_else(|refusal| {
                let args =
                    written.iter().zip(&types).map(|(&(exp, _), &ty)| Phrase { exp, ty, is_argument: true });
                let is_flat = written.iter().rev().skip(1).all(|(arg, whole)| arg.span.end == whole.end);
                let call =
                    Call { function, args: args.collect(), failed, applied: applied.origin(), is_flat };
                // In `f x == y`, the unbound `==` is the mistake, and has been reported.
                let is_echo = types[failed..].contains(&self.store.error);
                match refusal {
                    _ if is_echo => {}
                    Refusal::Wants(param) => self.report_argument(env, &call, param),
                    Refusal::NoFunction => self.report_extra_argument(&call),
                }
                self.store.error
            });
            applied =
                Exp { kind: ExpKind::Apply(Box::new(applied), Box::new(arg)), ty, span: written[failed].1 };
        }
        applied
    }

    /// `left operator right`
    pub(super) fn infix(
        &mut self,
        env: &Env,
        left: &ast::Exp,
        operator: Ident,
        right: &ast::Exp,
        span: Span,
    ) -> Exp {
        let function = self.identifier(env, &operator.into());
        let first = self.exp(env, left);
        let reported = self.errors.len();
        let second = self.exp(env, right);
        let operation =
            Operation { left: Phrase::new(left, first.ty), operator, right: Phrase::new(right, second.ty) };
        let pair = self.tuple(vec![first, second], span);
        let ty = self.result_of(&function, &pair).unwrap_or_else(|refusal| {
            match refusal {
                Refusal::Wants(param) => self.report_operands(operation, param),
                Refusal::NoFunction => _ = self.calls_for(&function, &pair),
            }
            self.store.error
        });
        let mut call = Exp { kind: ExpKind::Apply(Box::new(function), Box::new(pair)), ty, span };
        if self.errors.len() > reported && self.review_operation(operation, &call, reported) {
            call.ty = self.store.error;
        } else if reported > 0 {
            self.extend_parentheses(operation);
        }
        call
    }

    fn result_of(&mut self, function: &Exp, arg: &Exp) -> Result<Ty, Refusal> {
        match self.store.view(function.ty) {
            Node::Arrow(param, result) => {
                self.store.unify(param, arg.ty).map(|()| result).map_err(|_| Refusal::Wants(param))
            }
            Node::Error => Ok(self.store.error),
            Node::Meta(_) if arg.ty == self.store.error => Ok(self.store.error),
            Node::Meta(meta) if matches!(self.store.conditions(meta).1, Constraint::None) => {
                Ok(self.calls_for(function, arg))
            }
            _ => Err(Refusal::NoFunction),
        }
    }

    /// Makes the type of `function` that of one which takes `arg`, and gives the result.
    fn calls_for(&mut self, function: &Exp, arg: &Exp) -> Ty {
        let result = self.store.fresh();
        let needed = Origin::new(self.store.arrow(arg.ty, result), arg.span, "this argument calls for");
        if self.agree(function.origin(), needed) { result } else { self.store.error }
    }
}
