//! Checks the types and the invariants of a lambda program, polymorphic or not.

use cranelift_entity::{EntitySet, SecondaryMap};

use super::{
    Arm, Block, Const, Decl, Exp, ExpKind, Function, Label, Prim, Program, Type, TypeKind, Types, Var, print,
};

type Checked = Result<(), String>;

/// Describes the first fault of `program`, if it has one. A fault is a bug in the pass that made it.
pub fn check(program: &Program) -> Checked {
    let mut checker = Checker {
        program,
        types: program.types.clone(),
        vars: SecondaryMap::new(),
        seen_labels: EntitySet::new(),
        targets: SecondaryMap::new(),
        depth: 0,
    };
    program.decls.iter().try_for_each(|decl| checker.decl(decl))?;
    checker.exp(&program.body)?;
    if let Some((var, handler)) = &program.uncaught {
        checker.scoped(&[*var], &[Type::EXN], |checker| checker.exp(handler))?;
    }
    Ok(())
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Binding {
    #[default]
    NotYet,
    InScope,
    /// A function inside its own group, where it takes no type arguments.
    Recursive,
    Ended,
}

struct Checker<'a> {
    program: &'a Program,
    /// A copy, because instantiation interns types.
    types: Types,
    vars: SecondaryMap<Var, Binding>,
    seen_labels: EntitySet<Label>,
    /// The block of each label in scope, and the `depth` at which it was bound.
    targets: SecondaryMap<Label, Option<(&'a Block, u32)>>,
    /// How many positions other than tail positions enclose the current expression.
    depth: u32,
}

fn require(holds: bool, fault: impl FnOnce() -> String) -> Checked {
    if holds { Ok(()) } else { Err(fault()) }
}

fn types_of(exps: &[Exp]) -> Vec<Type> {
    exps.iter().map(|exp| exp.ty).collect()
}

impl<'a> Checker<'a> {
    fn name(&self, var: Var) -> String {
        print::var(self.program, var)
    }

    fn show(&self, types: &[Type]) -> String {
        types.iter().map(|&ty| print::ty(&self.types, ty)).collect::<Vec<_>>().join(", ")
    }

    fn same(&self, what: &str, found: &[Type], expected: &[Type]) -> Checked {
        require(found == expected, || {
            format!("{what}: found `{}` in place of `{}`", self.show(found), self.show(expected))
        })
    }

    fn var_types(&self, vars: &[Var]) -> Vec<Type> {
        vars.iter().map(|&var| self.program.vars[var].ty).collect()
    }

    fn bind(&mut self, var: Var, binding: Binding) -> Checked {
        require(self.vars[var] == Binding::NotYet, || format!("{} is bound twice", self.name(var)))?;
        let several = matches!(self.types.kind(self.program.vars[var].ty), TypeKind::Values(_));
        require(!several, || format!("{} stands for several values", self.name(var)))?;
        self.vars[var] = binding;
        Ok(())
    }

    /// Runs `inside` with the monomorphic `vars` bound to values of `types`.
    fn scoped(&mut self, vars: &[Var], types: &[Type], inside: impl FnOnce(&mut Self) -> Checked) -> Checked {
        self.same("bound variables", &self.var_types(vars), types)?;
        for &var in vars {
            require(self.program.vars[var].tyvars.is_empty(), || {
                format!("{} is polymorphic", self.name(var))
            })?;
            self.bind(var, Binding::InScope)?;
        }
        inside(self)?;
        vars.iter().for_each(|&var| self.vars[var] = Binding::Ended);
        Ok(())
    }

    fn decl(&mut self, decl: &'a Decl) -> Checked {
        match decl {
            Decl::Val(vars, exp) => {
                self.operand(exp)?;
                let parts = match self.types.kind(exp.ty) {
                    TypeKind::Values(parts) => parts.to_vec(),
                    _ => vec![exp.ty],
                };
                self.same("val", &parts, &self.var_types(vars)).map_err(|fault| {
                    format!("{fault}, for {}", vars.iter().map(|&var| self.name(var)).collect::<String>())
                })?;
                vars.iter().try_for_each(|&var| self.bind(var, Binding::InScope))
            }
            Decl::Fun(functions) => {
                let tyvars = |function: &Function| &self.program.vars[function.var].tyvars;
                let agree = functions.iter().all(|function| tyvars(function) == tyvars(&functions[0]));
                require(agree, || {
                    format!("the group of {} differs in type variables", self.name(functions[0].var))
                })?;
                functions.iter().try_for_each(|function| self.bind(function.var, Binding::Recursive))?;
                for Function { var, params, body } in functions {
                    self.function(self.program.vars[*var].ty, params, body)
                        .map_err(|fault| format!("{fault}\n  in function {}", self.name(*var)))?;
                }
                functions.iter().for_each(|function| self.vars[function.var] = Binding::InScope);
                Ok(())
            }
        }
    }

    fn end_scope(&mut self, decl: &Decl) {
        match decl {
            Decl::Val(vars, _) => vars.iter().for_each(|&var| self.vars[var] = Binding::Ended),
            Decl::Fun(functions) => functions.iter().for_each(|each| self.vars[each.var] = Binding::Ended),
        }
    }

    fn function(&mut self, ty: Type, params: &[Var], body: &'a Exp) -> Checked {
        let param_types = self.var_types(params);
        let found = self.types.arrow(&param_types, body.ty);
        self.same("function", &[found], &[ty])?;
        self.scoped(params, &param_types, |checker| checker.operand(body))
    }

    /// An expression that no jump may leave.
    fn operand(&mut self, exp: &'a Exp) -> Checked {
        self.depth += 1;
        self.exp(exp)?;
        self.depth -= 1;
        Ok(())
    }

    fn operands(&mut self, exps: &'a [Exp]) -> Result<Vec<Type>, String> {
        for exp in exps {
            self.operand(exp)?;
            let several = matches!(self.types.kind(exp.ty), TypeKind::Values(_));
            require(!several, || "an operand gives several values".into())?;
        }
        Ok(types_of(exps))
    }

    /// An expression in tail position of one of type `ty`.
    fn tail(&mut self, exp: &'a Exp, ty: Type) -> Checked {
        self.same("result", &[exp.ty], &[ty])?;
        self.exp(exp)
    }

    fn exp(&mut self, exp: &'a Exp) -> Checked {
        let ty = exp.ty;
        match &exp.kind {
            ExpKind::Const(constant) => require(self.constant_fits(constant, ty), || {
                format!("{constant:?} is no `{}`", self.show(&[ty]))
            }),
            ExpKind::Var(var, args) => self.var(*var, args, ty),
            ExpKind::Lambda(params, body) => self.function(ty, params, body),
            ExpKind::Apply(callee, args) => {
                self.operand(callee)?;
                let args = self.operands(args)?;
                let needed = self.types.arrow(&args, ty);
                self.same("callee", &[callee.ty], &[needed])
            }
            ExpKind::Prim(prim, args) => {
                let args = self.operands(args)?;
                require(prim_fits(&self.types, prim, &args, ty), || {
                    format!("{} does not take `{}` to `{}`", prim.name(), self.show(&args), self.show(&[ty]))
                })
            }
            ExpKind::Tuple(fields) => {
                let fields = self.operands(fields)?;
                let found = self.types.tuple(&fields);
                self.same("tuple", &[found], &[ty])
            }
            ExpKind::Values(parts) => {
                require(parts.len() > 1, || "fewer than two values".into())?;
                let parts = self.operands(parts)?;
                let found = self.types.intern(TypeKind::Values(parts.into()));
                self.same("values", &[found], &[ty])
            }
            ExpKind::Select(index, tuple) => {
                self.operand(tuple)?;
                let fits = matches!(self.types.kind(tuple.ty),
                    TypeKind::Tuple(fields) if fields.get(*index as usize) == Some(&ty));
                require(fits, || {
                    format!("field {index} of `{}` is no `{}`", self.show(&[tuple.ty]), self.show(&[ty]))
                })
            }
            ExpKind::Construct(tag, fields) => {
                let (found, expected) = (self.operands(fields)?, self.fields(ty, *tag)?);
                self.same("constructor fields", &found, &expected)
            }
            ExpKind::Case(subject, arms, default) => self.case(subject, arms, default.as_deref(), ty),
            ExpKind::Switch(subject, arms, default) => {
                self.operand(subject)?;
                require(subject.ty.is_integer(), || format!("a switch on `{}`", self.show(&[subject.ty])))?;
                require(are_distinct(arms.iter().map(|arm| arm.0)), || "a switch repeats a value".into())?;
                arms.iter().try_for_each(|(_, body)| self.tail(body, ty))?;
                self.tail(default, ty)
            }
            ExpKind::Let(decls, body) => {
                decls.iter().try_for_each(|decl| self.decl(decl))?;
                self.tail(body, ty)?;
                decls.iter().for_each(|decl| self.end_scope(decl));
                Ok(())
            }
            ExpKind::Join(block, body) => {
                self.block(block, ty)?;
                self.bind_label(block)?;
                self.tail(body, ty)?;
                self.targets[block.label] = None;
                Ok(())
            }
            ExpKind::Loop(blocks, body) => {
                blocks.iter().try_for_each(|block| self.bind_label(block))?;
                blocks.iter().try_for_each(|block| self.block(block, ty))?;
                self.tail(body, ty)?;
                blocks.iter().for_each(|block| self.targets[block.label] = None);
                Ok(())
            }
            ExpKind::Jump(label, args) => {
                let (block, depth) =
                    self.targets[*label].ok_or_else(|| format!("{label} is not in scope"))?;
                require(depth == self.depth, || format!("a jump to {label} is not in tail position"))?;
                let args = self.operands(args)?;
                self.same("jump", &args, &self.var_types(&block.params))
            }
            ExpKind::Raise(exn) => {
                self.operand(exn)?;
                self.same("raise", &[exn.ty], &[Type::EXN])
            }
            ExpKind::Handle(body, var, handler) => {
                self.same("handled expression", &[body.ty], &[ty])?;
                self.operand(body)?;
                self.scoped(&[*var], &[Type::EXN], |checker| checker.tail(handler, ty))
            }
        }
    }

    fn constant_fits(&self, constant: &Const, ty: Type) -> bool {
        match constant {
            Const::Int(value) => ty.bounds().is_some_and(|bounds| bounds.contains(value)),
            Const::Real(_) => ty.is_real(),
            Const::String(_) => ty == Type::STRING,
            Const::Exn(_) => *self.types.kind(ty) == TypeKind::ExnName(Type::UNIT),
            Const::Undefined => true,
        }
    }

    fn var(&mut self, var: Var, args: &[Type], ty: Type) -> Checked {
        let info = &self.program.vars[var];
        let arity = match self.vars[var] {
            Binding::InScope => info.tyvars.len(),
            Binding::Recursive => 0,
            Binding::NotYet | Binding::Ended => return Err(format!("{} is not in scope", self.name(var))),
        };
        require(args.len() == arity, || format!("{} takes {arity} type arguments", self.name(var)))?;
        let instance = self.types.substitute(info.ty, &info.tyvars, args);
        self.same("variable", &[instance], &[ty]).map_err(|fault| format!("{fault}, for {}", self.name(var)))
    }

    fn constructor_count(&self, ty: Type) -> Result<usize, String> {
        match self.types.kind(ty) {
            TypeKind::Data(data, _) => Ok(self.types.datatypes[*data].constructors.len()),
            _ => Err(format!("`{}` is not a datatype", self.show(&[ty]))),
        }
    }

    fn fields(&mut self, ty: Type, tag: u32) -> Result<Vec<Type>, String> {
        let exists = (tag as usize) < self.constructor_count(ty)?;
        require(exists, || format!("`{}` has no tag {tag}", self.show(&[ty])))?;
        Ok(self.types.constructor_fields(ty, tag))
    }

    fn case(&mut self, subject: &'a Exp, arms: &'a [Arm], default: Option<&'a Exp>, ty: Type) -> Checked {
        self.operand(subject)?;
        require(are_distinct(arms.iter().map(|arm| arm.tag.into())), || "a case repeats a tag".into())?;
        let complete = arms.len() == self.constructor_count(subject.ty)?;
        require(complete || default.is_some(), || {
            format!("a case on `{}` lacks an arm", self.show(&[subject.ty]))
        })?;
        for arm in arms {
            let fields = self.fields(subject.ty, arm.tag)?;
            self.scoped(&arm.fields, &fields, |checker| checker.tail(&arm.body, ty))?;
        }
        default.map_or(Ok(()), |default| self.tail(default, ty))
    }

    fn bind_label(&mut self, block: &'a Block) -> Checked {
        require(self.seen_labels.insert(block.label), || format!("{} is bound twice", block.label))?;
        self.targets[block.label] = Some((block, self.depth));
        Ok(())
    }

    fn block(&mut self, block: &'a Block, ty: Type) -> Checked {
        self.scoped(&block.params, &self.var_types(&block.params), |checker| checker.tail(&block.body, ty))
    }
}

fn are_distinct(keys: impl Iterator<Item = i64>) -> bool {
    let mut keys: Vec<i64> = keys.collect();
    keys.sort_unstable();
    keys.windows(2).all(|pair| pair[0] != pair[1])
}

/// Whether `prim` takes operands of the types `args` to a `result`.
pub fn prim_fits(types: &Types, prim: &Prim, args: &[Type], result: Type) -> bool {
    use Prim::*;
    const INT: Type = Type::INT;
    const REAL: Type = Type::REAL;
    const BOOL: Type = Type::BOOL;
    const UNIT: Type = Type::UNIT;
    const EXN: Type = Type::EXN;
    let is = |ty: Type, kind: TypeKind| *types.kind(ty) == kind;
    let element = |ty: Type| match types.kind(ty) {
        TypeKind::Array(element) | TypeKind::Vector(element) => Some(*element),
        _ => None,
    };
    let is_array = |ty: Type| matches!(types.kind(ty), TypeKind::Array(_));
    let is_exn_name = |ty: Type| matches!(types.kind(ty), TypeKind::ExnName(_));
    match (prim, args, result) {
        (IntAdd | IntSub | IntMul | IntQuot | IntRem | IntDiv | IntMod, [INT, INT], INT)
        | (WordAdd | WordSub | WordMul | WordDiv | WordMod, [INT, INT], INT)
        | (WordAnd | WordOr | WordXor | WordShl | WordShr | WordSar, [INT, INT], INT)
        | (RealAdd | RealSub | RealMul | RealDiv, [REAL, REAL], REAL)
        | (RealNeg | RealAbs | RealSqrt, [REAL], REAL)
        | (RealToSingle, [REAL], REAL | Type::REAL32)
        | (RealFloor | RealCeil | RealTrunc | RealRound, [REAL], REAL)
        | (RealEq | RealLt | RealLe, [REAL, REAL], BOOL)
        | (IntToReal, [INT], REAL)
        | (RealFromBits, [INT], REAL | Type::REAL32)
        | (RealToInt, [REAL], INT)
        | (RealToBits, [REAL | Type::REAL32], INT)
        | (ExnLabel, [EXN], Type::STRING) => true,
        (IntAdd | IntSub | IntMul | WordAdd | WordSub | WordMul, _, ty) if ty.is_narrow_int() => {
            args == [ty, ty]
        }
        (WordAdd | WordSub | WordMul | WordAnd | WordOr | WordXor, _, ty) if ty.is_narrow_word() => {
            args == [ty, ty]
        }
        (WordShl | WordShr, _, ty) if ty.is_narrow_word() => args == [ty, INT],
        (IntEq | IntNe | IntGt | IntGe | IntLt | IntLe | WordLt | WordLe, &[left, right], BOOL) => {
            left == right && left.is_integer()
        }
        (Cast, &[from], to) => from.is_integer() && to.is_integer() || from.is_real() && to.is_real(),
        (Equal | Same, [left, right], BOOL) => left == right,
        (Hash, [_, INT], INT) => true,
        (RefNew, &[value], cell) | (RefGet, &[cell], value) | (RefSet, &[cell, value], UNIT) => {
            is(cell, TypeKind::Ref(value))
        }
        (ArrayNew, [INT], array) => is_array(array),
        (Length, &[sequence], INT) => element(sequence).is_some(),
        (Sub, &[sequence, INT], value) => element(sequence) == Some(value),
        (Update, &[array, INT, value], UNIT) => is(array, TypeKind::Array(value)),
        (Copy, &[from, INT, to, INT, INT], UNIT) => is_array(to) && element(from) == element(to),
        (Freeze, &[array], vector) => {
            is_array(array) && element(array).is_some_and(|value| is(vector, TypeKind::Vector(value)))
        }
        (ExnNew(_), &[], name) | (ExnIs, &[name, EXN], BOOL) => is_exn_name(name),
        (ExnMake, &[name, payload], EXN) | (ExnPayload, &[name, EXN], payload) => {
            is(name, TypeKind::ExnName(payload))
        }
        (Foreign(_), _, INT | REAL | Type::REAL32 | UNIT) => {
            args.iter().map(|&arg| element(arg).unwrap_or(arg)).all(|ty| ty.is_number() || ty == BOOL)
        }
        _ => false,
    }
}
