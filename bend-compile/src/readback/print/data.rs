//! Data, fused or encoded as `λk (k TAG field...)`, with lists, strings, arrays and dictionaries in forms of their own.

use hvm_net::node::Shape;
use hvm_net::port::{Kind, Port};

use super::Piece::{Cells, Close, Entries, Items, Open, Slots, Space, Term, Text};
use super::{At, Printer};
use crate::Builtin;
use crate::readback::graph::End;

#[derive(Clone, Copy)]
pub struct Data {
    /// As in [`Constructor`](crate::Constructor).
    key: Port,
    fields: Fields,
    count: usize,
}

#[derive(Clone, Copy)]
enum Fields {
    /// They start at this index of the graph's fields.
    Fused(usize),
    /// The call that has the first of them for its argument.
    Encoded(End),
}

impl Printer<'_> {
    pub(super) fn as_data(&self, at: At) -> Option<Data> {
        let fused = |shape: Shape, first| {
            let count = self.program.ctors[shape.as_ctor()?].fields as usize;
            Some(Data { key: Port::atom(shape), fields: Fields::Fused(first), count })
        };
        match at.end {
            End::Leaf(port) if port.kind() == Kind::ATOM => fused(Shape(port.payload()), 0),
            End::Data { shape, first } => fused(Shape(shape.into()), first as usize),
            End::Port(id, 0) if self.graph.agent(id).is_lambda() => {
                let call = self.graph.principal(self.graph.agent(id).ends[1], Shape::CON)?;
                let End::Leaf(key) = call.ends[1] else { return None };
                self.vocabulary.by_key(key).filter(|_| key.is_reference())?;
                let (mut rest, mut count) = (call.ends[2], 0);
                while let Some(next) = self.graph.principal(rest, Shape::CON) {
                    (rest, count) = (next.ends[2], count + 1);
                }
                (rest == End::Port(id, 2)).then_some(Data { key, fields: Fields::Encoded(call.ends[2]), count })
            }
            _ => None,
        }
    }

    fn field(&self, data: Data, index: usize) -> End {
        let call = |end: End| self.graph.principal(end, Shape::CON).map_or([End::Loose; 3], |call| call.ends);
        match data.fields {
            Fields::Fused(first) => self.graph.fields[first + index],
            Fields::Encoded(first) => call((0..index).fold(first, |end, _| call(end)[2]))[1],
        }
    }

    fn is(&self, data: Data, builtin: Builtin, count: usize) -> bool {
        data.key == self.vocabulary.builtin(builtin).key && data.count == count
    }

    /// The head and the tail of a cell.
    fn as_cell(&self, at: At, cons: Builtin) -> Option<[At; 2]> {
        let data = self.as_data(at).filter(|&data| self.is(data, cons, 2))?;
        Some([0, 1].map(|index| at.to(self.field(data, index))))
    }

    pub(super) fn data(&mut self, at: At, data: Data) {
        let is_kind = |(nil, cons)| self.is(data, nil, 0) || self.is(data, cons, 2);
        if is_kind((Builtin::ListNil, Builtin::ListCons)) {
            match self.improper_cells(at, Builtin::ListNil, Builtin::ListCons, |_| true) {
                0 => {
                    let first = self.as_cell(at, Builtin::ListCons);
                    self.then([Close("]")]);
                    self.then(first.into_iter().flat_map(|[head, tail]| [Term(head), Items(tail)]));
                    self.then([Open("[")]);
                }
                count => self.cells(at, count),
            }
        } else if is_kind((Builtin::StringNil, Builtin::StringCons)) {
            let mut text = String::new();
            let improper = self.improper_cells(at, Builtin::StringNil, Builtin::StringCons, |head| {
                let End::Leaf(code) = head else { return false };
                text.push(char::from_u32(code.bits()).unwrap_or(char::REPLACEMENT_CHARACTER));
                code.kind() == Kind::U24
            });
            if improper == 0 { self.write(format_args!("{text:?}")) } else { self.cells(at, improper) }
        } else if Some(data.key) == self.vocabulary.dict {
            self.then([Open("{"), Entries([0, 1].map(|index| self.field(data, index)), 0), Close("}")]);
        } else {
            self.by_name(data, (0..data.count).map(|index| Term(at.to(self.field(data, index)))).collect());
        }
    }

    /// How many of the first cells a literal cannot show: up to the last unfit head, or all if they end in no `nil`.
    fn improper_cells(&self, mut at: At, nil: Builtin, cons: Builtin, mut fits: impl FnMut(End) -> bool) -> u32 {
        let (mut cells, mut improper) = (0, 0);
        while let Some([head, tail]) = self.as_cell(at, cons) {
            (at, cells) = (tail, cells + 1);
            if !fits(head.end) {
                improper = cells;
            }
        }
        if self.as_data(at).is_some_and(|data| self.is(data, nil, 0)) { improper } else { cells }
    }

    pub(super) fn items(&mut self, at: At) {
        if let Some([head, tail]) = self.as_cell(at, Builtin::ListCons) {
            self.then([Text(","), Space, Term(head), Items(tail)]);
        }
    }

    /// An item of an array.
    fn slot(&self, array: At, index: u32) -> Option<At> {
        let End::Array(id) = array.end else { return None };
        let field = self.graph.arrays[id as usize].clone().nth(index as usize)?;
        Some(array.to(self.graph.fields[field as usize]))
    }

    pub(super) fn slots(&mut self, array: At, index: u32) {
        if let Some(item) = self.slot(array, index) {
            self.then([Term(item), Slots(array, index + 1)]);
            self.then([Text(","), Space].into_iter().filter(|_| index > 0));
        }
    }

    pub(super) fn entries(&mut self, arrays: [End; 2], index: u32) {
        if let [Some(key), Some(value)] = arrays.map(|end| self.slot(At { end, sides: 0 }, index)) {
            self.then([Term(key), Text(": "), Term(value), Entries(arrays, index + 1)]);
            self.then([Text(","), Space].into_iter().filter(|_| index > 0));
        }
    }

    pub(super) fn cells(&mut self, at: At, count: u32) {
        match self.as_data(at).filter(|_| count > 0) {
            Some(cell) => {
                let [head, tail] = [0, 1].map(|index| at.to(self.field(cell, index)));
                self.by_name(cell, vec![Term(head), Cells(tail, count - 1)]);
            }
            None => self.then([Term(at)]),
        }
    }

    fn by_name(&mut self, data: Data, fields: Vec<super::Piece>) {
        if !fields.is_empty() {
            self.open("(");
            self.then(fields.into_iter().flat_map(|field| [Space, field]).chain([Close(")")]));
        }
        self.text.push_str(self.vocabulary.name_of_key(data.key).unwrap_or_default());
    }
}
