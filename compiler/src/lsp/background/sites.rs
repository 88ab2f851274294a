//! The places in the user's code at which a target term allocates, frees, and names functions.

use rhoml::lambda::Var;
use rhoml::source::{FileId, Span};
use rhoml::target::{Atom, Callee, Decl, Effect, Exp, ExpKind, Function, Layouts, Program, Region};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy)]
pub struct Site {
    pub span: Span,
    pub region: Region,
    /// Whether it is a call, whose callee puts the result into the region.
    pub is_call: bool,
}

pub struct Sites<'a> {
    program: &'a Program,
    layouts: Layouts,
    /// An expression comes before its parts.
    pub allocations: Vec<Site>,
    pub letregions: Vec<(Span, &'a [Region])>,
    functions: FxHashMap<Var, &'a Function>,
    /// Each place that declares or uses a function, with that function.
    named: Vec<(Span, Var)>,
    /// Whether an arrow effect puts into a region.
    puts: FxHashMap<(Effect, Region), bool>,
}

impl<'a> Sites<'a> {
    pub fn of(program: &'a Program) -> Self {
        let layouts = Layouts::new(program.types.clone(), program.boxed);
        let (allocations, letregions, functions, named, puts) = Default::default();
        let mut sites = Sites { program, layouts, allocations, letregions, functions, named, puts };
        program.decls.iter().for_each(|decl| sites.decl(decl));
        sites.exp(&program.body, true);
        sites
    }

    /// The functions that a file declares or uses, each with the places where it does.
    pub fn functions_named_in(&self, file: FileId) -> Vec<(&'a Function, Vec<Span>)> {
        let (mut found, mut numbers) = (Vec::new(), FxHashMap::default());
        for (span, var) in self.named.iter().filter(|(span, _)| span.file == file) {
            let Some(&function) = self.functions.get(var) else { continue };
            let number = *numbers.entry(self.program.vars[*var].span).or_insert(found.len());
            if number == found.len() {
                found.push((function, Vec::new()));
            }
            found[number].1.push(*span);
        }
        found
    }

    fn decl(&mut self, decl: &'a Decl) {
        match decl {
            Decl::Val(_, value) => self.exp(value, true),
            Decl::Fun(functions, closure) => {
                for function in functions {
                    let name = self.program.vars[function.var].span;
                    self.functions.insert(function.var, function);
                    self.named.push((name, function.var));
                    closure.iter().for_each(|&region| self.add(name, region, false));
                }
                for function in functions {
                    // The closures of a curried function have the span of its whole declaration.
                    let (name, mut body) = (self.program.vars[function.var].span, &function.body);
                    while let ExpKind::Lambda(_, inner, _) = &body.kind
                        && body.span.contains(name)
                    {
                        body = inner;
                    }
                    self.exp(body, true);
                }
            }
            Decl::Reset(_) => {}
        }
    }

    fn add(&mut self, span: Span, region: Region, is_call: bool) {
        if !span.in_basis {
            self.allocations.push(Site { span: span.plain(), region, is_call });
        }
    }

    /// What is not `written` is a step of a larger phrase: the pair of an infix call, or `f x` in `f x y`.
    fn exp(&mut self, exp: &'a Exp, written: bool) {
        if let ExpKind::Instance(instance, _) | ExpKind::Call(Callee::Function(instance), ..) = &exp.kind {
            self.named.push((exp.span, instance.function));
        }
        match &exp.kind {
            ExpKind::Let(decls, body) => {
                decls.iter().for_each(|decl| self.decl(decl));
                return self.exp(body, true);
            }
            ExpKind::Letregion(regions, body) => {
                self.letregions.push((exp.span, regions));
                return self.exp(body, written);
            }
            ExpKind::Call(callee, args, _) => {
                if written && !exp.span.in_basis && self.builds_result(callee) {
                    self.layouts
                        .place(&exp.ty)
                        .into_iter()
                        .for_each(|region| self.add(exp.span, region, true));
                }
                if let Callee::Closure(closure) = callee {
                    self.exp(closure, false);
                }
                return args.iter().for_each(|arg| self.exp(arg, arg.span != exp.span || arg.span.inlined));
            }
            // The exception value of a handler is nothing that the user wrote.
            ExpKind::Handle(..) => {}
            kind => {
                kind.at().filter(|_| written).into_iter().for_each(|region| self.add(exp.span, region, false))
            }
        }
        exp.each_child(&mut |child| self.exp(child, true));
    }

    /// Whether the callee may allocate in the region of its result.
    fn builds_result(&mut self, callee: &Callee) -> bool {
        let signature = self.layouts.signature(match callee {
            Callee::Function(instance) => &self.program.placed[instance.function],
            Callee::Closure(closure) => &closure.ty,
        });
        let Some(region) = self.layouts.place(&signature.result) else { return false };
        let effects = &self.program.effects;
        *self.puts.entry((signature.effect, region)).or_insert_with(|| {
            let (mut seen, mut waiting) = (FxHashSet::default(), vec![signature.effect]);
            while let Some(effect) = waiting.pop() {
                if effects[effect].contains(&Atom::Put(region)) {
                    return true;
                }
                waiting.extend(
                    effects[effect]
                        .iter()
                        .filter_map(|atom| atom.slot().effect())
                        .filter(|&inner| seen.insert(inner)),
                );
            }
            false
        })
    }
}
