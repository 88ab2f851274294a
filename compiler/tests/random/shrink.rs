//! Makes a failing batch of programs small, by changes that keep it well typed and failing.

use rustc_hash::FxHashSet;

use crate::generate::{Generator, Part, Phrase};
use crate::grammar::words;

/// How many of the phrases inside a phrase are tried in its place.
const MOST_HOISTED: usize = 4;

pub fn shrink(
    batch: Vec<Phrase>,
    generator: &mut Generator,
    mut fails: impl FnMut(&[Phrase]) -> bool,
) -> Vec<Phrase> {
    let mut batch = drop_programs(batch, &mut fails);
    loop {
        let mut changed = false;
        for program in 0..batch.len() {
            let mut index = 0;
            while let Some(&phrase) = batch[program].phrases().get(index) {
                let mut attempts = simpler(phrase, generator).into_iter().map(|simpler| {
                    let mut attempt = batch.clone();
                    attempt[program].replace(index, simpler);
                    attempt
                });
                match attempts.find(|attempt| attempt[program].is_closed() && fails(attempt)) {
                    Some(attempt) => (batch, changed) = (attempt, true),
                    None => index += 1,
                }
            }
        }
        if !changed {
            return batch;
        }
    }
}

/// Drops halves, then quarters, and so on.
fn drop_programs(mut batch: Vec<Phrase>, fails: &mut impl FnMut(&[Phrase]) -> bool) -> Vec<Phrase> {
    let mut step = batch.len().div_ceil(2);
    loop {
        let mut start = 0;
        while start < batch.len() {
            let rest = [&batch[..start], &batch[batch.len().min(start + step)..]].concat();
            if !rest.is_empty() && fails(&rest) {
                batch = rest;
            } else {
                start += step;
            }
        }
        if step == 1 {
            return batch;
        }
        step = step.min(batch.len()).div_ceil(2);
    }
}

fn simpler(phrase: &Phrase, generator: &mut Generator) -> Vec<Phrase> {
    let inside = phrase.phrases().into_iter().skip(1).filter(|inner| inner.ty == phrase.ty);
    let mut simpler = vec![generator.least(&phrase.ty)];
    simpler.extend(inside.take(MOST_HOISTED).cloned());
    simpler.retain(|each| each.to_string().len() < phrase.to_string().len());
    simpler
}

impl Phrase {
    /// This phrase and those inside it, in the order of the text.
    fn phrases(&self) -> Vec<&Phrase> {
        let inside = self.parts.iter().flat_map(|part| match part {
            Part::Phrase(phrase) => phrase.phrases(),
            Part::Text(_) => Vec::new(),
        });
        [self].into_iter().chain(inside).collect()
    }

    /// Replaces the phrase at `index` in `phrases`.
    fn replace(&mut self, index: usize, new: Phrase) {
        let Some(mut index) = index.checked_sub(1) else { return *self = new };
        for part in &mut self.parts {
            let Part::Phrase(phrase) = part else { continue };
            match index.checked_sub(phrase.phrases().len()) {
                Some(rest) => index = rest,
                None => return phrase.replace(index, new),
            }
        }
    }

    /// Whether each numbered name still has the phrase that binds it. This saves asking the compiler.
    fn is_closed(&self) -> bool {
        let bound: FxHashSet<_> = self.phrases().iter().map(|phrase| phrase.number).collect();
        let text = self.to_string();
        let names = words(&text).filter(|word| word.starts_with(char::is_alphabetic));
        names
            .filter_map(|name| name.trim_start_matches(char::is_alphabetic).parse().ok())
            .all(|number| bound.contains(&number))
    }
}
