//! Linking, and the interactions of classic agents: with each other as in HVM2, and with fused values as the values'
//! subnets would.

use std::sync::atomic::Ordering::AcqRel;

use super::{Driver, Worker};
use crate::node::{Redex, Shape, frame};
use crate::num::Num;
use crate::port::{Kind, Port, Reason};
use crate::reducer::{Fault, Misuse};
use crate::text::Numeral;

impl<D: Driver> Worker<D> {
    /// Joins two ports. The first end of a wire to be linked leaves its partner in the cell, and the second takes it.
    #[inline]
    pub fn link(&mut self, mut left: Port, mut right: Port) {
        loop {
            (left, right) = (self.follow(left), self.follow(right));
            if !left.is_wire() {
                if !right.is_wire() {
                    // Two immediates just vanish.
                    if left.is_node() || right.is_node() {
                        self.links.push_back(Redex(left, right));
                    }
                    return;
                }
                (left, right) = (right, left);
            }
            if left == right {
                return self.free(left.address(), 0);
            }
            let content = Port::from_bits(self.heap.word(left.address()).swap(right.bits(), AcqRel));
            if content.kind() == Kind::EMPTY {
                return;
            }
            self.free(left.address(), 0);
            left = content;
        }
    }

    pub fn interact(&mut self, left: Port, right: Port) {
        if left.is_wire() || right.is_wire() {
            return self.link(left, right);
        }
        self.interactions += 1;
        match (self.shape(left), self.shape(right)) {
            (Some(Shape::BOX), _) => self.box_meets(left, right),
            (_, Some(Shape::BOX)) => self.box_meets(right, left),
            (Some(a), Some(b)) if a.is_classic() && a == b => self.annihilate(left, right),
            (Some(Shape::WAIT), Some(Shape::CON)) => self.refuse_pair(left, right),
            (Some(Shape::CON), Some(Shape::WAIT)) => self.refuse_pair(right, left),
            (Some(a), Some(b)) if a.is_classic() && b.is_classic() => self.commute(left, a, right, b),
            (Some(shape), _) if shape.is_classic() => self.agent_meets(left, shape, right),
            (_, Some(shape)) if shape.is_classic() => self.agent_meets(right, shape, left),
            _ => {
                self.release(left);
                self.release(right);
            }
        }
    }

    fn box_meets(&mut self, boxed: Port, other: Port) {
        if other == Port::ERA {
            return self.release(boxed);
        }
        let content = self.unbox(boxed);
        self.link(content, other);
    }

    /// Frees a classic agent, and gives its two ports and its site.
    #[inline]
    pub fn dismantle(&mut self, agent: Port) -> [Port; 3] {
        let fields = [0, 1, 2].map(|index| self.field(agent, index));
        self.free(agent.address(), 1);
        fields
    }

    fn annihilate(&mut self, left: Port, right: Port) {
        let ([a, b, _], [c, d, _]) = (self.dismantle(left), self.dismantle(right));
        self.link(b, d);
        self.link(a, c);
    }

    /// A switch was given a tuple or a lambda. To commute would hand its arms another, and so on for ever.
    fn refuse_pair(&mut self, wait: Port, pair: Port) {
        let ([arms, result, site], [first, second, _]) = (self.dismantle(wait), self.dismantle(pair));
        self.link(result, Port::era(Reason::NotANumber, site.bits()));
        for port in [arms, first, second] {
            self.link(port, Port::ERA);
        }
    }

    fn commute(&mut self, left: Port, left_shape: Shape, right: Port, right_shape: Shape) {
        let ([a, b, left_site], [c, d, right_site]) = (self.dismantle(left), self.dismantle(right));
        let [w, x, y, z] = [(); 4].map(|()| self.wire());
        for (port, shape, fields) in [
            (a, right_shape, [w, x, right_site]),
            (b, right_shape, [y, z, right_site]),
            (c, left_shape, [w, y, left_site]),
            (d, left_shape, [x, z, left_site]),
        ] {
            let copy = self.make(shape, fields);
            self.link(port, copy);
        }
    }

    /// A classic agent meets an immediate, a tuple, data or a closure.
    fn agent_meets(&mut self, agent: Port, shape: Shape, value: Port) {
        if value.is_reference() && (shape != Shape::DUP || value.kind() == Kind::LINEAR_REF) {
            return self.unfold(value.rule(), agent);
        }
        if shape != Shape::DUP && self.shape(value) == Some(Shape::TUPLE) {
            let halves = [self.field(value, 0), self.field(value, 1), Port::ZERO];
            self.consume(value, 2);
            let con = self.make(Shape::CON, halves);
            return self.link(agent, con);
        }
        let [first, second, site] = self.dismantle(agent);
        let (numeral, is_wide) = (value.as_numeral(), self.shape(value).and_then(Shape::as_wide).is_some());
        let (to_first, to_second) = match (shape, numeral) {
            (Shape::DUP, _) => self.duplicate(value),
            (Shape::OPR, Some(numeral)) => return self.operate(numeral, first, second, site),
            (Shape::SWI, Some(_)) => {
                let arms = match value.payload().checked_sub(1) {
                    None => [second, Port::ERA, Port::ZERO],
                    Some(less) => [Port::ERA, self.make(Shape::CON, [Port::u24(less), second, Port::ZERO]), Port::ZERO],
                };
                let arms = self.make(Shape::CON, arms);
                return self.link(first, arms);
            }
            (Shape::WAIT, _) if numeral.is_some() || is_wide => {
                let number = if is_wide { value } else { Port::num(number_in(value)) };
                let application = self.make(Shape::CON, [number, second, Port::ZERO]);
                return self.link(first, application);
            }
            (Shape::OPR | Shape::SWI, _) if is_wide => {
                return self.fault = Some(Fault::Misuse { site: site.bits(), misuse: Misuse::NotANet });
            }
            _ if numeral.is_some() || value.kind() == Kind::ERA => (value, value),
            (Shape::CON, _) => {
                let call = self.new_frame(self.program.rule(self.program.applied).start, &[value, first]);
                self.set_parent(call, second, frame::LINK);
                return self.frames.push_back(Redex::ready(call));
            }
            _ => {
                self.release(value);
                (Port::ERA, Port::era(Reason::NotANumber, site.bits()))
            }
        };
        self.link(second, to_second);
        self.link(first, to_first);
    }

    /// A numeral has reached an OPR. If the other operand is not there, the OPR turns round to wait for it.
    fn operate(&mut self, numeral: Numeral, other: Port, result: Port, site: Port) {
        let other = self.follow(other);
        let Some(operand) = other.as_numeral() else {
            let turned = self.make(Shape::OPR, [Port::numeral(numeral), result, site]);
            return self.link(other, turned);
        };
        match numeral.combine(operand) {
            Some(value) => self.link(result, Port::numeral(value)),
            None => self.fault = Some(Fault::DivisionByZero { site: site.bits() }),
        }
    }

    /// Two copies of a value. It is shared, unless a field may hide a superposition, whose left side must go to the
    /// left copy. Then this layer is copied, and DUPs go on into those fields.
    fn duplicate(&mut self, value: Port) -> (Port, Port) {
        let Some(shape) = self.shape(value).filter(|_| value.is_node()) else { return (value, value) };
        let fields: Vec<Port> = (0..self.program.fields(shape)).map(|index| self.field(value, index)).collect();
        let splits = |worker: &Self, field: Port| {
            worker.shape(field).is_some_and(|inner| inner == Shape::BOX || inner.is_closure() && shape.is_closure())
        };
        if !fields.iter().any(|&field| splits(self, field)) {
            return (value, self.share(value));
        }
        self.consume(value, fields.len() as u32);
        let [left, right] = [(); 2].map(|()| self.blank(shape, fields.len() as u32));
        for (index, field) in (0..).zip(fields) {
            let copies = if splits(self, field) {
                let wires = [self.wire(), self.wire()];
                let dup = self.make(Shape::DUP, [wires[0], wires[1], Port::ZERO]);
                self.link(field, dup);
                wires.map(|wire| self.make(Shape::BOX, [wire]))
            } else {
                [field, self.share(field)]
            };
            self.set_field(left, index, copies[0]);
            self.set_field(right, index, copies[1]);
        }
        (left, right)
    }
}

/// A numeral as a number: an operator's bits are read as a u24.
fn number_in(numeral: Port) -> Num {
    numeral.as_num().unwrap_or(Num::u24(numeral.payload()))
}
