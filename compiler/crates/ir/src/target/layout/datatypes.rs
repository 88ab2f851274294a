//! The region and effect variables of datatypes (§11.3).
//!
//! Datatypes that mention each other share their variables, in this order:
//!
//! 1. The outer layer: the place, and the auxiliary regions that are only read from.
//! 2. If the datatype occurs under a reference or an arrow in itself, a second such layer for those
//!    occurrences. Without it the whole value would be invariant, and could never be viewed.
//! 3. The auxiliary regions under references and arrows.
//! 4. One effect variable for all arrows.

use std::rc::Rc;

use cranelift_entity::EntityRef;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use super::{Layouts, SlotKind, children};
use crate::lambda::{DataId, Type, TypeKind, Types};

/// Auxiliary regions of each kind in a recursive datatype. Each costs an argument in every
/// function that builds one.
const RECURSIVE_AUXILIARIES: usize = 2;
/// The same in any other datatype, whose fields often differ in lifetime.
const PLAIN_AUXILIARIES: usize = 8;

#[derive(Clone, Default)]
pub struct DataLayout {
    pub own: Vec<SlotKind>,
    pub invariant_params: Vec<bool>,
    /// By constructor, then by field.
    pub fields: Vec<Vec<Vec<Source>>>,
}

/// Where a constructor's field takes its next slots from.
#[derive(Clone, Copy)]
pub enum Source {
    /// One of the datatype's own slots.
    Own(usize),
    /// All slots of a type argument.
    Argument(usize),
}

/// A place in a declaration that needs slots.
#[derive(Clone, Copy)]
enum Need {
    /// The n-th covariant region of the declarations.
    Covariant(usize),
    Invariant(usize),
    Effect,
    Recursion {
        invariant: bool,
    },
    Argument(usize),
}

/// Collects the slots that the constructors of a group of datatypes need.
struct FieldNeeds<'a> {
    layouts: &'a Layouts,
    /// For each member of the group, which parameters are invariant.
    params: FxHashMap<DataId, Vec<bool>>,
    found: Found,
}

#[derive(Default)]
struct Found {
    covariant: usize,
    invariant: usize,
    has_effect: bool,
    recursive: bool,
    recurs_invariantly: bool,
}

/// How many own slots of each sort a group has.
struct Counts {
    layer: usize,
    layers: usize,
    invariant: usize,
    total: usize,
}

impl Layouts {
    pub(super) fn lay_out_group(&mut self, group: &[DataId]) {
        if let [data] = *group
            && self.types.datatypes[data].is_enumeration()
        {
            let own = if self.boxed { vec![SlotKind::Covariant] } else { Vec::new() };
            let fields = vec![Vec::new(); self.types.datatypes[data].constructors.len()];
            self.datatypes[data] = Rc::new(DataLayout { own, fields, ..DataLayout::default() });
            return;
        }
        let params = group.iter().map(|&data| (data, vec![false; self.types.datatypes[data].params.len()]));
        let mut fields_of = FieldNeeds { layouts: self, params: params.collect(), found: Found::default() };
        // An invariant parameter makes the arguments of recursive occurrences invariant.
        let needs = loop {
            let before = fields_of.params.clone();
            fields_of.found = Found::default();
            let needs: Vec<_> = group.iter().map(|&data| fields_of.constructors(data)).collect();
            if fields_of.params == before {
                break needs;
            }
        };
        let FieldNeeds { mut params, found, .. } = fields_of;
        let counts = Counts::new(&found);
        let mut own = vec![SlotKind::Covariant; counts.layer];
        own.resize(counts.layer * counts.layers + counts.invariant, SlotKind::Invariant);
        own.resize(counts.total, SlotKind::Effect);
        for (data, constructors) in group.iter().zip(needs) {
            let field = |needs: &Vec<Need>| needs.iter().flat_map(|&need| counts.sources(need)).collect();
            let fields = constructors.iter().map(|fields| fields.iter().map(field).collect()).collect();
            let invariant_params = params.remove(data).expect("every member has its parameters");
            self.datatypes[*data] = Rc::new(DataLayout { own: own.clone(), invariant_params, fields });
        }
    }
}

impl Counts {
    fn new(found: &Found) -> Self {
        let limit = if found.recursive { RECURSIVE_AUXILIARIES } else { PLAIN_AUXILIARIES };
        let (layer, invariant) = (1 + found.covariant.min(limit), found.invariant.min(limit));
        let layers = 1 + usize::from(found.recurs_invariantly);
        Counts { layer, layers, invariant, total: layer * layers + invariant + usize::from(found.has_effect) }
    }

    /// Positions beyond the limit wrap around the auxiliary regions.
    fn sources(&self, need: Need) -> Vec<Source> {
        match need {
            Need::Covariant(position) => vec![Source::Own(1 + position % (self.layer - 1))],
            Need::Invariant(position) => {
                vec![Source::Own(self.layer * self.layers + position % self.invariant)]
            }
            Need::Effect => vec![Source::Own(self.total - 1)],
            Need::Recursion { invariant } => {
                let first = if invariant { self.layer } else { 0 };
                (first..first + self.layer).chain(self.layer..self.total).map(Source::Own).collect()
            }
            Need::Argument(index) => vec![Source::Argument(index)],
        }
    }
}

impl FieldNeeds<'_> {
    fn constructors(&mut self, data: DataId) -> Vec<Vec<Vec<Need>>> {
        let layouts = self.layouts;
        let mut field = |&ty: &Type| {
            let mut needs = Vec::new();
            self.visit(data, ty, false, &mut needs);
            needs
        };
        let constructors = &layouts.types.datatypes[data].constructors;
        constructors.iter().map(|constructor| constructor.fields.iter().map(&mut field).collect()).collect()
    }

    fn visit(&mut self, data: DataId, ty: Type, invariant: bool, needs: &mut Vec<Need>) {
        let types = &self.layouts.types;
        let parts = match types.kind(ty) {
            TypeKind::Var(tyvar) => {
                let index = types.datatypes[data].params.iter().position(|param| param == tyvar);
                let index = index.expect("a datatype mentions only its own type variables");
                self.params.get_mut(&data).expect("every member has its parameters")[index] |= invariant;
                return needs.push(Need::Argument(index));
            }
            TypeKind::Data(member, args) if self.params.contains_key(member) => {
                self.found.recursive = true;
                self.found.recurs_invariantly |= invariant;
                needs.push(Need::Recursion { invariant });
                args.iter().copied().zip(self.params[member].iter().copied()).collect()
            }
            _ => {
                needs.extend(
                    self.layouts
                        .own_slots(ty)
                        .iter()
                        .map(|&kind| self.found.need(super::under(kind, invariant))),
                );
                self.layouts.part_types(ty)
            }
        };
        for (part, flows_in) in parts {
            self.visit(data, part, invariant || flows_in, needs);
        }
    }
}

impl Found {
    fn need(&mut self, kind: SlotKind) -> Need {
        match kind {
            SlotKind::Covariant => {
                self.covariant += 1;
                Need::Covariant(self.covariant - 1)
            }
            SlotKind::Invariant => {
                self.invariant += 1;
                Need::Invariant(self.invariant - 1)
            }
            SlotKind::Effect => {
                self.has_effect = true;
                Need::Effect
            }
        }
    }
}

/// The groups of mutually recursive datatypes, each after those that it mentions.
pub fn recursive_groups(types: &Types) -> Vec<Vec<DataId>> {
    let mut mentions = DiGraph::<(), ()>::new();
    for _ in types.datatypes.keys() {
        mentions.add_node(());
    }
    for (data, datatype) in &types.datatypes {
        let mut pending: Vec<Type> =
            datatype.constructors.iter().flat_map(|constructor| constructor.fields.clone()).collect();
        while let Some(ty) = pending.pop() {
            if let TypeKind::Data(other, _) = types.kind(ty) {
                mentions.add_edge(NodeIndex::new(data.index()), NodeIndex::new(other.index()), ());
            }
            pending.extend(children(types, ty));
        }
    }
    let groups = petgraph::algo::tarjan_scc(&mentions);
    groups
        .into_iter()
        .map(|group| group.into_iter().map(|node| DataId::new(node.index())).collect())
        .collect()
}
