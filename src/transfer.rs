//! Moves values in and out of a net, for IO and for the Rust API.
//!
//! Reading a port uses it up and frees its nodes, so a loop of IO steps leaves nothing behind.

use bend_compile::Builtin;
use bend_compile::Vocabulary;
use bend_compile::view::View;
use hvm_net::host::Host;
use hvm_net::num::{Num, NumType};
use hvm_net::port::Port;
use hvm_net::reducer::Fault;

use crate::value::Value;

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

    pub fn number(&mut self, port: Port) -> Moved<Num> {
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

    /// The low bytes of a list of numbers.
    pub fn bytes(&mut self, port: Port) -> Moved<Vec<u8>> {
        let view = self.open(port)?;
        self.chain(view, LIST, |this, item| Ok(this.number(item)?.bits as u8))
    }

    pub fn string(&mut self, port: Port) -> Moved<String> {
        let view = self.open(port)?;
        self.characters(view)
    }

    pub fn value(&mut self, port: Port) -> Moved<Value> {
        self.value_within(port, 0, &mut (self.memory_bytes / size_of::<Value>() as u64))
    }

    /// `room` counts down the values that may still be read: shared data is far larger as a tree than in the heap.
    fn value_within(&mut self, port: Port, depth: usize, room: &mut u64) -> Moved<Value> {
        check_depth(depth)?;
        *room = room.checked_sub(1).ok_or(self.full())?;
        let mut inner = |this: &mut Self, port| this.value_within(port, depth + 1, room);
        let view = self.open(port)?;
        let is_in = |chain: Chain| matches!(&view, View::Data { ctor, .. } if chain.iter().any(|&end| ctor.is(self.vocabulary.builtin(end))));
        if is_in(LIST) {
            return self.chain(view, LIST, inner).map(Value::List);
        } else if is_in(STRING) {
            return self.characters(view).map(Value::String);
        }
        match view {
            View::Num(num) => Ok(match num.ty {
                NumType::U24 => Value::U24(num.bits),
                NumType::I24 => Value::I24(num.to_i32()),
                NumType::F24 => Value::F24(num.to_f32()),
            }),
            View::Era(_) => Ok(Value::None),
            View::Tuple(first, second) => Ok((inner(self, first)?, inner(self, second)?).into()),
            View::Data { ctor, fields } if let Some(name) = self.vocabulary.name(ctor) => {
                let fields = fields.into_iter().map(|field| inner(self, field)).collect::<Moved<_>>()?;
                Ok(Value::Data(name.to_owned(), fields))
            }
            other => self.refuse(other),
        }
    }

    fn characters(&mut self, view: View) -> Moved<String> {
        let character = |this: &mut Self, code| Ok(char::from_u32(this.number(code)?.bits).unwrap_or('\u{FFFD}'));
        Ok(self.chain(view, STRING, character)?.into_iter().collect())
    }

    fn chain<T>(
        &mut self,
        mut view: View,
        chain: Chain,
        mut item: impl FnMut(&mut Self, Port) -> Moved<T>,
    ) -> Moved<Vec<T>> {
        let [nil, cons] = chain.map(|builtin| self.vocabulary.builtin(builtin));
        let mut items = Vec::new();
        while (size_of_val(items.as_slice()) as u64) < self.memory_bytes {
            match &view {
                View::Data { ctor, fields } if ctor.is(nil) && fields.is_empty() => return Ok(items),
                View::Data { ctor, fields } if let (true, &[head, tail]) = (ctor.is(cons), fields.as_slice()) => {
                    items.push(item(self, head).inspect_err(|_| self.host.discard(tail))?);
                    view = self.open(tail)?;
                }
                _ => return self.refuse(view),
            }
        }
        Err(self.full().into())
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

    /// `data` makes data of a constructor's name and its fields.
    pub fn build(&mut self, value: &Value, data: &Data<'_>) -> Moved<Port> {
        self.build_within(value, data, 0)
    }

    fn build_within(&mut self, value: &Value, data: &Data<'_>, depth: usize) -> Moved<Port> {
        check_depth(depth)?;
        let mut inner = |value: &Value| self.build_within(value, data, depth + 1);
        let view = match value {
            Value::None => return Ok(Port::ERA),
            &Value::U24(number) if Num::u24(number).bits == number => View::Num(Num::u24(number)),
            &Value::I24(number) if Num::i24(number).to_i32() == number => View::Num(Num::i24(number)),
            Value::U24(number) => return Err(Refusal::Unfit(format!("{number} does not fit in a u24"))),
            Value::I24(number) => return Err(Refusal::Unfit(format!("{number} does not fit in an i24"))),
            &Value::F24(number) => View::Num(Num::f24(number)),
            Value::String(text) => return Ok(self.build_string(text)?),
            Value::List(items) => {
                let items = items.iter().map(inner).collect::<Moved<Vec<_>>>()?;
                return Ok(self.build_chain(LIST, items.into_iter())?);
            }
            Value::Pair(first, second) => View::Tuple(inner(first)?, inner(second)?),
            Value::Data(name, fields) => {
                data(name, fields.iter().map(inner).collect::<Moved<_>>()?).map_err(Refusal::Unfit)?
            }
        };
        Ok(self.close(view)?)
    }

    fn build_chain(&mut self, [nil, cons]: Chain, items: impl DoubleEndedIterator<Item = Port>) -> Result<Port, Fault> {
        let end = self.build_data(nil, &[])?;
        items.rev().try_fold(end, |tail, head| self.build_data(cons, &[head, tail]))
    }
}

pub type Data<'a> = dyn Fn(&str, Vec<Port>) -> Result<View, String> + 'a;

fn check_depth(depth: usize) -> Moved<()> {
    if depth > Value::MAX_DEPTH {
        return Err(Refusal::Unfit(format!("the value nests more than {} deep", Value::MAX_DEPTH)));
    }
    Ok(())
}
