//! The scope of explicit type variables (Definition, §4.6).

use rhoml_syntax::ast::{Dec, DecKind, ExceptionBind, Exp, ExpKind, Ident, Pat, PatKind, Rule, Ty, TyKind};

/// The type variables that occur in a value declaration, other than inside a smaller one.
pub fn unguarded(dec: &Dec) -> Vec<Ident> {
    let mut found = Found::default();
    match &dec.kind {
        DecKind::Val(_, binds) => {
            for bind in binds {
                found.pat(&bind.pat);
                found.exp(&bind.exp);
            }
        }
        DecKind::Fun(_, binds) => {
            for clause in binds.iter().flat_map(|bind| &bind.clauses) {
                clause.args.iter().for_each(|arg| found.pat(arg));
                clause.result.iter().for_each(|ty| found.ty(ty, &[]));
                found.exp(&clause.body);
            }
        }
        _ => {}
    }
    found.0
}

/// The type variables of `ty`, in the order of their first occurrences.
pub fn type_variables(ty: &Ty) -> Vec<Ident> {
    let mut found = Found::default();
    found.ty(ty, &[]);
    found.0
}

#[derive(Default)]
struct Found(Vec<Ident>);

impl Found {
    fn ty(&mut self, ty: &Ty, bound: &[Ident]) {
        match &ty.kind {
            TyKind::Var(ident) => {
                if !self.0.iter().chain(bound).any(|known| known.name == ident.name) {
                    self.0.push(*ident);
                }
            }
            TyKind::Record(fields) => fields.iter().for_each(|(_, ty)| self.ty(ty, bound)),
            TyKind::Tuple(parts) | TyKind::Con(parts, _) => parts.iter().for_each(|ty| self.ty(ty, bound)),
            TyKind::Arrow(param, result) => [param, result].into_iter().for_each(|ty| self.ty(ty, bound)),
        }
    }

    fn pat(&mut self, pat: &Pat) {
        match &pat.kind {
            PatKind::Wildcard | PatKind::Literal(_) | PatKind::Ident(_) => {}
            PatKind::Record { fields, .. } => fields.iter().for_each(|(_, pat)| self.pat(pat)),
            PatKind::Tuple(parts) | PatKind::List(parts) | PatKind::Or(parts) | PatKind::Vector(parts) => {
                parts.iter().for_each(|pat| self.pat(pat))
            }
            PatKind::Construct(_, inner) | PatKind::Layered(_, None, inner) => self.pat(inner),
            PatKind::Typed(inner, ty) | PatKind::Layered(_, Some(ty), inner) => {
                self.pat(inner);
                self.ty(ty, &[]);
            }
        }
    }

    fn rules(&mut self, rules: &[Rule]) {
        for rule in rules {
            self.pat(&rule.pat);
            self.exp(&rule.body);
        }
    }

    fn exp(&mut self, exp: &Exp) {
        match &exp.kind {
            ExpKind::Literal(_) | ExpKind::Ident(_) | ExpKind::Selector(_) => {}
            ExpKind::Record(fields) => fields.iter().for_each(|(_, exp)| self.exp(exp)),
            ExpKind::Tuple(parts)
            | ExpKind::List(parts)
            | ExpKind::Vector(parts)
            | ExpKind::Sequence(parts) => {
                parts.iter().for_each(|exp| self.exp(exp));
            }
            ExpKind::Let(decs, body) => {
                decs.iter().for_each(|dec| self.dec(dec));
                self.exp(body);
            }
            ExpKind::Apply(a, b)
            | ExpKind::Infix(a, _, b)
            | ExpKind::Andalso(a, b)
            | ExpKind::Orelse(a, b)
            | ExpKind::While(a, b) => [a, b].into_iter().for_each(|exp| self.exp(exp)),
            ExpKind::If(a, b, c) => [a, b, c].into_iter().for_each(|exp| self.exp(exp)),
            ExpKind::Typed(inner, ty) => {
                self.exp(inner);
                self.ty(ty, &[]);
            }
            ExpKind::Handle(inner, rules) | ExpKind::Case(inner, rules) => {
                self.exp(inner);
                self.rules(rules);
            }
            ExpKind::Raise(inner) => self.exp(inner),
            ExpKind::Fn(rules) => self.rules(rules),
            ExpKind::Foreign(foreign) => self.ty(&foreign.ty, &[]),
            ExpKind::Prim(_, ty) | ExpKind::Import(_, ty) => self.ty(ty, &[]),
        }
    }

    fn dec(&mut self, dec: &Dec) {
        match &dec.kind {
            DecKind::Type(binds) => binds.iter().for_each(|bind| self.ty(&bind.ty, &bind.params)),
            DecKind::Datatype(binds, withtype) | DecKind::Abstype(binds, withtype, _) => {
                for bind in binds {
                    bind.constructors
                        .iter()
                        .flat_map(|con| &con.arg)
                        .for_each(|ty| self.ty(ty, &bind.params));
                }
                withtype.iter().for_each(|bind| self.ty(&bind.ty, &bind.params));
                if let DecKind::Abstype(_, _, body) = &dec.kind {
                    body.iter().for_each(|dec| self.dec(dec));
                }
            }
            DecKind::Exception(binds) => {
                for bind in binds {
                    if let ExceptionBind::New(con) = bind {
                        con.arg.iter().for_each(|ty| self.ty(ty, &[]));
                    }
                }
            }
            DecKind::Local(hidden, visible) => hidden.iter().chain(visible).for_each(|dec| self.dec(dec)),
            DecKind::Val(..)
            | DecKind::Fun(..)
            | DecKind::Replicate(..)
            | DecKind::Open(_)
            | DecKind::BuiltinException(_)
            | DecKind::Additions
            | DecKind::Overload(..) => {}
        }
    }
}
