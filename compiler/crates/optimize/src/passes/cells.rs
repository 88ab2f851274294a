//! Stores narrow tuples, and constructors of scalars, flat in references and arrays, so that
//! overwriting one allocates nothing. Such a cell becomes a tuple of cells, one for each *column*:
//! `(int * real option) array` becomes an array of integers, one of tags and one of reals.
//!
//! The choice goes by type. Vectors follow arrays, since they are made from them. The first column
//! gives the length and the identity.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::smallvec;

use crate::ir::constants::Constant;
use crate::ir::retype;
use crate::ir::{Arm, Atom, Atoms, Body, Op, Program, Stmt, Tables, Tail, Vars, atoms};
use crate::passes::loops::place;
use rhoml_ir::lambda::{Const, Prim, Type, TypeKind};
use rhoml_source::Span;

const MOST_COLUMNS: usize = 8;
const MOST_CONSTRUCTORS: usize = 6;
/// How many levels of tuples are opened, if the columns suffice.
const DEEPEST: usize = 3;

/// Where the parts of a value go among the columns.
enum Shape {
    Whole(usize),
    Tuple(Type, Vec<Shape>),
    /// The tag is in the column `first`. `places` counts from there, for each constructor's fields.
    Sum {
        ty: Type,
        first: usize,
        width: usize,
        places: Vec<Vec<usize>>,
    },
}

struct Layout {
    shape: Shape,
    columns: Vec<Type>,
}

/// Gives the number of types that have become flat.
pub fn run(program: &mut Program) -> usize {
    let (mut layouts, mut replacements) = (FxHashMap::default(), FxHashMap::default());
    for (cell, contents) in overwritten(program) {
        let tables = &mut program.tables;
        let Some(layout) = layout(tables, contents).map(Rc::new) else { continue };
        let kinds: &[fn(Type) -> TypeKind] = match tables.types.kind(cell) {
            TypeKind::Ref(_) => &[TypeKind::Ref],
            _ => &[TypeKind::Array, TypeKind::Vector],
        };
        for kind in kinds {
            let cells: Vec<Type> = layout.columns.iter().map(|&ty| tables.types.intern(kind(ty))).collect();
            let cell = tables.types.intern(kind(contents));
            replacements.insert(cell, tables.types.tuple(&cells));
            layouts.insert(cell, layout.clone());
        }
    }
    if layouts.is_empty() {
        return 0;
    }
    // A column holds its values whole, so no other cell of its type may be flat.
    let columns: Vec<Type> = layouts.values().flat_map(|layout| layout.columns.clone()).collect();
    let mut whole: FxHashSet<Type> = columns.into_iter().collect();
    let pins = retype::pins(program);
    whole.extend(pins.fixed().filter_map(|ty| contents(&program.tables, ty)));
    layouts.retain(|&cell, _| contents(&program.tables, cell).is_some_and(|ty| !whole.contains(&ty)));
    replacements.retain(|cell, _| layouts.contains_key(cell));

    let (tables, span) = (&mut program.tables, program.main.span);
    let mut splitter =
        Splitter { tables, layouts: &layouts, replacements: &replacements, out: Vec::new(), span };
    program.main.walk_mut(&mut |body| {
        std::mem::take(&mut body.stmts).into_iter().for_each(|stmt| splitter.stmt(stmt));
        body.stmts = std::mem::take(&mut splitter.out);
    });
    retype::replace(program, &pins, replacements);
    layouts.len()
}

fn contents(tables: &Tables, cell: Type) -> Option<Type> {
    match tables.types.kind(cell) {
        TypeKind::Ref(ty) | TypeKind::Array(ty) | TypeKind::Vector(ty) => Some(*ty),
        _ => None,
    }
}

/// The types of the references that are assigned and of the arrays that are read, with their
/// contents. An array that is never read only serves to make a vector.
fn overwritten(program: &Program) -> Vec<(Type, Type)> {
    let mut found = Vec::new();
    program.main.walk(&mut |body| {
        for stmt in &body.stmts {
            if let Stmt::Let { op: Op::Prim(Prim::RefSet | Prim::Sub), args, .. } = stmt
                && let cell = program.tables.type_of(args[0])
                && let TypeKind::Ref(contents) | TypeKind::Array(contents) = program.tables.types.kind(cell)
            {
                found.push((cell, *contents));
            }
        }
    });
    found.sort_unstable();
    found.dedup();
    found
}

fn layout(tables: &mut Tables, ty: Type) -> Option<Layout> {
    (1..=DEEPEST).rev().find_map(|depth| {
        let mut columns = Vec::new();
        let shape = shape(tables, ty, depth, &mut columns);
        (!matches!(shape, Shape::Whole(_)) && columns.len() <= MOST_COLUMNS)
            .then_some(Layout { shape, columns })
    })
}

fn shape(tables: &mut Tables, ty: Type, depth: usize, columns: &mut Vec<Type>) -> Shape {
    let first = columns.len();
    match tables.types.kind(ty).clone() {
        _ if depth == 0 || !tables.is_boxed(ty) => {}
        TypeKind::Tuple(fields) => {
            return Shape::Tuple(
                ty,
                fields.iter().map(|&ty| shape(tables, ty, depth - 1, columns)).collect(),
            );
        }
        TypeKind::Data(data, _)
            if let count @ ..=MOST_CONSTRUCTORS = tables.types.datatypes[data].constructors.len() =>
        {
            let mut types = vec![Type::BYTE];
            let places = (0..count as u32)
                .map(|tag| place(&tables.types.constructor_fields(ty, tag), &mut types))
                .collect();
            if types.iter().all(|&ty| zero(tables, ty).is_some()) {
                columns.extend(&types);
                return Shape::Sum { ty, first, width: types.len(), places };
            }
        }
        _ => {}
    }
    columns.push(ty);
    Shape::Whole(first)
}

/// What a column of scalars holds where a constructor has no field for it.
fn zero(tables: &mut Tables, ty: Type) -> Option<Atom> {
    match ty {
        _ if ty.is_integer() => Some(tables.constants.simple(Const::Int(0), ty)),
        _ if ty.is_real() => Some(tables.constants.simple(Const::Real(0), ty)),
        Type::UNIT => Some(Atom::Const(Constant::UNIT)),
        _ => (!tables.is_boxed(ty)).then(|| tables.constants.tag(0, ty)),
    }
}

struct Splitter<'a> {
    tables: &'a mut Tables,
    layouts: &'a FxHashMap<Type, Rc<Layout>>,
    replacements: &'a FxHashMap<Type, Type>,
    out: Vec<Stmt>,
    span: Span,
}

impl Splitter<'_> {
    fn stmt(&mut self, stmt: Stmt) {
        use Prim::*;
        let Stmt::Let { var, op: Op::Prim(prim), args, span } = &stmt else { return self.out.push(stmt) };
        let cell = match prim {
            RefNew | ArrayNew | Freeze => self.tables.vars[*var].ty,
            RefGet | RefSet | Sub | Update | Copy | Length | Same => self.tables.type_of(args[0]),
            _ => return self.out.push(stmt),
        };
        let Some(layout) = self.layouts.get(&cell) else { return self.out.push(stmt) };
        self.span = *span;
        // The operands of the same primitive in each column.
        let mut rows: Vec<Atoms> = vec![Atoms::new(); layout.columns.len()];
        for (index, &arg) in args.iter().enumerate() {
            let parts = match (prim, index) {
                (RefNew, 0) | (RefSet, 1) | (Update, 2) => self.take_apart(layout, &layout.shape, arg),
                _ if self.layouts.contains_key(&self.tables.type_of(arg)) => self.cells(arg),
                _ => smallvec![arg; rows.len()],
            };
            rows.iter_mut().zip(parts).for_each(|(row, part)| row.push(part));
        }
        let types = match prim {
            Length | Same => vec![self.tables.vars[*var].ty],
            RefNew | ArrayNew | Freeze => self.cell_types(cell).to_vec(),
            RefGet | Sub => layout.columns.clone(),
            _ => vec![Type::UNIT; rows.len()],
        };
        let results: Atoms = rows
            .into_iter()
            .zip(types)
            .map(|(row, ty)| self.compute(Op::Prim(prim.clone()), row, ty))
            .collect();
        let value = match prim {
            RefNew | ArrayNew | Freeze => self.compute(Op::Tuple, results, cell),
            RefGet | Sub => self.put_together(&layout.shape, &results),
            _ => results[0],
        };
        let label = self.tables.label(*span);
        self.out.push(Stmt::join(label, smallvec![*var], Body::jump(label, smallvec![value], *span)));
    }

    fn compute(&mut self, op: Op, args: Atoms, ty: Type) -> Atom {
        let var = self.tables.temporary(ty, self.span);
        self.out.push(Stmt::Let { var, op, args, span: self.span });
        Atom::Var(var)
    }

    fn cell_types(&self, cell: Type) -> Rc<[Type]> {
        self.tables.tuple_fields(self.replacements[&cell]).expect("a tuple of cells")
    }

    fn select_all(&mut self, tuple: Atom, types: &[Type]) -> Atoms {
        (0..).zip(types).map(|(index, &ty)| self.compute(Op::Select(index), smallvec![tuple], ty)).collect()
    }

    fn cells(&mut self, cell: Atom) -> Atoms {
        self.select_all(cell, &self.cell_types(self.tables.type_of(cell)))
    }

    /// What `value` puts into the columns of `shape`.
    fn take_apart(&mut self, layout: &Layout, shape: &Shape, value: Atom) -> Atoms {
        match shape {
            Shape::Whole(_) => smallvec![value],
            Shape::Tuple(ty, shapes) => {
                let fields = self.select_all(value, &self.tables.tuple_fields(*ty).expect("a tuple"));
                shapes
                    .iter()
                    .zip(fields)
                    .flat_map(|(shape, field)| self.take_apart(layout, shape, field))
                    .collect()
            }
            Shape::Sum { ty, first, width, places } => {
                let (types, span) = (&layout.columns[*first..][..*width], self.span);
                let (label, params) = (self.tables.label(span), self.tables.temporaries(types, span));
                let mut arms = Vec::new();
                for (key, places) in (0..).zip(places) {
                    let fields = self.tables.types.constructor_fields(*ty, key as u32);
                    let fields = self.tables.temporaries(&fields, span);
                    let mut parts: Atoms = types.iter().filter_map(|&ty| zero(self.tables, ty)).collect();
                    parts[0] = self.tables.constants.simple(Const::Int(key), Type::BYTE);
                    places.iter().zip(&fields).for_each(|(&place, &field)| parts[place] = Atom::Var(field));
                    arms.push(Arm { key, fields, body: Body::jump(label, parts, span) });
                }
                let parts = atoms(&params);
                self.out.push(Stmt::join(label, params, Body::of(Tail::Case(value, arms, None), span)));
                parts
            }
        }
    }

    fn put_together(&mut self, shape: &Shape, columns: &[Atom]) -> Atom {
        match shape {
            Shape::Whole(column) => columns[*column],
            Shape::Tuple(ty, shapes) => {
                let fields = shapes.iter().map(|shape| self.put_together(shape, columns)).collect();
                self.compute(Op::Tuple, fields, *ty)
            }
            Shape::Sum { ty, first, places, .. } => {
                let (label, span) = (self.tables.label(self.span), self.span);
                let mut arms = Vec::new();
                for (tag, places) in (0..).zip(places) {
                    let var = self.tables.temporary(*ty, span);
                    let args = places.iter().map(|place| columns[first + place]).collect();
                    let mut body = Body::jump(label, atoms(&[var]), span);
                    body.stmts.push(Stmt::Let { var, op: Op::Construct(tag), args, span });
                    arms.push(Arm { key: tag.into(), fields: Vars::new(), body });
                }
                let default = arms.pop().map(|arm| Box::new(arm.body));
                let value = self.tables.temporary(*ty, span);
                let choice = Body::of(Tail::Case(columns[*first], arms, default), span);
                self.out.push(Stmt::join(label, smallvec![value], choice));
                Atom::Var(value)
            }
        }
    }
}
