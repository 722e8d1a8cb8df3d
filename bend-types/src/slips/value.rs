//! What is known of a value.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use bend_desugar::core::{CtorId, DefId, Program, Term, TypeId};
use bend_syntax::Span;

use super::number::{Number, NumberKind};

/// The most that is known of one value, in parts, and parts of parts.
const MAX_SIZE: usize = 48;

#[derive(Clone)]
pub struct Value<'a> {
    pub shape: Shape<'a>,
    /// An expression that makes it. Values that differ only in this are equal.
    pub origin: Span,
}

#[derive(Clone, PartialEq)]
pub enum Shape<'a> {
    /// No value has been seen here, as with the items of `[]`, or with `*`. It gives way to any other.
    Absent,
    Unknown,
    Number(Number),
    Data(Data<'a>),
    /// The last item is not known to be a tuple, as `(a, (b, c))` is `(a, b, c)`.
    Tuple(Rc<[Value<'a>]>),
    Function(Rc<Function<'a>>),
    /// An `IO` that on some path ends in the plain value at `origin`.
    Unwrapped,
}

#[derive(Clone, PartialEq)]
pub struct Data<'a> {
    pub ty: TypeId,
    pub ctor: Option<CtorId>,
    /// A value for each of the type's parameters, and then for each field that has no type.
    pub slots: Rc<[Value<'a>]>,
}

/// A function, and the arguments that it has been given so far.
#[derive(PartialEq)]
pub struct Function<'a> {
    pub code: Code<'a>,
    pub args: Vec<Argument<'a>>,
}

#[derive(Clone)]
pub struct Argument<'a> {
    pub value: Value<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Code<'a> {
    Def(DefId),
    Ctor(CtorId),
    Closure(Closure<'a>),
}

/// A lambda or a deferred term, and the frame that it was made in.
#[derive(Clone, Copy)]
pub struct Closure<'a> {
    pub term: &'a Term,
    pub frame: usize,
}

impl<'a> Shape<'a> {
    pub fn at(self, origin: Span) -> Value<'a> {
        Value { shape: self, origin }
    }

    pub fn number(kind: NumberKind) -> Shape<'a> {
        Shape::Number(Number::of_kind(kind))
    }

    pub fn data(ty: TypeId, ctor: Option<CtorId>, slots: Vec<Value<'a>>) -> Shape<'a> {
        Shape::Data(Data { ty, ctor, slots: bounded(slots) })
    }

    pub fn tuple(mut items: Vec<Value<'a>>) -> Shape<'a> {
        if let Some(last) = items.pop_if(|last| matches!(last.shape, Shape::Tuple(_))) {
            items.extend_from_slice(last.parts());
        }
        if items.len() > MAX_SIZE { Shape::Unknown } else { Shape::Tuple(bounded(items)) }
    }

    pub fn function(code: Code<'a>, mut args: Vec<Argument<'a>>) -> Shape<'a> {
        if args.iter().map(|arg| arg.value.size()).sum::<usize>() > MAX_SIZE {
            args.iter_mut().for_each(|arg| arg.value.shape = Shape::Unknown);
        }
        Shape::Function(Rc::new(Function { code, args }))
    }
}

fn bounded(mut parts: Vec<Value>) -> Rc<[Value]> {
    if parts.iter().map(Value::size).sum::<usize>() > MAX_SIZE {
        parts.iter_mut().filter(|part| part.size() > 1).for_each(|part| part.shape = Shape::Unknown);
    }
    parts.into()
}

impl<'a> Value<'a> {
    pub fn is_known(&self) -> bool {
        !matches!(self.shape, Shape::Absent | Shape::Unknown | Shape::Unwrapped)
    }

    pub fn is_of(&self, ty: TypeId) -> bool {
        matches!(&self.shape, Shape::Data(data) if data.ty == ty)
    }

    pub fn parts(&self) -> &[Value<'a>] {
        match &self.shape {
            Shape::Data(Data { slots: parts, .. }) | Shape::Tuple(parts) => parts,
            _ => &[],
        }
    }

    fn size(&self) -> usize {
        1 + match &self.shape {
            Shape::Function(function) => function.args.iter().map(|arg| arg.value.size()).sum::<usize>(),
            _ => self.parts().iter().map(Value::size).sum(),
        }
    }

    /// What is known of a value that is one of the two.
    pub fn join(&self, other: &Value<'a>, program: &Program) -> Value<'a> {
        let parts = || self.parts().iter().zip(other.parts()).map(|(a, b)| a.join(b, program)).collect();
        let shape = match (&self.shape, &other.shape) {
            (Shape::Unwrapped, _) | (_, Shape::Absent) => return self.clone(),
            (_, Shape::Unwrapped) | (Shape::Absent, _) => return other.clone(),
            _ if self.is_of(program.builtins.io) && other.is_no_action(program) => {
                return Shape::Unwrapped.at(other.origin);
            }
            _ if other.is_of(program.builtins.io) && self.is_no_action(program) => {
                return Shape::Unwrapped.at(self.origin);
            }
            (a, b) if a == b => a.clone(),
            (Shape::Number(a), Shape::Number(b)) => Shape::number(a.kind.join(b.kind)),
            (Shape::Data(a), Shape::Data(b)) if a.ty == b.ty => {
                Shape::data(a.ty, a.ctor.filter(|_| a.ctor == b.ctor), parts())
            }
            (Shape::Tuple(a), Shape::Tuple(b)) if a.len() == b.len() => Shape::tuple(parts()),
            _ => Shape::Unknown,
        };
        shape.at(self.origin)
    }

    /// Any value of the same type.
    pub fn widened(&self) -> Value<'a> {
        let parts = || self.parts().iter().map(Value::widened).collect();
        let shape = match &self.shape {
            Shape::Number(number) => Shape::number(number.kind),
            Shape::Data(data) => Shape::data(data.ty, None, parts()),
            Shape::Tuple(_) => Shape::tuple(parts()),
            other => other.clone(),
        };
        shape.at(self.origin)
    }

    /// Whether a match on `ty` can take it. Types of one layout stand in for each other, and so does an encoding.
    pub fn can_be(&self, ty: TypeId, program: &Program) -> bool {
        let layout = |ty| program.data_type(ty).ctors.iter().map(|&ctor| program.ctor(ctor).fields.len());
        match &self.shape {
            Shape::Absent | Shape::Unknown | Shape::Unwrapped => true,
            Shape::Number(_) | Shape::Tuple(_) => false,
            Shape::Data(data) => data.ty == ty || layout(data.ty).eq(layout(ty)),
            Shape::Function(_) => !self.lacks_arguments(program),
        }
    }

    pub fn is_no_action(&self, program: &Program) -> bool {
        !self.can_be(program.builtins.io, program)
    }

    /// Whether it is a constructor, or a function with a signature, that has not been given all that is declared.
    pub fn lacks_arguments(&self, program: &Program) -> bool {
        matches!(&self.shape, Shape::Function(function) if function.declared_arity(program) > function.args.len())
    }

    /// Where an `IO` is made that this value is, or holds.
    pub fn find_action(&self, program: &Program) -> Option<Span> {
        if self.is_of(program.builtins.io) {
            return Some(self.origin);
        }
        self.parts().iter().find_map(|part| part.find_action(program))
    }
}

impl Function<'_> {
    pub fn declared_arity(&self, program: &Program) -> usize {
        match self.code {
            Code::Def(def) => program.def(def).signature.parameters().count(),
            Code::Ctor(ctor) => program.ctor(ctor).fields.len(),
            Code::Closure(_) => 0,
        }
    }
}

impl PartialEq for Value<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.shape == other.shape
    }
}

impl PartialEq for Argument<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.value == other.value
    }
}

impl PartialEq for Closure<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.term, other.term) && self.frame == other.frame
    }
}

impl Eq for Closure<'_> {}

impl Hash for Closure<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (std::ptr::from_ref(self.term), self.frame).hash(state);
    }
}
