//! Overloaded identifiers and constants (Appendix E).
//!
//! A use gets a type variable that ranges over overloading classes. Such a variable is never
//! generalised. When the enclosing structure-level declaration ends, it takes its default if it is
//! still open, and the use is given its meaning.

use std::mem::take;

use cranelift_entity::{EntityRef, PrimaryMap};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use crate::elaborate::Elaborator;
use crate::elaborate::env::Env;
use crate::elaborate::typed::{Exp, ExpKind, Literal, LiteralId, OverloadId, Ty};
use crate::elaborate::types::{Classes, Constraint, Definition, Node, Primitive, Tycon};
use rhoml_ir::lambda::Const;
use rhoml_source::Span;
use rhoml_syntax::ast::{self, Ident, LongIdent, Name};

#[derive(Clone, Default)]
pub struct Overloading {
    pub literals: PrimaryMap<LiteralId, Literal>,
    pub operators: PrimaryMap<OverloadId, Exp>,
    /// The uses that are not resolved yet. Their ids follow those of the tables above.
    open_literals: Vec<(ast::Literal, Ty, Span)>,
    open_operators: Vec<(Name, Ty, Span)>,
    /// The structure that has the operations of each overloaded type.
    instances: FxHashMap<Tycon, Env>,
    /// Until the library declares wide text, each character and string constant has one possible type.
    has_wide_text: bool,
}

impl Overloading {
    /// Forgets the open uses, whose code has been dropped.
    pub fn discard(&mut self) {
        self.open_literals.clear();
        self.open_operators.clear();
    }
}

impl Elaborator {
    /// `_overload`, by which the library adds the type of a structure to a class.
    pub(super) fn declare_overloading(&mut self, env: &Env, class: Ident, name: &LongIdent) {
        let structure = self.find_structure(env, name);
        let classes = match class.name.as_str() {
            "int" => Classes::INT,
            "word" => Classes::WORD,
            "real" => Classes::REAL,
            "text" => Classes::TEXT,
            other => {
                return self.error(
                    "unbound-name",
                    class.span,
                    format!("there is no overloading class `{other}`"),
                );
            }
        };
        // `Char` and `String` each have both types, so the comparison tells which is meant.
        let operand = structure.values.get("<".into()).and_then(|less| {
            let Node::Arrow(pair, _) = self.store.view(less.scheme.body) else { return None };
            let Node::Record(operands) = self.store.view(pair) else { return None };
            Some(self.store.view(operands.first()?.1))
        });
        match operand {
            Some(Node::Con(tycon, _)) => {
                let representation = self.store.representation(tycon);
                self.store.tycons[tycon].class = match (classes, representation) {
                    (Classes::TEXT, Some(Primitive::Vector)) => Classes::STRING,
                    (Classes::TEXT, _) => Classes::CHAR,
                    _ => classes,
                };
                self.overloading.has_wide_text |=
                    classes == Classes::TEXT && matches!(representation, Some(Primitive::Int { .. }));
                self.overloading.instances.insert(tycon, structure);
            }
            _ if structure.incomplete => {}
            _ => self.error("unbound-name", name.span, format!("`{name}` has no `<` on a type of its own")),
        }
    }

    pub(super) fn literal(&mut self, literal: &ast::Literal, span: Span) -> (LiteralId, Ty) {
        let has_wide_text = self.overloading.has_wide_text;
        let mut of_class = |class| self.store.constrained(Constraint::Overloaded(class), false);
        let ty = match literal {
            ast::Literal::Int(_) => of_class(Classes::INT),
            ast::Literal::Word(_) => of_class(Classes::WORD),
            ast::Literal::Real(_) => of_class(Classes::REAL),
            ast::Literal::Char(_) | ast::Literal::WideChar(_) if has_wide_text => of_class(Classes::CHAR),
            ast::Literal::Char(_) | ast::Literal::WideChar(_) => self.builtins.char,
            ast::Literal::String(_) | ast::Literal::WideString(_) if has_wide_text => {
                of_class(Classes::STRING)
            }
            ast::Literal::String(_) | ast::Literal::WideString(_) => self.builtins.string,
        };
        let Overloading { literals, open_literals, .. } = &mut self.overloading;
        open_literals.push((literal.clone(), ty, span));
        (LiteralId::new(literals.len() + open_literals.len() - 1), ty)
    }

    /// A use of the overloaded identifier `name` on operands of type `operand`.
    pub(super) fn overloaded(&mut self, name: Name, operand: Ty, span: Span) -> OverloadId {
        let Overloading { operators, open_operators, .. } = &mut self.overloading;
        open_operators.push((name, operand, span));
        OverloadId::new(operators.len() + open_operators.len() - 1)
    }

    /// After an error a use may lack its real type, so nothing more is reported.
    pub(in crate::elaborate) fn resolve_overloading(&mut self, after_error: bool) {
        let reported = self.errors.len();
        for (name, ty, span) in take(&mut self.overloading.open_operators) {
            let operation = self.settle(ty).and_then(|tycon| self.operation(tycon, name, span));
            let no_code = Exp { kind: ExpKind::Record(Vec::new()), ty, span };
            self.overloading.operators.push(operation.unwrap_or(no_code));
        }
        for (literal, ty, span) in take(&mut self.overloading.open_literals) {
            let meaning = self.settle(ty).and_then(|tycon| self.constant(literal, tycon, span));
            self.overloading.literals.push(meaning.unwrap_or(Literal::Const(Const::Undefined)));
        }
        if after_error {
            self.errors.truncate(reported);
        }
    }

    /// The type name of an overloaded use, which is the default if nothing has chosen one.
    fn settle(&mut self, ty: Ty) -> Option<Tycon> {
        if let Node::Meta(meta) = self.store.view(ty) {
            let default = match self.store.conditions(meta).1 {
                Constraint::Overloaded(classes) if classes.meets(Classes::INT) => self.builtins.int,
                Constraint::Overloaded(classes) if classes.meets(Classes::WORD) => self.builtins.word,
                Constraint::Overloaded(Classes::CHAR) => self.builtins.char,
                Constraint::Overloaded(Classes::STRING) => self.builtins.string,
                _ => self.builtins.real,
            };
            self.store.unify(ty, default).ok()?;
        }
        let Node::Con(tycon, _) = self.store.view(ty) else { return None };
        Some(tycon)
    }

    fn operation(&mut self, tycon: Tycon, name: Name, span: Span) -> Option<Exp> {
        let structure = self.overloading.instances.get(&tycon);
        let Some(value) = structure.and_then(|structure| structure.values.get(name)).cloned() else {
            let message =
                format!("the library has no `{name}` for the type `{}`", self.store.tycons[tycon].name);
            self.error("unbound-name", span, message);
            return None;
        };
        Some(self.use_value(&value, name, span))
    }

    fn constant(&mut self, literal: ast::Literal, tycon: Tycon, span: Span) -> Option<Literal> {
        let is_library_type = !matches!(self.store.tycons[tycon].definition, Definition::Primitive(_));
        let constant = match (literal, self.store.representation(tycon)) {
            (ast::Literal::Char(byte), _) => Some(Const::Int(byte.into())),
            (ast::Literal::WideChar(code), _) if is_library_type => Some(Const::Int(code.into())),
            (ast::Literal::WideString(codes), _) if is_library_type => {
                return self.wide_string(codes, tycon, span);
            }
            (ast::Literal::String(bytes), _) if is_library_type => {
                return self.wide_string(bytes.into_iter().map(u32::from).collect(), tycon, span);
            }
            (ast::Literal::WideChar(_) | ast::Literal::WideString(_), _) => {
                self.error("invalid-escape", span, "a character code cannot exceed 255, except in wide text");
                return None;
            }
            (ast::Literal::String(bytes), _) => Some(Const::String(bytes.into())),
            (ast::Literal::Real(text), representation) => {
                let single = representation == Some(Primitive::Real { bits: 32 });
                let value = if single { text.parse::<f32>().map(f64::from) } else { text.parse() };
                value.ok().filter(|value| value.is_finite()).map(|value| Const::Real(value.to_bits()))
            }
            (ast::Literal::Int(value), Some(Primitive::Int { bits })) => i64::try_from(&value)
                .ok()
                .filter(|value| matches!(value >> (bits - 1), 0 | -1))
                .map(Const::Int),
            (ast::Literal::Word(value), Some(Primitive::Word { bits })) => {
                let value = u64::try_from(&value).ok().filter(|value| value >> (bits - 1) <= 1);
                value.map(|value| Const::Int(value.cast_signed()))
            }
            (ast::Literal::Int(value) | ast::Literal::Word(value), _) => {
                return self.converted(&value, tycon, span);
            }
        };
        if constant.is_none() {
            let message = format!("this constant is out of the range of `{}`", self.store.tycons[tycon].name);
            self.error("constant-out-of-range", span, message);
        }
        constant.map(Literal::Const)
    }

    /// The library builds it from three bytes for each character.
    fn wide_string(&mut self, codes: Vec<u32>, tycon: Tycon, span: Span) -> Option<Literal> {
        let bytes = codes.into_iter().flat_map(|code| code.to_be_bytes().into_iter().skip(1));
        Some(Literal::Converted(
            self.operation(tycon, "fromCodes".into(), span)?,
            Const::String(bytes.collect()),
        ))
    }

    /// A constant of a type that the library defines.
    fn converted(&mut self, value: &BigInt, tycon: Tycon, span: Span) -> Option<Literal> {
        let (function, constant) = match i64::try_from(value) {
            Ok(small) => ("fromInt", Const::Int(small)),
            Err(_) => ("fromDecimal", Const::String(value.to_string().as_bytes().into())),
        };
        Some(Literal::Converted(self.operation(tycon, function.into(), span)?, constant))
    }
}
