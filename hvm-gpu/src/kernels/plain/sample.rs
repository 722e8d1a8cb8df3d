//! Finds the kinds of a range's arguments, and of what they lead to, by looking at the heap.

use hvm_net::array::{Layout, word};
use hvm_net::node::Shape;
use hvm_net::num::ScalarType;
use hvm_net::port::{self, Port};
use hvm_net::reducer::Fault;
use hvm_net::rules::{Program, RuleId};
use rustc_hash::FxHashMap;

/// The most values that are taken apart for one kind, and the most nodes of data that are searched for a field's.
const MOST_PARTS: u32 = 128;
const MOST_SEARCHED: u32 = 1024;

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    Number(ScalarType),
    /// For an array of values, with the kind of its first item.
    Array(Layout, Option<Box<Kind>>),
    /// A tuple, a closure or a packed record, whose like are taken to have fields of the same kinds.
    Node(Shape, Vec<Kind>),
    Function(RuleId),
    /// Any other constructor's value.
    Data,
    /// What can only be passed on.
    Opaque,
}

pub struct Sample<'a> {
    program: &'a Program,
    read: &'a mut dyn FnMut(u32) -> Result<u32, Fault>,
    /// The kind that each field of data was first seen to have.
    fields: FxHashMap<(Shape, u32), Kind>,
    /// The nodes of data whose fields have not been looked at.
    unseen: Vec<(Port, Shape)>,
    searched: u32,
}

impl<'a> Sample<'a> {
    pub fn new(program: &'a Program, read: &'a mut dyn FnMut(u32) -> Result<u32, Fault>) -> Sample<'a> {
        Sample { program, read, fields: FxHashMap::default(), unseen: Vec::new(), searched: 0 }
    }

    pub fn arguments(&mut self, ports: &[Port]) -> Result<Vec<Kind>, Fault> {
        ports.iter().map(|&port| self.kind(port)).collect()
    }

    pub fn kind(&mut self, port: Port) -> Result<Kind, Fault> {
        self.kind_within(port, &mut { MOST_PARTS })
    }

    pub fn word(&mut self, node: Port, index: u32) -> Result<u32, Fault> {
        (self.read)(node.address() + index)
    }

    fn kind_within(&mut self, port: Port, parts: &mut u32) -> Result<Kind, Fault> {
        if !port.is_node() {
            return Ok(match (port.as_num(), port.kind()) {
                (Some(num), _) => Kind::Number(num.ty.into()),
                (_, port::Kind::FUN) => Kind::Function(port.rule()),
                (_, port::Kind::ATOM) => Kind::Data,
                _ => Kind::Opaque,
            });
        }
        let shape = Shape::of_header(self.word(port, 0)?);
        let Some(left) = parts.checked_sub(1) else { return Ok(Kind::Opaque) };
        *parts = left;
        Ok(if let Some(ty) = shape.as_wide() {
            Kind::Number(ty)
        } else if shape == Shape::ARRAY {
            let layout = Layout::of_code(self.word(port, word::LAYOUT)?);
            let mut item = None;
            if layout == Layout::Values && self.word(port, word::LENGTH)? > 0 {
                let first = Port::from_bits(self.word(port, word::ITEMS)?);
                item = Some(Box::new(self.kind_within(first, parts)?));
            }
            Kind::Array(layout, item)
        } else if shape == Shape::TUPLE || shape.is_closure() || !self.program.packed(shape).is_empty() {
            let mut fields = Vec::new();
            for index in 1..=self.program.fields(shape) {
                let field = Port::from_bits(self.word(port, index)?);
                fields.push(self.kind_within(field, parts)?);
            }
            Kind::Node(shape, fields)
        } else if shape.as_ctor().is_some() {
            self.unseen.push((port, shape));
            Kind::Data
        } else {
            Kind::Opaque
        })
    }

    /// The kind of a field of data, if a node of that shape can be found.
    pub fn field(&mut self, shape: Shape, index: u32) -> Result<Option<Kind>, Fault> {
        while !self.fields.contains_key(&(shape, index)) && self.searched < MOST_SEARCHED {
            let Some((node, its_shape)) = self.unseen.pop() else { break };
            self.searched += 1;
            for field in 0..self.program.fields(its_shape) {
                let port = Port::from_bits(self.word(node, 1 + field)?);
                let kind = self.kind(port)?;
                self.fields.entry((its_shape, field)).or_insert(kind);
            }
        }
        Ok(self.fields.get(&(shape, index)).cloned())
    }
}
