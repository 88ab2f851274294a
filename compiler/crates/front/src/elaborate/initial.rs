//! The initial static basis (Definition, Appendix C and E), on which the Basis Library is built.

use std::rc::Rc;

use super::env::{Env, Meaning, Status, TypeStructure, Value};
use super::typed::Ty;
use super::types::{Classes, Definition, Equality, Primitive, Scheme, Store, Tycon};
use rhoml_ir::lambda::{DataId, Prim, TyVar};
use rhoml_source::Span;
use rhoml_syntax::ast::Name;

/// Which type `word` is. Programs written for MLton may count on its being `Word32.word`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DefaultWord {
    Word32,
    #[default]
    Word64,
}

impl DefaultWord {
    pub const ALL: [DefaultWord; 2] = [DefaultWord::Word32, DefaultWord::Word64];

    /// As MLton's `-default-type` spells it.
    pub fn name(self) -> &'static str {
        match self {
            DefaultWord::Word32 => "word32",
            DefaultWord::Word64 => "word64",
        }
    }

    fn bits(self) -> u32 {
        match self {
            DefaultWord::Word32 => 32,
            DefaultWord::Word64 => 64,
        }
    }
}

/// The types that the rules themselves mention.
#[derive(Clone)]
pub struct Builtins {
    pub int: Ty,
    pub word: Ty,
    pub real: Ty,
    pub char: Ty,
    pub string: Ty,
    pub bool: Ty,
    pub exn: Ty,
    pub list: Tycon,
    /// The type of the variable that holds an exception's name. Programs cannot write it.
    pub exn_name: Tycon,
}

/// The tags that the lambda language gives the constructors of `bool` and `list`.
pub const FALSE: u32 = 0;
pub const TRUE: u32 = 1;
pub const NIL: u32 = 0;
pub const CONS: u32 = 1;

struct Builder<'a> {
    store: &'a mut Store,
    env: Env,
    /// The parameter of every polymorphic type and value here, but for `=`.
    alpha: TyVar,
}

pub fn initial_env(store: &mut Store, word: DefaultWord) -> (Env, Builtins) {
    let alpha = store.param(None);
    let mut builder = Builder { store, env: Env::default(), alpha };
    let builtins = builder.types(word);
    builder.sized_numbers(word);
    builder.operators(builtins.bool);
    (builder.env, builtins)
}

impl Builder<'_> {
    fn types(&mut self, word: DefaultWord) -> Builtins {
        let int = self.nullary("int", Primitive::Int { bits: 64 });
        let word = self.nullary("word", Primitive::Word { bits: word.bits() });
        let real = self.nullary("real", Primitive::Real { bits: 64 });
        let char = self.nullary("char", Primitive::Char);
        let exn = self.nullary("exn", Primitive::Exn);
        let exn_name = self.tycon("exception name", Primitive::ExnName);
        self.declare("array", Primitive::Array);
        let vector = self.declare("vector", Primitive::Vector);
        let string = self.store.con(vector, &[char]);
        for (name, ty) in [("unit", self.store.unit), ("string", string)] {
            let tycon = self.store.tycon(name, Rc::default(), Definition::Abbreviation(ty), Span::GENERATED);
            self.env.types.insert(name.into(), TypeStructure::plain(tycon, Span::GENERATED));
        }

        let tycon = self.tycon("bool", Primitive::Data(DataId::BOOL));
        let bool = self.store.con(tycon, &[]);
        self.datatype(
            tycon,
            &[("false", bool, Meaning::Constructor(FALSE)), ("true", bool, Meaning::Constructor(TRUE))],
        );

        let alpha = self.store.params[self.alpha].ty;
        let list = self.tycon("list", Primitive::Data(DataId::LIST));
        let nil = self.store.con(list, &[alpha]);
        let cell = self.store.tuple([alpha, nil].into_iter());
        let cons = self.store.arrow(cell, nil);
        self.datatype(
            list,
            &[("nil", nil, Meaning::Constructor(NIL)), ("::", cons, Meaning::Constructor(CONS))],
        );

        let tycon = self.tycon("ref", Primitive::Ref);
        let reference = self.store.con(tycon, &[alpha]);
        let make = self.store.arrow(alpha, reference);
        self.datatype(tycon, &[("ref", make, Meaning::Prim(Prim::RefNew))]);

        Builtins { int, word, real, char, string, bool, exn, list, exn_name }
    }

    /// `structure Primitive`. Messages call its types by the names that programs know.
    fn sized_numbers(&mut self, word: DefaultWord) {
        let mut structure = Env::default();
        let mut add = |kind: &str, bits: u32, primitive| {
            let lower = kind.to_lowercase();
            let tycon = self.tycon(&format!("{kind}{bits}.{lower}"), primitive);
            structure
                .types
                .insert(Name::new(&format!("{lower}{bits}")), TypeStructure::plain(tycon, Span::GENERATED));
        };
        for bits in (1..=32).chain([63]) {
            add("Int", bits, Primitive::Int { bits });
        }
        for bits in (1..=32).chain([63, 64]).filter(|&bits| bits != word.bits()) {
            add("Word", bits, Primitive::Word { bits });
        }
        add("Real", 32, Primitive::Real { bits: 32 });
        let default = self.env.types.get("word".into()).expect("`word` is declared first").clone();
        structure.types.insert(word.name().into(), default);
        self.env.structures.insert("Primitive".into(), structure);
    }

    fn operators(&mut self, bool: Ty) {
        let comparable = self.store.param(None);
        self.store.params[comparable].equality = true;
        let ty = self.binary(comparable, bool);
        self.variable("=", comparable, ty, Meaning::Prim(Prim::Equal));

        let alpha = self.store.params[self.alpha].ty;
        let (unary, binary) = (self.store.arrow(alpha, alpha), self.binary(self.alpha, alpha));
        let comparison = self.binary(self.alpha, bool);
        let number = Classes::INT | Classes::WORD | Classes::REAL;
        let overloaded: [(&[&str], Ty, Classes); 6] = [
            (&["+", "-", "*"], binary, number),
            (&["div", "mod"], binary, Classes::INT | Classes::WORD),
            (&["/"], binary, Classes::REAL),
            (&["~"], unary, number),
            (&["abs"], unary, Classes::INT | Classes::REAL),
            (&["<", "<=", ">", ">="], comparison, number | Classes::TEXT),
        ];
        for (names, ty, classes) in overloaded {
            names.iter().for_each(|name| self.variable(name, self.alpha, ty, Meaning::Overloaded(classes)));
        }
    }

    fn binary(&mut self, operand: TyVar, result: Ty) -> Ty {
        let pair = self.store.tuple([self.store.params[operand].ty; 2].into_iter());
        self.store.arrow(pair, result)
    }

    fn variable(&mut self, name: &str, param: TyVar, body: Ty, meaning: Meaning) {
        let scheme = Scheme { params: [param].into(), body };
        let value = Value { scheme, status: Status::Variable, meaning, span: Span::GENERATED };
        self.env.values.insert(name.into(), Rc::new(value));
    }

    fn tycon(&mut self, name: &str, primitive: Primitive) -> Tycon {
        let (has_param, equality, class) = match primitive {
            Primitive::Int { .. } => (false, Equality::IfArguments, Classes::INT),
            Primitive::Word { .. } => (false, Equality::IfArguments, Classes::WORD),
            Primitive::Real { .. } => (false, Equality::Never, Classes::REAL),
            Primitive::Char => (false, Equality::IfArguments, Classes::CHAR),
            Primitive::Exn => (false, Equality::Never, Classes::NONE),
            Primitive::ExnName => (true, Equality::Never, Classes::NONE),
            Primitive::Ref | Primitive::Array => (true, Equality::Always, Classes::NONE),
            Primitive::Vector => (true, Equality::IfArguments, Classes::STRING),
            Primitive::Data(data) => (data == DataId::LIST, Equality::IfArguments, Classes::NONE),
        };
        let params = has_param.then_some(self.alpha).into_iter().collect();
        let tycon = self.store.tycon(name, params, Definition::Primitive(primitive), Span::GENERATED);
        self.store.tycons[tycon].equality = equality;
        self.store.tycons[tycon].class = class;
        tycon
    }

    fn declare(&mut self, name: &str, primitive: Primitive) -> Tycon {
        let tycon = self.tycon(name, primitive);
        self.env.types.insert(name.into(), TypeStructure::plain(tycon, Span::GENERATED));
        tycon
    }

    fn nullary(&mut self, name: &str, primitive: Primitive) -> Ty {
        let tycon = self.declare(name, primitive);
        self.store.con(tycon, &[])
    }

    fn datatype(&mut self, tycon: Tycon, constructors: &[(&str, Ty, Meaning)]) {
        let (info, span) = (&self.store.tycons[tycon], Span::GENERATED);
        let constructors = constructors.iter().cloned().map(|(name, body, meaning)| {
            let scheme = Scheme { params: info.params.clone(), body };
            (name.into(), Rc::new(Value { scheme, status: Status::Constructor, meaning, span }))
        });
        self.env.bind_type(
            Name::new(&info.name),
            TypeStructure { tycon, constructors: constructors.collect(), span },
        );
    }
}
