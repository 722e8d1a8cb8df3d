//! Compares the device's arithmetic with the CPU's, on every adapter.

use std::sync::Arc;

use hvm_gpu::{Device, DeviceOptions, Gpu};
use hvm_net::host::Host;
use hvm_net::num::{Arithmetic, MASK, Num, NumType, Op};
use hvm_net::port::Port;
use hvm_net::rules::{Instr, Operand, Program, Rule, RuleId};
use rand::{Rng, SeedableRng};

/// Zeros, subnormals, the ends of each type's range, infinity and NaN, whole numbers, and multiples of pi.
const EDGES: [u32; 22] = [
    0, 1, 2, 3, 31, 32, 0x7FFF, 0x8000, 0x8001, 0x3F_0000, 0x3F_7FFF, 0x3F_8000, 0x3F_8001, 0x3F_C910, 0x40_0000,
    0x40_4000, 0x40_4910, 0x41_2000, 0x4B_0000, 0x7F_7FFF, 0x7F_8000, 0x7F_FFFF,
];
const HALF: u32 = 0x3F_0000;
const RANDOM_PAIRS: usize = 3000;

/// A rule of two parameters for each operator, and then one for each cast.
fn program() -> Program {
    let (left, right, site, fallback) = (Operand::Take(0), Operand::Take(1), Operand::Const(Port::ZERO), RuleId(0));
    let operations =
        Op::ALL.map(|op| Instr::Op { arithmetic: Arithmetic::plain(op), dst: 0, left, right, site, fallback });
    let casts = NumType::ALL.map(|to| Instr::Cast { to: to.into(), dst: 0, src: right, site, fallback });
    let mut program = Program::default();
    for instr in operations.into_iter().chain(casts) {
        let start = program.code.len() as u32;
        program.rules.push(Rule { start, end: start + 2, params: 2, results: 1, registers: 2, ..Default::default() });
        program.code.extend([instr, Instr::Return { values: [left].into() }]);
        program.saved.extend([2, 2]);
    }
    program
}

fn pairs() -> Vec<(u32, u32)> {
    let edges = || EDGES.into_iter().flat_map(|bits| [bits, bits | 0x80_0000]);
    let mut pairs: Vec<_> = edges().flat_map(|left| edges().map(move |right| (left, right))).collect();
    // Square roots, which are exact, with an even and an odd exponent.
    pairs.extend((0x3F_8000..0x40_8000).step_by(17).map(|bits| (bits, HALF)));
    let mut random = rand::rngs::StdRng::seed_from_u64(1);
    for _ in 0..RANDOM_PAIRS / 3 {
        let [any, other, middling] =
            [0..=MASK, 0..=MASK, 0x3B_0000..=0x44_0000].map(|range| random.random_range(range));
        let mut near =
            |bits: u32| bits ^ random.random_range(0..0x10_0000) >> random.random_range(0..20) ^ other & 0x80_0000;
        pairs.extend([(any, other), (any, near(any)), (middling, near(middling))]);
    }
    pairs
}

/// What a rule should give, and by how many f24s it may miss.
fn expected(rule: usize, left: Num, right: Num) -> Option<(Num, u32)> {
    let Some(&op) = Op::ALL.get(rule) else { return Some((right.cast(NumType::ALL[rule - Op::ALL.len()]), 0)) };
    let is_function = right.ty == NumType::F24 && matches!(op, Op::And | Op::Or | Op::Xor | Op::Shl | Op::Shr);
    Some((
        Arithmetic::plain(op).apply(left.into(), right.into()).ok()??.narrow()?,
        u32::from(is_function && !(op == Op::Xor && right.bits == HALF)),
    ))
}

#[test]
fn arithmetic_is_the_same_and_float_functions_are_within_one_step() {
    let (adapters, program, pairs) = (hvm_gpu::adapters(), Arc::new(program()), pairs());
    assert!(!adapters.is_empty(), "there is no adapter; Mesa's software drivers will do");
    for adapter in adapters {
        let name = format!("{} {}", adapter.name, adapter.backend);
        let device =
            Device::open(&DeviceOptions { adapter: Some(name.clone()), default_limits: true, ..Default::default() })
                .unwrap();
        let mut gpu = Gpu::new(device, program.clone(), Default::default()).unwrap();
        let mut host = Host::new(&mut gpu);
        let mut calls = Vec::new();
        for (rule, ty) in (0..program.rules.len()).flat_map(|rule| NumType::ALL.map(|ty| (rule, ty))) {
            // Integers have few cases.
            for &(left, right) in pairs.iter().step_by(if ty == NumType::F24 { 1 } else { 7 }) {
                // The right operand's type wins.
                let (left, right) = (Num { ty: NumType::ALL[left as usize % 3], bits: left }, Num { ty, bits: right });
                if let Some(expected) = expected(rule, left, right) {
                    let result = host.start(RuleId(rule as u32), &[left, right].map(Port::num)).unwrap();
                    calls.push((rule, left, right, expected, result));
                }
            }
        }
        host.reduce().unwrap();
        let mut wrong = Vec::new();
        for (rule, left, right, (expected, tolerance), result) in calls {
            let (found, expected) = (host.take(result).unwrap().bits(), Port::num(expected).bits());
            if found.abs_diff(expected) > tolerance {
                wrong.push(format!("rule {rule} of {left:x?} and {right:x?} gave {found:x}, not {expected:x}"));
            }
        }
        assert!(wrong.is_empty(), "{} are wrong on {name}:\n{}", wrong.len(), wrong[..wrong.len().min(30)].join("\n"));
    }
}
