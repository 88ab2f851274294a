//! The rules that programs are made from. `standard-ml.rules` explains the notation.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::types::{GENERIC, Type};

#[derive(Default)]
pub struct Grammar {
    pub types: Vec<Rule>,
    pub leaves: Vec<Rule>,
    pub digests: Vec<Rule>,
    pub phrases: Vec<Rule>,
    /// Declarations that programs share, each with the names that it declares.
    definitions: Vec<(&'static str, &'static str)>,
}

pub struct Rule {
    pub weight: usize,
    /// A hash of the rule's text.
    pub key: u64,
    pub ty: Type,
    pub pieces: Vec<Piece>,
    pub offers: Vec<Offer>,
    flags: &'static str,
}

/// A phrase that a rule makes available to some of its holes, or to what follows it.
pub struct Offer {
    pub name: &'static str,
    pub reach: Reach,
    pub rule: Rule,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    Inside,
    TailPosition,
    After,
}

pub enum Piece {
    Text(&'static str),
    Name(&'static str),
    Number,
    Type(Type),
    Digest(Type),
    Least(Type),
    Hole(Hole),
}

pub struct Hole {
    pub ty: Type,
    pub position: Position,
    pub offers: Vec<&'static str>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Position {
    Operand,
    Tail,
    Stored,
    Guarded,
}

impl Grammar {
    pub fn parse(text: &'static str) -> Grammar {
        let mut grammar = Grammar::default();
        for entry in split_before(text, |line| line.starts_with(|first: char| !first.is_whitespace())) {
            let (keyword, rest) = entry.split_once(' ').unwrap_or(("#", ""));
            match keyword {
                "#" => {}
                "type" => grammar.types.push(Rule::parse(rest)),
                "leaf" => grammar.leaves.push(Rule::parse(rest)),
                "digest" => grammar.digests.push(Rule::parse(rest)),
                "make" => grammar.phrases.push(Rule::parse(rest)),
                "define" => grammar.definitions.push(rest.split_once('\n').expect("a definition")),
                _ => panic!("not a rule: {entry}"),
            }
        }
        grammar
    }

    /// Puts before a program the definitions that it needs.
    pub fn complete(&self, program: &str) -> String {
        let mut used: FxHashSet<_> = words(program).collect();
        let mut lines = Vec::new();
        for (names, text) in self.definitions.iter().rev() {
            if words(names).any(|name| used.contains(name)) {
                used.extend(words(text));
                lines.extend(text.lines().rev().map(|line| line.strip_prefix("    ").unwrap_or(line)));
            }
        }
        lines.into_iter().rev().chain([program, ""]).collect::<Vec<_>>().join("\n")
    }
}

pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|each: char| !each.is_alphanumeric()).filter(|word| !word.is_empty())
}

/// Cuts `text` before each line but the first that `starts` an entry.
fn split_before(text: &str, starts: impl Fn(&str) -> bool) -> Vec<&str> {
    let lines = text.match_indices('\n').map(|(at, _)| at + 1).filter(|&at| starts(&text[at..]));
    let cuts: Vec<_> = [0].into_iter().chain(lines).chain([text.len()]).collect();
    cuts.windows(2).map(|cut| text[cut[0]..cut[1]].trim()).collect()
}

fn reach(line: &str) -> Option<Reach> {
    match line.trim_start_matches(' ').split_once(' ')?.0 {
        "with" => Some(Reach::Inside),
        "jump" => Some(Reach::TailPosition),
        "gives" => Some(Reach::After),
        _ => None,
    }
}

impl Rule {
    fn parse(entry: &'static str) -> Rule {
        let clauses = split_before(entry, |line| reach(line).is_some());
        let (head, text) = clauses[0].split_once(":=").unwrap_or((clauses[0], ""));
        let (head, flags) = head.split_once(';').unwrap_or((head, ""));
        let (weight, ty) = head.trim().split_once(' ').expect("a weight and a type");
        Rule {
            weight: weight.parse().expect("a weight"),
            key: FxBuildHasher.hash_one(entry),
            ty: Type::parse(ty),
            pieces: pieces(text.trim()),
            offers: clauses[1..].iter().flat_map(|clause| Offer::parse(clause)).collect(),
            flags,
        }
    }

    pub fn is(&self, flag: &str) -> bool {
        self.flags.contains(flag)
    }

    pub fn holes(&self) -> impl Iterator<Item = &Hole> {
        self.pieces.iter().filter_map(|piece| match piece {
            Piece::Hole(hole) => Some(hole),
            _ => None,
        })
    }

    /// The type patterns that a use of the rule must settle, those of its holes first.
    pub fn patterns(&self) -> Vec<&Type> {
        let others = self.pieces.iter().filter_map(|piece| match piece {
            Piece::Type(ty) | Piece::Digest(ty) | Piece::Least(ty) => Some(ty),
            _ => None,
        });
        let offered =
            self.offers.iter().map(|offer| &offer.rule.ty).filter(|&ty| *ty != Type::Unknown(GENERIC));
        self.holes().map(|hole| &hole.ty).chain(others).chain(offered).collect()
    }
}

impl Offer {
    const VARIABLE_WEIGHT: usize = 30;

    fn parse(clause: &'static str) -> Vec<Offer> {
        let (reach, rest) = (reach(clause).unwrap(), clause.split_once(' ').unwrap().1);
        if rest.contains(":=") {
            let (name, rule) = rest.split_once(' ').unwrap();
            return vec![Offer { name, reach, rule: Rule::parse(rule) }];
        }
        let variable = |text: &'static str| {
            let (name, ty) = text.trim().split_once(" : ").expect("a variable and its type");
            let (weight, ty, pieces) = (Self::VARIABLE_WEIGHT, Type::parse(ty), vec![Piece::Name(name)]);
            Offer {
                name,
                reach,
                rule: Rule { weight, key: 0, ty, pieces, offers: Vec::new(), flags: "variable" },
            }
        };
        rest.split(',').map(variable).collect()
    }
}

fn pieces(mut text: &'static str) -> Vec<Piece> {
    let mut pieces = Vec::new();
    while let Some(at) = text.find(['$', '{']) {
        pieces.push(Piece::Text(&text[..at]));
        let rest = &text[at + 1..];
        if text[at..].starts_with('$') {
            let end = rest.find(|each: char| !each.is_alphabetic()).unwrap_or(rest.len());
            pieces.push(Piece::Name(&rest[..end]));
            text = &rest[end..];
        } else if let Some(after) = rest.strip_prefix('{') {
            pieces.push(Piece::Text("{"));
            text = after;
        } else {
            let (inside, after) = rest.split_once('}').expect("a closing brace");
            pieces.push(braced(inside));
            text = after;
        }
    }
    pieces.push(Piece::Text(text));
    pieces
}

fn braced(text: &'static str) -> Piece {
    let hole = |position, text: &'static str| {
        let (ty, offers) = text.split_once('|').unwrap_or((text, ""));
        Piece::Hole(Hole { ty: Type::parse(ty), position, offers: offers.split_whitespace().collect() })
    };
    match text.split_at(1) {
        ("%", _) => Piece::Number,
        (":", ty) => Piece::Type(Type::parse(ty)),
        ("#", ty) => Piece::Digest(Type::parse(ty)),
        ("=", ty) => Piece::Least(Type::parse(ty)),
        ("^", rest) => hole(Position::Tail, rest),
        ("~", rest) => hole(Position::Stored, rest),
        ("?", rest) => hole(Position::Guarded, rest),
        _ => hole(Position::Operand, text),
    }
}
