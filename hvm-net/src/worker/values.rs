//! Making, sharing and freeing values, and passing them to and from classic nets.

use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};

use super::{Driver, Worker};
use crate::node::{Shape, class_of, header, wide};
use crate::port::{Kind, Port};

impl<D: Driver> Worker<D> {
    /// The shape of a node or an atom.
    #[inline]
    pub fn shape(&self, port: Port) -> Option<Shape> {
        if port.is_node() {
            Some(Shape::of_header(self.heap.read(port.address())))
        } else {
            (port.kind() == Kind::ATOM).then(|| Shape(port.payload()))
        }
    }

    #[inline]
    pub fn field(&self, node: Port, index: u32) -> Port {
        Port::from_bits(self.heap.read(node.address() + 1 + index))
    }

    #[inline]
    pub(super) fn set_field(&self, node: Port, index: u32, value: Port) {
        self.heap.write(node.address() + 1 + index, value.bits());
    }

    /// Whether the caller is the node's only owner. If so, all that earlier owners did is over.
    #[inline]
    pub fn is_unique(&self, node: Port) -> bool {
        self.heap.acquire(node.address()) < header::ONE_OWNER
    }

    /// A node whose fields are yet to be set.
    #[inline]
    pub(super) fn blank(&mut self, shape: Shape, fields: u32) -> Port {
        let address = self.allocate(class_of(1 + fields));
        self.heap.write(address, shape.0);
        Port::node(address)
    }

    #[inline(always)]
    pub fn make<const N: usize>(&mut self, shape: Shape, fields: [Port; N]) -> Port {
        let node = self.blank(shape, N as u32);
        (0..).zip(fields).for_each(|(index, field)| self.set_field(node, index, field));
        node
    }

    #[inline]
    pub fn wire(&mut self) -> Port {
        let address = self.allocate(0);
        self.heap.write(address, Port::EMPTY.bits());
        Port::wire(address)
    }

    /// Adds an owner.
    #[inline]
    pub fn share(&self, value: Port) -> Port {
        if value.is_node() {
            let word = self.heap.word(value.address());
            match word.load(Relaxed) {
                ..header::CROWDED => _ = word.fetch_add(header::ONE_OWNER, Relaxed),
                header::CROWDED..header::IMMORTAL => _ = word.fetch_or(header::IMMORTAL, Relaxed),
                header::IMMORTAL.. => {}
            }
        }
        value
    }

    /// Removes an owner, and frees all that has none left.
    #[inline]
    pub fn release(&mut self, value: Port) {
        if value.is_node() {
            self.release_node(value);
        }
    }

    fn release_node(&mut self, mut node: Port) {
        loop {
            let word = self.heap.acquire(node.address());
            let next = match Shape::of_header(word) {
                _ if word >= header::ONE_OWNER && !self.was_last_owner(node, word) => None,
                shape if shape.is_flat() || shape == Shape::BOX => {
                    self.dispose_whole(node, shape);
                    None
                }
                // The usual number of fields gets a copy of the loop, with no loop inside it.
                shape if self.program.fields(shape) == 2 => self.dispose_alike(node, shape, 2),
                shape => self.dispose_alike(node, shape, self.program.fields(shape)),
            };
            match next.or_else(|| self.garbage.pop()) {
                Some(next) => node = next,
                None => return,
            }
        }
    }

    /// Removes an owner from a node that had several when its header was `word`.
    #[inline]
    fn was_last_owner(&self, node: Port, word: u32) -> bool {
        word < header::IMMORTAL
            && self.heap.word(node.address()).fetch_sub(header::ONE_OWNER, AcqRel) < header::ONE_OWNER
    }

    /// Frees a node that has no owner, and goes on while the next has its shape and one owner, as in a list or a tree.
    /// Gives the node that it stopped at, and leaves the other fields in `garbage`.
    #[inline(always)]
    fn dispose_alike(&mut self, mut node: Port, shape: Shape, count: u32) -> Option<Port> {
        let (words, lists, class) = (self.heap.words(), self.driver.free_lists(), class_of(1 + count));
        let mut head = lists.head(class);
        loop {
            let (block, mut next) = (&words[node.address() as usize..][..1 + count as usize], None);
            for index in 0..count as usize {
                let field = Port::from_bits(block[count as usize - index].load(Relaxed));
                if field.is_node()
                    && let Some(later) = next.replace(field)
                {
                    self.garbage.push(later);
                }
            }
            block[0].store(std::mem::replace(&mut head, node).bits(), Relaxed);
            match next.or_else(|| self.garbage.pop()) {
                Some(next) if words[next.address() as usize].load(Acquire) == shape.0 => node = next,
                other => {
                    lists.set_head(class, head);
                    return other;
                }
            }
        }
    }

    /// Frees a wide number, an array or a box that has no owner.
    fn dispose_whole(&mut self, node: Port, shape: Shape) {
        match shape.as_wide() {
            Some(ty) => self.free(node.address(), wide::class(ty)),
            None if shape == Shape::ARRAY => self.dispose_array(node),
            None => {
                self.erase_content(node);
                self.free(node.address(), 0);
            }
        }
    }

    #[cold]
    fn erase_content(&mut self, boxed: Port) {
        self.link(self.field(boxed, 0), Port::ERA);
    }

    /// Gives up a node and owns the fields that `keep` picks, which the caller has read. Says whether the caller was
    /// the only owner, and so now has the block.
    #[inline]
    pub fn open(&mut self, node: Port, fields: u32, keep: impl Fn(u32) -> bool) -> bool {
        let unique = self.is_unique(node);
        for index in 0..fields {
            match (unique, keep(index)) {
                (true, false) => self.release(self.field(node, index)),
                (false, true) => _ = self.share(self.field(node, index)),
                _ => {}
            }
        }
        if !unique {
            self.release(node);
        }
        unique
    }

    /// Gives up a node and owns all its fields, which the caller has read.
    #[inline]
    pub(super) fn consume(&mut self, node: Port, fields: u32) {
        if self.open(node, fields, |_| true) {
            self.free(node.address(), class_of(1 + fields));
        }
    }

    /// Gives up a box for the port in it. Where others own it too, a DUP splits the port between them and the caller.
    pub(super) fn unbox(&mut self, boxed: Port) -> Port {
        if self.is_unique(boxed) {
            let content = self.field(boxed, 0);
            self.free(boxed.address(), 0);
            return content;
        }
        let (mine, theirs) = (self.wire(), self.wire());
        let dup = self.make(Shape::DUP, [mine, theirs, Port::ZERO]);
        let content = Port::from_bits(self.heap.word(boxed.address() + 1).swap(theirs.bits(), AcqRel));
        self.link(content, dup);
        self.release(boxed);
        mine
    }

    /// Turns any port into a value.
    pub(super) fn wrap(&mut self, mut port: Port) -> Port {
        loop {
            port = self.follow(port);
            match self.shape(port) {
                Some(Shape::BOX) if self.is_unique(port) => port = self.unbox(port),
                Some(shape) if shape.is_classic() => return self.make(Shape::BOX, [port]),
                None if !port.is_immediate_value() => return self.make(Shape::BOX, [port]),
                _ => return port,
            }
        }
    }

    /// Follows filled wires. The end that is held is the last of each, so they are freed.
    #[inline]
    pub fn follow(&mut self, mut port: Port) -> Port {
        while port.is_wire() {
            let content = Port::from_bits(self.heap.acquire(port.address()));
            if content.kind() == Kind::EMPTY {
                break;
            }
            self.free(port.address(), 0);
            port = content;
        }
        port
    }
}
