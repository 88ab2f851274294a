//! The scope rules of ML Basis files. They apply twice: to fixities, and then to static environments.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::project::{Project, Unit};
use crate::diagnostic::Diagnostic;
use crate::elaborate::{Basis, Elaborator, Fragment, ModuleKind};
use crate::syntax::annotations::FORCE_USED;
use crate::syntax::ast::{self, Ident, Name};
use crate::syntax::mlb::{Dec, Exp, Namespace};
use crate::syntax::{Fixities, Tokens};

/// Gives every token of the project its infix status.
pub fn mark_fixities(project: &mut Project) -> Vec<Diagnostic> {
    let mut sources = std::mem::take(&mut project.sources);
    let errors = walk(project, Marking(&mut sources));
    project.sources = sources;
    errors
}

/// Feeds the project's parsed sources to the elaborator, each in the basis that it sees.
pub fn elaborate(project: &Project, trees: &[ast::Program], elaborator: &mut Elaborator) -> Vec<Diagnostic> {
    prepare(project, elaborator);
    elaborate_in_steps(project, &mut (elaborator, trees))
}

/// Tells a new elaborator what it must know before the first step.
pub fn prepare(project: &Project, elaborator: &mut Elaborator) {
    project.annotations.iter().for_each(|&(file, annotations)| elaborator.annotate_file(file, annotations));
}

pub fn elaborate_in_steps(project: &Project, steps: &mut impl Steps) -> Vec<Diagnostic> {
    walk(project, Elaborating(steps))
}

/// Takes the steps of an elaboration. An editor remembers their results, and takes only some of them again.
pub trait Steps {
    fn step(&mut self, work: impl FnOnce(&mut Elaborator) -> Basis) -> Basis;
    /// The step that elaborates one of the project's sources.
    fn source(&mut self, scope: &Basis, index: usize) -> Basis;
}

impl Steps for (&mut Elaborator, &[ast::Program]) {
    fn step(&mut self, work: impl FnOnce(&mut Elaborator) -> Basis) -> Basis {
        work(self.0)
    }

    fn source(&mut self, scope: &Basis, index: usize) -> Basis {
        self.0.file(scope, &self.1[index])
    }
}

/// What source files and renamings declare.
trait Meaning {
    type Bindings: Clone + Default;

    fn extend(bindings: &mut Self::Bindings, later: &Self::Bindings);
    fn source(&mut self, scope: &Self::Bindings, index: usize) -> Self::Bindings;
    fn rename(
        &mut self,
        scope: &Self::Bindings,
        namespace: Namespace,
        new: Ident,
        old: Ident,
    ) -> Self::Bindings;
    /// All that the library's sources declare.
    fn library(&mut self, sources: &[usize]) -> Self::Bindings;
    fn fragment(library: &Self::Bindings, fragment: Fragment) -> Self::Bindings;
    fn force_used(&mut self, _bindings: &Self::Bindings) {}

    fn in_sequence(&mut self, mut scope: Self::Bindings, sources: &[usize]) -> Self::Bindings {
        for &index in sources {
            let declared = self.source(&scope, index);
            Self::extend(&mut scope, &declared);
        }
        scope
    }
}

struct Marking<'a>(&'a mut [Tokens]);

impl Meaning for Marking<'_> {
    type Bindings = Fixities;

    fn extend(bindings: &mut Fixities, later: &Fixities) {
        bindings.extend(later);
    }

    fn source(&mut self, scope: &Fixities, index: usize) -> Fixities {
        scope.mark(&mut self.0[index])
    }

    fn rename(&mut self, _: &Fixities, _: Namespace, _: Ident, _: Ident) -> Fixities {
        Fixities::default()
    }

    fn library(&mut self, sources: &[usize]) -> Fixities {
        self.in_sequence(Fixities::default(), sources)
    }

    fn fragment(library: &Fixities, fragment: Fragment) -> Fixities {
        if matches!(fragment, Fragment::Infixes | Fragment::Pervasive | Fragment::Standard) {
            library.clone()
        } else {
            Fixities::default()
        }
    }
}

struct Elaborating<'a, S>(&'a mut S);

impl<S: Steps> Meaning for Elaborating<'_, S> {
    type Bindings = Basis;

    fn extend(bindings: &mut Basis, later: &Basis) {
        bindings.extend(later);
    }

    fn source(&mut self, scope: &Basis, index: usize) -> Basis {
        self.0.source(scope, index)
    }

    fn rename(&mut self, scope: &Basis, namespace: Namespace, new: Ident, old: Ident) -> Basis {
        let kind = match namespace {
            Namespace::Structure => ModuleKind::Structure,
            Namespace::Signature => ModuleKind::Signature,
            Namespace::Functor => ModuleKind::Functor,
        };
        self.0.step(|elaborator| elaborator.rename(scope, kind, new, old))
    }

    fn library(&mut self, sources: &[usize]) -> Basis {
        let initial = self.0.step(|elaborator| elaborator.initial_basis());
        let library = self.in_sequence(initial, sources);
        self.0.step(|elaborator| {
            elaborator.end_of_library(&library);
            library
        })
    }

    fn fragment(library: &Basis, fragment: Fragment) -> Basis {
        library.fragment(fragment)
    }

    fn force_used(&mut self, bindings: &Basis) {
        self.0.step(|elaborator| {
            elaborator.force_used(bindings);
            Basis::default()
        });
    }
}

/// Bindings, together with those of the named bases.
#[derive(Clone, Default)]
struct Scope<B> {
    bindings: B,
    bases: FxHashMap<Name, Rc<Scope<B>>>,
}

struct Walk<'a, M: Meaning> {
    project: &'a Project,
    meaning: M,
    library: M::Bindings,
    /// What each ML Basis file declared, once it has been reached.
    mlbs: Vec<Option<Scope<M::Bindings>>>,
    errors: Vec<Diagnostic>,
}

fn walk<M: Meaning>(project: &Project, mut meaning: M) -> Vec<Diagnostic> {
    let library = meaning.library(&project.library);
    let mut walk =
        Walk { project, meaning, library, mlbs: vec![None; project.mlbs.len()], errors: Vec::new() };
    walk.decs(&mut Scope::default(), &project.root);
    walk.errors
}

impl<M: Meaning> Walk<'_, M> {
    fn extend(scope: &mut Scope<M::Bindings>, later: &Scope<M::Bindings>) {
        M::extend(&mut scope.bindings, &later.bindings);
        scope.bases.extend(later.bases.clone());
    }

    /// Returns what `decs` declare, and also adds it to `scope`.
    fn decs(&mut self, scope: &mut Scope<M::Bindings>, decs: &[Dec<Unit>]) -> Scope<M::Bindings> {
        let mut all = Scope::default();
        for dec in decs {
            let declared = self.dec(scope, dec);
            Self::extend(scope, &declared);
            Self::extend(&mut all, &declared);
        }
        all
    }

    fn dec(&mut self, scope: &Scope<M::Bindings>, dec: &Dec<Unit>) -> Scope<M::Bindings> {
        let mut declared = Scope::default();
        match dec {
            Dec::File(Unit::Source(index)) => {
                declared.bindings = self.meaning.source(&scope.bindings, *index)
            }
            Dec::File(Unit::Library(fragment)) => declared.bindings = M::fragment(&self.library, *fragment),
            Dec::File(Unit::Mlb(index)) => declared = self.mlb(*index),
            Dec::Local(hidden, shown) => {
                let mut inner = scope.clone();
                self.decs(&mut inner, hidden);
                declared = self.decs(&mut inner, shown);
            }
            Dec::Basis(binds) => {
                declared.bases = binds.iter().map(|(name, exp)| (name.name, self.exp(scope, exp))).collect();
            }
            Dec::Open(names) => {
                names.iter().for_each(|name| Self::extend(&mut declared, &self.basis(scope, *name)))
            }
            Dec::Rename(namespace, names) => {
                for &(new, old) in names {
                    M::extend(
                        &mut declared.bindings,
                        &self.meaning.rename(&scope.bindings, *namespace, new, old),
                    );
                }
            }
            Dec::Annotated(annotations, decs) => {
                declared = self.decs(&mut scope.clone(), decs);
                if annotations.iter().any(|annotation| annotation.name.as_str().trim() == FORCE_USED) {
                    self.meaning.force_used(&declared.bindings);
                }
            }
        }
        declared
    }

    /// An ML Basis file starts from nothing, and is walked only where it is first named.
    fn mlb(&mut self, index: usize) -> Scope<M::Bindings> {
        let declared = match self.mlbs[index].take() {
            Some(declared) => declared,
            None => self.decs(&mut Scope::default(), &self.project.mlbs[index]),
        };
        self.mlbs[index].insert(declared).clone()
    }

    fn exp(&mut self, scope: &Scope<M::Bindings>, exp: &Exp<Unit>) -> Rc<Scope<M::Bindings>> {
        match exp {
            Exp::Bas(decs) => Rc::new(self.decs(&mut scope.clone(), decs)),
            Exp::Ident(name) => self.basis(scope, *name),
            Exp::Let(decs, body) => {
                let mut inner = scope.clone();
                self.decs(&mut inner, decs);
                self.exp(&inner, body)
            }
        }
    }

    fn basis(&mut self, scope: &Scope<M::Bindings>, Ident { name, span }: Ident) -> Rc<Scope<M::Bindings>> {
        scope.bases.get(&name).cloned().unwrap_or_else(|| {
            self.errors.push(Diagnostic::error(
                "unbound-basis",
                span,
                format!("no basis is named `{name}` here"),
            ));
            Rc::default()
        })
    }
}
