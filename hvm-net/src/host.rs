//! Builds, reads and runs values from outside the net, on any back end.

use crate::array::{self, Layout, word};
use crate::node::{Redex, Shape, class_of, frame, header, wide};
use crate::num::Scalar;
use crate::port::{Kind, Port};
use crate::reducer::{Fault, Reducer};
use crate::rules::RuleId;

/// Ports that are passed in are given away, and those returned are owned, unless a method says that it only looks.
pub struct Host<'a> {
    pub reducer: &'a mut dyn Reducer,
    queued: Vec<Redex>,
}

impl<'a> Host<'a> {
    pub fn new(reducer: &'a mut dyn Reducer) -> Host<'a> {
        Host { reducer, queued: Vec::new() }
    }

    /// Runs a rule of one result, such as the program's main or a reference's.
    pub fn call(&mut self, rule: RuleId, args: &[Port]) -> Result<Port, Fault> {
        let result = self.start(rule, args)?;
        self.reduce()?;
        self.take(result)
    }

    /// Queues such a call for the next [`Host::reduce`], and gives the wire that its result will fill.
    pub fn start(&mut self, rule: RuleId, args: &[Port]) -> Result<Port, Fault> {
        let result = self.wire()?;
        let start = self.reducer.program().rule(rule).start;
        let words =
            [args.len() as u32, start, result.bits(), frame::LINK].into_iter().chain(args.iter().map(|arg| arg.bits()));
        let call = self.block(frame::REGISTERS + args.len() as u32, words)?;
        self.queued.push(Redex::ready(call));
        Ok(result)
    }

    /// Applies a function of either kind, fused or classic.
    pub fn apply(&mut self, function: Port, argument: Port) -> Result<Port, Fault> {
        let result = self.wire()?;
        let application = self.node(Shape::CON, &[argument, result, Port::ZERO])?;
        self.link(function, application);
        self.reduce()?;
        self.take(result)
    }

    /// Links two ports at the next [`Host::reduce`].
    pub fn link(&mut self, left: Port, right: Port) {
        self.queued.push(Redex(left, right));
    }

    /// Erases a port at the next [`Host::reduce`].
    pub fn discard(&mut self, port: Port) {
        self.link(port, Port::ERA);
    }

    pub fn reduce(&mut self) -> Result<(), Fault> {
        self.reducer.reduce(std::mem::take(&mut self.queued))
    }

    /// Both ends of a new wire.
    pub fn wire(&mut self) -> Result<Port, Fault> {
        Ok(Port::wire(self.block(1, [Port::EMPTY.bits()])?.address()))
    }

    /// A node, or the atom of a constructor with no fields.
    pub fn node(&mut self, shape: Shape, fields: &[Port]) -> Result<Port, Fault> {
        if fields.is_empty() {
            return Ok(Port::atom(shape));
        }
        self.block(1 + fields.len() as u32, [shape.0].into_iter().chain(fields.iter().map(|field| field.bits())))
    }

    fn block(&mut self, length: u32, words: impl IntoIterator<Item = u32>) -> Result<Port, Fault> {
        let address = self.reducer.allocate(class_of(length))?;
        (address..).zip(words).for_each(|(address, word)| self.reducer.write(address, word));
        Ok(Port::node(address))
    }

    /// A number of any type.
    pub fn scalar(&mut self, scalar: Scalar) -> Result<Port, Fault> {
        match scalar.narrow() {
            Some(num) => Ok(Port::num(num)),
            None => self.block(2 << wide::class(scalar.ty), wide::words(scalar)),
        }
    }

    /// Looks at a number of any type.
    pub fn as_scalar(&mut self, port: Port) -> Result<Option<Scalar>, Fault> {
        let Some(ty) = self.shape(port)?.and_then(Shape::as_wide) else { return Ok(port.as_num().map(Scalar::from)) };
        let mut words = [0; 2];
        self.reducer.read_words(port.address() + wide::bits_at(ty), &mut words[..ty.words() as usize])?;
        Ok(Some(Scalar { ty, bits: u64::from(words[1]) << 32 | u64::from(words[0]) }))
    }

    /// An array whose items the caller must write, from its [`word::ITEMS`] on, before anything runs.
    pub fn array(&mut self, layout: Layout, length: u32) -> Result<Port, Fault> {
        let address = self.reducer.allocate_words(array::words(length, self.reducer.program().item_bytes(layout)))?;
        self.reducer.write_words(address, &[Shape::ARRAY.0, layout.code(), length, length]);
        Ok(Port::node(address))
    }

    /// Looks at an array's layout and length.
    pub fn as_array(&mut self, port: Port) -> Result<Option<(Layout, u32)>, Fault> {
        if self.shape(port)? != Some(Shape::ARRAY) {
            return Ok(None);
        }
        let layout = Layout::of_code(self.reducer.read(port.address() + word::LAYOUT)?);
        Ok(Some((layout, self.reducer.read(port.address() + word::LENGTH)?)))
    }

    /// Adds an owner to a value. Classic agents and wires cannot have two.
    pub fn share(&mut self, value: Port) -> Result<Port, Fault> {
        if value.is_node() {
            let word = self.reducer.read(value.address())?;
            let shared = if word >= header::CROWDED { word | header::IMMORTAL } else { word + header::ONE_OWNER };
            self.reducer.write(value.address(), shared);
        }
        Ok(value)
    }

    /// Gives up a tuple, data or a closure for its fields.
    pub fn open(&mut self, node: Port) -> Result<Vec<Port>, Fault> {
        let word = self.reducer.read(node.address())?;
        let count = self.reducer.program().fields(Shape::of_header(word));
        let fields = (0..count).map(|index| self.field(node, index)).collect::<Result<Vec<Port>, Fault>>()?;
        if !self.give_up(node, count)? {
            fields.iter().try_for_each(|&field| self.share(field).map(drop))?;
        }
        Ok(fields)
    }

    /// Gives up a box for the port in it. Where others own it too, that is a wire from a DUP which splits the port
    /// between them and the caller at the next [`Host::reduce`].
    pub fn unbox(&mut self, boxed: Port) -> Result<Port, Fault> {
        let content = self.field(boxed, 0)?;
        if self.give_up(boxed, 1)? {
            return Ok(content);
        }
        let (mine, theirs) = (self.wire()?, self.wire()?);
        let dup = self.node(Shape::DUP, &[mine, theirs, Port::ZERO])?;
        self.reducer.write(boxed.address() + 1, theirs.bits());
        self.link(content, dup);
        Ok(mine)
    }

    /// Removes an owner. If it was the last, frees the node but not its fields, and says so.
    fn give_up(&mut self, node: Port, fields: u32) -> Result<bool, Fault> {
        self.give_up_block(node, class_of(1 + fields))
    }

    /// The same for a node in a block of this class.
    pub fn give_up_block(&mut self, node: Port, class: u32) -> Result<bool, Fault> {
        let word = self.reducer.read(node.address())?;
        match word {
            ..header::ONE_OWNER => self.reducer.free(node.address(), class),
            header::ONE_OWNER..header::IMMORTAL => self.reducer.write(node.address(), word - header::ONE_OWNER),
            header::IMMORTAL.. => {}
        }
        Ok(word < header::ONE_OWNER)
    }

    /// Whether anything waits for the next [`Host::reduce`].
    pub fn has_work(&self) -> bool {
        !self.queued.is_empty()
    }

    /// Follows filled wires, and frees them.
    pub fn take(&mut self, mut port: Port) -> Result<Port, Fault> {
        while let Some(next) = self.wire_content(port)? {
            self.reducer.free(port.address(), 0);
            port = next;
        }
        Ok(port)
    }

    /// Looks through filled wires and boxes.
    pub fn resolve(&mut self, mut port: Port) -> Result<Port, Fault> {
        // A box can be linked to its own wire, so watch for a cycle, as Brent does.
        let (mut mark, mut steps) = (port, 0u64);
        loop {
            port = match self.wire_content(port)? {
                Some(next) => next,
                None if self.shape(port)? == Some(Shape::BOX) => self.field(port, 0)?,
                None => return Ok(port),
            };
            if port == mark {
                return Ok(Port::ERA);
            }
            steps += 1;
            if steps.is_power_of_two() {
                mark = port;
            }
        }
    }

    /// Looks at what a wire's other end was linked to. `None` for an empty wire and for any other port.
    pub fn wire_content(&mut self, port: Port) -> Result<Option<Port>, Fault> {
        if !port.is_wire() {
            return Ok(None);
        }
        Ok(Some(Port::from_bits(self.reducer.read(port.address())?)).filter(|content| content.kind() != Kind::EMPTY))
    }

    /// Looks at the shape of a node or an atom.
    pub fn shape(&mut self, port: Port) -> Result<Option<Shape>, Fault> {
        if port.is_node() {
            return Ok(Some(Shape::of_header(self.reducer.read(port.address())?)));
        }
        Ok((port.kind() == Kind::ATOM).then(|| Shape(port.payload())))
    }

    /// Looks at a node's field.
    pub fn field(&mut self, node: Port, index: u32) -> Result<Port, Fault> {
        self.reducer.read(node.address() + 1 + index).map(Port::from_bits)
    }
}
