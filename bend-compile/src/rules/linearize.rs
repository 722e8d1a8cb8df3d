//! Linearization: makes every copy and every erasure of a value explicit, and so turns flow functions into instructions.
//!
//! This is precise reference counting with reuse, as in Reinking, Xie, de Moura and Leijen's Perceus, with two changes:
//!
//! - A matched node's fields are *views* for as long as the node itself is wanted. It is opened where it no longer is,
//!   so a branch that keeps it whole pays nothing.
//! - A value that the caller still needs is *borrowed* by a function that looks inside it, through a rule made for that.
//!   Reading shared data then writes no count.
//!
//! ```text
//! match xs { Cons(h, t): r = f(t); c = Cons(h, r); return c }
//!
//! match xs { Cons: h = xs.0, t = xs.1; open xs keeping both, block b; r = call f(t); c = make Cons(h, r) in b; return c }
//! ```

mod holdings;
mod numbering;
mod primitives;
mod writer;

use hvm_net::rules::{Ctor, Instr, Program, RuleId};

use self::numbering::Numbering;
use super::flow::FnId;
use super::module::{Code, Module};
use super::primitive::Primitive;

/// Loops that use tail recursion modulo cons may have up to this many results.
const MAX_FILL_RESULTS: u32 = 3;

/// A program whose rules are declared, and whose code is yet to be laid out.
pub struct Linear {
    pub program: Program,
    /// By rule.
    pub bodies: Vec<Body>,
    /// The rules that [`Program::fill`] is to point at.
    pub fills: Vec<Vec<RuleId>>,
}

/// A rule's instructions. Its jumps count from its own start.
pub struct Body {
    pub code: Vec<Instr>,
    /// Whether its registers are already chosen. Otherwise each variable has one of its own, the parameters first.
    pub has_registers: bool,
}

/// Writes a rule for each function that the entry reaches, and for each choice of what it borrows.
pub fn linearize(module: &mut Module, entry: FnId) -> Linear {
    let mut numbering = Numbering::new(module);
    numbering.program.main = numbering.constant(entry.as_reference()).rule();
    numbering.program.applied = numbering.primitive(Primitive::Applied);
    for id in numbering.module.ctors.clone() {
        let (ctor, encoding) = (numbering.module.source.ctor(id), numbering.primitive(Primitive::Encoding(id)));
        let (fields, packed) = (ctor.fields.len() as u32, numbering.module.packed(id).unwrap_or_default());
        numbering.program.ctors.push(Ctor { name: ctor.name.clone(), fields, encoding, packed });
    }
    let fills = (1..=MAX_FILL_RESULTS)
        .map(|results| (0..results).map(|hole| numbering.primitive(Primitive::Fill { results, hole })).collect())
        .collect();

    let mut bodies = Vec::new();
    while let Some((function, borrows)) = numbering.next_unwritten() {
        let variant = numbering.module.parallel_variants.get(&function).copied();
        numbering.program.rules[bodies.len()].parallel_variant =
            variant.map(|variant| numbering.rule(variant, borrows));
        bodies.push(match numbering.module.function(function).code {
            Code::Primitive(primitive) => {
                Body { code: primitives::instructions(primitive, &mut numbering), has_registers: true }
            }
            _ => Body { code: writer::instructions(&mut numbering, function, borrows), has_registers: false },
        });
    }
    Linear { program: numbering.program, bodies, fills }
}
