//! Type expressions (rules 44 to 49) and type abbreviations (rule 27).

use std::rc::Rc;

use crate::elaborate::Elaborator;
use crate::elaborate::env::{Env, TypeStructure};
use crate::elaborate::typed::Ty;
use crate::elaborate::types::{Definition, Node};
use rhoml_ir::lambda::TyVar;
use rhoml_source::diagnostic::Diagnostic;
use rhoml_syntax::ast::{self, Ident, LongIdent, TyKind};

impl Elaborator {
    pub(in crate::elaborate) fn ty(&mut self, env: &Env, ty: &ast::Ty) -> Ty {
        match &ty.kind {
            TyKind::Var(ident) => match self.tyvars.iter().rfind(|(name, _)| *name == ident.name) {
                Some(&(_, param)) => self.store.params[param].ty,
                None => {
                    let message = format!("the type variable `{}` is not in scope", ident.name);
                    let help = format!(
                        "make it a parameter, written before the name of the type: `{} t`",
                        ident.name
                    );
                    self.errors.push(Diagnostic::error("unbound-name", ident.span, message).help(help));
                    self.store.error
                }
            },
            TyKind::Record(fields) => {
                self.check_distinct("label", fields.iter().map(|field| field.0));
                let fields = fields.iter().map(|(label, ty)| (label.name, self.ty(env, ty))).collect();
                self.store.record(fields)
            }
            TyKind::Tuple(components) => {
                let components: Vec<Ty> = components.iter().map(|ty| self.ty(env, ty)).collect();
                self.store.tuple(components.into_iter())
            }
            TyKind::Arrow(param, result) => {
                let (param, result) = (self.ty(env, param), self.ty(env, result));
                self.store.arrow(param, result)
            }
            TyKind::Con(args, name) if self.is_written_backwards(env, args, name) => self.store.error,
            TyKind::Con(args, name) => {
                let args: Vec<Ty> = args.iter().map(|ty| self.ty(env, ty)).collect();
                let Some(&TypeStructure { tycon, .. }) = self.find_type(env, name) else {
                    return self.store.error;
                };
                let arity = self.store.arity(tycon);
                if arity == args.len() {
                    return self.store.con(tycon, &args);
                }
                let plural = if arity == 1 { "" } else { "s" };
                let message =
                    format!("the type `{name}` takes {arity} argument{plural}, but is given {}", args.len());
                let mut error = Diagnostic::error("type-arity", ty.span, message);
                if arity > 0 {
                    let params: Vec<String> =
                        ('a'..='z').take(arity).map(|letter| format!("'{letter}")).collect();
                    let params =
                        if arity == 1 { params.concat() } else { format!("({})", params.join(", ")) };
                    error = error.help(format!("its arguments come before it, as in `{params} {name}`"));
                }
                self.errors.push(error);
                self.store.error
            }
        }
    }

    /// Reports `list int`, and says whether it did.
    fn is_written_backwards(&mut self, env: &Env, args: &[ast::Ty], name: &LongIdent) -> bool {
        let [ast::Ty { kind: TyKind::Con(none, first), span }] = args else { return false };
        let arity = |id: &LongIdent| {
            let inner = id.path.iter().try_fold(env, |env, &step| env.structures.get(step))?;
            Some(self.store.arity(inner.types.get(id.name)?.tycon))
        };
        if !none.is_empty() || arity(first) != Some(1) || arity(name) != Some(0) {
            return false;
        }
        let span = span.to(name.span);
        let error =
            Diagnostic::error("type-arity", span, format!("the type `{first}` takes its argument before it"));
        self.errors.push(error.replace(span, &format!("{name} {first}")));
        true
    }

    /// New type variables for a *tyvarseq*.
    pub(in crate::elaborate) fn params(&mut self, names: &[Ident]) -> Rc<[TyVar]> {
        self.check_distinct("type variable", names.iter().copied());
        names.iter().map(|ident| self.store.param(Some(ident.name))).collect()
    }

    /// Runs `inner` with the explicit type variables `params` in scope.
    pub(in crate::elaborate) fn with_params<T>(
        &mut self,
        params: &[TyVar],
        inner: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.tyvars.len();
        self.tyvars.extend(params.iter().filter_map(|&param| Some((self.store.params[param].name?, param))));
        let result = inner(self);
        self.tyvars.truncate(outer);
        result
    }

    pub(in crate::elaborate) fn abbreviation(
        &mut self,
        env: &Env,
        params: &[Ident],
        name: Ident,
        ty: &ast::Ty,
    ) -> TypeStructure {
        let params = self.params(params);
        let body = self.with_params(&params, |this| this.ty(env, ty));
        let tycon = match self.store.folded(body) {
            // The library's `type int = int` and the like would only clutter messages.
            Node::Con(tycon, args) if name.span.in_basis && self.store.are_params(&args, &params) => tycon,
            _ => self.store.tycon(name.name.as_str(), params, Definition::Abbreviation(body), name.span),
        };
        TypeStructure::plain(tycon, name.span)
    }

    pub(super) fn type_binds(&mut self, env: &Env, binds: &[ast::TypeBind]) -> Env {
        let mut declared = Env::default();
        for bind in binds {
            declared.types.insert(bind.name.name, self.abbreviation(env, &bind.params, bind.name, &bind.ty));
        }
        self.note_declarations(&declared);
        declared
    }
}
