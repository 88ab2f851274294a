//! The expressions that reach C. Their written types say what C is given, which the lambda
//! language cannot: it has one type for several sizes of integers.

use std::rc::Rc;

use super::Elaborator;
use super::env::Env;
use super::typed::{ExpKind, Ty};
use super::types::{Definition, Node, Primitive, Printer};
use rhoml_ir::lambda::{DataId, Linkage};
use rhoml_source::diagnostic::Diagnostic;
use rhoml_syntax::ast::{self, ForeignForm, Ident};

#[derive(Clone, Debug)]
pub enum Foreign {
    /// Without a name, it first takes the function's address.
    Function {
        name: Option<&'static str>,
        params: Vec<Param>,
        result: Option<Scalar>,
    },
    /// A getter and a setter. Without a name, it first takes the variable's address.
    Variable {
        name: Option<&'static str>,
        defines: bool,
        scalar: Scalar,
    },
    Address(&'static str),
}

/// A C type. The numbers are sizes in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    Unsigned(u8),
    Signed(u8),
    Float,
    Double,
    /// An `int32_t` that is zero or not.
    Bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Param {
    Value(Scalar),
    Ref(Scalar),
    Array(Scalar),
    Vector(Scalar),
}

/// Why a type will not do.
enum Unfit {
    /// The whole type should have had this shape.
    Shape(&'static str),
    Part(Ty),
    Address,
    /// A part is in error already, or is a functor's parameter, which each application checks.
    Unknown,
}

const POINTER: Scalar = Scalar::Unsigned(8);

impl Elaborator {
    pub(super) fn foreign(&mut self, env: &Env, written: &ast::Foreign) -> (ExpKind, Ty) {
        let ty = self.ty(env, &written.ty);
        written.attributes.iter().for_each(|attribute| self.check_attribute(written.form, *attribute));
        written.name.iter().for_each(|name| self.check_c_name(*name));
        let name = written.name.map(|name| name.name.as_str());
        let defines = written.attributes.iter().any(|attribute| attribute.name.as_str() == "alloc");
        let foreign = match (written.form, name) {
            (ForeignForm::Import, _) => self.c_function(name, ty),
            (ForeignForm::Symbol, _) => self.c_variable(name, defines, ty),
            (ForeignForm::Address, Some(name)) => self.c_pointer(ty).map(|()| Foreign::Address(name)),
            (ForeignForm::Address, None) => Err(Unfit::Shape("_address \"name\" : MLton.Pointer.t")),
            (ForeignForm::Export, _) => {
                return (ExpKind::Prim(Linkage::Missing("calls from C to ML").prim()), ty);
            }
        };
        match foreign {
            Ok(foreign) => (ExpKind::Foreign(Rc::new(foreign)), ty),
            Err(unfit) => {
                self.report_unfit(unfit, &written.ty);
                (ExpKind::Record(Vec::new()), ty)
            }
        }
    }

    fn check_attribute(&mut self, form: ForeignForm, Ident { name, span }: Ident) {
        let fits = match name.as_str() {
            "external" | "private" | "public" => true,
            "alloc" => form == ForeignForm::Symbol,
            "cdecl" | "stdcall" => matches!(form, ForeignForm::Import | ForeignForm::Export),
            "pure" | "impure" | "reentrant" => form == ForeignForm::Import,
            _ => false,
        };
        if !fits {
            self.error("invalid-import", span, format!("`{name}` is no attribute of this form"));
        }
    }

    fn check_c_name(&mut self, Ident { name, span }: Ident) {
        let is_part = |c: char| c.is_ascii_alphanumeric() || matches!(c, '_' | '$' | '.');
        if name.as_str().is_empty() || !name.as_str().chars().all(is_part) {
            self.error("invalid-import", span, format!("{:?} is not a name in C", name.as_str()));
        }
    }

    fn report_unfit(&mut self, unfit: Unfit, written: &ast::Ty) {
        let error = |message: String| Diagnostic::error("invalid-import", written.span, message);
        let report = match unfit {
            Unfit::Unknown => return,
            Unfit::Shape(shape) => error(format!("this must have the shape `{shape}`")),
            Unfit::Address => error("an address must have the type `MLton.Pointer.t`".into()),
            Unfit::Part(part) => {
                let part = Printer::new(&mut self.store, &[part]).show(part);
                error(format!("C has no counterpart of `{part}` in this position")).note(
                    "C takes and gives booleans, characters, reals, pointers, and integers and words of 8, 16, \
                     32 or 64 bits; it also takes references, arrays and vectors of these",
                )
            }
        };
        self.errors.push(report);
    }

    fn c_function(&mut self, name: Option<&'static str>, ty: Ty) -> Result<Foreign, Unfit> {
        let ty = if name.is_some() { ty } else { self.after_pointer(ty)? };
        let Node::Arrow(domain, range) = self.revealed(ty)? else {
            return Err(Unfit::Shape("arguments -> result"));
        };
        let params = self.c_fields(domain)?.into_iter().map(|field| self.c_param(field));
        let params = params.collect::<Result<_, _>>()?;
        let result = if self.c_fields(range)?.is_empty() { None } else { Some(self.c_scalar(range)?) };
        Ok(Foreign::Function { name, params, result })
    }

    fn c_variable(&mut self, name: Option<&'static str>, defines: bool, ty: Ty) -> Result<Foreign, Unfit> {
        const SHAPE: Unfit = Unfit::Shape("(unit -> t) * (t -> unit)");
        let ty = if name.is_some() { ty } else { self.after_pointer(ty)? };
        let [getter, setter] = self.c_fields(ty)?[..] else { return Err(SHAPE) };
        let (Node::Arrow(before, got), Node::Arrow(set, after)) =
            (self.revealed(getter)?, self.revealed(setter)?)
        else {
            return Err(SHAPE);
        };
        let scalar = self.c_scalar(got)?;
        if self.c_scalar(set)? != scalar
            || !self.c_fields(before)?.is_empty()
            || !self.c_fields(after)?.is_empty()
        {
            return Err(SHAPE);
        }
        Ok(Foreign::Variable { name, defines, scalar })
    }

    /// The `t` of `MLton.Pointer.t -> t`.
    fn after_pointer(&mut self, ty: Ty) -> Result<Ty, Unfit> {
        let Node::Arrow(pointer, rest) = self.revealed(ty)? else {
            return Err(Unfit::Shape("MLton.Pointer.t -> …"));
        };
        self.c_pointer(pointer).map(|()| rest)
    }

    fn c_pointer(&mut self, ty: Ty) -> Result<(), Unfit> {
        if self.c_scalar(ty)? == POINTER { Ok(()) } else { Err(Unfit::Address) }
    }

    /// The fields of a tuple, or else just the type.
    fn c_fields(&mut self, ty: Ty) -> Result<Vec<Ty>, Unfit> {
        let Node::Record(fields) = self.revealed(ty)? else { return Ok(vec![ty]) };
        let is_tuple = (1..).zip(fields.iter()).all(|(number, field)| field.0.as_str().parse() == Ok(number));
        if !is_tuple || fields.len() == 1 {
            return Err(Unfit::Part(ty));
        }
        Ok(fields.iter().map(|field| field.1).collect())
    }

    fn c_param(&mut self, ty: Ty) -> Result<Param, Unfit> {
        match self.c_primitive(ty)? {
            (Primitive::Ref, Some(contents)) => self.c_scalar(contents).map(Param::Ref),
            (Primitive::Array, Some(element)) => self.c_scalar(element).map(Param::Array),
            (Primitive::Vector, Some(element)) => self.c_scalar(element).map(Param::Vector),
            _ => self.c_scalar(ty).map(Param::Value),
        }
    }

    fn c_scalar(&mut self, ty: Ty) -> Result<Scalar, Unfit> {
        Ok(match self.c_primitive(ty)?.0 {
            Primitive::Int { bits: bits @ (8 | 16 | 32 | 64) } => Scalar::Signed(bits as u8 / 8),
            Primitive::Word { bits: bits @ (8 | 16 | 32 | 64) } => Scalar::Unsigned(bits as u8 / 8),
            Primitive::Char => Scalar::Unsigned(1),
            Primitive::Real { bits: 32 } => Scalar::Float,
            Primitive::Real { .. } => Scalar::Double,
            Primitive::Data(DataId::BOOL) => Scalar::Bool,
            _ => return Err(Unfit::Part(ty)),
        })
    }

    /// The primitive type that `ty` is, with its argument if it takes one.
    fn c_primitive(&mut self, ty: Ty) -> Result<(Primitive, Option<Ty>), Unfit> {
        if let Node::Con(tycon, args) = self.revealed(ty)?
            && let Definition::Primitive(primitive) = self.store.tycons[tycon].definition
        {
            return Ok((primitive, args.first().copied()));
        }
        Err(Unfit::Part(ty))
    }

    /// As in MLton, C sees through opaque signatures.
    fn revealed(&mut self, ty: Ty) -> Result<Node, Unfit> {
        let node = self.store.view(ty);
        let Node::Con(tycon, args) = &node else {
            return if matches!(node, Node::Error) { Err(Unfit::Unknown) } else { Ok(node) };
        };
        let info = &self.store.tycons[*tycon];
        match (info.definition.clone(), info.params.clone()) {
            (Definition::Opaque(hidden), params) => {
                let hidden = self.store.substitute(hidden, &params, args);
                self.revealed(hidden)
            }
            (Definition::Specified { .. }, _) => Err(Unfit::Unknown),
            _ => Ok(node),
        }
    }
}
