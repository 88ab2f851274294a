//! Types with places, arrow effects and type schemes (§5.1).

use pretty::DocAllocator;
use rustc_hash::FxHashSet;

use super::{DOCS, Doc, Printer, bracket, filled, text};
use crate::lambda::{Type, TypeKind, Var};
use crate::target::{Atom, Effect, Function, Placed, Slot};

impl Printer<'_> {
    /// `∀ρ… α… ε…. τ`. The place of the region closure is not part of it.
    pub(super) fn scheme(&mut self, function: &Function) -> Doc {
        let mut bound: Vec<_> = function.regions.iter().map(|&region| self.names.region(region)).collect();
        bound.extend(self.tyvars(function.var));
        bound.extend(function.effects.iter().map(|&effect| self.names.effect(effect)));
        let inner = function.inner_effects.iter().filter(|&&effect| self.handles.contains(effect));
        bound.extend(inner.map(|&effect| self.names.effect(effect)));
        quantified(bound, self.bare(&self.program.placed[function.var]))
    }

    pub(super) fn simple_scheme(&mut self, var: Var) -> Doc {
        quantified(self.tyvars(var), self.placed(&self.program.placed[var]))
    }

    fn tyvars(&mut self, var: Var) -> Vec<String> {
        self.program.vars[var].tyvars.iter().map(|&tyvar| self.names.tyvar(self.program, tyvar)).collect()
    }

    /// `(τ, ρ)`, or just `τ` if its values are not in a region.
    pub(super) fn placed(&mut self, placed: &Placed) -> Doc {
        let bare = self.bare(placed);
        match self.layouts.place(placed) {
            Some(place) => text("(").append(bare.align()).append(format!(", {})", self.names.region(place))),
            None => bare,
        }
    }

    /// The type without its own place.
    fn bare(&mut self, placed: &Placed) -> Doc {
        let parts = self.layouts.parts(placed);
        match self.layouts.types.kind(placed.ty).clone() {
            _ if placed.ty == Type::STRING => text("string"),
            _ if placed.ty == Type::UNIT => text("unit"),
            TypeKind::Int => text("int"),
            TypeKind::Byte => text("byte"),
            TypeKind::Real => text("real"),
            TypeKind::Exn => text("exn"),
            TypeKind::Var(tyvar) => {
                text(self.names.tyvar(self.program, tyvar)).append(self.auxiliaries(&placed.slots))
            }
            TypeKind::Tuple(_) if parts.len() == 1 => bracket("{", self.all_placed(&parts), "}"),
            TypeKind::Tuple(_) => {
                DOCS.intersperse(self.all_placed(&parts), text(" *").append(DOCS.softline()))
            }
            TypeKind::Values(_) => bracket("<", self.all_placed(&parts), ">"),
            TypeKind::Arrow(..) => {
                let signature = self.layouts.signature(placed);
                let params = self.one_or_many(&signature.params, "<", ">");
                let arrow = text("-").append(self.arrow_effect(signature.effect)).append("->");
                DOCS.intersperse([params, arrow, self.placed(&signature.result)], DOCS.line()).group()
            }
            TypeKind::Data(data, _) => {
                let own = placed.slots.len() - parts.iter().map(|part| part.slots.len()).sum::<usize>();
                let applied = self.applied(&parts, &self.program.types.datatypes[data].name);
                applied.append(self.auxiliaries(&placed.slots[..own]))
            }
            TypeKind::Ref(_) => self.applied(&parts, "ref"),
            TypeKind::Array(_) => self.applied(&parts, "array"),
            TypeKind::Vector(_) => self.applied(&parts, "vector"),
            TypeKind::ExnName(_) => self.applied(&parts, "exception"),
        }
    }

    fn all_placed(&mut self, parts: &[Placed]) -> Vec<Doc> {
        parts.iter().map(|part| self.placed(part)).collect()
    }

    fn one_or_many(&mut self, parts: &[Placed], open: &'static str, close: &'static str) -> Doc {
        match parts {
            [only] => self.placed(only),
            _ => bracket(open, self.all_placed(parts), close),
        }
    }

    fn applied(&mut self, args: &[Placed], name: &str) -> Doc {
        if args.is_empty() { text(name) } else { self.one_or_many(args, "(", ")").append(format!(" {name}")) }
    }

    /// `[ρ…, ε.φ]`: a type's own slots after its place (§11.3).
    fn auxiliaries(&mut self, own: &[Slot]) -> Doc {
        if own.len() < 2 {
            return DOCS.nil();
        }
        let slots = own[1..].iter().map(|&slot| match slot {
            Slot::Region(region) => text(self.names.region(region)),
            Slot::Effect(effect) => self.arrow_effect(effect),
        });
        text("[").append(filled(slots)).append("]")
    }

    /// `ε.{…}`, where the latent effect includes that of each effect variable in it, as in the paper.
    fn arrow_effect(&mut self, effect: Effect) -> Doc {
        let handle = self.names.effect(effect);
        let (mut seen, mut pending) = (FxHashSet::from_iter([Atom::Effect(effect)]), vec![effect]);
        let mut atoms = Vec::new();
        while let Some(next) = pending.pop() {
            for &atom in self.program.effects[next].iter().filter(|&&atom| seen.insert(atom)) {
                let inner = atom.slot().effect();
                pending.extend(inner);
                atoms.extend(inner.is_none_or(|inner| self.handles.contains(inner)).then_some(atom));
            }
        }
        atoms.sort_by_key(|&atom| match atom {
            Atom::Get(region) => (0, self.names.regions.rank(region), atom),
            Atom::Put(region) => (1, self.names.regions.rank(region), atom),
            Atom::Effect(effect) => (2, self.names.effects.rank(effect), atom),
        });
        let atoms = atoms.into_iter().map(|atom| match atom {
            Atom::Get(region) => text(format!("get({})", self.names.region(region))),
            Atom::Put(region) => text(format!("put({})", self.names.region(region))),
            Atom::Effect(effect) => text(self.names.effect(effect)),
        });
        text(format!("{handle}.{{")).append(filled(atoms)).append("}")
    }
}

fn quantified(bound: Vec<String>, body: Doc) -> Doc {
    if bound.is_empty() {
        return body;
    }
    let bound = DOCS.intersperse(bound, DOCS.softline()).align();
    text("∀").append(bound).append(".").append(DOCS.line()).append(body).group()
}
