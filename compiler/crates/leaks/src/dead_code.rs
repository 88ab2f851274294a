//! §12.3: a function whose closure is put into a region that is never read is never called.

use rustc_hash::{FxHashMap, FxHashSet};

use rhoml_ir::target::{Atom, Callee, Decl, Effect, Exp, ExpKind, Instance, Program, Region, Slot};
use rhoml_source::Span;
use rhoml_source::diagnostic::Diagnostic;

struct Search<'a> {
    program: &'a Program,
    /// The user's closures, by the region that they are put into.
    closures: FxHashMap<Region, Vec<(Span, String)>>,
    warnings: Vec<Diagnostic>,
}

/// What running one function's body does, not counting the functions that it only builds.
#[derive(Default)]
struct Run {
    bound: Vec<Region>,
    read: FxHashSet<Region>,
    performed: FxHashSet<Effect>,
}

pub fn warnings(program: &Program) -> Vec<Diagnostic> {
    let mut search = Search { program, closures: FxHashMap::default(), warnings: Vec::new() };
    program.each_exp(&mut |exp| search.body(exp));
    search.warnings.sort_by_key(|warning| warning.span);
    search.warnings.dedup();
    search.warnings
}

impl Search<'_> {
    fn body(&mut self, body: &Exp) {
        let mut run = Run::default();
        self.exp(body, &mut run);
        for region in run.bound.iter().filter(|region| !run.read.contains(region)) {
            for (span, subject) in self.closures.remove(region).unwrap_or_default() {
                let warning = Diagnostic::warning("dead-code", span, format!("{subject} is never called"));
                self.warnings
                    .push(warning.label(span, "its closure is put into a region that nothing reads"));
            }
        }
    }

    fn closure(&mut self, region: Region, span: Span, name: Option<&str>) {
        if !span.in_basis {
            let subject = name.map_or("this function".to_string(), |name| format!("`{name}`"));
            self.closures.entry(region).or_default().push((span, subject));
        }
    }

    fn exp(&mut self, exp: &Exp, run: &mut Run) {
        match &exp.kind {
            ExpKind::Lambda(_, body, at) => {
                self.closure(*at, exp.span, None);
                return self.body(body);
            }
            ExpKind::Let(decls, body) => {
                decls.iter().for_each(|decl| self.decl(decl, run));
                return self.exp(body, run);
            }
            ExpKind::Letregion(regions, _) => run.bound.extend(regions),
            ExpKind::Instance(instance, _) => self.read_function(instance, run),
            ExpKind::Call(Callee::Function(instance), ..) => {
                self.read_function(instance, run);
                let own_effect = self.program.placed[instance.function].slots[1].effect();
                instance
                    .effects
                    .first()
                    .copied()
                    .into_iter()
                    .chain(own_effect)
                    .for_each(|effect| self.perform(effect, run));
            }
            ExpKind::Call(Callee::Closure(closure), ..) => {
                if let [Slot::Region(place), Slot::Effect(effect), ..] = closure.ty.slots[..] {
                    run.read.insert(place);
                    self.perform(effect, run);
                }
            }
            // The values go on under another region's name.
            ExpKind::View(seen, _) => run.read.extend(seen.ty.regions()),
            ExpKind::Jump(_, actuals, _) => run.read.extend(actuals),
            _ => {}
        }
        exp.each_child(&mut |child| self.exp(child, run));
    }

    fn decl(&mut self, decl: &Decl, run: &mut Run) {
        let Decl::Fun(functions, at) = decl else { return decl.each_exp(&mut |value| self.exp(value, run)) };
        for function in functions {
            let info = &self.program.vars[function.var];
            at.iter().for_each(|&at| self.closure(at, info.span, info.name.as_deref()));
            self.body(&function.body);
        }
    }

    fn read_function(&self, instance: &Instance, run: &mut Run) {
        run.read.extend(self.program.placed[instance.function].slots[0].region());
    }

    fn perform(&self, effect: Effect, run: &mut Run) {
        if run.performed.insert(effect) {
            for &atom in &self.program.effects[effect] {
                match atom {
                    Atom::Get(region) => _ = run.read.insert(region),
                    Atom::Effect(inner) => self.perform(inner, run),
                    Atom::Put(_) => {}
                }
            }
        }
    }
}
