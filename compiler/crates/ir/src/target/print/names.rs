//! The names under which variables of all kinds are printed.

use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::lambda::{Label, TyVar, Var};
use crate::target::{Effect, Program, Region};

/// Numbers from 1, given out in the order of the requests.
pub struct Numbers<K>(FxHashMap<K, usize>);

impl<K> Default for Numbers<K> {
    fn default() -> Self {
        Numbers(FxHashMap::default())
    }
}

impl<K: Hash + Eq> Numbers<K> {
    fn number(&mut self, key: K) -> usize {
        let next = self.0.len() + 1;
        *self.0.entry(key).or_insert(next)
    }

    /// Sorts what has a number by it, and the rest after that.
    pub fn rank(&self, key: K) -> usize {
        self.0.get(&key).copied().unwrap_or(usize::MAX)
    }
}

/// A name and which of its variants is meant: `x`, `x_2`, `x_3`, or for temporaries `v1`, `v2`.
struct Spelling {
    stem: String,
    variant: usize,
    text: String,
}

#[derive(Default)]
pub struct Names {
    pub regions: Numbers<Region>,
    pub effects: Numbers<Effect>,
    tyvars: Numbers<TyVar>,
    vars: FxHashMap<Var, Spelling>,
    labels: FxHashMap<Label, Spelling>,
    /// The spellings in scope, which no other variable may take.
    taken: FxHashSet<String>,
    /// For each stem, a variant up to which all are taken.
    variants: FxHashMap<String, usize>,
}

impl Names {
    pub fn region(&mut self, region: Region) -> String {
        format!("ρ{}", self.regions.number(region))
    }

    pub fn effect(&mut self, effect: Effect) -> String {
        format!("ε{}", self.effects.number(effect))
    }

    pub fn tyvar(&mut self, program: &Program, tyvar: TyVar) -> String {
        let equality = if program.types.tyvars[tyvar].equality { "=" } else { "" };
        format!("α{}{equality}", self.tyvars.number(tyvar))
    }

    /// Names a variable at its binding, apart from all that are in scope.
    pub fn bind(&mut self, program: &Program, var: Var) -> String {
        let spelling = self.spell(program.vars[var].name.as_deref(), "v");
        self.vars.entry(var).or_insert(spelling).text.clone()
    }

    /// Ends the scope of `vars`, so that their names can be used again.
    pub fn release(&mut self, vars: &[Var]) {
        for var in vars {
            if let Some(Spelling { stem, variant, text }) = self.vars.remove(var) {
                self.taken.remove(&text);
                self.variants.entry(stem).and_modify(|taken| *taken = (variant - 1).min(*taken));
            }
        }
    }

    /// A variable of the Basis is named at its first use, as its binding is not shown.
    pub fn var(&mut self, program: &Program, var: Var) -> String {
        match self.vars.get(&var) {
            Some(spelling) => spelling.text.clone(),
            None => self.bind(program, var),
        }
    }

    pub fn label(&mut self, program: &Program, label: Label) -> String {
        if !self.labels.contains_key(&label) {
            let spelling = self.spell(program.labels[label].name.as_deref(), "l");
            self.labels.insert(label, spelling);
        }
        self.labels[&label].text.clone()
    }

    fn spell(&mut self, name: Option<&str>, nameless: &str) -> Spelling {
        let stem = name.map_or_else(|| format!("#{nameless}"), str::to_owned);
        let variant = self.variants.entry(stem.clone()).or_default();
        loop {
            *variant += 1;
            let text = match name {
                Some(name) if *variant == 1 => name.to_owned(),
                Some(name) => format!("{name}_{variant}"),
                None => format!("{nameless}{variant}"),
            };
            if self.taken.insert(text.clone()) {
                return Spelling { stem, variant: *variant, text };
            }
        }
    }
}
