//! What is known of a value's type from declarations and suffixes.

use std::rc::Rc;

use hvm_net::num::ScalarType;

use crate::core::{Ctor, DataType, Type, TypeId};

/// The most parts that are kept of a type that is not written out in the source. Types could double at each step.
const MAX_SIZE: usize = 32;

#[derive(Clone, Debug, PartialEq)]
pub enum Known {
    Any,
    /// There is no such value, as with the items of `[]`.
    Absent,
    Num(ScalarType),
    /// Only in a callee's signature: an index into its [`Variables`].
    Var(usize),
    Compound(Head, Rc<[Known]>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Head {
    Data(TypeId),
    Tuple,
    Arrow,
}

/// What each type variable of a signature has been seen to be. One that has not been seen is past the end.
#[derive(Clone, Default)]
pub struct Variables(Vec<Known>);

impl Known {
    /// A function's type, with its variables.
    pub fn signature(ty: &Type) -> Known {
        Known::read(ty, &mut Vec::new())
    }

    /// A constructor's type as a function of its fields. Its first variables are the type's parameters.
    pub fn constructor(ctor: &Ctor, data: &DataType) -> Known {
        let mut names: Vec<&str> = data.params.iter().map(String::as_str).collect();
        let whole = Known::Compound(Head::Data(ctor.ty), (0..names.len()).map(Known::Var).collect());
        ctor.fields.iter().rfold(whole, |result, field| Known::arrow(Known::read(&field.ty, &mut names), result))
    }

    fn read<'t>(ty: &'t Type, names: &mut Vec<&'t str>) -> Known {
        match ty {
            Type::Any | Type::Hole | Type::None => Known::Any,
            Type::Num(number) => Known::Num(*number),
            Type::Number(inner) | Type::Integer(inner) => Known::read(inner, names),
            Type::Var(name) => Known::Var(names.iter().position(|known| known == name).unwrap_or_else(|| {
                names.push(name);
                names.len() - 1
            })),
            Type::Data(data, args) => Known::read_all(Head::Data(*data), args, names),
            Type::Tuple(items) => Known::read_all(Head::Tuple, items, names),
            Type::Arrow(from, to) => Known::arrow(Known::read(from, names), Known::read(to, names)),
        }
    }

    fn read_all<'t>(head: Head, parts: &'t [Type], names: &mut Vec<&'t str>) -> Known {
        Known::Compound(head, parts.iter().map(|part| Known::read(part, names)).collect())
    }

    pub fn arrow(from: Known, to: Known) -> Known {
        Known::Compound(Head::Arrow, Rc::new([from, to]))
    }

    pub fn parts(&self, head: Head) -> Option<&[Known]> {
        match self {
            Known::Compound(own, parts) if *own == head => Some(parts),
            _ => None,
        }
    }

    /// The parameter and the result.
    pub fn as_function(&self) -> (&Known, &Known) {
        self.parts(Head::Arrow).map_or((&Known::Any, &Known::Any), |parts| (&parts[0], &parts[1]))
    }

    /// The types of so many arguments, and of what a call with them gives.
    pub fn split(&self, count: usize) -> (Vec<&Known>, &Known) {
        let mut rest = self;
        let mut next = |_| {
            let param;
            (param, rest) = rest.as_function();
            param
        };
        let params = (0..count).map(&mut next).collect();
        (params, rest)
    }

    /// Whether it has a part, or is itself a type, that is `wanted`.
    pub fn has(&self, wanted: &mut impl FnMut(&Known) -> bool) -> bool {
        wanted(self) || matches!(self, Known::Compound(_, parts) if parts.iter().any(|part| part.has(wanted)))
    }

    pub fn bounded(self) -> Known {
        let mut size = 0;
        let mut is_too_many = |_: &Known| {
            size += 1;
            size > MAX_SIZE
        };
        if self.has(&mut is_too_many) { Known::Any } else { self }
    }

    /// With `value` in place of each variable.
    fn map_variables(&self, value: &impl Fn(usize) -> Known) -> Known {
        match self {
            Known::Var(var) => value(*var),
            Known::Compound(head, parts) => {
                Known::Compound(*head, parts.iter().map(|part| part.map_variables(value)).collect())
            }
            _ => self.clone(),
        }
    }

    /// What it says whatever its variables are.
    pub fn without_variables(&self) -> Known {
        self.map_variables(&|_| Known::Any)
    }

    /// The type of two values that should have one. It says the most, and a narrower number may be a literal.
    pub fn prefer(&self, other: &Known) -> Known {
        let rank = |ty: &ScalarType| (ty.is_wide(), ty.is_float());
        match (self, other) {
            (_, Known::Absent) => self.clone(),
            (Known::Absent | Known::Any, _) => other.clone(),
            (Known::Num(own), Known::Num(its)) if rank(its) > rank(own) => other.clone(),
            (Known::Compound(head, own), _)
                if let Some(its) = other.parts(*head).filter(|its| its.len() == own.len()) =>
            {
                Known::Compound(*head, own.iter().zip(its).map(|(own, its)| own.prefer(its)).collect())
            }
            _ => self.clone(),
        }
    }

    /// Whether every value of this type is sure to have the other.
    pub fn is_a(&self, other: &Known) -> bool {
        match (self, other) {
            (Known::Absent, _) | (_, Known::Any) => true,
            (Known::Compound(Head::Arrow, own), _) => own[1].is_a(other.as_function().1),
            (Known::Compound(head, own), _) if let Some(its) = other.parts(*head) => {
                own.len() == its.len() && own.iter().zip(its).all(|(own, its)| own.is_a(its))
            }
            _ => self == other,
        }
    }
}

impl Variables {
    /// Learns from a value of the type `found`, which stands where `declared` is.
    pub fn learn(&mut self, declared: &Known, found: &Known) {
        match declared {
            Known::Var(var) => {
                self.0.resize(self.0.len().max(var + 1), Known::Absent);
                self.0[*var] = self.0[*var].prefer(found).bounded();
            }
            Known::Compound(Head::Arrow, parts) => self.learn(&parts[1], found.as_function().1),
            Known::Compound(head, parts) => {
                let its = found.parts(*head).filter(|its| its.len() == parts.len());
                let unknown = if *found == Known::Absent { Known::Absent } else { Known::Any };
                parts.iter().enumerate().for_each(|(at, part)| self.learn(part, its.map_or(&unknown, |its| &its[at])));
            }
            Known::Any | Known::Absent | Known::Num(_) => {}
        }
    }

    pub fn forget(&mut self, var: usize) {
        self.0.get_mut(var).into_iter().for_each(|known| *known = Known::Any);
    }

    pub fn values(&self) -> &[Known] {
        &self.0
    }

    pub fn substitute(&self, declared: &Known) -> Known {
        declared.map_variables(&|var| self.0.get(var).cloned().unwrap_or(Known::Absent))
    }
}
