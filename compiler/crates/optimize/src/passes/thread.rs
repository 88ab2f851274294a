//! Copies the short code after a `Join` to the jumps that lead there:
//! - a `Case` on a parameter, to the jumps that decide it, so that `andalso` becomes branches and
//!   a constructor that is matched at once is never built;
//! - a jump to a loop, so that the values of different branches need not share a region.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

use crate::analysis::census::Census;
use crate::ir::copy::Copier;
use crate::ir::{Atom, Atoms, Block, Body, Op, Program, Stmt, Tables, Tail, Vars, atoms};
use rhoml_ir::lambda::{Label, Prim, Type, Var};
use rhoml_source::Span;

/// The most statements that are copied along with a tail.
const LONGEST: usize = 3;

/// Gives the number of jumps replaced.
pub fn run(program: &mut Program, census: &Census) -> usize {
    let mut threader = Threader {
        tables: &mut program.tables,
        census,
        constructed: SecondaryMap::new(),
        fields: FxHashMap::default(),
        decided: FxHashMap::default(),
        loops: EntitySet::new(),
        targets: FxHashMap::default(),
        renamed: SecondaryMap::new(),
        progress: 0,
    };
    program.main.walk(&mut |body| threader.note_known_values(body));
    threader.body(&mut program.main);
    threader.progress
}

/// Code to put in place of a jump.
struct Target {
    params: Vars,
    body: Body,
    /// The position of the parameter that a `Case` depends on.
    subject: Option<usize>,
}

struct Threader<'a> {
    tables: &'a mut Tables,
    census: &'a Census,
    /// The tag of each variable that is bound to a constructor. Exception values have one too.
    constructed: SecondaryMap<Var, Option<i64>>,
    /// The fields of those variables, after renaming.
    fields: FxHashMap<Var, Atoms>,
    /// For each label, the parameters to which some jump passes a known value.
    decided: FxHashMap<Label, Vec<usize>>,
    loops: EntitySet<Label>,
    targets: FxHashMap<Label, Target>,
    renamed: SecondaryMap<Var, Option<Var>>,
    progress: usize,
}

impl Threader<'_> {
    fn key(&self, atom: Atom) -> Option<i64> {
        match atom {
            Atom::Var(var) => self.constructed[var],
            Atom::Const(constant) => self.tables.constants.value(constant).key(),
        }
    }

    fn fields_of(&self, atom: Atom) -> Atoms {
        match atom {
            Atom::Var(var) => self.fields[&var].clone(),
            Atom::Const(constant) => self
                .tables
                .constants
                .value(constant)
                .fields()
                .iter()
                .map(|&field| Atom::Const(field))
                .collect(),
        }
    }

    fn note_known_values(&mut self, body: &Body) {
        for stmt in &body.stmts {
            match stmt {
                Stmt::Let { var, op: Op::Construct(tag), .. } => self.constructed[*var] = Some((*tag).into()),
                Stmt::Let { var, op: Op::Prim(Prim::ExnMake), .. } => self.constructed[*var] = Some(0),
                _ => {}
            }
        }
        match &body.tail {
            Tail::Jump(label, args) => {
                let known: Vec<usize> =
                    (0..args.len()).filter(|&index| self.key(args[index]).is_some()).collect();
                if !known.is_empty() {
                    self.decided.entry(*label).or_default().extend(known);
                }
            }
            Tail::Loop(blocks, _) => self.loops.extend(blocks.iter().map(|block| block.label)),
            _ => {}
        }
    }

    fn body(&mut self, body: &mut Body) {
        body.each_operand_mut(|atom| {
            if let Some(var) = atom.var().and_then(|var| self.renamed[var]) {
                *atom = Atom::Var(var);
            }
        });
        for stmt in &body.stmts {
            if let Stmt::Let { var, op: Op::Construct(_), args, .. } = stmt {
                self.fields.insert(*var, args.clone());
            }
        }
        self.regroup(body);
        let lets = body.stmts.iter().rev().take_while(|stmt| is_cheap(stmt)).count();
        if lets <= LONGEST
            && let Some(position) = body.stmts.len().checked_sub(lets + 1)
            && let Stmt::Join(block) = &body.stmts[position]
        {
            let after = &body.stmts[position + 1..];
            if let Some(subject) = self.subject(block, after, &body.tail) {
                return self.split_case(body, position, subject);
            }
            if self.copies_jump(block, after, &body.tail) {
                let mut copy = Body { stmts: after.to_vec(), tail: body.tail.clone(), span: body.span };
                // A chain of jumps is followed once, here, and not from each jump into it.
                self.redirect(&mut copy);
                self.targets
                    .insert(block.label, Target { params: block.params.clone(), body: copy, subject: None });
            }
        }
        body.each_child_mut(|child| self.body(child));
        self.redirect(body);
    }

    /// Moves a `Join` into the next one if that begins with a `Case` on its parameter, and nothing
    /// else needs its parameters. The `Case` then directly follows it.
    fn regroup(&mut self, body: &mut Body) {
        let Some(first) =
            body.stmts.windows(2).position(|pair| matches!(pair, [Stmt::Join(_), Stmt::Join(_)]))
        else {
            return;
        };
        for mut stmt in body.stmts.split_off(first) {
            if let (Some(Stmt::Join(first)), Stmt::Join(second)) = (body.stmts.last(), &mut stmt)
                && self.is_only_user(&second.body, first)
            {
                second.body.stmts.splice(0..0, body.stmts.pop());
            }
            body.stmts.push(stmt);
        }
    }

    fn is_only_user(&self, scope: &Body, block: &Block) -> bool {
        let mut head = scope;
        while let Some(Stmt::Join(inner)) = head.stmts.first() {
            head = &inner.body;
        }
        if head.stmts.len() > LONGEST
            || !head.stmts.iter().all(is_cheap)
            || self.subject(block, &head.stmts, &head.tail).is_none()
        {
            return false;
        }
        let mut uses = 0;
        scope.walk(&mut |body| body.each_use(|var| uses += u32::from(block.params.contains(&var))));
        uses == block.params.iter().map(|&param| self.census.uses[param].all).sum::<u32>()
    }

    fn copies_jump(&self, block: &Block, after: &[Stmt], tail: &Tail) -> bool {
        let Tail::Jump(label, _) = tail else { return false };
        let boxed = block.params.iter().any(|&param| self.tables.is_boxed(self.tables.vars[param].ty));
        after.is_empty() || (boxed && self.loops.contains(*label))
    }

    /// The position of the parameter that decides `tail`, if some jump knows its value.
    fn subject(&self, block: &Block, after: &[Stmt], tail: &Tail) -> Option<usize> {
        let Tail::Case(subject, ..) = tail else { return None };
        let tested = match after.last() {
            Some(Stmt::Let { var, op: Op::Prim(prim), args, .. }) if Atom::Var(*var) == *subject => {
                match args[..] {
                    [_, exn] if *prim == Prim::ExnIs => exn,
                    [tested, Atom::Const(_)] | [Atom::Const(_), tested] => tested,
                    _ => return None,
                }
            }
            _ => *subject,
        };
        let position = block.params.iter().position(|&param| Atom::Var(param) == tested)?;
        self.decided.get(&block.label)?.contains(&position).then_some(position)
    }

    /// Makes each arm the code after a `Join` of its own, so that the `Case` is small enough to copy.
    fn split_case(&mut self, body: &mut Body, position: usize, subject: usize) {
        let mut inner =
            Body { stmts: body.stmts.split_off(position), ..Body::of(body.take_tail(), body.span) };
        body.each_child_mut(|child| self.body(child));
        let Stmt::Join(mut block) = inner.stmts.remove(0) else { unreachable!("checked by the caller") };
        let mut shared = block.params.clone();
        inner.stmts.iter().for_each(|stmt| stmt.each_binder(|var| shared.push(var)));
        shared.retain(|var| {
            let mut own_uses = 0;
            inner.each_use(|used| own_uses += u32::from(used == *var));
            self.census.uses[*var].all > own_uses
        });
        let Tail::Case(_, arms, default) = &mut inner.tail else { unreachable!("checked by the caller") };
        let mut branches: Vec<Block> =
            arms.iter_mut().map(|arm| self.outline(&mut arm.fields, &mut arm.body, &shared)).collect();
        branches.extend(default.iter_mut().map(|default| self.outline(&mut Vars::new(), default, &shared)));

        let target = Target { params: block.params.clone(), body: inner.clone(), subject: Some(subject) };
        self.targets.insert(block.label, target);
        self.body(&mut block.body);
        inner.stmts.insert(0, Stmt::Join(block));
        for Block { label, params, body: mut branch } in branches {
            branch.stmts.insert(0, Stmt::join(label, params, inner));
            inner = branch;
        }
        body.append(inner);
    }

    /// Moves a branch into a block that takes its `fields` and the `shared` variables, and leaves a jump.
    fn outline(&mut self, fields: &mut Vars, branch: &mut Body, shared: &[Var]) -> Block {
        let mut params = self.tables.twins(shared);
        shared.iter().zip(&params).for_each(|(&var, &param)| self.renamed[var] = Some(param));
        self.body(branch);
        shared.iter().for_each(|&var| self.renamed[var] = None);
        let twins = self.tables.twins(fields);
        params.extend(std::mem::replace(fields, twins));
        let label = self.tables.label(branch.span);
        let jump = Body::jump(label, atoms(&[shared, fields].concat()), branch.span);
        Block { label, params, body: std::mem::replace(branch, jump) }
    }

    /// Replaces the jump that ends `body`, if its target has been chosen for copying.
    fn redirect(&mut self, body: &mut Body) {
        while let Tail::Jump(label, args) = &body.tail
            && let Some(target) = self.targets.get(label)
        {
            let mut bindings: Vec<(Var, Atom)> =
                target.params.iter().copied().zip(args.iter().copied()).collect();
            let mut taken = None;
            if let (Some(position), Tail::Case(subject, arms, default)) = (target.subject, &target.body.tail)
            {
                match self.key(args[position]) {
                    None if self.tables.type_of(args[position]) != Type::BOOL => return,
                    Some(key) if *subject == Atom::Var(target.params[position]) => {
                        let arm = arms.iter().find(|arm| arm.key == key);
                        let fields = arm.iter().flat_map(|arm| arm.fields.iter().copied());
                        bindings.extend(fields.zip(self.fields_of(args[position])));
                        let branch = arm.map(|arm| &arm.body).or(default.as_deref());
                        taken =
                            branch.map(|branch| Body { stmts: target.body.stmts.clone(), ..branch.clone() });
                    }
                    _ => {}
                }
            }
            let mut copier = Copier::new(self.tables, Span::GENERATED);
            bindings.into_iter().for_each(|(var, value)| copier.substitute(var, value));
            body.append(copier.body(taken.as_ref().unwrap_or(&target.body)));
            self.progress += 1;
        }
    }
}

fn is_cheap(stmt: &Stmt) -> bool {
    matches!(stmt, Stmt::Let { op, .. } if !matches!(op, Op::Data(_)))
}
