//! Converts an integer literal that is passed where a float is declared.
//!
//! ```text
//! Math/sqrt(81)        (Math/sqrt 81.0)
//! ```

use hvm_net::num::ScalarType;

use crate::core::{Body, Def, Literal, Origin, Term, TermKind, Type};
use crate::globals::Globals;

pub fn convert(defs: &mut [Def], globals: &Globals) {
    let takes_floats: Vec<Vec<bool>> =
        defs.iter().map(|def| def.signature.parameters().map(is_float).collect()).collect();
    for def in defs.iter_mut().filter(|def| def.origin != Origin::Prelude) {
        if let Body::Term(term) = &mut def.body {
            convert_in(term, &takes_floats, globals);
        }
    }
}

fn convert_in(term: &mut Term, takes_floats: &[Vec<bool>], globals: &Globals) {
    term.for_each_child_mut(|child| convert_in(child, takes_floats, globals));
    let TermKind::App(function, args) = &mut term.kind else { return };
    for (at, arg) in args.iter_mut().enumerate() {
        let wants_float = match function.kind {
            TermKind::Def(def) => takes_floats[def.index()].get(at) == Some(&true),
            TermKind::Ctor(ctor) => globals.ctor(ctor).fields.get(at).is_some_and(|field| is_float(&field.ty)),
            _ => false,
        };
        if wants_float
            && let TermKind::Num(Literal::Bare(digits)) = arg.kind
            && let Some(value) = digits.value_as(ScalarType::F24)
        {
            arg.kind = TermKind::Num(Literal::Typed(value));
        }
    }
}

fn is_float(ty: &Type) -> bool {
    *ty == Type::Num(ScalarType::F24)
}
