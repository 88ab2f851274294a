//! §12.3: a function whose closure is put into a region that is never read is never called.

use rustc_hash::{FxHashMap, FxHashSet};

use rhoml_ir::target::{Atom, Callee, Decl, Effect, Exp, ExpKind, Instance, Program, Region, Slot};
use rhoml_source::Span;
use rhoml_source::diagnostic::Diagnostic;

struct UnreadClosures<'a> {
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
    /// The latent effects of its calls, whose gets are not in `read` yet.
    performed: Vec<Effect>,
}

pub fn warnings(program: &Program) -> Vec<Diagnostic> {
    let mut search = UnreadClosures { program, closures: FxHashMap::default(), warnings: Vec::new() };
    program.each_exp(&mut |exp| search.body(exp));
    search.warnings.sort_by_key(|warning| warning.span);
    search.warnings.dedup();
    search.warnings
}

impl UnreadClosures<'_> {
    fn body(&mut self, body: &Exp) {
        let mut run = Run::default();
        self.exp(body, &mut run);
        for region in self.unread(run) {
            for (span, subject) in self.closures.remove(&region).unwrap_or_default() {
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
                    .for_each(|effect| run.performed.push(effect));
            }
            ExpKind::Call(Callee::Closure(closure), ..) => {
                if let [Slot::Region(place), Slot::Effect(effect), ..] = closure.ty.slots[..] {
                    run.read.insert(place);
                    run.performed.push(effect);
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

    /// The run's own regions that have closures and are never read. The effects of its calls may reach
    /// much of the program, so they are opened only while such a region is left.
    fn unread(&self, Run { bound, read, mut performed }: Run) -> FxHashSet<Region> {
        let is_suspect = |region: &Region| self.closures.contains_key(region) && !read.contains(region);
        let mut unread: FxHashSet<Region> = bound.into_iter().filter(is_suspect).collect();
        let (mut opened, mut next) = (FxHashSet::default(), 0);
        while let Some(&effect) = performed.get(next).filter(|_| !unread.is_empty()) {
            next += 1;
            let atoms = if opened.insert(effect) { &self.program.effects[effect][..] } else { &[] };
            for &atom in atoms {
                match atom {
                    Atom::Get(region) => _ = unread.remove(&region),
                    Atom::Effect(inner) => performed.push(inner),
                    Atom::Put(_) => {}
                }
            }
        }
        unread
    }
}
