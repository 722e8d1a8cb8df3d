//! What a register holds in a plain dispatch: a kind, with a WGSL name or constant for each of its words.

use hvm_net::array::{Layout, word};
use hvm_net::node::Shape;
use hvm_net::port::Port;
use hvm_net::rules::RuleId;

use super::{Compiler, Kind, Refusal};
use crate::kernels::guess::scalar_in;
use crate::kernels::scalars::{Number, Steps};
use crate::kernels::writer::price;

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Number(Number),
    Array(Array),
    /// A node that has been taken apart, or was never built.
    Node(Shape, Vec<Value>),
    Function(RuleId),
    /// These two are ports.
    Data(String),
    Opaque(String),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Array {
    pub layout: Layout,
    pub item: Option<Box<Kind>>,
    /// The address of its first item.
    pub start: String,
    pub length: String,
    pub capacity: String,
}

/// A name or a constant, and its WGSL type.
pub type Word = (String, &'static str);

impl Value {
    pub fn kind(&self) -> Kind {
        match self {
            Value::Number(number) => Kind::Number(number.ty),
            Value::Array(array) => Kind::Array(array.layout, array.item.clone()),
            Value::Node(shape, fields) => Kind::Node(*shape, kinds_of(fields)),
            Value::Function(rule) => Kind::Function(*rule),
            Value::Data(_) => Kind::Data,
            Value::Opaque(_) => Kind::Opaque,
        }
    }

    fn for_each_word(&mut self, visit: &mut impl FnMut(&mut String, &'static str)) {
        match self {
            Value::Number(number) => {
                let before = number.bits.clone();
                visit(&mut number.bits, if number.ty.words() == 2 { "Long" } else { "u32" });
                number.constant.take_if(|_| number.bits != before);
            }
            Value::Array(Array { start, length, capacity, .. }) => {
                [start, length, capacity].into_iter().for_each(|word| visit(word, "u32"));
            }
            Value::Node(_, fields) => fields.iter_mut().for_each(|field| field.for_each_word(visit)),
            Value::Function(_) => {}
            Value::Data(port) | Value::Opaque(port) => visit(port, "u32"),
        }
    }
}

pub fn kinds_of(values: &[Value]) -> Vec<Kind> {
    values.iter().map(Value::kind).collect()
}

pub fn words_of(values: &[Value]) -> Vec<Word> {
    let mut words = Vec::new();
    values.to_vec().iter_mut().for_each(|value| value.for_each_word(&mut |word, ty| words.push((word.clone(), ty))));
    words
}

/// The values, with a name in the place of each word that has one.
pub fn renamed(values: &[Value], names: &[Option<String>]) -> Vec<Value> {
    let (mut values, mut names) = (values.to_vec(), names.iter());
    let mut rename = |word: &mut String, _| names.next().into_iter().flatten().for_each(|name| word.clone_from(name));
    values.iter_mut().for_each(|value| value.for_each_word(&mut rename));
    values
}

impl Compiler<'_, '_> {
    /// The value of a port, which is required to be of this kind.
    pub(super) fn unpack(&mut self, port: &str, kind: &Kind) -> Value {
        let mut has_shape = |shape: Shape| self.require(format!("shape_in(header_of({port})) == {}u", shape.0));
        match *kind {
            Kind::Number(ty) => {
                if ty.is_wide() {
                    has_shape(Shape::wide(ty));
                } else {
                    self.require(format!("kind_of({port}) == {}u", ty as u32));
                }
                Value::Number(Number::unbox(ty, port, self))
            }
            Kind::Array(layout, ref item) => {
                has_shape(Shape::ARRAY);
                self.require(format!("word_of({port}, ARRAY_LAYOUT) == {}u", layout.code()));
                let start = self.name(format!("address_of({port}) + ARRAY_ITEMS"), price::ARITHMETIC);
                let [length, capacity] = [word::LENGTH, word::CAPACITY].map(|word| self.word_of(port, word));
                Value::Array(Array { layout, item: item.clone(), start, length, capacity })
            }
            Kind::Node(shape, ref kinds) => {
                has_shape(shape);
                Value::Node(shape, (0..).zip(kinds).map(|(index, kind)| self.field(port, index, kind)).collect())
            }
            Kind::Function(rule) => {
                self.require(format!("{port} == {:#x}u", Port::function(rule).bits()));
                Value::Function(rule)
            }
            // Whatever looks at it checks its header.
            Kind::Data => Value::Data(port.to_owned()),
            Kind::Opaque => Value::Opaque(port.to_owned()),
        }
    }

    fn word_of(&mut self, port: &str, index: u32) -> String {
        self.name(format!("word_of({port}, {index}u)"), price::MEMORY)
    }

    pub(super) fn field(&mut self, node: &str, index: u32, kind: &Kind) -> Value {
        let port = self.word_of(node, 1 + index);
        self.unpack(&port, kind)
    }

    pub(super) fn constant(&mut self, port: Port) -> Result<Value, Refusal> {
        let text = format!("{:#x}u", port.bits());
        if let Some(number) = scalar_in(self.program, port) {
            return Ok(Value::Number(Number::constant(number)));
        }
        Ok(match self.sample.kind(port)? {
            Kind::Node(shape, kinds) => {
                let mut fields = Vec::new();
                for index in 1..=kinds.len() as u32 {
                    let field = Port::from_bits(self.sample.word(port, index)?);
                    let is_opaque = kinds[index as usize - 1] == Kind::Opaque;
                    fields.push(if is_opaque {
                        Value::Opaque(format!("{:#x}u", field.bits()))
                    } else {
                        self.constant(field)?
                    });
                }
                Value::Node(shape, fields)
            }
            Kind::Function(rule) => Value::Function(rule),
            Kind::Data => Value::Data(text),
            kind @ (Kind::Number(_) | Kind::Array(..) | Kind::Opaque) => self.unpack(&text, &kind),
        })
    }
}
