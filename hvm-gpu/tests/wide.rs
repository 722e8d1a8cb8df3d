//! Compares the interpreter's arithmetic on wide numbers with the CPU's: with the adapter's own 64-bit types, and without.

use std::sync::Arc;

use hvm_gpu::{Device, DeviceOptions, Gpu};
use hvm_net::host::Host;
use hvm_net::num::{Arithmetic, FloatOp, Op, Operation, Scalar, ScalarType};
use hvm_net::port::Port;
use hvm_net::reducer::Fault;
use hvm_net::rules::{Builtin, Instr, Operand, Program, Rule, RuleId};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

const SITE: u32 = 7;
const FLOATS: [f64; 16] = [
    0.0,
    5e-324,
    2.2250738585072014e-308,
    1e-30,
    0.1,
    0.5,
    1.0,
    1.0000000000000002,
    2.0,
    3.0,
    std::f64::consts::PI,
    4294967296.0,
    9.223372036854776e18,
    f64::MAX,
    f64::INFINITY,
    f64::NAN,
];
const INTEGERS: [i128; 9] = [0, 1, 2, 33, 1 << 23, 1 << 31, (1 << 32) + 5, (1 << 53) + 1, 1 << 63];

#[derive(Clone, Copy, Debug)]
enum Step {
    Op(Op),
    Cast(ScalarType),
    Builtin(Builtin),
}

fn steps() -> Vec<Step> {
    let ops = Op::ALL.into_iter().chain([Op::Pow]).map(Step::Op);
    ops.chain(ScalarType::ALL.map(Step::Cast))
        .chain([Builtin::Bits, Builtin::Cos, Builtin::Floor].map(Step::Builtin))
        .collect()
}

/// A rule of two parameters for each step, which frees both.
fn program() -> Arc<Program> {
    let (left, right, site, fallback) =
        (Operand::Take(0), Operand::Take(1), Operand::Const(Port::u24(SITE)), RuleId(0));
    let mut program = Program::default();
    for step in steps() {
        let start = program.code.len() as u32;
        program.code.extend(match step {
            Step::Op(op) => vec![Instr::Op { arithmetic: Arithmetic::plain(op), dst: 2, left, right, site, fallback }],
            Step::Cast(to) => vec![Instr::Cast { to, dst: 2, src: left, site, fallback }, Instr::Drop { reg: 1 }],
            Step::Builtin(builtin) => {
                let call = Instr::Builtin { builtin, dst: 2, args: [left].into(), site, fallback: None };
                vec![call, Instr::Drop { reg: 0 }, Instr::Drop { reg: 1 }]
            }
        });
        program.code.push(Instr::Return { values: [Operand::Take(2)].into() });
        let end = program.code.len() as u32;
        program.rules.push(Rule { start, end, params: 2, results: 1, registers: 3, ..Default::default() });
    }
    program.saved = vec![3; program.code.len()];
    Arc::new(program)
}

fn edges(ty: ScalarType) -> Vec<Scalar> {
    // A device need not keep an f32 that is subnormal.
    let is_kept = |float: &Scalar| ty != ScalarType::F32 || !(float.to_f64() as f32).is_subnormal();
    match ty.is_float() {
        true => FLOATS.iter().flat_map(|&x| [x, -x]).map(|x| Scalar::of_float(ty, x)).filter(is_kept).collect(),
        false => INTEGERS.iter().flat_map(|&n| [n, -n, n - 1]).map(|n| Scalar::of_integer(ty, n)).collect(),
    }
}

fn random(ty: ScalarType, rng: &mut StdRng) -> Scalar {
    match rng.random_range(0..4) {
        _ if !ty.is_float() => Scalar::of_integer(ty, (rng.random::<i64>() >> rng.random_range(0..64)).into()),
        0 if ty == ScalarType::F64 => Scalar { ty, bits: rng.random() },
        _ => Scalar::of_float(ty, rng.random_range(-1.0..1.0) * 2f64.powi(rng.random_range(-6..8))),
    }
}

/// Every pair of edges and many random pairs of each wide type, and a few of each two types.
fn pairs() -> Vec<[Scalar; 2]> {
    let (rng, mut pairs) = (&mut StdRng::seed_from_u64(1), Vec::new());
    for (left, right) in ScalarType::ALL.into_iter().flat_map(|left| ScalarType::ALL.map(|right| (left, right))) {
        let is_main = left == right && left.is_wide();
        let all = edges(left).into_iter().flat_map(|a| edges(right).into_iter().map(move |b| [a, b]));
        pairs.extend(all.step_by(if is_main { 1 } else { 37 }));
        pairs.extend((0..if is_main { 400 } else { 8 }).map(|_| [random(left, rng), random(right, rng)]));
    }
    pairs.retain(|pair| pair.iter().any(|number| number.ty.is_wide()));
    pairs
}

/// What a step should give, and by how many units of the last place it may miss, as `docs/gpu.md` promises.
fn expected(step: Step, [a, b]: [Scalar; 2]) -> Option<(Scalar, u64)> {
    let is_wide_float = a.ty.is_float() && a.ty.is_wide();
    match step {
        Step::Cast(to) => Some((a.convert(to), 0)),
        Step::Builtin(builtin) => (builtin == Builtin::Bits || is_wide_float)
            .then(|| (hvm_net::worker::function_of(builtin, a), if builtin == Builtin::Cos { 4 } else { 0 })),
        Step::Op(op) => {
            let result = Arithmetic::plain(op).apply(a, b).ok()??;
            let is_single = result.ty == ScalarType::F32;
            let slack = match op.on(result.ty) {
                Operation::Integer(_) | Operation::Compare(_) => 0,
                Operation::Float(FloatOp::Add | FloatOp::Sub | FloatOp::Mul | FloatOp::Rem) => 0,
                Operation::Float(FloatOp::Pow) if b.to_f64() != 0.5 => {
                    if is_single {
                        128
                    } else {
                        4
                    }
                }
                Operation::Float(FloatOp::Div | FloatOp::Pow) => {
                    if is_single {
                        3
                    } else {
                        0
                    }
                }
                Operation::Float(FloatOp::Atan2 | FloatOp::Log | FloatOp::Sin | FloatOp::Tan) => {
                    if is_single {
                        8
                    } else {
                        2
                    }
                }
            };
            (!is_single || !(result.to_f64() as f32).is_subnormal()).then_some((result, slack))
        }
    }
}

fn check_arithmetic(emulates_64_bits: bool) {
    let device = Device::open(&DeviceOptions { emulates_64_bits, ..Default::default() }).unwrap();
    let mut gpu = Gpu::new(device, program(), Default::default()).unwrap();
    let (mut host, mut calls, mut wrong) = (Host::new(&mut gpu), Vec::new(), Vec::new());
    for pair in pairs() {
        for (rule, step) in (0..).map(RuleId).zip(steps()) {
            let Some(expected) = expected(step, pair) else { continue };
            let args = pair.map(|number| host.scalar(number).unwrap());
            calls.push((step, pair, expected, host.start(rule, &args).unwrap()));
        }
    }
    host.reduce().unwrap();
    for (step, [a, b], (expected, slack), wire) in calls {
        let port = host.take(wire).unwrap();
        let found = host.as_scalar(port).unwrap().unwrap();
        host.discard(port);
        let are_nan = found.to_f64().is_nan() && expected.to_f64().is_nan();
        if found.ty != expected.ty || !are_nan && found.bits.abs_diff(expected.bits) > slack {
            wrong.push(format!(
                "{step:?} of {a} {:?} and {b} {:?} gave {found} {:?}, not {expected}",
                a.ty, b.ty, found.ty
            ));
        }
    }
    let shown: Vec<&str> = wrong.iter().step_by(wrong.len() / 40 + 1).map(String::as_str).collect();
    assert!(wrong.is_empty(), "{} are wrong:\n{}", wrong.len(), shown.join("\n"));
    host.reduce().unwrap();
    assert_eq!(gpu.words_in_use(), Ok(0));
}

#[test]
fn arithmetic_with_the_adapters_own_types() {
    check_arithmetic(false);
}

#[test]
fn arithmetic_that_is_emulated() {
    check_arithmetic(true);
}

#[test]
fn unlike_signs_and_a_division_by_zero_are_faults() {
    let device = Device::open(&Default::default()).unwrap();
    let fault = |op: Op, operands: [Scalar; 2]| {
        let mut gpu = Gpu::new(device.clone(), program(), Default::default()).unwrap();
        let mut host = Host::new(&mut gpu);
        let args = operands.map(|number| host.scalar(number).unwrap());
        host.call(RuleId(op as u32), &args).unwrap_err()
    };
    let (unsigned, signed) = (Scalar::u32(1), Scalar::of_integer(ScalarType::I32, 0));
    let misuse = Arithmetic::plain(Op::Add).apply(unsigned, signed).unwrap_err();
    assert_eq!(fault(Op::Add, [unsigned, signed]), Fault::Misuse { site: SITE, misuse });
    assert_eq!(fault(Op::Rem, [signed, signed]), Fault::DivisionByZero { site: SITE });
    assert_eq!(fault(Op::Pow, [signed, Scalar::of_integer(ScalarType::I32, -1)]), Fault::DivisionByZero { site: SITE });
}
