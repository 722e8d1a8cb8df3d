//! Moves values in and out of a net, for IO and for the Rust API.
//!
//! Reading a port uses it up and frees its nodes, so a loop of IO steps leaves nothing behind.

mod arguments;

use bend_compile::Builtin;
use bend_compile::Vocabulary;
use bend_compile::view::View;
use hvm_net::host::Host;
use hvm_net::node::{Shape, class_of};
use hvm_net::num::{Num, Scalar};
use hvm_net::port::Port;
use hvm_net::reducer::Fault;

pub use self::arguments::Declarations;
use crate::value::{Array, Value};

pub struct Transfer<'a> {
    pub host: Host<'a>,
    pub vocabulary: &'a Vocabulary,
    /// What is read out may be no larger than the heap, or an endless list would fill the machine's memory.
    pub memory_bytes: u64,
}

#[derive(Debug)]
pub enum Refusal {
    Fault(Fault),
    /// The value is not of the shape that was asked for. All of it has been given back.
    Shape,
    /// The value cannot cross, for the reason given.
    Unfit(String),
}

type Moved<T> = Result<T, Refusal>;

/// The constructors of a list or a string: the empty one, and the one with a head and a tail.
type Chain = [Builtin; 2];
const LIST: Chain = [Builtin::ListNil, Builtin::ListCons];
const STRING: Chain = [Builtin::StringNil, Builtin::StringCons];

impl From<Fault> for Refusal {
    fn from(fault: Fault) -> Refusal {
        Refusal::Fault(fault)
    }
}

/// Reading.
impl Transfer<'_> {
    pub fn open(&mut self, port: Port) -> Result<View, Fault> {
        self.vocabulary.open(&mut self.host, port)
    }

    pub fn number(&mut self, port: Port) -> Moved<Scalar> {
        match self.open(port)? {
            View::Num(num) => Ok(num),
            other => self.refuse(other),
        }
    }

    /// Reads the halves of a tuple with the two functions.
    pub fn pair<A, B>(
        &mut self,
        port: Port,
        first: impl FnOnce(&mut Self, Port) -> Moved<A>,
        second: impl FnOnce(&mut Self, Port) -> Moved<B>,
    ) -> Moved<(A, B)> {
        match self.open(port)? {
            View::Tuple(left, right) => {
                Ok((first(self, left).inspect_err(|_| self.host.discard(right))?, second(self, right)?))
            }
            other => self.refuse(other),
        }
    }

    /// The low bytes of a list or an array of numbers.
    pub fn bytes(&mut self, view: View) -> Moved<Vec<u8>> {
        let byte = |this: &mut Self, item| Ok(this.number(item)?.bits as u8);
        let View::Array(array) = view else { return self.chain(view, byte) };
        // Every item is read, and so given up, before any is refused.
        let bytes: Vec<Moved<u8>> =
            array.into_items(&mut self.host)?.into_iter().map(|item| byte(self, item)).collect();
        bytes.into_iter().collect()
    }

    pub fn string(&mut self, port: Port) -> Moved<String> {
        let view = self.open(port)?;
        self.characters(view)
    }

    pub fn value(&mut self, port: Port) -> Moved<Value> {
        // Shared data is far larger as a tree than in the heap.
        let mut room = self.memory_bytes;
        let open = |this: &mut Self, port| {
            let (value, parts) = this.layer(port)?;
            let numbers = if let Value::Array(array) = &value { array.items().ok() } else { None };
            let size = size_of::<Value>() + numbers.map_or(0, |items| items.memory().1);
            room = room.checked_sub(size as u64).ok_or(this.full())?;
            Ok((value, parts))
        };
        let close = |_: &mut Self, whole: Value, mut parts: Vec<Value>| {
            Ok(match whole {
                Value::List(_) => Value::List(parts),
                Value::Array(Array::Values(_)) => Array::of_values(parts).into(),
                Value::Pair(..) => (parts.remove(0), parts.remove(0)).into(),
                Value::Data(name, _) => Value::Data(name, parts),
                simple => simple,
            })
        };
        self.rebuild(port, open, close, |this, unread| this.host.discard(unread))
    }

    /// A value with its parts left out, and those parts.
    fn layer(&mut self, port: Port) -> Moved<(Value, Vec<Port>)> {
        let view = self.open(port)?;
        let [is_list, is_string] = [LIST, STRING].map(|chain| {
            matches!(&view, View::Data { ctor, .. } if chain.iter().any(|&end| ctor.is(self.vocabulary.builtin(end))))
        });
        Ok(match view {
            _ if is_list => (Value::List(Vec::new()), self.chain(view, |_, item| Ok(item))?),
            _ if is_string => (Value::String(self.characters(view)?), Vec::new()),
            View::Num(number) => (Value::of_number(number), Vec::new()),
            View::Array(array) if array.number_type().is_some() => {
                let mut numbers = Array::with_capacity(array.layout, array.length as usize);
                array.read_numbers(&mut self.host, 0..array.length, |bits| numbers.push_bits(bits))?;
                self.host.discard(array.port);
                (numbers.into(), Vec::new())
            }
            View::Array(array) => (Array::Values(Vec::new()).into(), array.into_items(&mut self.host)?),
            View::Era(_) => (Value::None, Vec::new()),
            View::Tuple(first, second) => (((), ()).into(), vec![first, second]),
            View::Data { ctor, fields } if let Some(name) = self.vocabulary.name(ctor) => {
                (Value::Data(name.to_owned(), Vec::new()), fields)
            }
            other => return self.refuse(other),
        })
    }

    fn characters(&mut self, view: View) -> Moved<String> {
        let character = |this: &mut Self, code| {
            let code = u32::try_from(this.number(code)?.bits).ok();
            Ok(code.and_then(char::from_u32).unwrap_or(char::REPLACEMENT_CHARACTER))
        };
        Ok(self.chain(view, character)?.into_iter().collect())
    }

    /// Reads any data that is encoded as a list: untyped programs pass a string, or a list type of their own.
    fn chain<T>(&mut self, mut view: View, mut item: impl FnMut(&mut Self, Port) -> Moved<T>) -> Moved<Vec<T>> {
        let [nil, cons] = LIST.map(|builtin| self.vocabulary.builtin(builtin).tag);
        let mut items = Vec::new();
        let mut fused_cons = None;
        while (size_of_val(items.as_slice()) as u64) < self.memory_bytes {
            match &view {
                View::Data { ctor, fields } if ctor.tag == nil && fields.is_empty() => return Ok(items),
                View::Data { ctor, fields } if let (true, &[head, tail]) = (ctor.tag == cons, fields.as_slice()) => {
                    let (mut next, mut rest) = (Some(head), tail);
                    while let Some(head) = next {
                        items.push(item(self, head).inspect_err(|_| self.host.discard(rest))?);
                        next = self.take_head(&mut rest, fused_cons)?;
                    }
                    // If this is no further link, the loop ends before the shape is used.
                    fused_cons = self.host.shape(rest)?.filter(|shape| shape.as_ctor().is_some());
                    view = self.open(rest)?;
                }
                _ => return self.refuse(view),
            }
        }
        Err(self.full().into())
    }

    /// A short cut for megabytes of data: takes the head off a fused link of this shape, if it has no other owner.
    fn take_head(&mut self, link: &mut Port, shape: Option<Shape>) -> Result<Option<Port>, Fault> {
        let Some(shape) = shape.filter(|_| link.is_node()) else { return Ok(None) };
        if self.host.reducer.read(link.address())? != shape.0 {
            return Ok(None);
        }
        let (head, tail) = (self.host.field(*link, 0)?, self.host.field(*link, 1)?);
        self.host.reducer.free(link.address(), class_of(3));
        *link = tail;
        Ok(Some(head))
    }

    fn refuse<T>(&mut self, view: View) -> Moved<T> {
        let port = self.close(view)?;
        self.host.discard(port);
        Err(Refusal::Shape)
    }

    pub fn full(&self) -> Fault {
        Fault::OutOfMemory { limit_bytes: self.memory_bytes }
    }
}

/// Building.
impl Transfer<'_> {
    pub fn close(&mut self, view: View) -> Result<Port, Fault> {
        self.vocabulary.close(&mut self.host, view)
    }

    pub fn build_data(&mut self, builtin: Builtin, fields: &[Port]) -> Result<Port, Fault> {
        self.close(View::Data { ctor: self.vocabulary.builtin(builtin), fields: fields.to_vec() })
    }

    pub fn build_bytes(&mut self, bytes: &[u8]) -> Result<Port, Fault> {
        self.build_chain(LIST, bytes.iter().map(|&byte| Port::num(Num::u24(byte.into()))))
    }

    pub fn build_string(&mut self, text: &str) -> Result<Port, Fault> {
        self.build_chain(STRING, text.chars().map(|character| Port::num(Num::u24(character.into()))))
    }

    pub fn build_strings(&mut self, texts: &[String]) -> Result<Port, Fault> {
        let strings = texts.iter().map(|text| self.build_string(text)).collect::<Result<Vec<_>, _>>()?;
        self.build_chain(LIST, strings.into_iter())
    }

    fn build_chain(&mut self, [nil, cons]: Chain, items: impl DoubleEndedIterator<Item = Port>) -> Result<Port, Fault> {
        let (mut chain, mut fused_cons) = (self.build_data(nil, &[])?, None);
        for head in items.rev() {
            if let Some(shape) = fused_cons {
                chain = self.host.node(shape, &[head, chain])?;
            } else {
                chain = self.build_data(cons, &[head, chain])?;
                fused_cons = self.host.shape(chain)?.filter(|shape| shape.as_ctor().is_some());
            }
        }
        Ok(chain)
    }
}

impl Transfer<'_> {
    /// Converts one tree to another without recursion, as an embedder's thread may have a small stack. `open` splits a
    /// node into a label and children, and `close` joins a label with the converted children. After a refusal, `skip`
    /// gets the nodes that were not opened.
    fn rebuild<From, Label, To>(
        &mut self,
        root: From,
        mut open: impl FnMut(&mut Self, From) -> Moved<(Label, Vec<From>)>,
        mut close: impl FnMut(&mut Self, Label, Vec<To>) -> Moved<To>,
        skip: impl Fn(&mut Self, From),
    ) -> Moved<To> {
        let (label, children) = open(self, root)?;
        let mut path = vec![(label, children.into_iter(), Vec::new())];
        let refusal = loop {
            let Some((label, mut children, done)) = path.pop() else { unreachable!("closing the root returns") };
            let Some(child) = children.next() else {
                match (close(self, label, done), path.last_mut()) {
                    (Ok(whole), Some((_, _, siblings))) => siblings.push(whole),
                    (Ok(whole), None) => return Ok(whole),
                    (Err(refusal), _) => break refusal,
                }
                continue;
            };
            path.push((label, children, done));
            match open(self, child) {
                Ok((label, children)) => path.push((label, children.into_iter(), Vec::new())),
                Err(refusal) => break refusal,
            }
            if path.len() > Value::MAX_DEPTH {
                break Refusal::Unfit(format!("the value nests more than {} deep", Value::MAX_DEPTH));
            }
        };
        path.into_iter().flat_map(|(_, children, _)| children).for_each(|child| skip(self, child));
        Err(refusal)
    }
}
