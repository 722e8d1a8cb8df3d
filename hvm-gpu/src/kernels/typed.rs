//! A rule once the kinds of its arguments are known: a tree of typed values, with no ownership and no fallbacks.

use hvm_net::node::Shape;
use hvm_net::num::{NumType, Op};
use hvm_net::port::Port;
use hvm_net::rules::{Pc, RuleId};

/// What is known of a port: its number type, or nothing.
pub type Kind = Option<NumType>;

/// An index into [`Functions`](super::specialise::Functions).
pub type FunctionId = usize;

pub struct Function {
    pub rule: RuleId,
    pub params: Vec<Var>,
    /// `None` while no path is known to return.
    pub results: Option<Vec<Kind>>,
    /// `None` if the rule does what a kernel cannot, such as building a node or applying a closure.
    pub body: Option<Block>,
    pub callees: Vec<FunctionId>,
}

/// A value that is set once. Ids are unique within a function.
#[derive(Clone, Copy, Debug)]
pub struct Var {
    pub id: u32,
    pub kind: Kind,
}

#[derive(Clone, Copy, Debug)]
pub enum Value {
    Const(Port),
    Var(Var),
}

pub struct Block {
    pub steps: Vec<Step>,
    pub end: End,
}

/// A guard that fails hands the call back to the interpreter.
pub enum Step {
    /// Both operands are numbers, and are read as `ty`.
    Op {
        dst: Var,
        op: Op,
        ty: NumType,
        left: Value,
        right: Value,
    },
    /// From one number type to that of `dst`.
    Cast {
        dst: Var,
        src: Value,
    },
    Field {
        dst: Var,
        node: Value,
        index: u32,
    },
    /// Guards that `src` is a number of the type of `dst`.
    GuardNumber {
        dst: Var,
        src: Value,
    },
    /// Guards that the value has no count of owners to keep.
    GuardImmediate(Value),
    GuardTuple(Value),
}

pub enum End {
    Return(Vec<Value>),
    TailCall(FunctionId, Vec<Value>),
    Call(Box<Call>),
    Branch(Box<Branch>),
    /// Hands the call back to the interpreter.
    Leave,
}

pub struct Call {
    pub pc: Pc,
    pub callee: FunctionId,
    pub args: Vec<Value>,
    /// What each of the rule's registers holds before the call.
    pub registers: Vec<Option<Var>>,
    pub dsts: Vec<Var>,
    pub rest: Block,
}

pub struct Branch {
    pub on: Value,
    /// For a match, the first constructor and how many there are. Otherwise the keys are a number's bits.
    pub constructors: Option<(Shape, u32)>,
    pub cases: Vec<(u32, Block)>,
    pub default: Block,
}

impl Function {
    pub fn kinds(&self) -> Vec<Kind> {
        self.params.iter().map(|param| param.kind).collect()
    }
}

impl Value {
    pub fn kind(self) -> Kind {
        match self {
            Value::Const(port) => port.as_num().map(|num| num.ty),
            Value::Var(var) => var.kind,
        }
    }
}

impl Branch {
    pub fn arms(&self) -> impl Iterator<Item = &Block> {
        self.cases.iter().map(|case| &case.1).chain([&self.default])
    }
}
