//! Spreading constants, data and primitives: rule 20, and §11.

use super::{Spreader, reading, variable_of};
use rhoml_ir::lambda::{self, Const, Prim, Type};
use rhoml_ir::target::{Exp, ExpKind, Placed, Reason, Region};

impl Spreader<'_> {
    /// Constants, rule 20. Tuples and constructors follow it: each is put into the place of its type.
    ///
    /// ```text
    /// ───────────────────────────────────
    /// TE ⊢ c ⇒ c at ρ : (int, ρ), {put(ρ)}
    /// ```
    ///
    /// Unless every value is boxed, a constant is part of the executable: it has no `at` and no effect.
    pub(super) fn constant(&mut self, constant: &Const, ty: Type) -> (ExpKind, Placed) {
        let ty = self.fresh(ty);
        (ExpKind::Const(constant.clone(), self.allocate_data(&ty, &[])), ty)
    }

    pub(super) fn tuple(&mut self, fields: &[lambda::Exp], ty: Type) -> (ExpKind, Placed) {
        let (fields, ty) = self.container(fields, ty);
        let at = self.allocate_data(&ty, &fields);
        (ExpKind::Tuple(fields, at), ty)
    }

    pub(super) fn values(&mut self, parts: &[lambda::Exp], ty: Type) -> (ExpKind, Placed) {
        let (parts, ty) = self.container(parts, ty);
        (ExpKind::Values(parts), ty)
    }

    pub(super) fn select(&mut self, index: u32, tuple: &lambda::Exp) -> (ExpKind, Placed) {
        let tuple = self.read(tuple);
        let ty = self.layouts.part(&tuple.ty, index as usize);
        (ExpKind::Select(index, Box::new(tuple)), ty)
    }

    pub(super) fn construct(&mut self, tag: u32, fields: &[lambda::Exp], ty: Type) -> (ExpKind, Placed) {
        let ty = self.fresh(ty);
        let expected = self.layouts.fields(&ty, tag);
        let pass = |(field, ty)| self.passed_as(field, ty, Reason::Field(variable_of(field)));
        let fields: Vec<Exp> = fields.iter().zip(&expected).map(pass).collect();
        let at = self.allocate_data(&ty, &fields);
        (ExpKind::Construct(tag, fields, at), ty)
    }

    pub(super) fn primitive(&mut self, prim: &Prim, args: &[lambda::Exp], ty: Type) -> (ExpKind, Placed) {
        if *prim == Prim::RefNew {
            let (args, ty) = self.container(args, ty);
            return (ExpKind::Prim(Prim::RefNew, args, self.allocate(&ty)), ty);
        }
        // These store their last operand into their first.
        let stores = matches!(prim, Prim::RefSet | Prim::Update | Prim::ExnMake);
        let looked_at = &args[..args.len() - usize::from(stores)];
        let mut operands: Vec<Exp> = looked_at.iter().map(|arg| self.read(arg)).collect();
        let mut contents = |index: usize| self.layouts.part(&operands[index].ty, 0);
        let existing = match prim {
            Prim::RefGet | Prim::Sub | Prim::ExnPayload => Some(contents(0)),
            Prim::Freeze => Some(Placed { ty, slots: operands[0].ty.slots.clone() }),
            Prim::ExnLabel => Some(self.fresh(ty)),
            Prim::Copy => {
                let (from, to) = (contents(0), contents(2));
                self.unify(&from, &to, Reason::Stored(variable_of(&args[2])));
                None
            }
            Prim::Equal => {
                for &slot in operands.iter().flat_map(|operand| &operand.ty.slots) {
                    self.perform(reading(slot));
                }
                None
            }
            _ if stores => {
                let expected = contents(0);
                let reason = if *prim == Prim::ExnMake { Reason::Payload } else { Reason::Stored };
                operands.push(self.passed_as(
                    &args[args.len() - 1],
                    &expected,
                    reason(variable_of(&args[0])),
                ));
                None
            }
            _ => None,
        };
        let (at, ty) = match existing {
            Some(ty) => (None, ty),
            None => {
                let ty = self.fresh(ty);
                (self.allocate(&ty), ty)
            }
        };
        (ExpKind::Prim(prim.clone(), operands, at), ty)
    }

    /// The parts of a value whose type is made of theirs, and that type.
    fn container(&mut self, parts: &[lambda::Exp], ty: Type) -> (Vec<Exp>, Placed) {
        let parts: Vec<Exp> = parts.iter().map(|part| self.passed(part)).collect();
        let place = self.layouts.has_place(ty).then(|| rhoml_ir::target::Slot::Region(self.fresh_region()));
        let slots =
            place.into_iter().chain(parts.iter().flat_map(|part| part.ty.slots.iter().copied())).collect();
        (parts, Placed { ty, slots })
    }

    /// Constant data is part of the executable, and needs no put.
    fn allocate_data(&mut self, ty: &Placed, fields: &[Exp]) -> Option<Region> {
        let is_constant = |field: &Exp| {
            matches!(
                field.kind,
                ExpKind::Const(_, None) | ExpKind::Tuple(_, None) | ExpKind::Construct(_, _, None)
            )
        };
        if !self.options.boxed && fields.iter().all(is_constant) { None } else { self.allocate(ty) }
    }
}
