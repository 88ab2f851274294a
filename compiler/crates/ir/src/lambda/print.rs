//! Prints lambda programs and their types, for `--dump` and for the checker's messages.

use cranelift_entity::EntityRef;
use pretty::RcDoc;

use super::{Block, Const, Decl, Exp, ExpKind, Label, Prim, Program, TyVar, Type, TypeKind, Types, Var};

const WIDTH: usize = 110;

type Doc = RcDoc<'static>;

/// The whole program, with the type of every variable where it is bound.
pub fn program(program: &Program) -> String {
    let printer = Printer { program };
    let mut items: Vec<Doc> = program.decls.iter().map(|decl| printer.decl(decl)).collect();
    items.push(hang(text("do"), printer.exp(&program.body)));
    if let Some((var, handler)) = &program.uncaught {
        items.push(hang(text(format!("uncaught {} =>", printer.var(*var))), printer.exp(handler)));
    }
    items.iter().map(|item| format!("{}\n", item.pretty(WIDTH))).collect()
}

/// One expression of `program`.
pub fn exp(program: &Program, exp: &Exp) -> String {
    Printer { program }.exp(exp).pretty(WIDTH).to_string()
}

/// A variable's source name and its number, which tells it from others of that name.
pub fn var(program: &Program, var: Var) -> String {
    format!("{}_{}", program.vars[var].name.as_deref().unwrap_or(""), var.index())
}

/// A type, in the notation of Standard ML.
pub fn ty(types: &Types, ty: Type) -> String {
    match types.kind(ty) {
        TypeKind::Arrow(params, result) => {
            let params = match **params {
                [param] => atomic_ty(types, param),
                _ => format!("<{}>", ty_list(types, params)),
            };
            format!("{params} -> {}", self::ty(types, *result))
        }
        TypeKind::Tuple(fields) if fields.len() > 1 => {
            fields.iter().map(|&field| atomic_ty(types, field)).collect::<Vec<_>>().join(" * ")
        }
        _ => atomic_ty(types, ty),
    }
}

fn atomic_ty(types: &Types, ty: Type) -> String {
    let applied = |arg: &Type, name: &str| format!("{} {name}", atomic_ty(types, *arg));
    match types.kind(ty) {
        _ if ty == Type::STRING => "string".into(),
        _ if ty == Type::UNIT => "unit".into(),
        TypeKind::Var(var) => tyvar(types, *var),
        TypeKind::Int => "int".into(),
        TypeKind::Byte => "byte".into(),
        TypeKind::Real => "real".into(),
        TypeKind::Exn => "exn".into(),
        TypeKind::Ref(inner) => applied(inner, "ref"),
        TypeKind::Array(inner) => applied(inner, "array"),
        TypeKind::Vector(inner) => applied(inner, "vector"),
        TypeKind::ExnName(inner) => applied(inner, "exn_name"),
        TypeKind::Values(parts) => format!("<{}>", ty_list(types, parts)),
        TypeKind::Data(data, args) => {
            let name = &types.datatypes[*data].name;
            match &**args {
                [] => name.to_string(),
                [arg] => applied(arg, name),
                _ => format!("({}) {name}", ty_list(types, args)),
            }
        }
        TypeKind::Tuple(fields) if fields.len() == 1 => format!("{{{}}}", ty_list(types, fields)),
        TypeKind::Tuple(_) | TypeKind::Arrow(..) => format!("({})", self::ty(types, ty)),
    }
}

fn ty_list(types: &Types, list: &[Type]) -> String {
    list.iter().map(|&each| ty(types, each)).collect::<Vec<_>>().join(", ")
}

fn tyvar(types: &Types, var: TyVar) -> String {
    format!("{}{var}", if types.tyvars[var].equality { "'" } else { "" })
}

fn constant(constant: &Const) -> String {
    match constant {
        Const::Int(value) => value.to_string(),
        Const::Real(bits) => format!("{:?}", f64::from_bits(*bits)),
        Const::String(bytes) => format!("\"{}\"", bytes.escape_ascii()),
        Const::Exn(exn) => format!("{exn:?}"),
        Const::Undefined => "undefined".into(),
    }
}

fn text(text: impl Into<String>) -> Doc {
    RcDoc::text(text.into())
}

/// `body` after `head`, or indented below it.
fn hang(head: Doc, body: Doc) -> Doc {
    head.append(RcDoc::line().append(body).nest(2)).group()
}

fn lines(items: impl IntoIterator<Item = Doc>) -> Doc {
    RcDoc::intersperse(items, RcDoc::line())
}

struct Printer<'a> {
    program: &'a Program,
}

impl Printer<'_> {
    fn var(&self, var: Var) -> String {
        self::var(self.program, var)
    }

    fn label(&self, label: Label) -> String {
        format!("{}@{}", self.program.labels[label].name.as_deref().unwrap_or(""), label.index())
    }

    fn binder(&self, var: Var) -> String {
        let (types, info) = (&self.program.types, &self.program.vars[var]);
        let bound: String = info.tyvars.iter().map(|&each| format!("{}. ", tyvar(types, each))).collect();
        format!("{} : {bound}{}", self.var(var), ty(types, info.ty))
    }

    fn binders(&self, vars: &[Var]) -> String {
        vars.iter().map(|&var| self.binder(var)).collect::<Vec<_>>().join(", ")
    }

    fn constructor(&self, ty: Type, tag: u32) -> String {
        let types = &self.program.types;
        let constructor = match types.kind(ty) {
            TypeKind::Data(data, _) => types.datatypes[*data].constructors.get(tag as usize),
            _ => None,
        };
        constructor.map_or_else(|| format!("tag{tag}"), |constructor| constructor.name.to_string())
    }

    fn decl(&self, decl: &Decl) -> Doc {
        match decl {
            Decl::Val(vars, exp) => hang(text(format!("val {} =", self.binders(vars))), self.exp(exp)),
            Decl::Fun(functions) => {
                let each = functions.iter().enumerate().map(|(index, function)| {
                    let keyword = if index == 0 { "fun" } else { "and" };
                    let (name, params) = (self.binder(function.var), self.binders(&function.params));
                    hang(text(format!("{keyword} ({name}) ({params}) =")), self.exp(&function.body))
                });
                RcDoc::intersperse(each, RcDoc::hardline())
            }
        }
    }

    fn block(&self, keyword: &str, block: &Block) -> Doc {
        let head = format!("{keyword} {}({}) =", self.label(block.label), self.binders(&block.params));
        hang(text(head), self.exp(&block.body))
    }

    fn list(&self, open: String, exps: &[Exp], close: &str) -> Doc {
        let items = RcDoc::intersperse(exps.iter().map(|exp| self.exp(exp)), text(",").append(RcDoc::line()));
        text(open).append(RcDoc::line_().append(items).nest(2)).append(text(close)).group()
    }

    /// `exp`, in parentheses if it could otherwise take in what follows it.
    fn closed(&self, exp: &Exp) -> Doc {
        match exp.kind {
            ExpKind::Lambda(..) | ExpKind::Raise(_) | ExpKind::Handle(..) | ExpKind::Select(..) => {
                text("(").append(self.exp(exp).nest(1)).append(text(")"))
            }
            _ => self.exp(exp),
        }
    }

    fn branches(&self, head: Doc, arms: impl Iterator<Item = (String, Doc)>) -> Doc {
        let arms = arms.map(|(pattern, body)| hang(text(format!("| {pattern} =>")), body));
        lines([head.append(text(" of"))].into_iter().chain(arms).chain([text("end")])).group()
    }

    fn scope(&self, bindings: impl Iterator<Item = Doc>, body: &Exp) -> Doc {
        let bindings = RcDoc::intersperse(bindings, RcDoc::hardline());
        lines([hang(text("let"), bindings), hang(text("in"), self.exp(body)), text("end")]).group()
    }

    fn exp(&self, exp: &Exp) -> Doc {
        match &exp.kind {
            ExpKind::Const(value) => text(constant(value)),
            ExpKind::Var(var, args) if args.is_empty() => text(self.var(*var)),
            ExpKind::Var(var, args) => {
                text(format!("{}[{}]", self.var(*var), ty_list(&self.program.types, args)))
            }
            ExpKind::Lambda(params, body) => {
                hang(text(format!("fn ({}) =>", self.binders(params))), self.exp(body))
            }
            ExpKind::Apply(callee, args) => self.closed(callee).append(self.list("(".into(), args, ")")),
            ExpKind::Prim(Prim::ExnNew(name), _) => text(format!("%exn_new({name})")),
            ExpKind::Prim(prim, args) => self.list(format!("%{}(", prim.name()), args, ")"),
            ExpKind::Tuple(fields) => self.list("(".into(), fields, ")"),
            ExpKind::Values(parts) => self.list("<".into(), parts, ">"),
            ExpKind::Select(index, tuple) => text(format!("#{index} ")).append(self.closed(tuple)),
            ExpKind::Construct(tag, fields) if fields.is_empty() => text(self.constructor(exp.ty, *tag)),
            ExpKind::Construct(tag, fields) => {
                self.list(format!("{}(", self.constructor(exp.ty, *tag)), fields, ")")
            }
            ExpKind::Case(subject, arms, default) => {
                let arms = arms.iter().map(|arm| {
                    let mut pattern = self.constructor(subject.ty, arm.tag);
                    if !arm.fields.is_empty() {
                        pattern += &format!("({})", self.binders(&arm.fields));
                    }
                    (pattern, self.exp(&arm.body))
                });
                let default = default.iter().map(|body| ("_".into(), self.exp(body)));
                self.branches(text("case ").append(self.exp(subject).nest(2)), arms.chain(default))
            }
            ExpKind::Switch(subject, arms, default) => {
                let arms = arms.iter().map(|(value, body)| (value.to_string(), self.exp(body)));
                let head = text("switch ").append(self.exp(subject).nest(2));
                self.branches(head, arms.chain([("_".into(), self.exp(default))]))
            }
            ExpKind::Let(decls, body) => self.scope(decls.iter().map(|decl| self.decl(decl)), body),
            ExpKind::Join(block, body) => self.scope([self.block("join", block)].into_iter(), body),
            ExpKind::Loop(blocks, body) => {
                self.scope(blocks.iter().map(|each| self.block("loop", each)), body)
            }
            ExpKind::Jump(label, args) => self.list(format!("jump {}(", self.label(*label)), args, ")"),
            ExpKind::Raise(exn) => text("raise ").append(self.closed(exn)),
            ExpKind::Handle(body, var, handler) => {
                let handler = hang(text(format!("handle {} =>", self.var(*var))), self.exp(handler));
                lines([self.closed(body), handler]).group()
            }
        }
    }
}
