//! The builtins in a plain dispatch, where every array's layout is known.

use hvm_net::array::Layout;
use hvm_net::node::Shape;
use hvm_net::num::ScalarType;
use hvm_net::rules::Builtin;

use super::values::{Array, Value};
use super::{Compiler, Kind, Refusal};
use crate::kernels::scalars::{Number, Steps};
use crate::kernels::writer::price;

fn u24(value: u32) -> Value {
    Value::Number(Number::u24(value))
}

fn u32_of(word: String) -> Value {
    Value::Number(Number::new(ScalarType::U32, word))
}

impl Compiler<'_, '_> {
    /// `None` ends this way.
    pub(super) fn builtin(&mut self, builtin: Builtin, args: &[Value]) -> Result<Option<Value>, Refusal> {
        let array = |index: usize| if let Value::Array(array) = &args[index] { Some(array) } else { None };
        let number = |index: usize| if let Value::Number(number) = &args[index] { Some(number) } else { None };
        let known = |index: usize| number(index)?.constant.map(|constant| constant.bits as usize);
        let fields = if let Value::Node(_, fields) = &args[0] { Some(fields) } else { None };
        let result = match builtin {
            Builtin::Kind => self.kind_of(&args[0]),
            Builtin::Arity => fields.map(|fields| u24(fields.len() as u32)),
            Builtin::Field => fields.zip(known(1)).and_then(|(fields, index)| fields.get(index).cloned()),
            Builtin::Bits | Builtin::Cos | Builtin::Floor => {
                number(0).and_then(|number| number.function(builtin, self)).map(Value::Number)
            }
            Builtin::LayoutFor => self.layout_for(&args[0]).map(|layout| u24(layout.code())),
            Builtin::Layout => array(0).map(|array| u24(array.layout.code())),
            Builtin::Length => array(0).map(|array| u32_of(array.length.clone())),
            Builtin::Capacity => array(0).map(|array| u32_of(array.capacity.clone())),
            Builtin::Get => array(0).zip(number(1)).and_then(|(array, index)| self.item(array, index, &array.length)),
            Builtin::Peek => {
                array(0).zip(number(1)).and_then(|(array, index)| self.item(array, index, &array.capacity))
            }
            Builtin::ItemKind => self.builtin(Builtin::Get, args)?.and_then(|item| self.kind_of(&item)),
            Builtin::ItemField => match (self.builtin(Builtin::Peek, args)?, known(2)) {
                (Some(Value::Node(_, fields)), Some(index)) => fields.get(index).cloned(),
                (Some(Value::Data(port)), Some(index)) => self.field_of_any(&port, index as u32)?,
                _ => None,
            },
            Builtin::Own => Some(args[0].clone()),
            Builtin::Init => {
                let Some((array, index)) = array(0).zip(number(1)) else { return Ok(self.give_up(Refusal::Unknown)) };
                let written = self.init(array, index, &args[2]).map(|()| args[1].clone());
                return Ok(written.or_else(|| self.give_up(Refusal::KeepsNodes)));
            }
            Builtin::Copy | Builtin::Move => match (array(0), array(2), [1, 3, 4].map(number)) {
                (Some(to), ..) if to.layout == Layout::Values => return Ok(self.give_up(Refusal::KeepsNodes)),
                (Some(to), Some(from), [Some(at), Some(start), Some(count)]) => {
                    Some(self.copy(to, from, [at, start, count]))
                }
                _ => None,
            },
            Builtin::Allocate | Builtin::IsUnique | Builtin::Set | Builtin::Take | Builtin::Resize => {
                return Ok(self.give_up(Refusal::MakesArrays));
            }
        };
        Ok(result.or_else(|| self.give_up(Refusal::Unknown)))
    }

    fn kind_of(&mut self, value: &Value) -> Option<Value> {
        Some(u24(match value {
            Value::Number(number) => number.ty as u32,
            Value::Array(_) => Builtin::ARRAY,
            Value::Node(Shape::TUPLE, _) => Builtin::TUPLE,
            Value::Node(shape, _) if !shape.is_closure() => shape.0,
            Value::Node(..) | Value::Function(_) => Builtin::OPAQUE,
            Value::Data(port) => return Some(Value::Number(Number::new(ScalarType::U24, self.ctor_of(port)))),
            Value::Opaque(_) => return None,
        }))
    }

    fn ctor_of(&mut self, port: &str) -> String {
        let shape = self.name(format!("shape_in(header_of({port}))"), price::MEMORY);
        self.require(format!("is_ctor({shape})"));
        shape
    }

    fn layout_for(&mut self, value: &Value) -> Option<Layout> {
        Some(match value {
            Value::Number(number) => Layout::Numbers(number.ty),
            Value::Node(shape, fields) => {
                let types = self.program.packed(*shape);
                let fits = fields.iter().map(Value::kind).eq(types.iter().map(|&ty| Kind::Number(ty)));
                if fits { Layout::Records(*shape) } else { Layout::Values }
            }
            Value::Data(port) => {
                // A node might be a packed record, and could not be stored in any case.
                self.require(format!("kind_of({port}) == KIND_ATOM"));
                Layout::Values
            }
            Value::Array(_) | Value::Function(_) => Layout::Values,
            Value::Opaque(_) => return None,
        })
    }

    /// A field of data whose shape the program knows, and the instruction does not say. It is taken to be one like the
    /// sample's.
    fn field_of_any(&mut self, port: &str, index: u32) -> Result<Option<Value>, Refusal> {
        let shapes = (0..self.program.ctors.len() as u32).map(Shape::ctor);
        let mut kinds = Vec::new();
        for shape in shapes.filter(|&shape| index < self.program.fields(shape)) {
            kinds.extend(self.sample.field(shape, index)?);
        }
        kinds.dedup();
        self.ctor_of(port);
        Ok(if let [kind] = &kinds[..] { Some(self.field(port, index, kind)) } else { None })
    }

    /// An index that is required to be under a bound.
    fn checked(&mut self, index: &Number, bound: &str) -> String {
        let index = index.index(self);
        self.require(format!("{index} < {bound}"));
        index
    }

    fn address(&mut self, array: &Array, index: &str) -> String {
        let words = self.program.item_bytes(array.layout) / 4;
        self.name(format!("{} + u32_mul({index}, {words}u)", array.start), price::ARITHMETIC)
    }

    fn item(&mut self, array: &Array, index: &Number, bound: &str) -> Option<Value> {
        let index = self.checked(index, bound);
        let address = self.address(array, &index);
        Some(match array.layout {
            Layout::Numbers(ty) => Value::Number(Number::load(ty, &address, self)),
            Layout::Bytes => Value::Number(Number::new(
                ScalarType::U24,
                self.name(format!("byte_at({}, {index})", array.start), price::MEMORY),
            )),
            Layout::Values => {
                let port = self.name(format!("heap_load({address})"), price::MEMORY);
                self.unpack(&port, array.item.as_ref()?)
            }
            Layout::Records(shape) => {
                let fields = 0..self.program.fields(shape);
                let field = |field| {
                    let (offset, ty) = self.program.packed_field(shape, field);
                    Value::Number(Number::load(ty, &format!("{address} + {offset}u"), self))
                };
                Value::Node(shape, fields.map(field).collect())
            }
        })
    }

    fn init(&mut self, array: &Array, index: &Number, value: &Value) -> Option<()> {
        let index = self.checked(index, &array.capacity);
        let address = self.address(array, &index);
        let stores = match (array.layout, value) {
            (Layout::Numbers(ty), Value::Number(number)) if number.ty == ty => number.store(&address),
            (Layout::Values, Value::Number(number)) if !number.ty.is_wide() => {
                format!("heap_store({address}, {});", number.port())
            }
            (Layout::Values, Value::Data(port)) => {
                self.require(format!("kind_of({port}) == KIND_ATOM"));
                format!("heap_store({address}, {port});")
            }
            (Layout::Records(shape), Value::Node(_, fields)) if self.layout_for(value) == Some(array.layout) => {
                let store = |(index, field): (u32, &Value)| match field {
                    Value::Number(number) => {
                        number.store(&format!("{address} + {}u", self.program.packed_field(shape, index).0))
                    }
                    _ => String::new(),
                };
                (0..).zip(fields).map(store).collect::<Vec<_>>().join(" ")
            }
            _ => return None,
        };
        self.out.line(format_args!("if ok {{ {stores} }}"));
        self.out.price += self.program.item_bytes(array.layout) / 4 * price::MEMORY;
        Some(())
    }

    fn copy(&mut self, to: &Array, from: &Array, numbers: [&Number; 3]) -> Value {
        let [at, start, count] = numbers.map(|number| number.index(self));
        if to.layout == Layout::Bytes {
            self.out.line(format_args!("copy_bytes({}, {at}, {}, {start}, {count});", to.start, from.start));
        } else {
            let (target, source) = (self.address(to, &at), self.address(from, &start));
            let words = self.program.item_bytes(to.layout) / 4;
            self.out.line(format_args!("copy_words({target}, {source}, u32_mul({count}, {words}u));"));
        }
        self.has_loops = true;
        u32_of(self.name(format!("u32_add({at}, {count})"), price::FUNCTION))
    }
}
