//! From annotations to the store's types.

use bend_desugar::core::{ANY_FLOAT, ANY_NUMBER, CtorId, Def, DefId, Origin, Program, Type};
use rustc_hash::FxHashMap;

use crate::numbers::Numbers;
use crate::store::{Head, Scheme, Store, Ty};

/// Which side of a definition its annotation is seen from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    /// A caller that knows only the annotation: it chooses the variables, and a hole is `Any`.
    Caller,
    /// The body: it must work whatever the variables are, and it fills the holes.
    Body,
}

/// The type of a definition's annotation, with its variables at the store's current level.
pub fn annotation(store: &mut Store, def: &Def, side: Side) -> Ty {
    Reader { store, side, in_prelude: def.origin == Origin::Prelude, vars: FxHashMap::default() }.read(&def.signature)
}

/// A constructor's type as a function of its fields. The store must be outside every binding.
pub fn constructor(store: &mut Store, program: &Program, id: CtorId) -> Scheme {
    let ctor = program.ctor(id);
    store.enter();
    let mut reader = Reader { store, side: Side::Caller, in_prelude: false, vars: FxHashMap::default() };
    let params: Vec<Ty> = program.data_type(ctor.ty).params.iter().map(|name| reader.variable(name)).collect();
    let fields: Vec<Ty> = ctor.fields.iter().map(|field| reader.read(&field.ty)).collect();
    let data = store.compound(Head::Data(ctor.ty), params);
    let ty = fields.into_iter().rfold(data, |result, field| store.arrow(field, result));
    store.leave();
    store.generalise(ty)
}

/// The definition in the source that a generated one was lifted out of, or else the definition itself.
pub fn source_def(program: &Program, def: DefId) -> DefId {
    std::iter::successors(Some(def), |&def| program.def(def).parent).last().unwrap_or(def)
}

/// Whether an annotation says nothing but the number of parameters.
pub fn is_blank(ty: &Type) -> bool {
    match ty {
        Type::Arrow(from, to) => **from == Type::Any && is_blank(to),
        _ => *ty == Type::Any,
    }
}

pub fn returns_any(ty: &Type) -> bool {
    match ty {
        Type::Arrow(_, to) => returns_any(to),
        _ => *ty == Type::Any,
    }
}

pub fn has_holes(ty: &Type) -> bool {
    ty.contains(&|part| *part == Type::Hole)
}

pub fn mentions(ty: &Type, variable: &str) -> bool {
    ty.contains(&|part| matches!(part, Type::Var(name) if name == variable))
}

struct Reader<'a> {
    store: &'a mut Store,
    side: Side,
    in_prelude: bool,
    vars: FxHashMap<&'a str, Ty>,
}

impl<'a> Reader<'a> {
    fn read(&mut self, ty: &'a Type) -> Ty {
        self.store.earn_steps();
        match ty {
            Type::Hole if self.side == Side::Body => self.store.fresh(),
            Type::Any | Type::Hole => Ty::Any,
            Type::None => Ty::None,
            Type::Num(number) => Ty::Num(*number),
            // A program's own `Integer` has always let floats through.
            Type::Integer(inner) if self.in_prelude => self.number(inner, Numbers::integers()),
            Type::Number(inner) | Type::Integer(inner) => self.number(inner, Numbers::all()),
            Type::Var(name) => self.variable(name),
            Type::Data(data, args) => self.compound(Head::Data(*data), args),
            Type::Tuple(items) => self.compound(Head::Tuple, items),
            Type::Arrow(from, to) => self.compound(Head::Arrow, [&**from, &**to]),
        }
    }

    fn compound(&mut self, head: Head, args: impl IntoIterator<Item = &'a Type>) -> Ty {
        let args: Vec<Ty> = args.into_iter().map(|arg| self.read(arg)).collect();
        self.store.compound(head, args)
    }

    fn variable(&mut self, name: &'a str) -> Ty {
        let numbers = match name {
            ANY_NUMBER if self.in_prelude => Some(Numbers::all()),
            ANY_FLOAT if self.in_prelude => Some(Numbers::floats()),
            _ => None,
        };
        self.constrained(name, numbers)
    }

    fn number(&mut self, inner: &'a Type, numbers: Numbers) -> Ty {
        match inner {
            Type::Var(name) => self.constrained(name, Some(numbers)),
            Type::Hole if self.in_prelude => self.store.variable(Some(numbers), Some("_")),
            other => self.read(other),
        }
    }

    fn constrained(&mut self, name: &'a str, numbers: Option<Numbers>) -> Ty {
        *self.vars.entry(name).or_insert_with(|| self.store.variable(numbers, Some(name)))
    }
}
