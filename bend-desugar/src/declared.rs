//! Follows declared types through one function, checked or not, and gives each literal the type that it is meant for.
//!
//! ```text
//! def mean(a: Array(f64)) -> f64:
//!   if Array/length(a) == 0:
//!     return 0.1                        0.1f64
//!   else:
//!     return a[0] * (1.0 / 3.0)         (* (Array/get a 0) (/ 1.0f64 3.0f64))
//! ```
//!
//! A literal that is itself an operand stays as it is, as the operator mixes it at run time. The pass runs before
//! lambda lifting, while a fold, a bend or a local function still shares the variables around it.

mod constants;
mod known;
mod leftovers;
mod operators;
mod push;
mod read;

use hvm_net::num::ScalarType;
use rustc_hash::FxHashSet;

use self::known::Known;
use crate::core::{Body, Def, DefId, Term, TermKind};
use crate::globals::Globals;
use crate::problem::Report;

/// The definitions that were made of a function's parts.
pub struct Lifted<'a> {
    pub defs: &'a mut [Def],
    /// The id of the first.
    pub first: DefId,
    /// Those that the source names, and so may use at several types.
    pub reusable: &'a FxHashSet<DefId>,
}

/// Why a type is wanted of a term.
#[derive(Clone, Copy, PartialEq)]
enum Force {
    /// An annotation says so, and a literal that does not fit is an error.
    Declared,
    /// Another operand, argument, item or arm has it.
    Met {
        /// Whether an f24 counts, as well as the wide types.
        floats: bool,
    },
}

const WIDE: Force = Force::Met { floats: false };

struct Flow<'a> {
    globals: &'a Globals<'a>,
    report: &'a mut Report,
    /// Whether the type checker will see to it that what should have one type does.
    checked: bool,
    lifted: Lifted<'a>,
    /// The type of each lifted definition, from when its body is first read.
    lifted_types: Vec<Option<Known>>,
    /// The lifted definitions whose results have been given a type.
    pushed: FxHashSet<DefId>,
    /// By variable.
    locals: Vec<Known>,
}

/// `vars` is the number of variables that the definitions share.
pub fn follow(root: &mut Def, lifted: Lifted, vars: usize, globals: &Globals, report: &mut Report) {
    let Body::Term(term) = &mut root.body else { return };
    let (first, count) = (lifted.first.0, lifted.defs.len());
    let (lifted_types, pushed, locals) = (vec![None; count], FxHashSet::default(), vec![Known::Any; vars]);
    let mut flow = Flow { globals, report, checked: root.checked, lifted, lifted_types, pushed, locals };
    flow.function(term, &Known::signature(&root.signature).without_variables());
    leftovers::settle(term, globals, flow.report);
    for def in (first..).take(count).map(DefId) {
        flow.read_lifted(def, &[]);
    }
    for def in flow.lifted.defs.iter_mut() {
        if let Body::Term(term) = &mut def.body {
            leftovers::settle(term, globals, flow.report);
        }
    }
}

impl Force {
    fn reaches(self, ty: ScalarType) -> bool {
        match self {
            Force::Declared => true,
            Force::Met { floats } => ty.is_wide() || floats && ty.is_float(),
        }
    }
}

impl Flow<'_> {
    fn function(&mut self, term: &mut Term, declared: &Known) -> Known {
        self.push(term, declared, Force::Declared);
        self.read_function(term, declared)
    }

    /// The position of a definition among the lifted ones.
    fn lifted_index(&self, def: DefId) -> Option<usize> {
        def.index().checked_sub(self.lifted.first.index())
    }

    /// Lends out the body of a lifted definition. Meanwhile it is `*`.
    fn with_body<T>(&mut self, index: usize, work: impl FnOnce(&mut Self, &mut Term) -> T) -> T {
        let Body::Term(body) = &mut self.lifted.defs[index].body else { unreachable!("only terms are lifted") };
        let mut body = body.take();
        let result = work(self, &mut body);
        self.lifted.defs[index].body = Body::Term(body);
        result
    }

    /// The type of a top-level function or a constructor, with its variables.
    fn signature(&self, function: &Term) -> Option<Known> {
        match function.kind {
            TermKind::Def(def) => self.globals.decls.get(def.index()).map(|decl| Known::signature(&decl.signature)),
            TermKind::Ctor(ctor) => {
                let ctor = self.globals.ctor(ctor);
                Some(Known::constructor(ctor, self.globals.data_type(ctor.ty)))
            }
            _ => None,
        }
    }
}
