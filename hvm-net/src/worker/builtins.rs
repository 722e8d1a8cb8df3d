//! What each [`Builtin`] does.

use super::{Driver, Worker};
use crate::array::{Layout, word};
use crate::fault::{Fault, Misuse};
use crate::node::Shape;
use crate::num::{Scalar, ScalarType};
use crate::port::{Kind, Port};
use crate::rules::{Builtin, Wanted};

impl<D: Driver> Worker<D> {
    /// Whether an argument that a builtin looks at is still to be evaluated.
    pub(super) fn is_unevaluated(&self, builtin: Builtin, args: &[Port]) -> bool {
        let waits = |arg: Port| arg.is_reference() || self.shape(arg) == Some(Shape::BOX);
        builtin.params().zip(args).any(|(param, &arg)| param.wants != Wanted::Anything && waits(arg))
    }

    /// Takes over the arguments that the builtin owns. A `*` in the place of an array or a number is the result.
    pub fn builtin(&mut self, builtin: Builtin, args: &[Port], site: u32) -> Result<Port, Fault> {
        let misused = |misuse| Fault::Misuse { site, misuse };
        for (param, &arg) in builtin.params().zip(args) {
            let misuse = match param.wants {
                Wanted::Array if self.shape(arg) != Some(Shape::ARRAY) => Misuse::NotAnArray,
                Wanted::Number if self.scalar(arg).is_none() => Misuse::NotAnInteger,
                _ => continue,
            };
            if arg.kind() != Kind::ERA {
                return Err(misused(misuse));
            }
            builtin.params().zip(args).filter(|(param, _)| param.is_owned).for_each(|(_, &arg)| self.release(arg));
            return Ok(arg);
        }
        if builtin == Builtin::Allocate {
            let capacity = self.integer(args[1]).map_err(misused)?;
            let capacity = u32::try_from(capacity).map_err(|_| misused(Misuse::Length(capacity)))?;
            return self.new_array(Layout::of_code(args[0].payload()), capacity);
        }
        self.run_builtin(builtin, args).map_err(misused)
    }

    fn run_builtin(&mut self, builtin: Builtin, args: &[Port]) -> Result<Port, Misuse> {
        let first = args[0];
        let index = |this: &Self, bound| this.index(first, args[1], bound);
        Ok(match builtin {
            Builtin::Kind => Port::u24(self.kind_of(first)),
            Builtin::Arity => Port::u24(self.shape(first).map_or(0, |shape| self.program.fields(shape))),
            Builtin::Field => self.share(self.field(first, self.integer(args[1])? as u32)),
            Builtin::Bits | Builtin::Cos | Builtin::Floor => {
                let number = self.scalar(first).ok_or(Misuse::NotAnInteger)?;
                self.of_scalar(function_of(builtin, number))
            }
            Builtin::LayoutFor => Port::u24(self.layout_for(first).code()),
            Builtin::Allocate => unreachable!("allocation has faults of its own"),
            Builtin::Layout => Port::u24(self.array_word(first, word::LAYOUT)),
            Builtin::Length => self.of_scalar(Scalar::u32(self.array_word(first, word::LENGTH))),
            Builtin::Capacity => self.of_scalar(Scalar::u32(self.array_word(first, word::CAPACITY))),
            Builtin::Get => self.item(first, index(self, word::LENGTH)?),
            Builtin::Peek => self.item(first, index(self, word::CAPACITY)?),
            Builtin::ItemKind => Port::u24(self.item_kind(first, index(self, word::LENGTH)?)),
            Builtin::ItemField => self.item_field(first, index(self, word::CAPACITY)?, args[2].payload()),
            Builtin::Own => first,
            Builtin::IsUnique => Port::u24(self.is_unique(first).into()),
            Builtin::Set => {
                let index = index(self, word::LENGTH)?;
                if let Some(old) = self.take_value(first, index) {
                    self.release(old);
                }
                self.init(first, index, args[2]);
                first
            }
            Builtin::Take => {
                let index = index(self, word::LENGTH)?;
                self.take_value(first, index).unwrap_or_else(|| self.item(first, index))
            }
            Builtin::Init => {
                self.init(first, index(self, word::CAPACITY)?, args[2]);
                self.share(args[1])
            }
            Builtin::Copy | Builtin::Move => {
                let [to, from, count] = [1, 3, 4].map(|arg| self.integer(args[arg]).map(|integer| integer as u32));
                self.copy_items((first, to?), (args[2], from?), count?, builtin == Builtin::Copy);
                self.of_scalar(Scalar::u32(to? + count?))
            }
            Builtin::Resize => {
                self.heap.write(first.address() + word::LENGTH, self.integer(args[1])? as u32);
                first
            }
        })
    }

    fn integer(&self, port: Port) -> Result<i128, Misuse> {
        self.scalar(port).and_then(Scalar::integer).ok_or(Misuse::NotAnInteger)
    }

    /// An index that is under one of the array's words.
    fn index(&self, array: Port, index: Port, bound: u32) -> Result<u32, Misuse> {
        let (index, length) = (self.integer(index)?, self.array_word(array, bound));
        u32::try_from(index).ok().filter(|&index| index < length).ok_or(Misuse::Index { index, length })
    }

    pub(super) fn kind_of(&self, value: Port) -> u32 {
        match (self.scalar(value), self.shape(value)) {
            (Some(number), _) => number.ty as u32,
            (_, Some(Shape::ARRAY)) => Builtin::ARRAY,
            (_, Some(Shape::TUPLE)) => Builtin::TUPLE,
            (_, Some(shape)) if shape.as_ctor().is_some() => shape.0,
            _ => Builtin::OPAQUE,
        }
    }
}

/// One of the builtins that take a number and give one.
pub fn function_of(builtin: Builtin, number: Scalar) -> Scalar {
    let (ty, value) = (number.ty, number.to_f64());
    match builtin {
        Builtin::Cos if ty == ScalarType::F64 => Scalar::of_float(ty, libm::cos(value)),
        Builtin::Cos => Scalar::of_float(ty, libm::cosf(value as f32).into()),
        Builtin::Floor => Scalar::of_float(ty, value.floor()),
        _ if value.is_nan() => Scalar { ty: ScalarType::U64, ..Scalar::of_float(ty, f64::NAN) },
        _ => Scalar { ty: ScalarType::U64, ..number },
    }
}
