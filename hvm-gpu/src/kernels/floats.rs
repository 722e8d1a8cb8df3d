//! f24 arithmetic by the device's own f32s, behind guards on the operands' sizes. Both generators use this.

use hvm_net::num::{FloatOp, Op, Operation, ScalarType};
use rustc_hash::FxHashMap;

use super::range::Range;
use super::scalars::{Number, Steps, name_of};
use super::writer::price;

/// What is known of the sizes of f24s at one place in the code, by their names.
#[derive(Clone, Debug, Default)]
pub struct Sizes(FxHashMap<String, Range>);

fn range_of(number: &Number, steps: &mut impl Steps) -> Option<Range> {
    let noted = steps.sizes()?.0.get(&number.bits).copied();
    number.constant.and_then(|constant| Range::of((constant.bits as u32) << 8)).or(noted)
}

pub fn note(number: &Number, range: Range, steps: &mut impl Steps) {
    if let Some(sizes) = steps.sizes() {
        sizes.0.insert(number.bits.clone(), range);
    }
}

/// `None` if the operator is to be done in integers.
pub fn calculate(op: Op, operands: [&Number; 2], steps: &mut impl Steps) -> Option<Number> {
    steps.sizes()?;
    let [left, right] = operands.map(|number| match number.constant {
        Some(constant) if (constant.bits as u32) << 9 == 0 => format!("f24_hidden({})", number.bits),
        _ => number.bits.clone(),
    });
    let is_power_of_two = |number: &Number| number.constant.is_some_and(|constant| (constant.bits as u32) << 17 == 0);
    let (function, price) = match op.on(ScalarType::F24) {
        Operation::Compare(_) if operands.iter().all(|number| range_of(number, steps).is_some()) => {
            let test = format!("u32(as_float({left}) {} as_float({right}))", op.symbol());
            return Some(Number::new(ScalarType::U24, steps.name(test, price::ARITHMETIC)));
        }
        Operation::Float(FloatOp::Mul) if operands.into_iter().any(is_power_of_two) => {
            ("scale".to_owned(), price::ARITHMETIC)
        }
        Operation::Float(function @ (FloatOp::Add | FloatOp::Sub | FloatOp::Mul)) => (name_of(function), price::FLOAT),
        Operation::Float(FloatOp::Div) => {
            steps.require(format!("f24_size({right}) != 0u"));
            (name_of(FloatOp::Div), price::DIVISION)
        }
        _ => return None,
    };
    let range = secure(op, operands, steps);
    let result = Number::new(ScalarType::F24, steps.name(format!("f24_{function}({left}, {right})"), price));
    note(&result, range, steps);
    Some(result)
}

/// Guards the size of as few operands as make `op` safe, and gives the range of its result.
fn secure<S: Steps>(op: Op, operands: [&Number; 2], steps: &mut S) -> Range {
    let (safe, mut ranges) = (Range::safe_for(op), operands.map(|number| range_of(number, steps)));
    let result = |ranges: [Option<Range>; 2]| Range::of_result(op, ranges[0]?, ranges[1]?);
    // A constant is only guarded when nothing else helps, since such a guard always fails.
    let mut order = [0, 1];
    order.sort_by_key(|&side| (ranges[side].is_some(), operands[side].constant.is_some()));
    for side in order {
        let guarded = operands[side];
        if result(ranges).is_none() && !ranges[side].is_some_and(|range| range.is_within(safe)) {
            steps.require(format!("f24_within({}, {}, {})", guarded.bits, safe.low, safe.high));
            note(guarded, safe, steps);
            (0..2).filter(|&side| operands[side] == guarded).for_each(|side| ranges[side] = Some(safe));
        }
    }
    result(ranges).expect("an operator is safe within its safe range")
}
