//! The types and effects of the primitives.

use super::effects::inspection;
use super::{Checked, Checker, Fault, Rule, same_slots, same_type};
use rhoml_ir::lambda::{Prim, Type, prim_fits};
use rhoml_ir::target::{Exp, Placed, Region};
use rhoml_source::Span;

impl<'p> Checker<'p> {
    pub(super) fn prim(
        &mut self,
        exp: &Exp,
        prim: &Prim,
        operands: &'p [Exp],
        at: Option<Region>,
    ) -> Checked {
        let (result, span) = (&exp.ty, exp.span);
        let types: Vec<Type> = operands.iter().map(|operand| operand.ty.ty).collect();
        if !prim_fits(&self.layouts.types, prim, &types, result.ty) {
            return Err(Fault::new(Rule::Type, span, format!("{} has operands of other types", prim.name())));
        }
        for (index, operand) in operands.iter().enumerate() {
            if looks_at(prim, index) { self.inspected(operand) } else { self.operand(operand) }?;
        }
        match (prim, operands) {
            (Prim::Equal, _) => {
                let mut slots = operands.iter().flat_map(|operand| &operand.ty.slots);
                slots.try_for_each(|&slot| self.cause(inspection(slot), span))?;
            }
            (Prim::RefNew, [value]) => self.holds(result, &value.ty, span)?,
            (Prim::RefSet | Prim::ExnMake, [holder, value]) | (Prim::Update, [holder, _, value]) => {
                self.holds(&holder.ty, &value.ty, span)?;
            }
            (Prim::RefGet | Prim::Sub | Prim::ExnPayload, [holder, ..]) => {
                self.holds(&holder.ty, result, span)?
            }
            (Prim::Copy, [source, _, target, ..]) => {
                let element = self.layouts.part(&source.ty, 0);
                self.holds(&target.ty, &element, span)?;
            }
            (Prim::Freeze, [array]) => same_slots(Rule::Type, &result.slots, &array.ty.slots, span)?,
            _ => {}
        }
        match at {
            _ if !gives_old_value(prim) => self.allocate(result, at, span),
            Some(at) => {
                Err(Fault::about(Rule::Place, at, span, format!("gets nothing from {}", prim.name())))
            }
            None => Ok(()),
        }
    }

    /// Checks that `value` is the type of what a reference, an array, a vector or an exception holds.
    fn holds(&mut self, holder: &Placed, value: &Placed, span: Span) -> Checked {
        same_type(Rule::Type, value, &self.layouts.part(holder, 0), span)
    }
}

/// Whether the primitive needs more of an operand than its address.
fn looks_at(prim: &Prim, index: usize) -> bool {
    !matches!(
        (prim, index),
        (Prim::Same | Prim::RefNew | Prim::Freeze, _) | (Prim::RefSet | Prim::ExnMake, 1) | (Prim::Update, 2)
    )
}

/// Whether the result exists already. That of `ExnLabel` is constant data.
fn gives_old_value(prim: &Prim) -> bool {
    matches!(prim, Prim::RefGet | Prim::Sub | Prim::Freeze | Prim::ExnPayload | Prim::ExnLabel)
}
