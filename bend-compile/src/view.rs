//! Takes values apart and builds them one layer at a time, whether they are fused or classic.

use hvm_net::host::Host;
use hvm_net::node::Shape;
use hvm_net::num::Scalar;
use hvm_net::port::{Kind, Port};
use hvm_net::reducer::Fault;

use crate::flat::{self, Array};
use crate::{Constructor, Vocabulary};

/// The top layer of a value. It owns the ports in it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum View {
    Num(Scalar),
    Array(Array),
    /// `*`, whose port says where it came from.
    Era(Port),
    Tuple(Port, Port),
    Data {
        ctor: Constructor,
        fields: Vec<Port>,
    },
    Function(Port),
    /// A superposition, or a result that is stuck.
    Other(Port),
}

impl Vocabulary {
    /// Gives up a port for its parts. A constant that has not been evaluated yet is evaluated first.
    pub fn open(&self, host: &mut Host, port: Port) -> Result<View, Fault> {
        let port = force(host, port)?;
        if let Some(num) = flat::take_number(host, port)? {
            return Ok(View::Num(num));
        }
        if let Some(array) = Array::of(host, port)? {
            return Ok(View::Array(array));
        }
        Ok(match host.shape(port)? {
            Some(Shape::TUPLE) => open_pair(host, port).map(|(left, right)| View::Tuple(left, right))?,
            Some(Shape::CON) => match self.encoded(host, port)? {
                Some(ctor) => View::Data { ctor, fields: open_encoding(host, port)? },
                None if self.is_pair(host, port)? => open_pair(host, port).map(|(a, b)| View::Tuple(a, b))?,
                None => View::Function(port),
            },
            Some(shape) if shape.is_closure() => View::Function(port),
            Some(shape) => match self.by_key(Port::atom(shape)) {
                Some(ctor) => View::Data { ctor, fields: if port.is_node() { host.open(port)? } else { Vec::new() } },
                None => View::Other(port),
            },
            None if port.kind() == Kind::ERA => View::Era(port),
            None if port.kind() == Kind::FUN => View::Function(port),
            None => View::Other(port),
        })
    }

    /// Builds a value, or puts back one that was opened.
    pub fn close(&self, host: &mut Host, view: View) -> Result<Port, Fault> {
        let is_fused = !host.reducer.program().ctors.is_empty();
        match view {
            View::Num(num) => host.scalar(num),
            View::Array(array) => Ok(array.port),
            View::Era(port) | View::Function(port) | View::Other(port) if !is_fused => Ok(port),
            View::Era(port) | View::Function(port) | View::Other(port) => wrap(host, port),
            View::Tuple(left, right) if is_fused => fuse(host, Shape::TUPLE, vec![left, right]),
            View::Tuple(left, right) => con(host, left, right),
            View::Data { ctor, fields } if ctor.key.kind() == Kind::ATOM => {
                fuse(host, Shape(ctor.key.payload()), fields)
            }
            View::Data { ctor, fields } => {
                let result = host.wire()?;
                let mut arguments = [ctor.key].into_iter().chain(fields).rev();
                let call = arguments.try_fold(result, |rest, argument| con(host, argument, rest))?;
                con(host, call, result)
            }
        }
    }

    /// The constructor, if this CON is `λk (k TAG field...)`.
    fn encoded(&self, host: &mut Host, lambda: Port) -> Result<Option<Constructor>, Fault> {
        let call = look(host, lambda, 0)?;
        if host.shape(call)? != Some(Shape::CON) {
            return Ok(None);
        }
        let (tag, end) = (look(host, call, 0)?, self.spine_end(host, call)?);
        if !end.is_wire() || end != look(host, lambda, 1)? {
            return Ok(None);
        }
        Ok(self.by_key(tag).or((tag.kind() == Kind::U24).then(|| Constructor::bare(tag.bits()))))
    }

    /// A CON is a pair if its first port gives a value, where a lambda's would take one in.
    fn is_pair(&self, host: &mut Host, node: Port) -> Result<bool, Fault> {
        let first = look(host, node, 0)?;
        let end = self.spine_end(host, first)?;
        Ok(match host.shape(end)? {
            Some(shape) => shape == Shape::CON || !shape.is_classic(),
            None => !end.is_wire() && end.kind() != Kind::ERA,
        })
    }

    /// Follows the second ports of CONs, up to one that is classic data with a named tag.
    fn spine_end(&self, host: &mut Host, mut port: Port) -> Result<Port, Fault> {
        while host.shape(port)? == Some(Shape::CON) {
            let (first, second) = (look(host, port, 0)?, look(host, port, 1)?);
            if host.shape(first)? == Some(Shape::CON) {
                let tag = look(host, first, 0)?;
                if tag.is_reference() && self.by_key(tag).is_some() {
                    break;
                }
            }
            port = second;
        }
        Ok(port)
    }
}

/// Goes through wires, boxes and references. A reference that leads back to itself is left as it is.
fn force(host: &mut Host, mut port: Port) -> Result<Port, Fault> {
    let mut unfolded = Vec::new();
    loop {
        port = host.take(port)?;
        if port.is_reference() && !unfolded.contains(&port) {
            unfolded.push(port);
            port = host.call(port.rule(), &[])?;
        } else if host.shape(port)? == Some(Shape::BOX) {
            port = host.unbox(port)?;
            if host.has_work() {
                host.reduce()?;
            }
        } else {
            return Ok(port);
        }
    }
}

/// Looks at a field, through filled wires.
fn look(host: &mut Host, node: Port, index: u32) -> Result<Port, Fault> {
    let mut port = host.field(node, index)?;
    while let Some(content) = host.wire_content(port)? {
        port = content;
    }
    Ok(port)
}

fn open_pair(host: &mut Host, node: Port) -> Result<(Port, Port), Fault> {
    let fields = host.open(node)?;
    Ok((host.take(fields[0])?, host.take(fields[1])?))
}

/// Frees the CONs of `λk (k TAG field...)`, and gives the fields.
fn open_encoding(host: &mut Host, lambda: Port) -> Result<Vec<Port>, Fault> {
    let (call, result) = open_pair(host, lambda)?;
    let (_tag, mut rest) = open_pair(host, call)?;
    let mut fields = Vec::new();
    while rest != result {
        let (field, next) = open_pair(host, rest)?;
        fields.push(field);
        rest = next;
    }
    host.reducer.free(result.address(), 0);
    Ok(fields)
}

fn con(host: &mut Host, left: Port, right: Port) -> Result<Port, Fault> {
    host.node(Shape::CON, &[left, right, Port::ZERO])
}

fn fuse(host: &mut Host, shape: Shape, mut fields: Vec<Port>) -> Result<Port, Fault> {
    for field in &mut fields {
        *field = wrap(host, *field)?;
    }
    host.node(shape, &fields)
}

/// Boxes what fused code cannot hold.
fn wrap(host: &mut Host, port: Port) -> Result<Port, Fault> {
    let is_value = match host.shape(port)? {
        Some(shape) => !shape.is_classic(),
        None => port.is_immediate_value(),
    };
    if is_value { Ok(port) } else { host.node(Shape::BOX, &[port]) }
}
