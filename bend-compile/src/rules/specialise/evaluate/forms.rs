//! Chooses the variant for a call: what is worth knowing of each argument, and which parts are then passed.

use std::rc::Rc;

use hvm_net::node::Shape;

use super::super::super::analysis::{APPLIED, GIVES_FUNCTION, GIVES_TUPLE, MATCHED, SPLIT, STORED, TAIL_APPLIES};
use super::super::super::flow::{Atom, FnId, Stmt};
use super::super::Key;
use super::super::form::{FORM_DEPTH, Form, MAX_EXTRA, width};
use super::Evaluator;

impl Evaluator<'_, '_, '_> {
    /// The variant that suits a call whose caller wants this many values, and the arguments that it takes.
    pub(super) fn variant_for(
        &mut self,
        function: FnId,
        args: &[Atom],
        wanted: u32,
        alternatives: Option<Rc<[Form]>>,
    ) -> Option<(FnId, Vec<Atom>)> {
        let (facts, declared) = (&self.specialiser.facts, self.specialiser.module.function(function));
        let (gives, arity) = (facts.of(function), declared.params.len());
        if self.is_cold || args.len() > arity && (gives & GIVES_FUNCTION == 0 || args.len() > arity + MAX_EXTRA) {
            return None;
        }
        // Taking the result apart inside the function must not cost it a tail call.
        let splits = args.len() == arity && gives & (GIVES_TUPLE | TAIL_APPLIES) == GIVES_TUPLE;
        let results = match &alternatives {
            Some(forms) => width(forms),
            None if splits && self.specialiser.unboxing.is_none() => wanted,
            None => declared.results,
        };
        let mut flat = Vec::new();
        let uses = |index| if index < arity { facts.of_param(function, index) } else { APPLIED };
        let forms = args.iter().enumerate().map(|(index, &arg)| self.form(arg, uses(index), FORM_DEPTH, &mut flat));
        let key = Key { function, args: forms.collect(), results, alternatives };
        if flat.len() > args.len() + MAX_EXTRA {
            return None;
        }
        Some((self.specialiser.variant(key)?, flat))
    }

    /// What is worth knowing of an argument that will be used so. Its other parts are added to `flat`.
    pub(super) fn form(&self, arg: Atom, uses: u8, depth: u32, flat: &mut Vec<Atom>) -> Form {
        if let Some((function, captures)) = self.closure_in(arg).filter(|_| uses & APPLIED != 0 && depth > 0) {
            let uses = |index| self.specialiser.facts.of_param(function, index) & APPLIED;
            let forms = captures.iter().enumerate().map(|(index, &part)| self.form(part, uses(index), depth - 1, flat));
            return Form::Closure(function, forms.collect());
        }
        match self.node(arg).filter(|_| depth > 0) {
            // A function that stores its argument would have to build it again, perhaps many times.
            Some((shape, fields)) if uses & (MATCHED | SPLIT) != 0 && uses & STORED == 0 && self.is_new_record(arg) => {
                Form::Record(shape, fields.iter().map(|&field| self.form(field, MATCHED, depth - 1, flat)).collect())
            }
            Some((Shape::TUPLE, halves)) if uses & SPLIT != 0 => Form::Record(
                Shape::TUPLE,
                vec![self.form(halves[0], 0, 0, flat), self.form(halves[1], SPLIT, depth - 1, flat)],
            ),
            _ => {
                flat.push(arg);
                Form::Unknown
            }
        }
    }

    /// Whether objects are being unboxed, and this is one with fields that did not come from the heap.
    fn is_new_record(&self, value: Atom) -> bool {
        let is_new = |node: (Shape, Vec<Atom>)| {
            !node.1.is_empty()
                && self.specialiser.module.is_record(node.0)
                && self.matched.get(&node).is_none_or(|&var| Atom::Var(var) != value)
        };
        self.specialiser.unboxing.is_some() && self.node(value).is_some_and(is_new)
    }

    /// The value that has this form, from its unknown parts.
    pub(super) fn rebuild(
        &mut self,
        form: &Form,
        unknowns: &mut impl Iterator<Item = Atom>,
        out: &mut Vec<Stmt>,
    ) -> Atom {
        let mut rebuild =
            |parts: &[Form]| parts.iter().map(|part| self.rebuild(part, unknowns, out)).collect::<Vec<Atom>>();
        match form {
            Form::Unknown => unknowns.next().expect("there is a value for each unknown"),
            Form::Record(shape, parts) => {
                let fields = rebuild(parts);
                self.make(*shape, fields, out)
            }
            Form::Closure(function, parts) => {
                let captures = rebuild(parts);
                self.make_closure(*function, &captures, out)
            }
        }
    }

    /// The unknown parts of a value, if it is known to have this form.
    pub(super) fn parts_as(&self, value: Atom, form: &Form) -> Option<Vec<Atom>> {
        let Form::Record(shape, parts) = form else { return Some(vec![value]) };
        let (_, fields) = self.node(value).filter(|node| node.0 == *shape)?;
        let parts = fields.into_iter().zip(parts).map(|(field, part)| self.parts_as(field, part));
        Some(parts.collect::<Option<Vec<_>>>()?.concat())
    }
}
