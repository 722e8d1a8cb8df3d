//! What native code tells Rust about its state when it leaves.

use hvm_net::node::Shape;
use hvm_net::port::Port;
use hvm_net::rules::{Pc, Reg, RuleId};

use super::rep::Rep;

pub struct Exit {
    /// What happens first.
    pub start: Start,
    /// The rules that wait for that, each at a call, outermost first.
    pub waiting: Vec<State>,
    /// The result that the outermost rule was building from the top down.
    pub hole: Option<usize>,
    /// How native code wants the results.
    pub results: Vec<Rep>,
    /// The rule that it leaves, and the batch that its code is from.
    pub origin: (RuleId, usize),
}

pub enum Start {
    /// A guard has failed: run the rest of this rule.
    Resume(State),
    /// Run this one instruction, for which there is no direct code.
    Call(State),
    /// A call has ended with no ordinary result.
    Escaped,
    /// A call has ended with these results, which are stored.
    Give(Vec<Rep>),
}

/// A place in a rule, and where its live registers are.
#[derive(Clone)]
pub struct State {
    pub pc: Pc,
    pub registers: Vec<(Reg, Source)>,
}

#[derive(Clone, Copy)]
pub enum Source {
    Const(Port),
    /// The next word of the context's scratch.
    Stored(Rep),
    /// A record that has not been built, whose fields are the next words.
    Record(Shape),
    /// The next word is a value, and the one after it is the anchor that it is on loan from, or 0.
    Loan,
}
