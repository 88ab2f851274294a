//! Makes a phrase of a given type: it picks a rule that fits, and fills the holes in the same way.

use std::fmt;
use std::rc::Rc;

use crate::grammar::{Grammar, Hole, Piece, Position, Reach, Rule};
use crate::random::Random;
use crate::types::{Bindings, GENERIC, RIGID, Type};

/// Loops multiply the running time of what is inside them.
const DEEPEST_LOOP: usize = 3;
const LARGEST_TYPE: usize = 7;

#[derive(Clone)]
pub struct Phrase {
    pub ty: Type,
    /// The number that ends each name which this phrase binds.
    pub number: u32,
    pub parts: Vec<Part>,
}

#[derive(Clone)]
pub enum Part {
    Text(String),
    Phrase(Phrase),
}

/// A rule, with what is known of its types. An offer has the number of the rule that made it.
#[derive(Clone)]
struct Choice<'g> {
    rule: &'g Rule,
    bindings: Bindings,
    number: Option<u32>,
}

#[derive(Clone, Default)]
struct Scope<'g> {
    /// Oldest first.
    offers: Vec<Rc<Choice<'g>>>,
    jumps: Vec<Rc<Choice<'g>>>,
    loops: usize,
    /// Whether this is inside an expression, where a handler may be waiting.
    nested: bool,
}

/// Most programs favour a few rules and types, and shun many, so that rare combinations come up.
#[derive(Clone, Copy)]
struct Taste(Option<u64>);

impl Taste {
    fn weight(self, rule: &Rule) -> usize {
        match self.0.map(|seed| Random(seed ^ rule.key).below(100)) {
            Some(0..8) => rule.weight * 12,
            Some(8..60) => rule.weight.div_ceil(8),
            _ => rule.weight,
        }
    }
}

pub struct Generator<'g> {
    grammar: &'g Grammar,
    random: Random,
    numbers: u32,
    /// Whether the current program may raise exceptions.
    raises: bool,
    taste: Taste,
    /// Takes the first leaf for every phrase.
    least: bool,
    /// What the latest declaration gives to the phrases after it.
    given: Vec<Rc<Choice<'g>>>,
}

impl<'g> Generator<'g> {
    pub fn new(grammar: &'g Grammar, seed: u64) -> Self {
        let random = Random(seed);
        Generator {
            grammar,
            random,
            numbers: 0,
            raises: false,
            taste: Taste(None),
            least: false,
            given: Vec::new(),
        }
    }

    pub fn program(&mut self) -> Phrase {
        self.raises = self.random.percent(45);
        self.taste = Taste(self.random.percent(70).then(|| self.random.below(1 << 30) as u64));
        let size = 8 + self.random.below(34);
        self.phrase(&Type::named("file"), &Scope::default(), size)
    }

    /// The simplest phrase of a type.
    pub fn least(&mut self, ty: &Type) -> Phrase {
        let before = std::mem::replace(&mut self.least, true);
        let phrase = self.phrase(ty, &Scope::default(), 0);
        self.least = before;
        phrase
    }

    fn phrase(&mut self, ty: &Type, scope: &Scope<'g>, size: usize) -> Phrase {
        match self.choose(ty, scope, size) {
            Some(choice) => self.fill(choice, ty, scope, size),
            None => {
                let (Type::Rigid(owner) | Type::Abstract(owner)) = ty else {
                    panic!("no rule makes a `{ty}`")
                };
                Phrase { ty: ty.clone(), number: 0, parts: vec![Part::Text(format!("x{owner}"))] }
            }
        }
    }

    fn choose(&mut self, ty: &Type, scope: &Scope<'g>, size: usize) -> Option<Choice<'g>> {
        let Grammar { leaves, phrases, .. } = self.grammar;
        if self.least {
            return fitting(leaves, ty).next().map(|(_, choice)| choice);
        }
        let Generator { raises, taste, .. } = *self;
        let allowed = |(_, choice): &(usize, Choice)| {
            (raises || !choice.rule.is("raises")) && (scope.loops < DEEPEST_LOOP || !choice.rule.is("loop"))
        };
        let rules =
            fitting(phrases, ty).filter(allowed).map(|(_, choice)| (taste.weight(choice.rule), choice));
        let offers = offered(&scope.offers, ty).filter(allowed);

        let chosen = if !scope.jumps.is_empty() && self.random.percent(90) {
            if self.random.below(size + 1) < 5 {
                self.random.weighted(offered(&scope.jumps, ty))
            } else {
                let has_tail = |rule: &Rule| rule.holes().any(|hole| hole.position == Position::Tail);
                self.random.weighted(rules.filter(|(_, choice)| has_tail(choice.rule)))
            }
        } else if size > 1 {
            // A variable would waste what is left of the size.
            let offers = offers.map(|(weight, choice)| match choice.rule.is("variable") {
                true => (weight * 2 / size, choice),
                false => (weight, choice),
            });
            self.random.weighted(rules.chain(offers))
        } else if self.random.percent(88) {
            self.random.weighted(offers.filter(|(_, choice)| choice.rule.holes().next().is_none()))
        } else {
            None
        };
        chosen.or_else(|| self.random.weighted(fitting(leaves, ty)))
    }

    fn fill(&mut self, mut choice: Choice<'g>, ty: &Type, scope: &Scope<'g>, size: usize) -> Phrase {
        self.numbers += 1;
        let (rule, own) = (choice.rule, self.numbers);
        let number = *choice.number.get_or_insert(own);
        self.bind_unknowns(&mut choice, scope);

        let mut scope = scope.clone();
        scope.loops += usize::from(rule.is("loop"));
        let shares: Vec<_> = rule.holes().map(|hole| self.share(hole)).collect();
        let total: usize = shares.iter().sum();
        let mut sizes = shares.iter().map(|share| size.saturating_sub(1) * share / total);
        let mut parts = Vec::new();
        for piece in &rule.pieces {
            let resolve = |pattern: &Type| pattern.resolve(&choice.bindings);
            parts.push(match piece {
                Piece::Text(text) => Part::Text((*text).into()),
                Piece::Name(name) => Part::Text(format!("{name}{number}")),
                Piece::Number if self.least => Part::Text("1".into()),
                Piece::Number => Part::Text(self.random.below(30).to_string()),
                Piece::Type(ty) => Part::Text(resolve(ty).to_string()),
                Piece::Least(ty) => Part::Text(self.least(&resolve(ty)).to_string()),
                Piece::Digest(ty) => Part::Text(self.digest(&resolve(ty))),
                Piece::Hole(hole) => {
                    let phrase = self.hole(hole, &choice, &scope, sizes.next().unwrap());
                    scope.offers.append(&mut self.given);
                    Part::Phrase(phrase)
                }
            });
        }
        self.given = gifts(&choice, number);
        Phrase { ty: ty.clone(), number: own, parts }
    }

    /// A hole's part of the size. The holes that see new variables are those worth filling well.
    fn share(&mut self, hole: &Hole) -> usize {
        match hole.ty {
            Type::Apply("count", _) => 1,
            Type::Apply("declaration" | "program" | "body" | "file", _) => 8 + self.random.below(8),
            _ if hole.offers.is_empty() && hole.position != Position::Tail => 1 + self.random.below(5),
            _ => 2 + self.random.below(12),
        }
    }

    fn hole(&mut self, hole: &Hole, choice: &Choice<'g>, outer: &Scope<'g>, size: usize) -> Phrase {
        let ty = hole.ty.resolve(&choice.bindings);
        let mut scope = outer.clone();
        scope.nested |= ty.suits('A');
        if hole.position != Position::Tail {
            scope.jumps.clear();
        }
        // A function in a cell must not reach that cell, or it could call itself for ever.
        if hole.position == Position::Stored && !ty.is_first_order() {
            scope.offers.retain(|offer| offer.rule.is("variable") && offer.ty().is_first_order());
        }
        for offer in choice.rule.offers.iter().filter(|offer| hole.offers.contains(&offer.name)) {
            let list = if offer.reach == Reach::TailPosition { &mut scope.jumps } else { &mut scope.offers };
            list.push(Rc::new(Choice { rule: &offer.rule, ..choice.clone() }));
        }
        let phrase = self.phrase(&ty, &scope, size);
        if hole.position != Position::Guarded || outer.nested || !self.raises {
            return phrase;
        }
        let handler = Part::Text(format!(" handle _ => {}", self.least(&ty)));
        Phrase { ty, number: 0, parts: vec![Part::Phrase(phrase), handler] }
    }

    /// A function that reads all of a value, and gives an integer.
    fn digest(&mut self, ty: &Type) -> String {
        match ty {
            Type::Abstract(owner) => return format!("see{owner}"),
            Type::Rigid(_) => return "(fn _ => 0)".into(),
            _ => {}
        }
        let (_, choice) = fitting(&self.grammar.digests, ty).next().expect("a digest for each type");
        self.fill(choice, ty, &Scope::default(), 0).to_string()
    }

    /// Prefers the types of the offers in scope, so that those get used.
    fn bind_unknowns(&mut self, choice: &mut Choice<'g>, scope: &Scope<'g>) {
        let rigid = choice.number.filter(|_| choice.rule.is("polymorphic")).map(Type::Rigid);
        let declared = choice.number.filter(|_| choice.rule.is("abstract")).map(Type::Abstract);
        choice.bindings.extend(rigid.iter().chain(&declared).map(|own| (RIGID, own.clone())));
        for pattern in choice.rule.patterns() {
            let pattern = pattern.resolve(&choice.bindings);
            if pattern.unknowns().next().is_none() {
                continue;
            }
            let instance = Bindings::from([(GENERIC, self.ty(scope, None, 1))]);
            let known = scope.offers.iter().enumerate().filter_map(|(age, offer)| {
                let (ty, mut bindings) = (offer.ty().resolve(&instance), choice.bindings.clone());
                let fits = offer.rule.ty != Type::Unknown(GENERIC) && pattern.matches(&ty, &mut bindings);
                fits.then_some((offer.rule.weight * (age + 1), bindings))
            });
            if let Some(bindings) = self.random.weighted(known)
                && self.random.percent(if rigid.is_some() || declared.is_some() { 15 } else { 65 })
            {
                choice.bindings = bindings;
            }
            for letter in pattern.unknowns() {
                let (own, forbidden) = match letter {
                    'D' => (declared.as_ref(), None),
                    _ => (rigid.as_ref(), declared.as_ref()),
                };
                while !choice.bindings.contains_key(&letter) {
                    let earlier = choice.bindings.values().filter(|ty| ty.unknowns().next().is_none());
                    let earlier = self.random.weighted(earlier.map(|ty| (1, ty.clone())));
                    let ty = match earlier {
                        Some(ty) if self.random.percent(25) => ty,
                        _ => self.ty(scope, own, 2),
                    };
                    if ty.suits(letter) && forbidden.is_none_or(|own| !ty.parts().contains(&own)) {
                        choice.bindings.insert(letter, ty);
                    }
                }
            }
        }
    }

    fn ty(&mut self, scope: &Scope<'g>, rigid: Option<&Type>, depth: usize) -> Type {
        if let Some(rigid) = rigid.filter(|_| self.random.percent(if depth == 2 { 15 } else { 55 })) {
            return rigid.clone();
        }
        if !scope.offers.is_empty() && self.random.percent(40) {
            let known = scope.offers[self.random.below(scope.offers.len())].ty();
            let parts = known.parts();
            let part = parts[self.random.below(parts.len())];
            if part.unknowns().next().is_none() && part.parts().len() <= LARGEST_TYPE {
                return part.clone();
            }
        }
        let is_basic = |rule: &Rule| rule.ty.unknowns().next().is_none();
        let taste = self.taste;
        let shapes = self.grammar.types.iter().map(|rule| match (is_basic(rule), depth) {
            (true, _) => (taste.weight(rule) * (3 - depth), &rule.ty),
            (false, _) => (taste.weight(rule) * depth, &rule.ty),
        });
        let shape = self.random.weighted(shapes).expect("a basic type");
        shape.resolve(&shape.unknowns().map(|letter| (letter, self.ty(scope, rigid, depth - 1))).collect())
    }
}

impl Choice<'_> {
    fn ty(&self) -> Type {
        self.rule.ty.resolve(&self.bindings)
    }
}

fn fitting<'g>(rules: &'g [Rule], ty: &Type) -> impl Iterator<Item = (usize, Choice<'g>)> {
    rules.iter().filter_map(move |rule| {
        let mut bindings = Bindings::new();
        rule.ty.matches(ty, &mut bindings).then_some((rule.weight, Choice { rule, bindings, number: None }))
    })
}

/// The offers that fit a type. The newer ones weigh more.
fn offered<'g>(offers: &[Rc<Choice<'g>>], ty: &Type) -> impl Iterator<Item = (usize, Choice<'g>)> {
    offers.iter().rev().enumerate().filter_map(move |(age, offer)| {
        let mut choice = Choice::clone(offer);
        let weight = offer.rule.weight * if age < 4 { 2 } else { 1 };
        offer.rule.ty.matches(ty, &mut choice.bindings).then_some((weight, choice))
    })
}

/// What a declaration gives. Outside a polymorphic function, its type variable is generic.
fn gifts<'g>(choice: &Choice<'g>, number: u32) -> Vec<Rc<Choice<'g>>> {
    let generalise = |leaf: &Type| (*leaf == Type::Rigid(number)).then_some(Type::Unknown(GENERIC));
    let given = choice.rule.offers.iter().filter(|offer| offer.reach == Reach::After).map(|offer| {
        let bindings = choice.bindings.iter().map(|(letter, ty)| (*letter, ty.replace(&generalise)));
        Rc::new(Choice { rule: &offer.rule, bindings: bindings.collect(), number: Some(number) })
    });
    given.collect()
}

impl fmt::Display for Phrase {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.parts.iter().try_for_each(|part| match part {
            Part::Text(text) => f.write_str(text),
            Part::Phrase(phrase) => phrase.fmt(f),
        })
    }
}
