//! Prints target terms in the notation of Tofte and Talpin (1997, §4).
//!
//! What goes beyond the paper (`docs/regions.md`) is written like this:
//!
//! | form | meaning |
//! | --- | --- |
//! | `f[ρ1] x` | a call of a known function, which makes no closure |
//! | `tail f[ρ1] x` | a call that replaces its caller's frame |
//! | `f <x, y>` | several arguments, or several results |
//! | `view e with ρ1 as ρ2 end` | `e` is seen in ρ2, which borrows from ρ1 |
//! | `view e with splice ρ1 into ρ2 end` | the contents of ρ1 move to ρ2 after `e` |
//! | `loop l[ρ1](x) = … in … end` | blocks with formal regions; `join` if they do not recur |
//! | `jump l[move ρ1, ρ2] x` | ρ1 is handed over, and ρ2 is borrowed |
//! | `reset ρ1` | a declaration that empties ρ1 |
//!
//! Variables get their numbers as they are printed, so the parts of a document are built in the
//! order of the text.

mod exp;
mod names;
mod notation;
mod types;

use cranelift_entity::{EntitySet, SecondaryMap};
use pretty::{DocAllocator, DocBuilder, RcAllocator};

use super::{Block, Callee, Decl, Effect, Exp, ExpKind, Function, Layouts, Program, Region, Slot};
use crate::lambda::{Label, Var};
use names::Names;
pub use notation::Notation;

const WIDTH: usize = 100;

const DOCS: &RcAllocator = &RcAllocator;

type Doc = DocBuilder<'static, RcAllocator>;

#[derive(Clone, Copy, Default)]
pub struct Options<'a> {
    /// Shows the type scheme of each variable, with its effects.
    pub types: bool,
    /// Shows the code of the Basis Library too.
    pub basis: bool,
    /// Says how many values a region can receive, which is shown where it is bound: `ρ1:∞`.
    pub multiplicity: Option<&'a dyn Fn(Region) -> Option<String>>,
}

/// The declarations and the expression that come from the user's code.
pub fn program(program: &Program, options: Options) -> String {
    let mut printer = Printer::new(program, options);
    let mut items = Vec::new();
    for decl in program.decls.iter().filter(|decl| options.basis || is_users(program, decl)) {
        items.push(printer.decl(decl, "val"));
    }
    if options.basis || has_users_code(&program.body) {
        items.push(printer.exp(&program.body));
        if options.types {
            items.push(comment(text(": ").append(printer.placed(&program.body.ty))));
        }
    }
    let items: Vec<String> = items.iter().map(|item| format!("{}\n", item.pretty(WIDTH))).collect();
    items.join("\n")
}

/// After inlining, the user's code may be anywhere in a declaration.
fn is_users(program: &Program, decl: &Decl) -> bool {
    let mut found = decl.declared().iter().any(|&var| !program.vars[var].span.in_basis);
    decl.each_exp(&mut |exp| found = found || has_users_code(exp));
    found
}

fn has_users_code(exp: &Exp) -> bool {
    // The optimiser makes these around code of the Basis, with whatever span is at hand.
    let is_glue = matches!(
        exp.kind,
        ExpKind::Var(..) | ExpKind::Values(_) | ExpKind::Let(..) | ExpKind::Letregion(..) | ExpKind::View(..)
    );
    let mut found = !exp.span.in_basis && !is_glue;
    exp.each_child(&mut |child| found = found || has_users_code(child));
    found
}

/// Adds the regions that are written in `exp`, other than in a type or a `letregion`.
fn collect_written(exp: &Exp, written: &mut EntitySet<Region>) {
    written.extend(exp.kind.at());
    match &exp.kind {
        ExpKind::Instance(instance, _) | ExpKind::Call(Callee::Function(instance), ..) => {
            written.extend(instance.regions.iter().copied());
        }
        ExpKind::Jump(_, actuals, _) => written.extend(actuals.iter().copied()),
        ExpKind::View(operand, splices) => {
            written.extend(changes(operand, exp).flat_map(|(old, new)| [old, new]));
            written.extend(splices.iter().flat_map(|splice| [splice.from, splice.into]));
        }
        ExpKind::Let(decls, _) => decls.iter().for_each(|decl| match decl {
            Decl::Val(..) => {}
            Decl::Fun(_, at) => written.extend(*at),
            Decl::Reset(regions) => written.extend(regions.iter().copied()),
        }),
        _ => {}
    }
    exp.each_child(&mut |child| collect_written(child, written));
}

/// The regions of `operand` that `view` shows as others.
fn changes<'a>(operand: &'a Exp, view: &'a Exp) -> impl Iterator<Item = (Region, Region)> + 'a {
    operand.ty.regions().zip(view.ty.regions()).filter(|(old, new)| old != new)
}

struct Printer<'a> {
    program: &'a Program,
    options: Options<'a>,
    layouts: Layouts,
    names: Names,
    written: EntitySet<Region>,
    /// The effect variables that stand on an arrow of some variable's type. Others only name a set of atoms.
    handles: EntitySet<Effect>,
    /// The regions bound around the expression being printed, the innermost last.
    bound: Vec<Region>,
    /// For each block of a loop, how many of those are outside the loop.
    outside: SecondaryMap<Label, usize>,
    /// How many forms with `in … end` have been printed.
    scoped_forms: usize,
}

impl<'a> Printer<'a> {
    fn new(program: &'a Program, options: Options<'a>) -> Self {
        let mut written = EntitySet::new();
        for decl in &program.decls {
            decl.each_exp(&mut |exp| collect_written(exp, &mut written));
        }
        collect_written(&program.body, &mut written);
        let mut handles = EntitySet::new();
        handles.extend(program.placed.values().flat_map(|ty| &ty.slots).copied().filter_map(Slot::effect));
        Printer {
            program,
            options,
            layouts: Layouts::new(program.types.clone(), program.boxed),
            names: Names::default(),
            written,
            handles,
            bound: Vec::new(),
            outside: SecondaryMap::new(),
            scoped_forms: 0,
        }
    }

    /// `keyword` is what introduces a value: `val`, or the paper's `let`.
    fn decl(&mut self, decl: &Decl, keyword: &str) -> Doc {
        match decl {
            Decl::Val(vars, value) => {
                let binders = match vars[..] {
                    [var] => self.binder(var),
                    _ => bracket("<", self.binders(vars), ">"),
                };
                hang(text(format!("{keyword} ")).append(binders).append(" ="), self.exp(value))
            }
            Decl::Fun(functions, at) => {
                for function in functions {
                    self.names.bind(self.program, function.var);
                }
                let keywords = std::iter::once("letrec").chain(std::iter::repeat("and"));
                let functions = functions.iter().zip(keywords);
                stack(functions.map(|(function, keyword)| self.function(keyword, function, *at)))
            }
            Decl::Reset(regions) => text("reset ").append(self.regions(regions)),
        }
    }

    fn function(&mut self, keyword: &str, function: &Function, at: Option<Region>) -> Doc {
        let name = self.names.var(self.program, function.var);
        let mut formals = self.region_binders(&function.regions);
        for loan in &function.loans {
            let (lender, borrower) = (self.names.region(loan.lender), self.names.region(loan.borrower));
            formals = formals.append(format!("; {lender} ≥ {borrower}"));
        }
        let params = function.params.iter().map(|&param| text(self.names.bind(self.program, param)));
        let params = bracket("(", params.collect(), ")");
        let head = text(format!("{keyword} {name}[")).append(formals).append("]").append(params);
        let head = head.append(self.at(at)).append(" =");
        let scheme = self.options.types.then(|| self.scheme(function));
        let body = self.exp(&function.body);
        self.names.release(&function.params);
        match scheme {
            Some(scheme) => {
                let scheme = comment(text(format!("{name} : ")).append(scheme));
                head.append(DOCS.hardline().append(stack([scheme, body])).nest(2))
            }
            None => hang(head, body),
        }
    }

    fn block(&mut self, keyword: &str, block: &Block) -> Doc {
        let mut head = text(format!("{keyword} {}", self.names.label(self.program, block.label)));
        if !block.regions.is_empty() {
            head = head.append("[").append(self.region_binders(&block.regions)).append("]");
        }
        let head = head.append(bracket("(", self.binders(&block.params), ")")).append(" =");
        let body = self.under(&block.regions, &block.body);
        self.names.release(&block.params);
        hang(head, body)
    }

    /// `body`, in the scope of `regions`.
    fn under(&mut self, regions: &[Region], body: &Exp) -> Doc {
        self.bound.extend(regions);
        let body = self.exp(body);
        self.bound.truncate(self.bound.len() - regions.len());
        body
    }

    fn binder(&mut self, var: Var) -> Doc {
        let name = text(self.names.bind(self.program, var));
        if self.options.types { name.append(" : ").append(self.simple_scheme(var).align()) } else { name }
    }

    fn binders(&mut self, vars: &[Var]) -> Vec<Doc> {
        vars.iter().map(|&var| self.binder(var)).collect()
    }

    fn at(&mut self, region: Option<Region>) -> Doc {
        region.map_or(DOCS.nil(), |region| text(format!(" at {}", self.names.region(region))))
    }

    fn regions(&mut self, regions: &[Region]) -> Doc {
        filled(regions.iter().map(|&region| text(self.names.region(region))))
    }

    fn region_binders(&mut self, regions: &[Region]) -> Doc {
        filled(regions.iter().map(|&region| {
            let name = self.names.region(region);
            match self.options.multiplicity.and_then(|multiplicity| multiplicity(region)) {
                Some(multiplicity) => text(format!("{name}:{multiplicity}")),
                None => text(name),
            }
        }))
    }
}

fn text(text: impl Into<String>) -> Doc {
    DOCS.text(text.into())
}

fn comment(content: Doc) -> Doc {
    text("(* ").append(content.align()).append(" *)")
}

/// `body` after `head`, or indented below it.
fn hang(head: Doc, body: Doc) -> Doc {
    head.append(DOCS.line().append(body).nest(2).group())
}

/// Each item on a line of its own.
fn stack(items: impl IntoIterator<Item = Doc>) -> Doc {
    DOCS.intersperse(items, DOCS.hardline())
}

/// Items between commas, as many on a line as fit.
fn filled(items: impl IntoIterator<Item = Doc>) -> Doc {
    DOCS.intersperse(items, text(",").append(DOCS.softline())).align()
}

/// Items between commas and brackets: all on one line, or each on its own.
fn bracket(open: &'static str, items: Vec<Doc>, close: &'static str) -> Doc {
    let items = DOCS.intersperse(items, text(",").append(DOCS.line()));
    text(open).append(items.align()).append(close).group()
}
