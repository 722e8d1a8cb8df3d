//! The type of `value.field`.

use bend_desugar::core::Term;
use bend_syntax::Span;

use super::Inference;
use crate::error::Fault;
use crate::show::Printer;
use crate::store::{Head, Ty};

impl Inference<'_, '_> {
    /// Where the value's type is not yet known and several have the field, it is untyped.
    pub fn infer_field(&mut self, owner: &Term, field: String, span: Span) -> Ty {
        let program = self.checker.program;
        let found = self.infer(owner);
        let mut places: Vec<_> = program.ctors_with(&field).collect();
        match self.store().resolve(found) {
            Ty::Any => return Ty::Any,
            Ty::Var(_) if places.iter().any(|&(ctor, _)| program.ctor(ctor).ty != program.ctor(places[0].0).ty) => {
                return Ty::Any;
            }
            Ty::Var(_) => {}
            _ => places.retain(|&(ctor, _)| self.store().args_of(found, Head::Data(program.ctor(ctor).ty)).is_some()),
        }
        let mut result = None;
        for (ctor, position) in places {
            let mut rest = self.checker.store.instantiate(self.checker.ctors[ctor.index()]);
            let mut ty = Ty::Any;
            for at in 0..program.ctor(ctor).fields.len() {
                self.store().earn_steps();
                let (param, after) = self.as_function(rest).unwrap_or((Ty::Any, Ty::Any));
                (ty, rest) = (if at == position { param } else { ty }, after);
            }
            if self.store().unify(rest, found).is_ok() {
                // Two constructors may give one name to fields of different types.
                result = Some(
                    result
                        .map_or(ty, |earlier| if self.store().unify(earlier, ty).is_ok() { earlier } else { Ty::Any }),
                );
            }
        }
        result.unwrap_or_else(|| {
            let ty = Printer::new(program, &mut self.checker.store).show(found);
            self.report(span, Fault::NoField { ty, field });
            Ty::Any
        })
    }
}
