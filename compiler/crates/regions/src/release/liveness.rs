//! Where each region is still needed.
//!
//! Expressions are numbered in preorder, so "the rest of this branch" is a range of numbers. A region
//! is live in a range if a variable that reaches it is used there.
//!
//! A reset stands in tail position of its region's binder. Those positions form a tree, here called a
//! *spine*, which forks at each `case`, `handle` or join point. Every range that is asked about runs to
//! the end of a branch of the spine. So between two forks only a region's last use matters, and one
//! backward pass finds that for all regions at once.

use cranelift_entity::SecondaryMap;

use super::gifts::Gifts;
use super::reach::Reach;
use super::{Node, Stretch};
use rhoml_ir::lambda::Var;
use rhoml_ir::target::{Decl, Exp, ExpKind, Name, Placed, Program, Region};

/// The program's expressions by number.
#[derive(Default)]
pub struct Numbering {
    /// For each expression, the number after that of its last subexpression.
    pub ends: Vec<Node>,
    pub calls_and_loops: Vec<Node>,
    /// Each region of a `Letregion` or a block, with the `Letregion` or `Loop`.
    pub locals: Vec<(Node, Region)>,
    /// Each formal of a function, with the function's body.
    pub formals: Vec<(Node, Region)>,
    /// Each mention of a variable that is not bound at top level.
    uses: Vec<(Node, Var)>,
    /// The first expression that each variable may be used in. A `Let` stands for its declarations.
    scope_starts: SecondaryMap<Var, Option<Node>>,
    spines: Vec<Spine>,
    spine_of: SecondaryMap<Region, Option<usize>>,
}

struct Spine {
    /// The outermost binder: a `Letregion`, a `Loop`, or a function's body.
    binder: Node,
    root: Node,
    /// Where its branches begin.
    forks: Vec<Node>,
}

impl Numbering {
    pub fn of(program: &Program, gifts: &mut Gifts) -> Self {
        let mut numbering = Numbering::default();
        program.decls.iter().for_each(|decl| numbering.decl(decl, gifts));
        numbering.exp(&program.body, None, gifts);
        program.uncaught.iter().for_each(|handler| numbering.exp(&handler.body, None, gifts));
        numbering
    }

    pub fn end_of(&self, node: Node) -> Node {
        self.ends[node as usize]
    }

    fn next(&self) -> Node {
        self.ends.len() as Node
    }

    /// Starts a spine for `regions` at the next expression, unless they join one.
    fn bind(
        &mut self,
        regions: &[Region],
        spine: Option<usize>,
        (binder, root): (Node, Node),
    ) -> Option<usize> {
        if spine.is_none() && !regions.is_empty() {
            self.spines.push(Spine { binder, root, forks: Vec::new() });
            return self.bind(regions, Some(self.spines.len() - 1), (binder, root));
        }
        regions.iter().for_each(|&region| self.spine_of[region] = spine);
        spine
    }

    fn decl(&mut self, decl: &Decl, gifts: &mut Gifts) {
        let Decl::Fun(functions, _) = decl else {
            return decl.each_exp(&mut |value| self.exp(value, None, gifts));
        };
        functions.iter().for_each(|function| gifts.declare(function));
        for function in functions {
            let (body, outer) = (self.next(), gifts.current.replace(function.var));
            function.params.iter().for_each(|&param| self.scope_starts[param] = Some(body));
            self.formals.extend(function.regions.iter().map(|&formal| (body, formal)));
            let spine = self.bind(&function.regions, None, (body, body));
            self.exp(&function.body, spine, gifts);
            gifts.current = outer;
        }
    }

    /// `spine` is the one that the expression lies on, if any.
    fn exp(&mut self, exp: &Exp, spine: Option<usize>, gifts: &mut Gifts) {
        let node = self.next();
        self.ends.push(node);
        exp.each_binder(|var| self.scope_starts[var] = Some(node));
        if let Some(Name::Var(var)) = exp.mention()
            && self.scope_starts[var].is_some()
        {
            self.uses.push((node, var));
        }
        if matches!(exp.kind, ExpKind::Call(..) | ExpKind::Loop(..)) {
            self.calls_and_loops.push(node);
        }
        match &exp.kind {
            ExpKind::Let(decls, body) => {
                for decl in decls {
                    gifts.note_call(decl, self.next(), node);
                    self.decl(decl, gifts);
                }
                self.exp(body, spine, gifts);
            }
            ExpKind::Letregion(regions, body) => {
                self.locals.extend(regions.iter().map(|&region| (node, region)));
                let spine = self.bind(regions, spine, (node, node));
                self.exp(body, spine, gifts);
            }
            ExpKind::Loop(blocks, entry) => {
                self.locals
                    .extend(blocks.iter().flat_map(|block| &block.regions).map(|&region| (node, region)));
                for block in blocks {
                    let spine = self.bind(&block.regions, None, (node, self.next()));
                    self.exp(&block.body, spine, gifts);
                }
                self.exp(entry, None, gifts);
            }
            ExpKind::Case(..) | ExpKind::Switch(..) | ExpKind::Handle(..) | ExpKind::Join(..) => {
                // A `Join` has only branches. In the other forms, the first child is not a branch.
                let mut is_branch = matches!(exp.kind, ExpKind::Join(..));
                exp.each_child(&mut |child| {
                    let (spine, fork) = (spine.filter(|_| is_branch), self.next());
                    spine.into_iter().for_each(|spine| self.spines[spine].forks.push(fork));
                    self.exp(child, spine, gifts);
                    is_branch = true;
                });
            }
            _ => exp.each_child(&mut |child| self.exp(child, None, gifts)),
        }
        self.ends[node as usize] = self.next();
    }
}

/// For each region, its last use between any two forks of its spine, in order.
pub struct LastUses(SecondaryMap<Region, Vec<Node>>);

impl LastUses {
    pub fn find(numbering: &Numbering, placed: &SecondaryMap<Var, Placed>, reach: &mut Reach) -> Self {
        let mut last_uses = SecondaryMap::<Region, Vec<Node>>::new();
        let first_use_from = |node: Node| numbering.uses.partition_point(|&(other, _)| other < node);
        for (index, Spine { binder, root, forks }) in numbering.spines.iter().enumerate() {
            let ends = forks.iter().copied().chain([numbering.end_of(*root)]);
            for (start, end) in [*root].into_iter().chain(forks.iter().copied()).zip(ends) {
                reach.restart();
                // A variable that is bound outside the spine cannot hold a value in the spine's regions. A
                // function's type does name its own formals, but that keeps nothing live.
                let is_inner = |&&(_, var): &&(Node, Var)| numbering.scope_starts[var] >= Some(*binder);
                let uses = &numbering.uses[first_use_from(start)..first_use_from(end)];
                for &(node, var) in uses.iter().rev().filter(is_inner) {
                    reach.visit(placed[var].slots.iter().copied(), *binder, &mut |slot| {
                        let own = slot.region().filter(|&region| numbering.spine_of[region] == Some(index));
                        own.into_iter().for_each(|region| last_uses[region].push(node));
                    });
                }
            }
        }
        LastUses(last_uses)
    }

    pub fn is_ever_live(&self, region: Region) -> bool {
        !self.0[region].is_empty()
    }

    /// `stretch` ends where a branch of the region's spine does.
    pub fn is_live(&self, region: Region, stretch: &Stretch) -> bool {
        any_within(&self.0[region], stretch)
    }
}

pub fn any_within(sorted: &[Node], stretch: &Stretch) -> bool {
    sorted.get(sorted.partition_point(|&node| node < stretch.start)).is_some_and(|&node| node < stretch.end)
}
