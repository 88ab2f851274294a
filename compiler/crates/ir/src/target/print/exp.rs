//! Expressions, with as few parentheses as can be read without doubt.

use std::slice;

use pretty::DocAllocator;

use super::{DOCS, Doc, Printer, bracket, changes, filled, hang, stack, text};
use crate::lambda::{Const, DataId, Label, Prim, Type, TypeKind};
use crate::target::{Arm, Block, CallKind, Callee, Decl, Exp, ExpKind, Handler, Instance, Region, Splice};

/// How tightly a form holds together, the loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    /// Extends as far to the right as it can, like `if`.
    Open,
    At,
    /// A comparison, an assignment or `::`.
    Infix,
    Sum,
    Product,
    Application,
    Atom,
}

type Form = (Level, Doc);

fn enclosed((level, doc): Form, needed: Level) -> Doc {
    if level < needed { text("(").append(doc.align()).append(")") } else { doc }
}

impl Printer<'_> {
    pub(super) fn exp(&mut self, exp: &Exp) -> Doc {
        self.form(exp).1
    }

    fn operand(&mut self, exp: &Exp, needed: Level) -> Doc {
        enclosed(self.form(exp), needed)
    }

    /// `head in body end`, laid out as in the paper. Only the innermost such form fits on one line.
    fn scoped(&mut self, parts: impl FnOnce(&mut Self) -> (Doc, Doc)) -> Form {
        let before = self.scoped_forms;
        let (head, body) = parts(self);
        let line = if self.scoped_forms == before { DOCS.line() } else { DOCS.hardline() };
        self.scoped_forms += 1;
        let body = text("in ").append(body.align());
        (Level::Atom, DOCS.intersperse([head, body, text("end")], line).align().group())
    }

    fn exps(&mut self, exps: &[Exp]) -> Vec<Doc> {
        exps.iter().map(|exp| self.exp(exp)).collect()
    }

    fn form(&mut self, exp: &Exp) -> Form {
        let made = match &exp.kind {
            ExpKind::Const(value, _) => (Level::Atom, text(constant(value, exp.ty.ty))),
            ExpKind::Instance(instance, _) => (Level::Atom, self.instance(instance)),
            ExpKind::Lambda(params, body, _) => {
                let binders = match params[..] {
                    [param] if !self.options.types => self.binder(param),
                    _ => bracket("(", self.binders(params), ")"),
                };
                let lambda = hang(text("λ").append(binders).append("."), self.exp(body));
                self.names.release(params);
                (Level::Open, lambda)
            }
            ExpKind::Prim(prim, operands, _) => self.prim(prim, operands),
            ExpKind::Tuple(fields, _) if fields.len() == 1 => {
                (Level::Atom, bracket("{", self.exps(fields), "}"))
            }
            ExpKind::Tuple(fields, _) => (Level::Atom, bracket("(", self.exps(fields), ")")),
            ExpKind::Construct(tag, fields, at) => self.construct(exp.ty.ty, *tag, fields, *at),
            _ => return self.control(exp),
        };
        match exp.kind.at() {
            Some(region) => (Level::At, enclosed(made, Level::Atom).append(self.at(Some(region)))),
            None => made,
        }
    }

    /// The forms that make no value of their own.
    fn control(&mut self, exp: &Exp) -> Form {
        match &exp.kind {
            ExpKind::Call(callee, args, kind) => self.call(callee, args, *kind),
            ExpKind::Values(parts) => (Level::Atom, bracket("<", self.exps(parts), ">")),
            ExpKind::Select(index, tuple) => {
                let tuple = self.operand(tuple, Level::Atom);
                (Level::Application, text(format!("#{} ", index + 1)).append(tuple))
            }
            ExpKind::Case(subject, arms, default) => self.case(subject, arms, default.as_deref()),
            ExpKind::Switch(subject, arms, default) => {
                let head = self.exp(subject);
                let mut rules = Vec::new();
                for (value, body) in arms {
                    rules.push((constant(&Const::Int(*value), subject.ty.ty), self.operand(body, Level::At)));
                }
                rules.push(("_".into(), self.exp(default)));
                cases(head, rules)
            }
            ExpKind::Let(decls, body) => self.declarations(decls, body),
            ExpKind::Letregion(regions, body) => {
                let shown = |region: &Region| self.options.types || self.written.contains(*region);
                let regions: Vec<Region> = regions.iter().copied().filter(shown).collect();
                if regions.is_empty() {
                    return self.form(body);
                }
                self.scoped(|this| {
                    (text("letregion ").append(this.region_binders(&regions)), this.under(&regions, body))
                })
            }
            ExpKind::View(operand, splices) => self.view(exp, operand, splices),
            ExpKind::Join(block, body) => self.blocks("join", slice::from_ref(block), body),
            ExpKind::Loop(blocks, entry) => self.blocks("loop", blocks, entry),
            ExpKind::Jump(label, actuals, args) => self.jump(*label, actuals, args),
            ExpKind::Raise(exn) => (Level::Open, text("raise ").append(self.operand(exn, Level::Infix))),
            ExpKind::Handle(body, handler) => self.handle(body, handler),
            ExpKind::Var(var, _) => (Level::Atom, text(self.names.var(self.program, *var))),
            _ => unreachable!("`form` prints what makes a value"),
        }
    }

    fn instance(&mut self, instance: &Instance) -> Doc {
        let name = self.names.var(self.program, instance.function);
        let mut actuals = self.regions(&instance.regions);
        for &formal in &instance.gives {
            actuals = actuals.append(format!("; give as {}", self.names.region(formal)));
        }
        text(format!("{name}[")).append(actuals).append("]")
    }

    fn arguments(&mut self, args: &[Exp]) -> Doc {
        match args {
            [arg] => self.operand(arg, Level::Atom),
            _ => bracket("<", self.exps(args), ">"),
        }
    }

    fn call(&mut self, callee: &Callee, args: &[Exp], kind: CallKind) -> Form {
        let callee = match callee {
            Callee::Function(instance) => self.instance(instance),
            // The paper writes `f[ρ1] at ρ2 x`.
            Callee::Closure(closure) if matches!(closure.kind, ExpKind::Instance(..)) => self.exp(closure),
            Callee::Closure(closure) => self.operand(closure, Level::Application),
        };
        let call = hang(callee, self.arguments(args)).align();
        match kind {
            CallKind::Returning => (Level::Application, call),
            CallKind::Tail => (Level::At, text("tail ").append(call)),
        }
    }

    fn prim(&mut self, prim: &Prim, operands: &[Exp]) -> Form {
        match (prim, infix(prim), operands) {
            (_, Some(operator), [left, right]) => self.infix(left, operator, right),
            (Prim::ExnNew(name), ..) => (Level::Application, text(format!("exception {name}"))),
            (Prim::RefNew, _, [_]) => (Level::Application, text("ref ").append(self.arguments(operands))),
            (Prim::RefGet, _, [_]) => (Level::Application, text("!").append(self.arguments(operands))),
            _ => (Level::Application, self.applied_to(prim.name(), operands)),
        }
    }

    fn infix(&mut self, left: &Exp, operator: &str, right: &Exp) -> Form {
        let (level, on_left, on_right) = match operator {
            "*" | "/" | "div" | "mod" => (Level::Product, Level::Product, Level::Application),
            "+" | "-" => (Level::Sum, Level::Sum, Level::Product),
            _ => (Level::Infix, Level::Sum, Level::Sum),
        };
        let left = self.operand(left, on_left).append(format!(" {operator}"));
        let right = self.operand(right, on_right);
        (level, left.append(DOCS.line()).append(right).align().group())
    }

    fn applied_to(&mut self, name: &str, operands: &[Exp]) -> Doc {
        let operands = match operands {
            [_] => self.arguments(operands),
            _ => bracket("(", self.exps(operands), ")"),
        };
        hang(text(name), operands).align()
    }

    fn constructor(&self, ty: Type, tag: u32) -> String {
        match self.program.types.kind(ty) {
            TypeKind::Data(data, _) => {
                self.program.types.datatypes[*data].constructors[tag as usize].name.to_string()
            }
            _ => tag.to_string(),
        }
    }

    fn construct(&mut self, ty: Type, tag: u32, fields: &[Exp], at: Option<Region>) -> Form {
        let name = self.constructor(ty, tag);
        match fields {
            [] => (Level::Atom, text(name)),
            [head, tail] if matches!(self.program.types.kind(ty), TypeKind::Data(DataId::LIST, _)) => {
                self.list(head, tail, at)
            }
            _ => (Level::Application, self.applied_to(&name, fields)),
        }
    }

    /// Cells in one region are written `[a, b] at ρ` or `(a :: b :: rest) at ρ`, however many they are.
    fn list(&mut self, head: &Exp, mut tail: &Exp, place: Option<Region>) -> Form {
        let mut elements = vec![head];
        while let ExpKind::Construct(_, fields, at) = &tail.kind
            && let [head, rest] = &fields[..]
            && *at == place
        {
            elements.push(head);
            tail = rest;
        }
        if matches!(&tail.kind, ExpKind::Construct(_, fields, None) if fields.is_empty()) {
            let elements = filled(elements.into_iter().map(|element| self.exp(element)));
            return (Level::Atom, text("[").append(elements).append("]"));
        }
        let cells = elements.into_iter().chain([tail]).map(|part| self.operand(part, Level::Sum));
        (Level::Infix, DOCS.intersperse(cells, text(" ::").append(DOCS.line())).align().group())
    }

    fn case(&mut self, subject: &Exp, arms: &[Arm], default: Option<&Exp>) -> Form {
        let head = self.exp(subject);
        let branch = |tag| arms.iter().find(|arm| arm.tag == tag).map(|arm| &arm.body).or(default);
        if subject.ty.ty == Type::BOOL
            && let (Some(then), Some(otherwise)) = (branch(1), branch(0))
        {
            let condition = text("if ").append(head.align());
            let then = text("then ").append(self.operand(then, Level::At).align());
            // A chain of `else if` stays at one indentation.
            let chained = matches!(&otherwise.kind, ExpKind::Case(next, ..) if next.ty.ty == Type::BOOL);
            let otherwise = self.exp(otherwise);
            let otherwise = text("else ").append(if chained { otherwise } else { otherwise.align() });
            return (Level::Open, DOCS.intersperse([condition, then, otherwise], DOCS.line()).group());
        }
        let mut rules = Vec::new();
        for arm in arms {
            let name = self.constructor(subject.ty.ty, arm.tag);
            let fields: Vec<_> =
                arm.fields.iter().map(|&field| self.names.bind(self.program, field)).collect();
            let pattern = match &fields[..] {
                [] => name,
                [head, tail] if name == "::" => format!("{head} :: {tail}"),
                [field] => format!("{name} {field}"),
                _ => format!("{name} ({})", fields.join(", ")),
            };
            let is_last = default.is_none() && rules.len() + 1 == arms.len();
            rules.push((pattern, self.operand(&arm.body, if is_last { Level::Open } else { Level::At })));
            self.names.release(&arm.fields);
        }
        rules.extend(default.map(|default| ("_".into(), self.exp(default))));
        cases(head, rules)
    }

    /// One declaration is written as in the paper, and several as in Standard ML.
    fn declarations(&mut self, decls: &[Decl], mut body: &Exp) -> Form {
        let mut decls: Vec<&Decl> = decls.iter().collect();
        while let ExpKind::Let(more, inner) = &body.kind
            && !self.program.boxed
        {
            decls.extend(more);
            body = inner;
        }
        let form = self.scoped(|this| {
            let head = match decls[..] {
                [decl @ (Decl::Val(..) | Decl::Fun(..))] => this.decl(decl, "let"),
                _ => text("let ").append(stack(decls.iter().map(|decl| this.decl(decl, "val"))).align()),
            };
            (head, this.exp(body))
        });
        decls.iter().for_each(|decl| self.names.release(&decl.declared()));
        form
    }

    fn view(&mut self, view: &Exp, operand: &Exp, splices: &[Splice]) -> Form {
        let mut borrows = Vec::new();
        for (from, into) in changes(operand, view) {
            if !splices.contains(&Splice { from, into }) && !borrows.contains(&(from, into)) {
                borrows.push((from, into));
            }
        }
        if borrows.is_empty() && splices.is_empty() {
            return self.form(operand);
        }
        let operand = text("view ").append(self.exp(operand).align());
        let mut clauses = Vec::new();
        for (old, new) in borrows {
            clauses.push(format!("{} as {}", self.names.region(old), self.names.region(new)));
        }
        for &Splice { from, into } in splices {
            clauses.push(format!("splice {} into {}", self.names.region(from), self.names.region(into)));
        }
        let clauses = text("with ").append(filled(clauses.into_iter().map(text))).append(" end");
        (Level::Atom, operand.append(DOCS.line()).append(clauses).align().group())
    }

    fn blocks(&mut self, keyword: &str, blocks: &[Block], entry: &Exp) -> Form {
        for block in blocks {
            self.outside[block.label] = self.bound.len();
        }
        let keywords = std::iter::once(keyword).chain(std::iter::repeat("and"));
        self.scoped(|this| {
            let head = stack(blocks.iter().zip(keywords).map(|(block, keyword)| this.block(keyword, block)));
            (head, this.exp(entry))
        })
    }

    fn jump(&mut self, label: Label, actuals: &[Region], args: &[Exp]) -> Form {
        let mut head = text(format!("jump {}", self.names.label(self.program, label)));
        if !actuals.is_empty() {
            let inside = &self.bound[self.outside[label]..];
            let actuals = actuals.iter().map(|actual| {
                let mode = if inside.contains(actual) { "move " } else { "" };
                text(format!("{mode}{}", self.names.region(*actual)))
            });
            head = head.append("[").append(filled(actuals)).append("]");
        }
        (Level::At, hang(head, self.arguments(args)).align())
    }

    fn handle(&mut self, body: &Exp, handler: &Handler) -> Form {
        let body = self.operand(body, Level::At);
        let head = text(format!("handle {}", self.names.bind(self.program, handler.var)));
        let rule = hang(head.append(self.at(Some(handler.at))).append(" =>"), self.exp(&handler.body));
        self.names.release(&[handler.var]);
        (Level::Open, body.append(DOCS.line()).append(rule).align().group())
    }
}

fn cases(subject: Doc, rules: Vec<(String, Doc)>) -> Form {
    let head = text("case ").append(subject.align()).append(" of");
    let rules = rules.into_iter().enumerate().map(|(index, (pattern, body))| {
        let bar = if index == 0 { "  " } else { "| " };
        text(bar).append(hang(text(format!("{pattern} =>")), body).nest(2))
    });
    (Level::Open, stack(std::iter::once(head).chain(rules)).align())
}

fn infix(prim: &Prim) -> Option<&'static str> {
    Some(match prim {
        Prim::IntAdd | Prim::WordAdd | Prim::RealAdd => "+",
        Prim::IntSub | Prim::WordSub | Prim::RealSub => "-",
        Prim::IntMul | Prim::WordMul | Prim::RealMul => "*",
        Prim::RealDiv => "/",
        Prim::IntDiv | Prim::WordDiv => "div",
        Prim::IntMod | Prim::WordMod => "mod",
        Prim::IntEq | Prim::Equal | Prim::Same => "=",
        Prim::RealEq => "==",
        Prim::IntNe => "<>",
        Prim::IntLt | Prim::WordLt | Prim::RealLt => "<",
        Prim::IntLe | Prim::WordLe | Prim::RealLe => "<=",
        Prim::IntGt => ">",
        Prim::IntGe => ">=",
        Prim::RefSet => ":=",
        _ => return None,
    })
}

fn constant(constant: &Const, ty: Type) -> String {
    match constant {
        Const::Int(value) if ty == Type::BYTE => format!("#{}", quoted(&[*value as u8])),
        Const::Int(value) => value.to_string().replace('-', "~"),
        Const::Real(bits) => format!("{:?}", f64::from_bits(*bits)).replace('-', "~"),
        Const::String(bytes) => quoted(bytes),
        Const::Exn(builtin) => format!("{builtin:?}"),
        Const::Undefined => "undefined".into(),
    }
}

fn quoted(bytes: &[u8]) -> String {
    let escaped = bytes.iter().map(|&byte| match byte {
        b'\n' => "\\n".into(),
        b'\t' => "\\t".into(),
        b'"' | b'\\' => format!("\\{}", byte as char),
        b' '..=b'~' => (byte as char).to_string(),
        _ => format!("\\{byte:03}"),
    });
    format!("\"{}\"", escaped.collect::<String>())
}
