//! Datatypes and exceptions, as declared (rules 17 to 20 and 28 to 31) and as specified (71 to 73).

use std::rc::Rc;

use crate::elaborate::Elaborator;
use crate::elaborate::env::{Env, Meaning, Status, TypeStructure, Value};
use crate::elaborate::typed::{Dec, Ty};
use crate::elaborate::types::{Definition, Equality, Scheme, Tycon};
use rhoml_ir::lambda::BuiltinExn;
use rhoml_syntax::ast::{self, ConBind, DatatypeBind, ExceptionBind, Ident, LongIdent, Name, TypeBind};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Declaration,
    Specification,
}

type Constructors = Rc<[(Name, Option<Ty>)]>;

impl Elaborator {
    /// Binds the datatypes, their constructors, and the abbreviations after `withtype`.
    pub(in crate::elaborate) fn datatypes(
        &mut self,
        env: &Env,
        binds: &[DatatypeBind],
        withtype: &[TypeBind],
        role: Role,
    ) -> Env {
        self.check_distinct(
            "type",
            binds.iter().map(|bind| bind.name).chain(withtype.iter().map(|bind| bind.name)),
        );
        self.check_distinct(
            "constructor",
            binds.iter().flat_map(|bind| &bind.constructors).map(|con| con.name),
        );

        let mut scope = env.clone();
        let mut tycons = Vec::new();
        for DatatypeBind { params, name, .. } in binds {
            let (params, definition) = (self.params(params), Definition::Specified { is_datatype: true });
            let tycon = self.store.tycon(name.name.as_str(), params, definition, name.span);
            scope.types.insert(name.name, TypeStructure::plain(tycon, name.span));
            tycons.push(tycon);
        }
        let mut declared = self.type_binds(&scope, withtype);
        scope.extend(&declared);

        let mut group = Vec::new();
        for (bind, tycon) in binds.iter().zip(tycons) {
            let params = self.store.tycons[tycon].params.clone();
            let args: Constructors = self.with_params(&params, |this| {
                bind.constructors
                    .iter()
                    .map(|con| (con.name.name, this.constructor_arg(&scope, con)))
                    .collect()
            });
            declared.bind_type(bind.name.name, self.type_structure(bind, tycon, &args, role));
            if role == Role::Declaration {
                self.store.tycons[tycon].definition = Definition::Datatype(args.clone());
            }
            group.push((tycon, args));
        }
        self.maximise_equality(group);
        self.note_declarations(&declared);
        declared
    }

    fn constructor_arg(&mut self, env: &Env, con: &ConBind) -> Option<Ty> {
        self.check_bindable(con.name, true);
        con.arg.as_ref().map(|arg| self.ty(env, arg))
    }

    fn type_structure(
        &mut self,
        bind: &DatatypeBind,
        tycon: Tycon,
        args: &Constructors,
        role: Role,
    ) -> TypeStructure {
        let params = self.store.tycons[tycon].params.clone();
        let result = self.store.applied(tycon, &params);
        let constructors =
            bind.constructors.iter().zip(args.iter()).zip(0..).map(|((con, &(name, arg)), tag)| {
                let body = arg.map_or(result, |arg| self.store.arrow(arg, result));
                let meaning =
                    if role == Role::Declaration { Meaning::Constructor(tag) } else { Meaning::Specified };
                let scheme = Scheme { params: params.clone(), body };
                (name, Rc::new(Value { scheme, status: Status::Constructor, meaning, span: con.name.span }))
            });
        TypeStructure { tycon, constructors: constructors.collect(), span: bind.name.span }
    }

    /// Lets as many of a group of datatypes admit equality as can (§4.9).
    fn maximise_equality(&mut self, mut candidates: Vec<(Tycon, Constructors)>) {
        for (tycon, _) in &candidates {
            self.store.tycons[*tycon].equality = Equality::IfArguments;
        }
        loop {
            let before = candidates.len();
            candidates.retain(|(tycon, constructors)| {
                let params = self.store.tycons[*tycon].params.clone();
                let admits = constructors
                    .iter()
                    .filter_map(|con| con.1)
                    .all(|arg| self.store.admits_equality(arg, &params));
                if !admits {
                    self.store.tycons[*tycon].equality = Equality::Never;
                }
                admits
            });
            if candidates.len() == before {
                return;
            }
        }
    }

    /// Rules 18 and 72.
    pub(in crate::elaborate) fn replicate(&mut self, env: &Env, name: Ident, original: &LongIdent) -> Env {
        let Some(structure) = self.find_type(env, original) else { return Env::unknown() };
        let mut declared = Env::default();
        declared.bind_type(name.name, TypeStructure { span: name.span, ..structure.clone() });
        self.note_declarations(&declared);
        declared
    }

    /// Rule 19. Outside, the datatypes have no constructors and do not admit equality.
    pub(super) fn abstype(
        &mut self,
        env: &Env,
        binds: &[DatatypeBind],
        withtype: &[TypeBind],
        body: &[ast::Dec],
        out: &mut Vec<Dec>,
    ) -> Env {
        let inside = self.datatypes(env, binds, withtype, Role::Declaration);
        let exported = self.decs(&mut env.plus(&inside), body, out);
        let types = inside.types.map(&mut |_, structure| {
            if !structure.constructors.is_empty() {
                self.store.tycons[structure.tycon].equality = Equality::Never;
            }
            TypeStructure::plain(structure.tycon, structure.span)
        });
        Env { types, ..Env::default() }.plus(&exported)
    }

    /// Rules 30 and 31.
    pub(super) fn exceptions(&mut self, env: &Env, binds: &[ExceptionBind], out: &mut Vec<Dec>) -> Env {
        let name_of = |bind: &ExceptionBind| match bind {
            ExceptionBind::New(ConBind { name, .. }) | ExceptionBind::Alias(name, _) => *name,
        };
        self.check_distinct("exception", binds.iter().map(name_of));
        let mut declared = Env::default();
        for bind in binds {
            let value = match bind {
                ExceptionBind::New(con) => {
                    let arg = self.constructor_arg(env, con);
                    self.new_exception(con.name, arg, None, out)
                }
                ExceptionBind::Alias(name, original) => self.exception_alias(env, *name, original),
            };
            declared.values.insert(name_of(bind).name, value);
        }
        self.note_declarations(&declared);
        declared
    }

    fn exception_alias(&mut self, env: &Env, name: Ident, original: &LongIdent) -> Rc<Value> {
        self.check_bindable(name, true);
        match self.find(env, original, "exception", |env| &env.values) {
            Some(value) if value.status == Status::Exception => {
                return Rc::new(Value { span: name.span, ..(**value).clone() });
            }
            Some(_) => {
                self.error("not-a-constructor", original.span, format!("`{original}` is not an exception"))
            }
            None => {}
        }
        let scheme = Scheme::monomorphic(self.store.error);
        Rc::new(Value { scheme, status: Status::Exception, meaning: Meaning::Specified, span: name.span })
    }

    /// `_exception`, by which the library names an exception that compiled code raises.
    pub(super) fn builtin_exception(&mut self, name: Ident, out: &mut Vec<Dec>) -> Env {
        let builtin = match name.name.as_str() {
            "Match" => BuiltinExn::Match,
            "Bind" => BuiltinExn::Bind,
            "Overflow" => BuiltinExn::Overflow,
            "Div" => BuiltinExn::Div,
            "Subscript" => BuiltinExn::Subscript,
            "Size" => BuiltinExn::Size,
            other => {
                self.error("unbound-name", name.span, format!("there is no built-in exception `{other}`"));
                return Env::unknown();
            }
        };
        let mut declared = Env::default();
        declared.values.insert(name.name, self.new_exception(name, None, Some(builtin), out));
        declared
    }

    fn new_exception(
        &mut self,
        name: Ident,
        arg: Option<Ty>,
        builtin: Option<BuiltinExn>,
        out: &mut Vec<Dec>,
    ) -> Rc<Value> {
        let ty = self.store.con(self.builtins.exn_name, &[arg.unwrap_or(self.store.unit)]);
        let var = self.new_var(name, ty);
        out.push(Dec::Exception(var, builtin));
        self.exception_value(name, arg, Meaning::Exception(var))
    }

    /// Rule 83.
    pub(in crate::elaborate) fn exception_spec(&mut self, env: &Env, con: &ConBind) -> Rc<Value> {
        let arg = self.constructor_arg(env, con);
        self.exception_value(con.name, arg, Meaning::Specified)
    }

    fn exception_value(&mut self, name: Ident, arg: Option<Ty>, meaning: Meaning) -> Rc<Value> {
        let exn = self.builtins.exn;
        let scheme = Scheme::monomorphic(arg.map_or(exn, |arg| self.store.arrow(arg, exn)));
        Rc::new(Value { scheme, status: Status::Exception, meaning, span: name.span })
    }
}
