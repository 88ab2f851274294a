//! Decision trees to lambda code.
//!
//! A node that one branch leads to is placed there. One that several lead to becomes a `Join`
//! around the whole match, whose parameters are the constructor fields that it uses.

use std::rc::Rc;

use cranelift_entity::SecondaryMap;

use super::tree::{Node, NodeId, Outcome, Part, Path, TestId, Tree};
use super::{Failure, Subject};
use crate::translate::operation::Argument;
use crate::translate::{Translator, build};
use rhoml_ir::lambda::{Arm, Block, BuiltinExn, Const, Exp, ExpKind, Label, LabelInfo, Prim, Type, Var};
use rhoml_source::Span;

/// Gives the code of a clause from the values of its variables.
pub type Leaf<'l, 'a> = dyn FnMut(&mut Translator<'a>, usize, Vec<Exp>) -> Exp + 'l;

impl<'a> Translator<'a> {
    /// The code of a match, of type `ty`. It calls `leaf` once for each clause that can be reached.
    pub(in crate::translate) fn emit(
        &mut self,
        tree: &Tree,
        subjects: Vec<Subject>,
        failure: Failure,
        ty: Type,
        span: Span,
        leaf: &mut Leaf<'_, 'a>,
    ) -> Exp {
        let mut emitter = Emitter {
            translator: self,
            tree,
            leaf,
            failure,
            ty,
            span,
            held: SecondaryMap::new(),
            labels: SecondaryMap::new(),
            needs: SecondaryMap::new(),
        };
        for (&part, subject) in tree.subjects.iter().zip(subjects) {
            match subject.value {
                Argument::Whole(value) => emitter.held[part] = Some(value),
                Argument::Fields(values) => {
                    for (&field, value) in tree.parts[part].spread.iter().flatten().zip(values) {
                        emitter.held[field] = Some(value);
                    }
                }
            }
        }
        emitter.whole_match()
    }
}

struct Emitter<'e, 'a> {
    translator: &'e mut Translator<'a>,
    tree: &'e Tree,
    leaf: &'e mut Leaf<'e, 'a>,
    failure: Failure,
    ty: Type,
    span: Span,
    /// The variable that holds a subject or a constructor's field, on the path that is being emitted.
    held: SecondaryMap<Part, Option<Exp>>,
    labels: SecondaryMap<NodeId, Option<Label>>,
    needs: SecondaryMap<NodeId, Option<Rc<[Part]>>>,
}

impl Emitter<'_, '_> {
    fn whole_match(&mut self) -> Exp {
        let mut entries = SecondaryMap::<NodeId, u32>::new();
        self.tree.nodes.values().flat_map(Node::children).for_each(|child| entries[child] += 1);
        // In place, the fields that a fallback binds again would hide those of the tests around it.
        self.tree.fallbacks.iter().for_each(|&fallback| entries[fallback] += 2);
        let mut shared = Vec::new();
        for (id, node) in self.tree.nodes.iter().rev() {
            if entries[id] > 1 && !matches!(node, Node::Fail) {
                let label = self.translator.program.labels.push(LabelInfo { name: None, span: self.span });
                self.labels[id] = Some(label);
                shared.push((id, label));
            }
        }
        // Lower nodes come later and so further out, where the blocks above them can see them.
        let mut code = self.node(self.tree.root());
        for (id, label) in shared {
            let params = self.needs(id).iter().map(|&part| self.hold(part)).collect();
            let block = Block { label, params, body: self.node(id) };
            code = self.code(ExpKind::Join(Box::new(block), Box::new(code)));
        }
        code
    }

    fn code(&self, kind: ExpKind) -> Exp {
        build::exp(kind, self.ty, self.span)
    }

    /// Makes the variable that holds `part` from here on.
    fn hold(&mut self, part: Part) -> Var {
        let var = self.translator.temporary(self.tree.parts[part].ty, self.span);
        self.held[part] = Some(self.translator.var(var, self.span));
        var
    }

    fn value(&self, part: Part) -> Exp {
        let (info, span) = (&self.tree.parts[part], self.span);
        if let Some(held) = &self.held[part] {
            return held.clone();
        }
        let kind = match (&info.spread, info.path) {
            (Some(fields), _) => ExpKind::Tuple(fields.iter().map(|&field| self.value(field)).collect()),
            (None, Path::Field(tuple, index)) => ExpKind::Select(index as u32, Box::new(self.value(tuple))),
            (None, Path::Contents(cell)) => ExpKind::Prim(Prim::RefGet, vec![self.value(cell)]),
            (None, Path::Payload(exn, name)) => ExpKind::Prim(
                Prim::ExnPayload,
                vec![self.translator.exception_name(name, span), self.value(exn)],
            ),
            (None, Path::Length(vector)) => ExpKind::Prim(Prim::Length, vec![self.value(vector)]),
            (None, Path::Element(vector, index)) => {
                let index = build::constant(Const::Int(index as i64), Type::INT, span);
                ExpKind::Prim(Prim::Sub, vec![self.value(vector), index])
            }
            (None, Path::Subject(_) | Path::Argument(..) | Path::Chosen(_)) => {
                unreachable!("a variable holds this part")
            }
        };
        build::exp(kind, info.ty, span)
    }

    /// The constructor fields that the code of a node uses but does not bind.
    fn needs(&mut self, id: NodeId) -> Rc<[Part]> {
        if let Some(needs) = &self.needs[id] {
            return Rc::clone(needs);
        }
        let (tree, mut needs) = (self.tree, Vec::new());
        let mut sources =
            |part| needs.extend(tree.sources(part).into_iter().filter(|&held| !tree.is_given(held)));
        match &tree.nodes[id] {
            Node::Fail => {}
            Node::Clause(clause) => {
                tree.clauses[*clause].bindings.iter().for_each(|binding| sources(binding.1))
            }
            // A leaf with or-patterns may also have variables outside them.
            Node::Choose { moves, leaf } => {
                moves.iter().for_each(|&(_, found)| sources(found));
                needs.extend(self.needs(*leaf).iter().filter(|&&need| moves.iter().all(|to| to.0 != need)));
            }
            Node::Branch { part, arms, default } => {
                sources(*part);
                for &(test, child) in arms {
                    let bound = match tree.tests[test].outcome {
                        Outcome::Tag(tag) => tree.constructor_fields(*part, tag),
                        _ => Vec::new(),
                    };
                    needs.extend(self.needs(child).iter().filter(|need| !bound.contains(need)));
                }
                default.iter().for_each(|&child| needs.extend(self.needs(child).iter()));
            }
        }
        needs.sort_unstable();
        needs.dedup();
        Rc::clone(self.needs[id].insert(needs.into()))
    }

    /// The code of a node, or a jump to it if it is shared.
    fn reach(&mut self, id: NodeId) -> Exp {
        let Some(label) = self.labels[id] else { return self.node(id) };
        let args = self.needs(id).iter().map(|&part| self.value(part)).collect();
        self.code(ExpKind::Jump(label, args))
    }

    fn node(&mut self, id: NodeId) -> Exp {
        let tree = self.tree;
        match &tree.nodes[id] {
            Node::Fail => self.fail(),
            Node::Clause(clause) => {
                let values = tree.clauses[*clause].bindings.iter().map(|&(var, part)| Exp {
                    span: self.translator.typed.vars[var].span,
                    ..self.value(part)
                });
                let values = values.collect();
                (self.leaf)(self.translator, *clause, values)
            }
            Node::Choose { moves, leaf } => {
                moves.iter().for_each(|&(chosen, found)| self.held[chosen] = Some(self.value(found)));
                self.reach(*leaf)
            }
            Node::Branch { part, arms, default } => match tree.tests[arms[0].0].outcome {
                Outcome::Tag(_) => self.case(*part, arms, *default),
                Outcome::Integer(_) => self.switch(*part, arms, *default),
                Outcome::Equal(_) | Outcome::Exception(_) => self.chain(*part, arms, *default),
            },
        }
    }

    fn fail(&mut self) -> Exp {
        let types = &mut self.translator.program.types;
        let exn = match self.failure {
            Failure::Match => build::builtin_exn(types, BuiltinExn::Match, self.span),
            Failure::Bind => build::builtin_exn(types, BuiltinExn::Bind, self.span),
            Failure::Propagate(exn) => self.translator.var(exn, self.span),
            Failure::Impossible => return self.code(ExpKind::Const(Const::Undefined)),
        };
        build::raise(exn, self.ty, self.span)
    }

    fn case(&mut self, part: Part, arms: &[(TestId, NodeId)], default: Option<NodeId>) -> Exp {
        let arms = arms.iter().map(|&(test, child)| {
            let Outcome::Tag(tag) = self.tree.tests[test].outcome else {
                unreachable!("arms are of one kind")
            };
            let fields =
                self.tree.constructor_fields(part, tag).into_iter().map(|field| self.hold(field)).collect();
            Arm { tag, fields, body: self.reach(child) }
        });
        let arms = arms.collect();
        let default = default.map(|child| Box::new(self.reach(child)));
        self.code(ExpKind::Case(Box::new(self.value(part)), arms, default))
    }

    fn switch(&mut self, part: Part, arms: &[(TestId, NodeId)], default: Option<NodeId>) -> Exp {
        let (arms, default) = with_default(arms, default);
        let arms = arms.iter().map(|&(test, child)| match self.tree.tests[test].outcome {
            Outcome::Integer(value) => (value, self.reach(child)),
            _ => unreachable!("arms are of one kind"),
        });
        let (arms, default) = (arms.collect(), self.reach(default));
        self.code(ExpKind::Switch(Box::new(self.value(part)), arms, Box::new(default)))
    }

    /// Tries the outcomes one after the other.
    fn chain(&mut self, part: Part, arms: &[(TestId, NodeId)], default: Option<NodeId>) -> Exp {
        let ((arms, default), span) = (with_default(arms, default), self.span);
        let arms = arms.iter().map(|&(test, child)| {
            let (test, value) = (&self.tree.tests[test], self.value(part));
            let (prim, expected) = match (&test.outcome, test.literal) {
                (Outcome::Exception(name), _) => (Prim::ExnIs, self.translator.exception_name(*name, span)),
                (_, Some(literal)) => (Prim::Equal, self.translator.literal(literal, value.ty, span)),
                (_, None) => unreachable!("arms are of one kind"),
            };
            (build::prim(prim, vec![expected, value], Type::BOOL, span), self.reach(child))
        });
        let arms: Vec<_> = arms.collect();
        arms.into_iter()
            .rfold(self.reach(default), |rest, (test, then)| build::conditional(test, then, rest, span))
    }
}

/// Where the arms cover all values, the last serves as the default.
fn with_default(arms: &[(TestId, NodeId)], default: Option<NodeId>) -> (&[(TestId, NodeId)], NodeId) {
    match default {
        Some(default) => (arms, default),
        None => (&arms[..arms.len() - 1], arms[arms.len() - 1].1),
    }
}
