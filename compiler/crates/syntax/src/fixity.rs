//! The scope of fixity directives (Definition, §2.6 and §3.3).
//!
//! That scope follows from the brackets and the `let`, `local`, `struct`, `in` and `end` around a
//! directive. So one walk over the tokens finds the status of every identifier, and the parser needs
//! no environment.

use rustc_hash::FxHashMap;

use super::ast::{Literal, Name};
use super::token::{Kind, Reserved, Token, Tokens};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fixity {
    pub precedence: u8,
    pub to_the_right: bool,
}

/// The directives in force, or those that a file declares. `None` records a `nonfix`.
#[derive(Clone, Debug, Default)]
pub struct Fixities(FxHashMap<Name, Option<Fixity>>);

impl Fixities {
    pub fn extend(&mut self, later: &Fixities) {
        self.0.extend(&later.0);
    }

    /// Gives each token the status it has when the file starts under `self`, and returns the
    /// directives that outlive the file.
    pub fn mark(&self, Tokens { list: tokens, .. }: &mut Tokens) -> Fixities {
        let mut walk = Walk { current: self.clone(), log: Vec::new(), scopes: Vec::new() };
        for at in 0..tokens.len() {
            if let Some(name) = tokens[at].value_name() {
                tokens[at].fixity = walk.current.0.get(&name).copied().flatten();
            } else if let Some(word) = tokens[at].reserved() {
                walk.step(word, &tokens[at + 1..]);
            }
        }
        Fixities(walk.log.iter().map(|change| (change.name, change.new)).collect())
    }
}

struct Walk {
    current: Fixities,
    /// The directives in scope, oldest first.
    log: Vec<Change>,
    scopes: Vec<Scope>,
}

#[derive(Clone, Copy)]
struct Change {
    name: Name,
    old: Option<Fixity>,
    new: Option<Fixity>,
}

/// An open phrase, and two lengths of the log.
struct Scope {
    opener: Reserved,
    start: usize,
    /// From here on the directives outlive the phrase.
    exported: Option<usize>,
}

impl Walk {
    fn step(&mut self, word: Reserved, rest: &[Token]) {
        match word {
            Reserved::Infix | Reserved::Infixr => {
                let digit = rest.first().and_then(precedence);
                let fixity =
                    Fixity { precedence: digit.unwrap_or(0), to_the_right: word == Reserved::Infixr };
                self.directive(Some(fixity), &rest[usize::from(digit.is_some())..]);
            }
            Reserved::Nonfix => self.directive(None, rest),
            Reserved::In => {
                if let Some(scope) = self.scopes.last_mut().filter(|scope| scope.opener == Reserved::Local) {
                    scope.exported = Some(self.log.len());
                }
            }
            _ if word.opens() => {
                let start = self.log.len();
                let exported = (word == Reserved::Abstype).then_some(start);
                self.scopes.push(Scope { opener: word, start, exported });
            }
            _ if word.closes() => self.close(),
            _ => {}
        }
    }

    fn directive(&mut self, fixity: Option<Fixity>, rest: &[Token]) {
        rest.iter().map_while(Token::value_name).for_each(|name| self.declare(name, fixity));
    }

    fn declare(&mut self, name: Name, new: Option<Fixity>) {
        let old = self.current.0.insert(name, new).flatten();
        self.log.push(Change { name, old, new });
    }

    fn close(&mut self) {
        let Some(Scope { start, exported, .. }) = self.scopes.pop() else { return };
        let changes = self.log.split_off(start);
        for change in changes.iter().rev() {
            self.current.0.insert(change.name, change.old);
        }
        for change in exported.map_or(&[][..], |from| &changes[from - start..]) {
            self.declare(change.name, change.new);
        }
    }
}

/// The precedence that a token spells, if it is a single digit.
pub fn precedence(token: &Token) -> Option<u8> {
    match &token.kind {
        Kind::Literal(literal) if token.span.end - token.span.start == 1 => match &**literal {
            Literal::Int(digit) => digit.try_into().ok(),
            _ => None,
        },
        _ => None,
    }
}
