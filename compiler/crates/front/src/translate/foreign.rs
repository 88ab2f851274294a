//! Calls of C, and C's variables.
//!
//! A foreign primitive passes whole registers, so this module converts around it. It narrows an
//! integer result, whose upper bits C leaves undefined, and it carries a `float` in the low half of
//! a double. The elements of an ML array are as in C, but for a `bool`, which takes one byte and not
//! four. C works on a copy of those, and of an array of narrow numbers that it might be given twice.

use super::operation::Argument;
use super::{Translator, build};
use crate::elaborate::foreign::{Foreign, Param, Scalar};
use rhoml_ir::lambda::{BuiltinExn, Const, Decl, Exp, ExpKind, Linkage, Prim, Type, TypeKind};
use rhoml_source::Span;

/// Straight-line code that is being written for the expression at `span`.
struct Glue<'t, 'a> {
    translator: &'t mut Translator<'a>,
    span: Span,
    decls: Vec<Decl>,
    /// What must be done once C has returned.
    afterwards: Vec<Exp>,
}

impl<'a> Translator<'a> {
    pub(super) fn foreign(&mut self, foreign: &Foreign, ty: Type, span: Span) -> Exp {
        let mut glue = self.glue(span);
        let value = match *foreign {
            Foreign::Address(name) => glue.call(Linkage::Address(name), Vec::new(), ty),
            Foreign::Function { name: Some(name), ref params, result } => {
                glue.function(Linkage::C(name), None, params, result, ty)
            }
            Foreign::Function { name: None, ref params, result } => glue.lambda(ty, |glue, address, ty| {
                glue.function(Linkage::Indirect, Some(address), params, result, ty)
            }),
            Foreign::Variable { name: Some(name), defines, scalar } => {
                if defines {
                    glue.bound(glue.call(Linkage::Definition(name), Vec::new(), Type::INT));
                }
                glue.accessors(glue.call(Linkage::Address(name), Vec::new(), Type::INT), scalar, ty)
            }
            Foreign::Variable { name: None, scalar, .. } => {
                glue.lambda(ty, |glue, address, ty| glue.accessors(address, scalar, ty))
            }
        };
        build::scope(glue.decls, value, span)
    }

    /// A use of a feature that rhoml lacks. It only has to be well typed: `optimize` rejects the
    /// program if it can be reached.
    pub(super) fn missing(&mut self, feature: Prim, arg: Exp, ty: Type, span: Span) -> Exp {
        let mut decls = Vec::new();
        self.bind(arg, &mut decls);
        self.bind(build::prim(feature, Vec::new(), Type::UNIT, span), &mut decls);
        let exn = build::builtin_exn(&mut self.program.types, BuiltinExn::Match, span);
        build::scope(decls, build::raise(exn, ty, span), span)
    }

    fn glue(&mut self, span: Span) -> Glue<'_, 'a> {
        Glue { translator: self, span, decls: Vec::new(), afterwards: Vec::new() }
    }
}

/// Whether two arrays of such elements never overlap in C, as `docs/calling-c.md` promises.
fn is_narrow(element: Scalar) -> bool {
    !matches!(element, Scalar::Unsigned(1 | 8) | Scalar::Signed(8) | Scalar::Double)
}

impl Glue<'_, '_> {
    fn function(
        &mut self,
        callee: Linkage,
        address: Option<Exp>,
        params: &[Param],
        result: Option<Scalar>,
        ty: Type,
    ) -> Exp {
        self.lambda(ty, |glue, argument, ty| {
            let fields = glue.translator.spread(Argument::Whole(argument), &mut glue.decls);
            let operands = fields.into_iter().zip(params).map(|(field, &param)| {
                glue.operand(field, param, params.iter().filter(|&&other| other == param).count() > 1)
            });
            let operands = address.into_iter().chain(operands).collect();
            let register = match ty {
                Type::UNIT => ty,
                _ if ty.is_real() => Type::REAL,
                _ => Type::INT,
            };
            let returned = glue.bound(glue.call(callee, operands, register));
            std::mem::take(&mut glue.afterwards).into_iter().for_each(|step| _ = glue.bound(step));
            match result {
                Some(scalar) => glue.result(returned, scalar, ty),
                None => returned,
            }
        })
    }

    /// `has_twin` if the function has another parameter of the same type.
    fn operand(&mut self, value: Exp, param: Param, has_twin: bool) -> Exp {
        let value = self.bound(value);
        match param {
            Param::Value(Scalar::Float) => self.helper("rhoml_c_to_float", vec![value], Type::REAL),
            Param::Value(_) => value,
            Param::Vector(element) => self.elements(value, element, false),
            Param::Array(element) if has_twin && is_narrow(element) => self.copy(value, element, true),
            Param::Array(element) => self.elements(value, element, true),
            Param::Ref(contents) => self.reference(value, contents),
        }
    }

    fn elements(&mut self, sequence: Exp, element: Scalar, is_written: bool) -> Exp {
        if element == Scalar::Bool { self.copy(sequence, element, is_written) } else { sequence }
    }

    fn copy(&mut self, sequence: Exp, element: Scalar, is_written: bool) -> Exp {
        let length = self.prim(Prim::Length, vec![sequence.clone()], Type::INT);
        let mut operands = vec![sequence, length, self.format(element)];
        let copy = self.bound(self.helper("rhoml_c_pack", operands.clone(), Type::INT));
        if is_written {
            operands.push(copy.clone());
            self.afterwards.push(self.helper("rhoml_c_unpack", operands, Type::UNIT));
        }
        self.afterwards.push(self.helper("free", vec![copy.clone()], Type::UNIT));
        copy
    }

    /// C gets an array of one element, which leaves the optimiser free to keep the reference in a register.
    fn reference(&mut self, reference: Exp, contents: Scalar) -> Exp {
        let types = &mut self.translator.program.types;
        let TypeKind::Ref(ty) = *types.kind(reference.ty) else {
            unreachable!("the parameter is a reference")
        };
        let array = types.intern(TypeKind::Array(ty));
        let cell = self.bound(self.prim(Prim::ArrayNew, vec![self.int(1)], array));
        let before = self.prim(Prim::RefGet, vec![reference.clone()], ty);
        self.bound(self.prim(Prim::Update, vec![cell.clone(), self.int(0), before], Type::UNIT));
        let operand = self.elements(cell.clone(), contents, true);
        let after = self.prim(Prim::Sub, vec![cell, self.int(0)], ty);
        self.afterwards.push(self.prim(Prim::RefSet, vec![reference, after], Type::UNIT));
        operand
    }

    /// The ML value of what C has left in a register.
    fn result(&self, register: Exp, scalar: Scalar, ty: Type) -> Exp {
        let extended = |value, bytes: u8, shift: Prim| {
            let spare = self.int(64 - 8 * i64::from(bytes));
            let raised = self.prim(Prim::WordShl, vec![value, spare.clone()], Type::INT);
            self.prim(shift, vec![raised, spare], Type::INT)
        };
        match scalar {
            Scalar::Double | Scalar::Signed(8) | Scalar::Unsigned(8) => register,
            Scalar::Float => self.helper("rhoml_c_from_float", vec![register], ty),
            Scalar::Unsigned(1) => self.prim(Prim::Cast, vec![register], ty),
            Scalar::Unsigned(bytes) => {
                self.prim(Prim::Cast, vec![extended(register, bytes, Prim::WordShr)], ty)
            }
            Scalar::Signed(bytes) => {
                self.prim(Prim::Cast, vec![extended(register, bytes, Prim::WordSar)], ty)
            }
            Scalar::Bool => {
                self.prim(Prim::IntNe, vec![extended(register, 4, Prim::WordShr), self.int(0)], ty)
            }
        }
    }

    /// The getter and the setter of the variable at `address`.
    fn accessors(&mut self, address: Exp, scalar: Scalar, ty: Type) -> Exp {
        let TypeKind::Tuple(pair) = self.translator.program.types.kind(ty).clone() else {
            unreachable!("a variable has two accessors")
        };
        let place = vec![address, self.format(scalar)];
        let getter = self.lambda(pair[0], |glue, _, ty| {
            let bits = glue.helper("rhoml_c_load", place.clone(), Type::INT);
            match ty {
                _ if ty.is_real() => glue.prim(Prim::RealFromBits, vec![bits], ty),
                _ => glue.result(bits, scalar, ty),
            }
        });
        let setter = self.lambda(pair[1], |glue, value, ty| {
            let is_real = value.ty.is_real();
            let bits = if is_real { glue.prim(Prim::RealToBits, vec![value], Type::INT) } else { value };
            glue.helper("rhoml_c_store", [place, vec![bits]].concat(), ty)
        });
        build::exp(ExpKind::Tuple(vec![getter, setter]), ty, self.span)
    }

    /// The number by which `runtime/src/foreign/c_data.rs` knows a C type.
    fn format(&self, scalar: Scalar) -> Exp {
        self.int(match scalar {
            Scalar::Unsigned(bytes) => bytes.into(),
            Scalar::Signed(bytes) => -i64::from(bytes),
            Scalar::Double => 8,
            Scalar::Float => 16,
            Scalar::Bool => 17,
        })
    }

    /// A function of type `ty`. `body` gets the parameter and the type of the result.
    fn lambda(&mut self, ty: Type, body: impl FnOnce(&mut Glue, Exp, Type) -> Exp) -> Exp {
        let (domain, range) = self.translator.arrow(ty).expect("the elaborator has seen a function type");
        let (param, span) = (self.translator.temporary(domain, self.span), self.span);
        let argument = self.translator.var(param, span);
        let mut inner = self.translator.glue(span);
        let result = body(&mut inner, argument, range);
        build::exp(ExpKind::Lambda(vec![param], Box::new(build::scope(inner.decls, result, span))), ty, span)
    }

    fn bound(&mut self, exp: Exp) -> Exp {
        self.translator.bind(exp, &mut self.decls)
    }

    fn helper(&self, name: &str, operands: Vec<Exp>, ty: Type) -> Exp {
        self.call(Linkage::C(name), operands, ty)
    }

    fn call(&self, callee: Linkage, operands: Vec<Exp>, ty: Type) -> Exp {
        self.prim(callee.prim(), operands, ty)
    }

    fn prim(&self, prim: Prim, operands: Vec<Exp>, ty: Type) -> Exp {
        build::prim(prim, operands, ty, self.span)
    }

    fn int(&self, value: i64) -> Exp {
        build::constant(Const::Int(value), Type::INT, self.span)
    }
}
