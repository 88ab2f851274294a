//! The kinds of damage. Each gives a damaged copy of the program for every place where it applies.

use cranelift_entity::EntityRef;
use rhoml::lambda::{Label, Prim};
use rhoml::target::{CallKind, Callee, Decl, Exp, ExpKind, Loan, Placed, Program, Region, Slot, Splice};

fn walk(exp: &mut Exp, visit: &mut impl FnMut(&mut Exp)) {
    exp.each_child_mut(&mut |child| walk(child, visit));
    visit(exp);
}

fn each_exp(program: &mut Program, visit: &mut impl FnMut(&mut Exp)) {
    program.decls.iter_mut().for_each(|decl| decl.each_exp_mut(&mut |exp| walk(exp, visit)));
    walk(&mut program.body, visit);
}

/// Replaces one expression at a time by each of its `variants`, which may use one new region.
fn replaced(program: &Program, variants: impl Fn(&Exp, Region) -> Vec<Exp>) -> Vec<Program> {
    let (mut sites, mut index) = (Vec::new(), 0);
    each_exp(&mut program.clone(), &mut |exp| {
        sites.extend(variants(exp, Region::new(program.region_count)).into_iter().map(|new| (index, new)));
        index += 1;
    });
    let replace = |(site, new): (usize, Exp)| {
        let (mut copy, mut index) =
            (Program { region_count: program.region_count + 1, ..program.clone() }, 0);
        each_exp(&mut copy, &mut |exp| {
            if index == site {
                *exp = new.clone();
            }
            index += 1;
        });
        copy
    };
    sites.into_iter().map(replace).collect()
}

fn like(exp: &Exp, kind: ExpKind) -> Exp {
    Exp { kind, ty: exp.ty.clone(), span: exp.span }
}

fn letregion(regions: &[Region], body: &Exp) -> Exp {
    like(body, ExpKind::Letregion(regions.to_vec(), Box::new(body.clone())))
}

fn renamed(ty: &Placed, old: Region, new: Region) -> Placed {
    let rename = |&slot| if slot == Slot::Region(old) { Slot::Region(new) } else { slot };
    Placed { ty: ty.ty, slots: ty.slots.iter().map(rename).collect() }
}

fn view(exp: &Exp, old: Region, new: Region) -> Exp {
    Exp { ty: renamed(&exp.ty, old, new), ..like(exp, ExpKind::View(Box::new(exp.clone()), vec![])) }
}

/// The regions in the types of `exp` and of its immediate parts.
fn nearby(exp: &Exp) -> Vec<Region> {
    let mut regions: Vec<Region> = exp.ty.regions().collect();
    exp.each_child(&mut |child| regions.extend(child.ty.regions()));
    regions.sort();
    regions.dedup();
    regions
}

pub fn letregion_moved_inward(program: &Program) -> Vec<Program> {
    replaced(program, |exp, _| {
        let ExpKind::Letregion(regions, body) = &exp.kind else { return vec![] };
        let mut count = 0;
        body.each_child(&mut |_| count += 1);
        let around = |chosen| {
            let (mut body, mut index) = ((**body).clone(), 0);
            body.each_child_mut(&mut |child| {
                if index == chosen {
                    *child = letregion(regions, child);
                }
                index += 1;
            });
            body
        };
        (0..count).map(around).collect()
    })
}

pub fn letregion_repeated(program: &Program) -> Vec<Program> {
    replaced(program, |exp, _| match &exp.kind {
        ExpKind::Letregion(regions, _) => vec![letregion(regions, exp)],
        _ => vec![],
    })
}

/// A tuple is put into a region that is freed at once, while its type says otherwise.
pub fn place_swapped(program: &Program) -> Vec<Program> {
    replaced(program, |exp, new| match &exp.kind {
        ExpKind::Tuple(fields, Some(_)) => {
            vec![letregion(&[new], &like(exp, ExpKind::Tuple(fields.clone(), Some(new))))]
        }
        _ => vec![],
    })
}

/// A tuple of computed fields claims to be constant data.
pub fn place_dropped(program: &Program) -> Vec<Program> {
    replaced(program, |exp, _| match &exp.kind {
        ExpKind::Tuple(fields, Some(_)) => vec![like(exp, ExpKind::Tuple(fields.clone(), None))],
        _ => vec![],
    })
}

pub fn actual_regions_swapped(program: &Program) -> Vec<Program> {
    replaced(program, |exp, _| {
        let mut copy = match exp.kind {
            ExpKind::Instance(..) | ExpKind::Call(Callee::Function(_), ..) => exp.clone(),
            _ => return vec![],
        };
        if let ExpKind::Instance(instance, _) | ExpKind::Call(Callee::Function(instance), ..) = &mut copy.kind
        {
            instance.regions.reverse();
        }
        vec![copy]
    })
}

/// Drops one atom at a time from the effect variables that `chosen` finds in an expression.
fn atom_dropped(program: &Program, chosen: impl Fn(&Exp) -> Vec<Slot>) -> Vec<Program> {
    let (mut slots, mut copies) = (Vec::new(), Vec::new());
    each_exp(&mut program.clone(), &mut |exp| slots.extend(chosen(exp)));
    for effect in slots.into_iter().filter_map(Slot::effect) {
        for index in 0..program.effects[effect].len() {
            let mut copy = program.clone();
            copy.effects[effect].remove(index);
            copies.push(copy);
        }
    }
    copies
}

pub fn atom_dropped_from_function(program: &Program) -> Vec<Program> {
    atom_dropped(
        program,
        |exp| if let ExpKind::Lambda(..) = exp.kind { exp.ty.slots.clone() } else { vec![] },
    )
}

pub fn atom_dropped_from_instance(program: &Program) -> Vec<Program> {
    atom_dropped(
        program,
        |exp| if let ExpKind::Instance(..) = exp.kind { exp.ty.slots.clone() } else { vec![] },
    )
}

pub fn atom_dropped_from_scheme(program: &Program) -> Vec<Program> {
    atom_dropped(program, |exp| match &exp.kind {
        ExpKind::Call(Callee::Function(instance), ..) => program.placed[instance.function].slots.clone(),
        _ => vec![],
    })
}

/// The effect variable still mentions the scheme's regions, but instances would not replace them.
pub fn effect_left_out_of_scheme(program: &Program) -> Vec<Program> {
    replaced(program, |exp, _| {
        let ExpKind::Let(decls, body) = &exp.kind else { return vec![] };
        let mut decls = decls.clone();
        let Some(Decl::Fun(functions, _)) = decls.first_mut() else { return vec![] };
        functions[0].effects.clear();
        vec![like(exp, ExpKind::Let(decls, body.clone()))]
    })
}

pub fn call_marked_tail(program: &Program) -> Vec<Program> {
    replaced(program, |exp, _| match &exp.kind {
        ExpKind::Call(callee, args, CallKind::Returning) => {
            vec![like(exp, ExpKind::Call(callee.clone(), args.clone(), CallKind::Tail))]
        }
        _ => vec![],
    })
}

pub fn region_reset(program: &Program) -> Vec<Program> {
    replaced(program, |exp, _| {
        let reset = |region| like(exp, ExpKind::Let(vec![Decl::Reset(vec![region])], Box::new(exp.clone())));
        nearby(exp).into_iter().map(reset).collect()
    })
}

/// A block gets one more formal, and each jump to it repeats its first actual.
pub fn region_handed_over_twice(program: &Program) -> Vec<Program> {
    fn repeat_actual(exp: &mut Exp, target: Label) {
        if let ExpKind::Jump(label, actuals, _) = &mut exp.kind
            && *label == target
        {
            actuals.push(actuals[0]);
        }
    }
    replaced(program, |exp, new| {
        let ExpKind::Loop(blocks, entry) = &exp.kind else { return vec![] };
        if blocks[0].regions.is_empty() {
            return vec![];
        }
        let (label, mut blocks) = (blocks[0].label, blocks.clone());
        blocks[0].regions.push(new);
        let mut copy = like(exp, ExpKind::Loop(blocks, entry.clone()));
        walk(&mut copy, &mut |exp| repeat_actual(exp, label));
        vec![copy]
    })
}

/// A jump hands over an empty region that only views the arguments.
pub fn borrower_handed_over(program: &Program) -> Vec<Program> {
    replaced(program, |exp, new| {
        let ExpKind::Jump(label, actuals, args) = &exp.kind else { return vec![] };
        let instead_of = |&old: &Region| {
            let actuals = actuals.iter().map(|&actual| if actual == old { new } else { actual }).collect();
            let args = args.iter().map(|arg| view(arg, old, new)).collect();
            letregion(&[new], &like(exp, ExpKind::Jump(*label, actuals, args)))
        };
        actuals.iter().map(instead_of).collect()
    })
}

/// A block adds to one of its formals, which is wrong if cells of the caller hold values in it.
pub fn formal_filled(program: &Program) -> Vec<Program> {
    replaced(program, |exp, new| {
        let ExpKind::Loop(blocks, entry) = &exp.kind else { return vec![] };
        let fill = |&into: &Region| {
            let (mut blocks, body) = (blocks.clone(), &blocks[0].body);
            let splice = ExpKind::View(Box::new(body.clone()), vec![Splice { from: new, into }]);
            blocks[0].body = letregion(&[new], &like(body, splice));
            like(exp, ExpKind::Loop(blocks, entry.clone()))
        };
        blocks[0].regions.iter().map(fill).collect()
    })
}

/// Changes one splice at a time. `change` gets a view, its operand, its other splices and a new region.
fn each_splice(
    program: &Program,
    change: impl Fn(&Exp, &Exp, Vec<Splice>, Splice, Region) -> Exp,
) -> Vec<Program> {
    replaced(program, |exp, new| {
        let ExpKind::View(operand, splices) = &exp.kind else { return vec![] };
        let others = |splice| splices.iter().copied().filter(|&other| other != splice).collect();
        splices.iter().map(|&splice| change(exp, operand, others(splice), splice, new)).collect()
    })
}

pub fn splice_removed(program: &Program) -> Vec<Program> {
    each_splice(program, |exp, operand, others, _, _| {
        like(exp, ExpKind::View(Box::new(operand.clone()), others))
    })
}

/// Before the splice, the result's region is emptied into the one that is about to be freed.
pub fn splice_reversed(program: &Program) -> Vec<Program> {
    each_splice(program, |exp, operand, mut splices, splice, _| {
        let back = Splice { from: splice.into, into: splice.from };
        let inner = like(operand, ExpKind::View(Box::new(operand.clone()), vec![back]));
        splices.push(splice);
        like(exp, ExpKind::View(Box::new(inner), splices))
    })
}

/// What is spliced is an empty region that only views the value.
pub fn lender_left_behind(program: &Program) -> Vec<Program> {
    each_splice(program, |exp, operand, mut splices, splice, new| {
        splices.push(Splice { from: new, ..splice });
        letregion(&[new], &like(exp, ExpKind::View(Box::new(view(operand, splice.from, new)), splices)))
    })
}

/// A cell is assigned a value in a short-lived region, through a view of what it holds.
pub fn cell_seen_in_shorter_region(program: &Program) -> Vec<Program> {
    replaced(program, |exp, new| {
        let ExpKind::Prim(Prim::RefSet, operands, at) = &exp.kind else { return vec![] };
        let (cell, value) = (&operands[0], &operands[1]);
        let ExpKind::Construct(tag, fields, Some(old)) = &value.kind else { return vec![] };
        let fields = fields.iter().map(|field| view(field, *old, new)).collect();
        let value = Exp {
            ty: renamed(&value.ty, *old, new),
            ..like(value, ExpKind::Construct(*tag, fields, Some(new)))
        };
        let assignment = ExpKind::Prim(Prim::RefSet, vec![view(cell, *old, new), value], *at);
        vec![letregion(&[new], &like(exp, assignment))]
    })
}

/// A function's formal borrows, and its instances are not asked whether it may.
pub fn loan_dropped(program: &Program) -> Vec<Program> {
    let mut damaged = program.clone();
    let forget = |decl: &mut Decl| {
        if let Decl::Fun(functions, _) = decl {
            functions.iter_mut().for_each(|function| function.loans.clear());
        }
    };
    damaged.decls.iter_mut().for_each(forget);
    each_exp(&mut damaged, &mut |exp| {
        if let ExpKind::Let(decls, _) = &mut exp.kind {
            decls.iter_mut().for_each(forget);
        }
    });
    vec![damaged]
}

/// A function claims a loan that its instances cannot give.
pub fn loan_invented(program: &Program) -> Vec<Program> {
    let mut damaged = program.clone();
    for decl in &mut damaged.decls {
        let Decl::Fun(functions, _) = decl else { continue };
        for function in functions {
            let reversed =
                function.loans.iter().map(|loan| Loan { lender: loan.borrower, borrower: loan.lender });
            function.loans.extend(reversed.collect::<Vec<_>>());
        }
    }
    vec![damaged]
}

/// A call gives away a region that its caller, or the callee under another name, still needs.
pub fn live_region_given(program: &Program) -> Vec<Program> {
    let mut gifts = Vec::new();
    let mut note = |decl: &Decl| {
        if let Decl::Fun(functions, _) = decl {
            gifts.extend(functions.iter().map(|function| (function.var, function.gifts.clone())));
        }
    };
    program.decls.iter().for_each(&mut note);
    replaced(program, |exp, _| {
        let mut copy = exp.clone();
        let ExpKind::Call(Callee::Function(instance), ..) = &mut copy.kind else { return vec![] };
        let all = gifts.iter().find(|(var, all)| *var == instance.function && *all != instance.gives);
        let Some((_, all)) = all else { return vec![] };
        instance.gives = all.clone();
        vec![copy]
    })
}
