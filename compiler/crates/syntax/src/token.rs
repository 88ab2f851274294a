//! Tokens, shared by the three languages.

use super::annotations::{Annotations, Extension};
use super::ast::{Literal, Name};
use super::fixity::Fixity;
use rhoml_source::{FileId, Span};

macro_rules! reserved {
    ($($group:ident { $($variant:ident = $text:literal),* $(,)? })*) => {
        /// A reserved word or a mark of punctuation.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Reserved { $($($variant,)*)* }

        impl Reserved {
            /// The spelling in backquotes, as messages show it.
            pub fn quoted(self) -> &'static str {
                match self { $($(Reserved::$variant => concat!("`", $text, "`"),)*)* }
            }

            $(pub fn $group(text: &str) -> Option<Reserved> {
                match text { $($text => Some(Reserved::$variant),)* _ => None }
            })*
        }
    };
}

reserved! {
    in_standard_ml {
        Abstype = "abstype", And = "and", Andalso = "andalso", As = "as", Case = "case",
        Datatype = "datatype", Do = "do", Else = "else", End = "end", Eqtype = "eqtype",
        Exception = "exception", Fn = "fn", Fun = "fun", Functor = "functor", Handle = "handle", If = "if",
        In = "in", Include = "include", Infix = "infix", Infixr = "infixr", Let = "let", Local = "local",
        Nonfix = "nonfix", Of = "of", Op = "op", Open = "open", Orelse = "orelse", Raise = "raise",
        Rec = "rec", Sharing = "sharing", Sig = "sig", Signature = "signature", Struct = "struct",
        Structure = "structure", Then = "then", Type = "type", Val = "val", Where = "where",
        While = "while", With = "with", Withtype = "withtype",
        LeftParen = "(", RightParen = ")", LeftBracket = "[", RightBracket = "]", LeftBrace = "{",
        RightBrace = "}", Comma = ",", Colon = ":", Seal = ":>", Semicolon = ";", Ellipsis = "...",
        Underscore = "_", Bar = "|", Equals = "=", DoubleArrow = "=>", Arrow = "->", Hash = "#",
    }
    only_in_basis {
        Prim = "_prim", Import = "_import", BuiltinException = "_exception", Overload = "_overload",
        Additions = "_additions",
    }
    outside_while { DoDeclaration = "do" }
    only_in_sexp { Letrec = "letrec", Lambda = "λ", Dot = ".", True = "true", False = "false" }
    only_in_mlb { Ann = "ann", Bas = "bas", Basis = "basis" }
}

impl Reserved {
    /// Whether a later `end` or closing bracket belongs to this token.
    pub fn opens(self) -> bool {
        use Reserved::*;
        matches!(self, Let | Local | Struct | Sig | Abstype | LeftParen | LeftBracket | LeftBrace)
    }

    pub fn starts_declaration(self) -> bool {
        use Reserved::*;
        matches!(
            self,
            Val | Fun | Type | Datatype | Abstype | Exception | Local | Open | Infix | Infixr | Nonfix
        ) || matches!(
            self,
            Structure | Signature | Functor | BuiltinException | Overload | Additions | DoDeclaration
        )
    }

    pub fn follows_declaration(self) -> bool {
        use Reserved::*;
        self.starts_declaration() || matches!(self, Semicolon | In | End | RightParen)
    }

    pub fn closes(self) -> bool {
        use Reserved::*;
        matches!(self, End | RightParen | RightBracket | RightBrace)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    Reserved(Reserved),
    Ident(Name),
    /// The structure identifiers, which are at least one, and the last identifier.
    Long(Box<[Name]>, Name),
    TyVar(Name),
    Literal(Box<Literal>),
    /// The unquoted name of a file, in an ML Basis file.
    Path(Name),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
    /// The infix status that an identifier, or `=`, has at this place.
    pub fixity: Option<Fixity>,
}

impl Token {
    pub fn reserved(&self) -> Option<Reserved> {
        match self.kind {
            Kind::Reserved(word) => Some(word),
            _ => None,
        }
    }

    /// The short value identifier that this token can stand for; `=` is reserved and yet is one (§2.4).
    pub fn value_name(&self) -> Option<Name> {
        match self.kind {
            Kind::Ident(name) => Some(name),
            Kind::Reserved(Reserved::Equals) => Some(Name::new("=")),
            _ => None,
        }
    }

    /// The token in the words of a message.
    pub fn describe(&self) -> String {
        match &self.kind {
            Kind::Reserved(word) => word.quoted().to_owned(),
            Kind::Ident(name) if self.fixity.is_some() => format!("the infix operator `{name}`"),
            Kind::Ident(name) | Kind::TyVar(name) | Kind::Path(name) => format!("`{name}`"),
            Kind::Long(path, name) => {
                format!("`{}{name}`", path.iter().flat_map(|part| [part.as_str(), "."]).collect::<String>())
            }
            Kind::Literal(literal) => match **literal {
                Literal::Int(_) | Literal::Word(_) | Literal::Real(_) => "a number".to_owned(),
                Literal::Char(_) | Literal::WideChar(_) => "a character".to_owned(),
                Literal::String(_) | Literal::WideString(_) => "a string".to_owned(),
            },
        }
    }
}

/// The tokens of one file.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tokens {
    pub(super) list: Vec<Token>,
    pub(super) annotations: Annotations,
}

impl Tokens {
    /// The file that they come from, unless there are none.
    pub fn file(&self) -> Option<FileId> {
        self.list.first().map(|token| token.span.file)
    }

    /// Each short identifier, and the head of each long one: all that the file can take from outside.
    pub fn mentioned_names(&self) -> impl Iterator<Item = Name> {
        let names = self.list.iter().filter_map(|token| match &token.kind {
            Kind::Ident(name) => Some(*name),
            Kind::Long(path, _) => path.first().copied(),
            _ => None,
        });
        // A vector expression calls `Vector.fromList`.
        names.chain(self.annotations.allows(Extension::VectorExpressions).then(|| Name::new("Vector")))
    }
}
