//! Patterns (rules 32 to 43).

use crate::elaborate::Elaborator;
use crate::elaborate::env::{Env, Meaning, Status, Value};
use crate::elaborate::initial::{CONS, NIL};
use crate::elaborate::report::Origin;
use crate::elaborate::typed::{Pat, PatKind, Ty, Var, VarInfo};
use crate::elaborate::types::{Node, compare_labels};
use rhoml_ir::lambda::Prim;
use rhoml_source::Span;
use rhoml_source::diagnostic::Diagnostic;
use rhoml_syntax::ast::{self, Ident, Literal, LongIdent};

/// A variable that a pattern binds.
#[derive(Clone, Copy)]
pub struct Binding {
    pub name: Ident,
    pub var: Var,
}

impl Pat {
    pub(super) fn origin(&self) -> Origin {
        Origin::new(self.ty, self.span, "this pattern has type")
    }
}

impl Elaborator {
    pub(super) fn new_var(&mut self, name: Ident, ty: Ty) -> Var {
        let var = self.vars.push(VarInfo {
            name: name.name.as_str().into(),
            tyvars: Vec::new(),
            ty,
            span: name.span,
        });
        self.note_variable(name, var);
        var
    }

    pub(super) fn with_bindings(&self, env: &Env, bindings: &[Binding]) -> Env {
        let mut scope = env.clone();
        bindings
            .iter()
            .for_each(|binding| scope.values.insert(binding.name.name, self.variable(binding.var)));
        scope
    }

    pub(super) fn pat(&mut self, env: &Env, pat: &ast::Pat, bindings: &mut Vec<Binding>) -> Pat {
        let span = pat.span;
        let (kind, ty) = match &pat.kind {
            ast::PatKind::Wildcard => (PatKind::Wild, self.store.fresh()),
            ast::PatKind::Literal(literal) => {
                if let Literal::Real(_) = literal {
                    let error =
                        Diagnostic::error("invalid-pattern", span, "a real constant cannot be a pattern");
                    self.errors.push(error.help("bind a variable, and test it with `Real.==` or `<`"));
                }
                let (id, ty) = self.literal(literal, span);
                (PatKind::Literal(id), ty)
            }
            ast::PatKind::Ident(id) if id.path.is_empty() && !is_constructor(env, id) => {
                let ty = self.store.fresh();
                self.note_scope(span, env);
                (PatKind::Bind(self.bind(Ident { name: id.name, span: id.span }, ty, bindings), None), ty)
            }
            ast::PatKind::Ident(id) => self.constructor_pat(env, id, None, bindings),
            ast::PatKind::Construct(id, arg) => self.constructor_pat(env, id, Some(arg), bindings),
            ast::PatKind::Record { fields, flexible } => {
                self.record_pat(env, fields, *flexible, span, bindings)
            }
            ast::PatKind::Tuple(parts) => {
                let parts: Vec<Pat> = parts.iter().map(|part| self.pat(env, part, bindings)).collect();
                let ty = self.store.tuple(parts.iter().map(|part| part.ty));
                (PatKind::Tuple(parts), ty)
            }
            ast::PatKind::Or(alternatives) => self.or_pat(env, alternatives, bindings),
            ast::PatKind::Vector(elements) => self.vector_pat(env, elements, bindings),
            ast::PatKind::List(elements) => return self.list_pat(env, elements, span, bindings),
            ast::PatKind::Typed(inner, written) => {
                let inner = self.pat(env, inner, bindings);
                let ty = self.annotate(env, inner.origin(), written);
                (inner.kind, ty)
            }
            ast::PatKind::Layered(name, written, inner) => {
                if is_constructor(env, &(*name).into()) {
                    let message = format!("`{}` is a constructor, but `as` needs a variable", name.name);
                    self.error("invalid-pattern", name.span, message);
                }
                let inner = self.pat(env, inner, bindings);
                let ty =
                    written.as_ref().map_or(inner.ty, |written| self.annotate(env, inner.origin(), written));
                (PatKind::Bind(self.bind(*name, ty, bindings), Some(Box::new(inner))), ty)
            }
        };
        Pat { kind, ty, span }
    }

    /// Rules 9 and 42: the phrase gets the type as it is written.
    pub(super) fn annotate(&mut self, env: &Env, phrase: Origin, written: &ast::Ty) -> Ty {
        let ty = self.ty(env, written);
        self.agree(phrase, Origin::annotation(ty, written.span));
        ty
    }

    fn bind(&mut self, name: Ident, ty: Ty, bindings: &mut Vec<Binding>) -> Var {
        self.check_bindable(name, false);
        let var = self.new_var(name, ty);
        bindings.push(Binding { name, var });
        var
    }

    /// Rules 35 and 41.
    fn constructor_pat(
        &mut self,
        env: &Env,
        id: &LongIdent,
        arg: Option<&ast::Pat>,
        bindings: &mut Vec<Binding>,
    ) -> (PatKind, Ty) {
        let first_binding = bindings.len();
        let value = self.find(env, id, "constructor", |env| &env.values);
        if value.is_none() && id.path.is_empty() && id.name.as_str().starts_with(char::is_lowercase) {
            // In `fn x y => …`, the body will use `x`.
            let name = Ident { name: id.name, span: id.span };
            bindings.push(Binding { name, var: self.new_var(name, self.store.error) });
        }
        let arg = arg.map(|arg| Box::new(self.pat(env, arg, bindings)));
        let Some((value, ty)) =
            value.and_then(|value| Some((value, self.constructed(value, id, arg.as_deref())?)))
        else {
            bindings[first_binding..].iter().for_each(|binding| self.vars[binding.var].ty = self.store.error);
            return (PatKind::Wild, self.store.error);
        };
        let kind = match (&value.meaning, arg) {
            (Meaning::Constructor(tag), arg) => PatKind::Constructor(*tag, arg),
            (Meaning::Exception(var), arg) => PatKind::Exception(*var, arg),
            (Meaning::Prim(Prim::RefNew), Some(arg)) => PatKind::Ref(arg),
            _ => PatKind::Wild,
        };
        (kind, ty)
    }

    /// The type of the values that the constructor makes from `arg`, unless it is misused.
    fn constructed(&mut self, constructor: &Value, id: &LongIdent, arg: Option<&Pat>) -> Option<Ty> {
        if constructor.status == Status::Variable {
            let error =
                Diagnostic::error("not-a-constructor", id.span, format!("`{id}` is not a constructor"));
            self.errors.push(error.help(match constructor.meaning {
                Meaning::Constructor(_) => {
                    "its signature specifies it with `val`; only a `datatype` there shows constructors"
                }
                _ => "a pattern cannot compute or compare: bind a variable, and test it with `if`",
            }));
            return None;
        }
        let ty = self.store.instantiate(&constructor.scheme);
        let (fault, help) = match (self.store.view(ty), arg) {
            (Node::Error, _) => return None,
            (Node::Arrow(param, result), Some(arg)) => {
                self.agree(arg.origin(), Origin::new(param, id.span, "this constructor takes"));
                return Some(result);
            }
            (Node::Arrow(..), None) => (
                "needs an argument",
                format!(
                    "write `{id} _` to ignore it; among the arguments of a clause, `({id} x)` needs its parentheses"
                ),
            ),
            (_, Some(_)) => (
                "takes no argument",
                format!("a constructor that carries a value is declared as `{} of ...`", id.name),
            ),
            (_, None) => return Some(ty),
        };
        let error = Diagnostic::error("invalid-pattern", id.span, format!("the constructor `{id}` {fault}"));
        self.errors.push(error.help(help));
        None
    }

    fn record_pat(
        &mut self,
        env: &Env,
        fields: &[(Ident, ast::Pat)],
        flexible: bool,
        span: Span,
        bindings: &mut Vec<Binding>,
    ) -> (PatKind, Ty) {
        self.check_distinct("label", fields.iter().map(|field| field.0));
        fields.iter().for_each(|(label, pat)| self.note_field(*label, pat.span));
        let mut pats: Vec<_> =
            fields.iter().map(|(label, pat)| (label.name, self.pat(env, pat, bindings))).collect();
        pats.sort_by(|a, b| compare_labels(a.0, b.0));
        let types = pats.iter().map(|(label, pat)| (*label, pat.ty)).collect();
        if !flexible {
            return (
                PatKind::Tuple(pats.into_iter().map(|field| field.1).collect()),
                self.store.record(types),
            );
        }
        let ty = self.flexible_record(types, span);
        (PatKind::Flexible(pats.into_iter().map(|(label, pat)| (self.field(ty, label), pat)).collect()), ty)
    }

    fn list_pat(&mut self, env: &Env, elements: &[ast::Pat], span: Span, bindings: &mut Vec<Binding>) -> Pat {
        let elements: Vec<Pat> = elements.iter().map(|element| self.pat(env, element, bindings)).collect();
        let element = self.element_type(elements.iter().map(Pat::origin));
        let ty = self.store.con(self.builtins.list, &[element]);
        let cell = self.store.tuple([element, ty].into_iter());
        elements.into_iter().rfold(Pat { kind: PatKind::Constructor(NIL, None), ty, span }, |tail, head| {
            let pair = Pat { kind: PatKind::Tuple(vec![head, tail]), ty: cell, span };
            Pat { kind: PatKind::Constructor(CONS, Some(Box::new(pair))), ty, span }
        })
    }

    /// The one type of all the elements of a list.
    pub(super) fn element_type(&mut self, mut elements: impl Iterator<Item = Origin>) -> Ty {
        let Some(first) = elements.next() else { return self.store.fresh() };
        let first = Origin { words: "the first element has type", ..first };
        if elements.all(|element| self.agree(element, first)) { first.ty } else { self.store.error }
    }
}

fn is_constructor(env: &Env, id: &LongIdent) -> bool {
    env.value(&id.path, id.name).is_some_and(|value| value.status != Status::Variable)
}
