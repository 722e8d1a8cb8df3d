//! The instructions of the machine's own functions. Most build a small classic net, let it reduce, and wrap what comes
//! out as a value.

use bend_desugar::core::Body;
use hvm_net::node::Shape;
use hvm_net::port::Port;
use hvm_net::rules::Operand::{Const, Take};
use hvm_net::rules::{Instr, Operand, Pc, Reg, Target, Wanted};
use hvm_net::text::Numeral;

use super::super::primitive::{Primitive, Retried};
use super::numbering::Numbering;

/// The parameters are the first registers, and each other register is written once.
pub fn instructions(primitive: Primitive, numbering: &mut Numbering) -> Vec<Instr> {
    let (_, params, _) = primitive.signature(numbering.module.source);
    let mut net = Builder { code: Vec::new(), next: params as Reg };
    let [first, second, third] = [0, 1, 2].map(Take);
    let nowhere = Const(Port::ZERO);
    match primitive {
        Primitive::Retry(retried) => net.retry(retried, numbering),
        Primitive::Convert(to) => {
            let fallback = numbering.primitive(Primitive::Cast(to));
            let values = [net.define(|dst| Instr::Cast { to, dst, src: first, site: nowhere, fallback })].into();
            net.code.push(Instr::Return { values });
        }
        Primitive::Operate { op, left_wins } => {
            // The operand that arrives second gives the type.
            let (early, late) = if left_wins { (second, first) } else { (first, second) };
            let result = net.wire();
            let rest = net.make(Shape::OPR, [late, result, third]);
            let operator = Const(Port::numeral(Numeral::Operator { op, flipped: left_wins }));
            net.meet(early, Shape::OPR, [operator, rest, third], &[result]);
        }
        Primitive::Cast(ty) => match ty.narrow() {
            Some(ty) => net.ask(first, Shape::OPR, Const(Port::numeral(Numeral::Cast(ty))), second),
            None => {
                net.ask(first, Shape::WAIT, Const(Port::function(numbering.primitive(Primitive::Convert(ty)))), second)
            }
        },
        Primitive::Apply(1) => net.ask(first, Shape::CON, second, nowhere),
        Primitive::Wait => net.ask(first, Shape::WAIT, second, third),
        Primitive::Split | Primitive::Dup => {
            let halves = [net.wire(), net.wire()];
            let shape = if primitive == Primitive::Split { Shape::CON } else { Shape::DUP };
            net.meet(first, shape, [halves[0], halves[1], nowhere], &halves);
        }
        Primitive::Apply(count) => {
            let partial = net.call(numbering.application(first, 1), &[second]);
            let target = numbering.application(partial, count - 1);
            net.code.push(Instr::TailCall { target, args: (2..=count).map(Take).collect() });
        }
        Primitive::Applied => {
            let args = [net.define(|dst| Instr::Wrap { dst, src: second })].into();
            net.code.push(Instr::TailCall { target: numbering.application(first, 1), args });
        }
        Primitive::Encoding(ctor) => {
            let (shape, ctor) = (numbering.module.shape(ctor), numbering.module.source.ctor(ctor));
            let count = ctor.fields.len() as u32;
            if count > 0 {
                net.code.push(Instr::Load { src: 0, fields: (0..count).zip(2..).collect() });
                net.code.push(Instr::Open { src: 0, shape, keep: vec![true; count as usize].into(), reuse: None });
            }
            let args = [Const(Port::u24(ctor.tag))].into_iter().chain((2..2 + count).map(Take)).collect();
            net.code.push(Instr::TailCall { target: numbering.application(second, 1 + count), args });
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
            let Body::Hvm { net: text, .. } = &numbering.module.source.def(def).body else {
                unreachable!("only an hvm definition is a net");
            };
            let refs = numbering.module.net_refs[&def].clone();
            return hvm_net::assemble::net(text, &mut |name| numbering.constant(refs[name])).code;
        }
        Primitive::Evaluate(def) => {
            let root = net.call(Target::Rule(numbering.primitive(Primitive::Net(def))), &[]);
            net.settle(&[root]);
        }
        Primitive::Once(constant) => {
            let rule = numbering.rule(numbering.module.as_run(constant), 0);
            let values = [net.call(Target::Rule(rule), &[])].into();
            net.code.push(Instr::Return { values });
        }
        Primitive::Later(constant) => {
            let target = Target::Rule(numbering.primitive(Primitive::Once(constant)));
            net.code.push(Instr::TailCall { target, args: [].into() });
        }
        Primitive::Fill { results, hole } => {
            let (target, dsts) = (Target::Rule(numbering.primitive(primitive)), (3..3 + results).collect());
            net.code.push(Instr::Call { target, args: [].into(), dsts, more: false });
            net.code.push(Instr::Fill { node: 0, field: 1, value: 3 + hole });
            let values = (0..results).map(|index| if index == hole { third } else { Take(3 + index) }).collect();
            net.code.push(Instr::Return { values });
        }
    }
    net.code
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

    /// The value of a reference, or what a box has come to hold.
    fn evaluate(&mut self, function: Operand, numbering: &mut Numbering) -> Operand {
        let src = self.call(numbering.application(function, 0), &[]);
        self.define(|dst| Instr::Wrap { dst, src })
    }

    fn retry(&mut self, retried: Retried, numbering: &mut Numbering) {
        let site = Take(self.next - 1);
        let result = match retried {
            Retried::Op(arithmetic) => {
                let [left, right] = [0, 1].map(|reg| self.evaluate(Take(reg), numbering));
                let (op, left_wins) = (arithmetic.op.in_net(), arithmetic.left_wins);
                let fallback = numbering.primitive(Primitive::Operate { op, left_wins });
                self.define(|dst| Instr::Op { arithmetic, dst, left, right, site, fallback })
            }
            Retried::Cast(to) => {
                let (src, fallback) = (self.evaluate(Take(0), numbering), numbering.primitive(Primitive::Cast(to)));
                self.define(|dst| Instr::Cast { to, dst, src, site, fallback })
            }
            Retried::Apply => {
                let (function, fallback) =
                    (self.evaluate(Take(0), numbering), numbering.primitive(Primitive::Apply(1)));
                let target = Target::Value { function, fallback };
                return self.code.push(Instr::TailCall { target, args: [Take(1)].into() });
            }
            Retried::Split => {
                let (src, fallback) = (self.evaluate(Take(0), numbering), numbering.primitive(Primitive::Split));
                let dsts = [self.next, self.next + 1];
                self.code.push(Instr::Split { src, borrowed: false, dsts, reuse: None, fallback });
                return self.code.push(Instr::Return { values: dsts.map(Take).into() });
            }
            Retried::Switch => {
                let value = self.evaluate(Take(0), numbering);
                let (src, default) = (self.next - 1, self.code.len() as Pc + 1);
                self.code.push(Instr::Switch { src, cases: [].into(), default, fallback: default + 1 });
                self.code.push(Instr::TailCall { target: numbering.application(Take(1), 1), args: [value].into() });
                let target = Target::Rule(numbering.primitive(Primitive::Wait));
                return self.code.push(Instr::TailCall { target, args: [value, Take(1), site].into() });
            }
            Retried::Builtin(builtin) => {
                let mut evaluated =
                    |wants, arg| if wants == Wanted::Anything { arg } else { self.evaluate(arg, numbering) };
                let args: Box<[Operand]> =
                    (0..).zip(builtin.params()).map(|(reg, param)| evaluated(param.wants, Take(reg))).collect();
                let result =
                    self.define(|dst| Instr::Builtin { builtin, dst, args: args.clone(), site, fallback: None });
                let borrowed = builtin.params().zip(args).filter(|(param, _)| !param.is_owned);
                self.code.extend(borrowed.filter_map(|(_, arg)| arg.register()).map(|reg| Instr::Drop { reg }));
                result
            }
        };
        self.code.push(Instr::Return { values: [result].into() });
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
