//! The machine's own rules, written as instructions. Most build a small classic net, let it reduce, and wrap what
//! comes out as a value.

use bend_desugar::core::{Body, CtorId, DefId};
use hvm_net::node::Shape;
use hvm_net::num::{NumType, Op};
use hvm_net::port::Port;
use hvm_net::rules::Operand::{Const, Take};
use hvm_net::rules::{Instr, Operand, Reg, Target};
use hvm_net::text::Numeral;

use super::flow::Module;
use super::link::Linker;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Primitive {
    /// `(left, right, site)`, for operands that are not both numbers.
    Operate { op: Op, left_wins: bool },
    /// `(value, site)`
    Cast(NumType),
    /// `(value)`, giving two.
    Split,
    /// `(function, arguments...)`, for a value that does not take just this many.
    Apply(u32),
    /// `(function, any port)`
    Applied,
    /// `(value, function, site)`: applies the function once the value is a number.
    Wait,
    /// `(data, function)`: applies the function to the tag and the fields.
    Encoding(CtorId),
    /// `(left, right)`
    Sup,
    /// `(value)`, giving two.
    Dup,
    /// Gives both ends of a wire, each in a box.
    Wire,
    /// `(binder's end, value)`
    Link,
    /// `(use's end)`: gives what is in the wire, if anything is by now.
    Settle,
    /// An `hvm` definition's net, which gives any port.
    Net(DefId),
    /// The same, as a value.
    Evaluate(DefId),
    /// Holds the code that [`hvm_net::rules::Program::fill`] points into.
    Fill { results: u32, hole: u32 },
}

impl Primitive {
    /// Its name, and how many values it takes and gives.
    pub fn signature(self, module: &Module) -> (String, usize, u32) {
        let (name, params, results) = match self {
            Primitive::Operate { op, .. } => (format!("operate({})", op.symbol()), 3, 1),
            Primitive::Cast(ty) => (format!("cast({})", ty.name()), 2, 1),
            Primitive::Split => ("split".into(), 1, 2),
            Primitive::Apply(count) => (format!("apply({count})"), 1 + count as usize, 1),
            Primitive::Applied => ("applied".into(), 2, 1),
            Primitive::Wait => ("wait".into(), 3, 1),
            Primitive::Encoding(ctor) => (format!("encode({})", module.source.ctor(ctor).name), 2, 1),
            Primitive::Sup => ("superpose".into(), 2, 1),
            Primitive::Dup => ("duplicate".into(), 1, 2),
            Primitive::Wire => ("wire".into(), 0, 2),
            Primitive::Link => ("link".into(), 2, 1),
            Primitive::Settle => ("settle".into(), 1, 1),
            Primitive::Net(def) => (format!("hvm({})", module.source.def(def).name), 0, 1),
            Primitive::Evaluate(def) => (format!("evaluate({})", module.source.def(def).name), 0, 1),
            Primitive::Fill { results, .. } => ("fill".into(), 3, results),
        };
        (format!("net.{name}"), params, results)
    }

    pub fn has_effect(self) -> bool {
        matches!(self, Primitive::Link | Primitive::Net(_) | Primitive::Evaluate(_))
    }

    /// Whether it is only ever a fallback, and not something that the source asks for.
    pub fn is_cold(self) -> bool {
        use Primitive::{Dup, Settle, Sup, Wire};
        !self.has_effect() && !matches!(self, Sup | Dup | Wire | Settle)
    }

    /// Its instructions. The parameters are the first registers, and each other register is written once.
    pub fn code(self, linker: &mut Linker) -> Vec<Instr> {
        let (_, params, _) = self.signature(&linker.module);
        let mut net = Builder { code: Vec::new(), next: params as Reg };
        let [first, second, third] = [0, 1, 2].map(Take);
        let nowhere = Const(Port::ZERO);
        match self {
            Primitive::Operate { op, left_wins } => {
                // The operand that arrives second gives the type.
                let (early, late) = if left_wins { (second, first) } else { (first, second) };
                let result = net.wire();
                let rest = net.make(Shape::OPR, [late, result, third]);
                let operator = Const(Port::numeral(Numeral::Operator { op, flipped: left_wins }));
                net.meet(early, Shape::OPR, [operator, rest, third], &[result]);
            }
            Primitive::Cast(ty) => net.ask(first, Shape::OPR, Const(Port::numeral(Numeral::Cast(ty))), second),
            Primitive::Apply(1) => net.ask(first, Shape::CON, second, nowhere),
            Primitive::Wait => net.ask(first, Shape::WAIT, second, third),
            Primitive::Split | Primitive::Dup => {
                let halves = [net.wire(), net.wire()];
                let shape = if self == Primitive::Split { Shape::CON } else { Shape::DUP };
                net.meet(first, shape, [halves[0], halves[1], nowhere], &halves);
            }
            Primitive::Apply(count) => {
                let partial = net.call(linker.application(first, 1), &[second]);
                let target = linker.application(partial, count - 1);
                net.code.push(Instr::TailCall { target, args: (2..=count).map(Take).collect() });
            }
            Primitive::Applied => {
                let args = [net.define(|dst| Instr::Wrap { dst, src: second })].into();
                net.code.push(Instr::TailCall { target: linker.application(first, 1), args });
            }
            Primitive::Encoding(ctor) => {
                let (shape, ctor) = (linker.module.shape(ctor), linker.module.source.ctor(ctor));
                let count = ctor.fields.len() as u32;
                if count > 0 {
                    net.code.push(Instr::Load { src: 0, fields: (0..count).zip(2..).collect() });
                    net.code.push(Instr::Open { src: 0, shape, keep: vec![true; count as usize].into(), reuse: None });
                }
                let args = [Const(Port(ctor.tag))].into_iter().chain((2..2 + count).map(Take)).collect();
                net.code.push(Instr::TailCall { target: linker.application(second, 1 + count), args });
            }
            Primitive::Sup => {
                let agent = net.make(Shape::DUP, [first, second, nowhere]);
                let values = [net.make(Shape::BOX, [agent])].into();
                net.code.push(Instr::Return { values });
            }
            Primitive::Wire => {
                let wire = net.wire();
                let values = [(); 2].map(|()| net.make(Shape::BOX, [wire])).into();
                net.code.push(Instr::Return { values });
            }
            Primitive::Link => {
                net.code.push(Instr::Link { left: first, right: second });
                net.code.push(Instr::Return { values: [Const(Port::ERA)].into() });
            }
            Primitive::Settle => net.settle(&[first]),
            Primitive::Net(def) => {
                let Body::Hvm { net: text, .. } = &linker.module.source.def(def).body else {
                    unreachable!("only an hvm definition is a net");
                };
                let refs = linker.module.net_refs[&def].clone();
                return hvm_net::assemble::net(text, &mut |name| linker.constant(refs[name])).code;
            }
            Primitive::Evaluate(def) => {
                let root = net.call(Target::Rule(linker.primitive(Primitive::Net(def))), &[]);
                net.settle(&[root]);
            }
            Primitive::Fill { results, hole } => {
                let (target, dsts) = (Target::Rule(linker.primitive(self)), (3..3 + results).collect());
                net.code.push(Instr::Call { target, args: [].into(), dsts, more: false });
                net.code.push(Instr::Fill { node: 0, field: 1, value: 3 + hole });
                let values = (0..results).map(|index| if index == hole { third } else { Take(3 + index) }).collect();
                net.code.push(Instr::Return { values });
            }
        }
        net.code
    }
}

struct Builder {
    code: Vec<Instr>,
    next: Reg,
}

impl Builder {
    fn define(&mut self, instr: impl FnOnce(Reg) -> Instr) -> Operand {
        self.code.push(instr(self.next));
        self.next += 1;
        Take(self.next - 1)
    }

    fn wire(&mut self) -> Operand {
        self.define(|dst| Instr::Wire { dst })
    }

    fn make<const N: usize>(&mut self, shape: Shape, fields: [Operand; N]) -> Operand {
        self.define(|dst| Instr::Make { shape, dst, fields: fields.into(), reuse: None })
    }

    fn call(&mut self, target: Target, args: &[Operand]) -> Operand {
        self.define(|dst| Instr::Call { target, args: args.into(), dsts: [dst].into(), more: false })
    }

    /// Links a value to an agent, and returns what comes out of the agent's second port.
    fn ask(&mut self, value: Operand, shape: Shape, first_port: Operand, site: Operand) {
        let result = self.wire();
        self.meet(value, shape, [first_port, result, site], &[result]);
    }

    fn meet(&mut self, value: Operand, shape: Shape, fields: [Operand; 3], results: &[Operand]) {
        let agent = self.make(shape, fields);
        self.code.push(Instr::Link { left: value, right: agent });
        self.settle(results);
    }

    /// Lets the net reduce, and returns these ports as values.
    fn settle(&mut self, ports: &[Operand]) {
        self.code.push(Instr::Yield);
        let values = ports.iter().map(|&src| self.define(|dst| Instr::Wrap { dst, src })).collect();
        self.code.push(Instr::Return { values });
    }
}
