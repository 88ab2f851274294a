//! The types that direct generation, and the patterns over them that rules are written with.

use std::collections::BTreeMap;
use std::fmt;
use std::iter::Peekable;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    /// A type constructor, such as `int`, `list`, `*` or `->`, or a kind of phrase.
    Apply(&'static str, Vec<Type>),
    /// The type variable of an enclosing polymorphic function. The variable `x` of the rule with this
    /// number has that type, so the type is never empty.
    Rigid(u32),
    /// The type that the rule with this number declares. Its `x` has that type, and its `see` is the digest.
    Abstract(u32),
    /// A capital letter in a pattern, or `'x` as `RIGID`.
    Unknown(char),
}

pub type Bindings = BTreeMap<char, Type>;

/// The unknown that is written `'x`.
pub const RIGID: char = 'x';
/// The unknown that is chosen anew at each use of an offer.
pub const GENERIC: char = 'X';

/// Kinds of phrase, which no unknown stands for.
const PHRASES: [&str; 5] = ["file", "program", "declaration", "body", "count"];

/// The binary type constructors other than the arrow. `+` is `either`, and `&` is `record`.
const INFIXES: [&str; 3] = ["*", "+", "&"];

impl Type {
    pub fn named(name: &'static str) -> Type {
        Type::Apply(name, Vec::new())
    }

    pub fn parse(text: &'static str) -> Type {
        let words = text.split_inclusive(['(', ')', ' ']).flat_map(|word| match word.ends_with(['(', ')']) {
            true => [&word[..word.len() - 1], &word[word.len() - 1..]],
            false => [word.trim(), ""],
        });
        arrow(&mut words.filter(|word| !word.is_empty()).peekable())
    }

    /// This type and all the types inside it.
    pub fn parts(&self) -> Vec<&Type> {
        let mut parts = vec![self];
        if let Type::Apply(_, arguments) = self {
            parts.extend(arguments.iter().flat_map(Type::parts));
        }
        parts
    }

    pub fn unknowns(&self) -> impl Iterator<Item = char> {
        self.parts().into_iter().filter_map(|part| match part {
            Type::Unknown(letter) => Some(*letter),
            _ => None,
        })
    }

    fn mentions(&self, names: &[&str]) -> bool {
        matches!(self, Type::Apply(name, arguments)
            if names.contains(name) || arguments.iter().any(|argument| argument.mentions(names)))
    }

    fn is_monomorphic(&self) -> bool {
        !self.parts().iter().any(|part| matches!(part, Type::Rigid(_)))
    }

    fn is_concrete(&self) -> bool {
        !self.parts().iter().any(|part| matches!(part, Type::Abstract(_)))
    }

    /// A datatype that held a function on itself would allow endless recursion.
    fn takes_abstract(&self) -> bool {
        self.parts().iter().any(|part| matches!(part, Type::Apply("->", sides) if !sides[0].is_concrete()))
    }

    /// Whether a value of this type is sure to hold no function.
    pub fn is_first_order(&self) -> bool {
        self.is_monomorphic() && self.is_concrete() && !self.mentions(&["->", "stream", "exn"])
    }

    /// Whether the unknown `letter` may stand for this type.
    pub fn suits(&self, letter: char) -> bool {
        match letter {
            _ if matches!(self, Type::Apply(name, _) if PHRASES.contains(name)) => false,
            'D' => self.suits('P') && self.suits('S') && !self.takes_abstract(),
            'E' => self.is_first_order() && !self.mentions(&["real", "shape", "queue", "substring"]),
            'P' => !self.mentions(&["exn"]),
            'S' => self.is_monomorphic(),
            _ => true,
        }
    }

    /// Extends `bindings` so that this pattern becomes `ty`, if it can.
    pub fn matches(&self, ty: &Type, bindings: &mut Bindings) -> bool {
        match (self, ty) {
            (Type::Unknown(letter), _) => match bindings.get(letter).cloned() {
                Some(bound) => bound.matches(ty, bindings),
                None => ty.suits(*letter) && bindings.insert(*letter, ty.clone()).is_none(),
            },
            (Type::Apply(name, patterns), Type::Apply(other, arguments)) => {
                name == other && patterns.iter().zip(arguments).all(|(each, ty)| each.matches(ty, bindings))
            }
            _ => self == ty,
        }
    }

    pub fn resolve(&self, bindings: &Bindings) -> Type {
        self.replace(&|leaf| match leaf {
            Type::Unknown(letter) => Some(bindings.get(letter)?.resolve(bindings)),
            _ => None,
        })
    }

    pub fn replace(&self, leaf: &impl Fn(&Type) -> Option<Type>) -> Type {
        match self {
            Type::Apply(name, arguments) => {
                Type::Apply(name, arguments.iter().map(|argument| argument.replace(leaf)).collect())
            }
            _ => leaf(self).unwrap_or_else(|| self.clone()),
        }
    }
}

fn arrow(words: &mut Peekable<impl Iterator<Item = &'static str>>) -> Type {
    let mut left = postfix(words);
    if let Some(infix) = words.next_if(|word| INFIXES.contains(word)) {
        left = Type::Apply(infix, vec![left, postfix(words)]);
    }
    if words.next_if_eq(&"->").is_some() { Type::Apply("->", vec![left, arrow(words)]) } else { left }
}

fn postfix(words: &mut Peekable<impl Iterator<Item = &'static str>>) -> Type {
    let mut ty = match words.next().expect("a type") {
        "(" => (arrow(words), words.next()).0,
        "'x" => Type::Unknown(RIGID),
        word if word.len() == 1 => Type::Unknown(word.as_bytes()[0].into()),
        word => Type::named(word),
    };
    while let Some(name) = words.next_if(|word| word.starts_with(char::is_alphabetic)) {
        ty = Type::Apply(name, vec![ty]);
    }
    ty
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Type::Apply(name, arguments) => match &arguments[..] {
                [left, right] if *name == "+" => write!(f, "({left}, {right}) either"),
                [left, right] if *name == "&" => write!(f, "({left}, {right}) record"),
                [left, right] => write!(f, "({left} {name} {right})"),
                [argument] => write!(f, "{argument} {name}"),
                _ => write!(f, "{name}"),
            },
            Type::Rigid(owner) => write!(f, "'x{owner}"),
            Type::Abstract(owner) => write!(f, "t{owner}"),
            Type::Unknown(letter) => write!(f, "{letter}"),
        }
    }
}
