//! The rule for mixing types, as tables, so that the interpreter need not know it.
//!
//! Each operator has a record. Its first word is where its table starts, which has the type that it is done in for each
//! pair of operands' types. The second has a bit for the side that has a literal, if one has, and then a bit for each type
//! that the literal fits. The literal's bits in each type follow, as two words.

use hvm_net::num::{Arithmetic, Mix, ScalarType, Side};
use rustc_hash::FxHashMap;

use super::Code;

pub const TYPES: u32 = ScalarType::ALL.len() as u32;
/// In a table: integers that are compared by their values, and operands that are a fault.
pub const MIX_SIGNS: u32 = TYPES;
pub const MIX_MISUSE: u32 = TYPES + 1;
/// An instruction's detail is its operator, plus its record's row times this.
pub const OP_RECORD: u32 = 32;

/// Where the records and tables are that have been written.
#[derive(Default)]
pub struct Mixings {
    records: FxHashMap<Arithmetic, u32>,
    tables: FxHashMap<Vec<u32>, u32>,
}

pub fn detail(code: &mut Code, arithmetic: Arithmetic) -> u32 {
    let row = code.mixings.records.get(&arithmetic).copied().unwrap_or_else(|| record(code, arithmetic));
    code.mixings.records.insert(arithmetic, row);
    arithmetic.op as u32 + row * OP_RECORD
}

fn record(code: &mut Code, arithmetic: Arithmetic) -> u32 {
    let entry = |left, right| match arithmetic.mix(left, right) {
        Ok(Mix::Convert(ty)) => ty as u32,
        Ok(Mix::Signs) => MIX_SIGNS,
        // Only a literal that does not fit brings two 24-bit types here.
        Ok(Mix::Bits(_)) | Err(_) => MIX_MISUSE,
    };
    let table: Vec<u32> =
        ScalarType::ALL.into_iter().flat_map(|left| ScalarType::ALL.map(|right| entry(left, right))).collect();
    let start = code.mixings.tables.get(&table).copied().unwrap_or_else(|| code.list(table.iter().copied()));
    code.mixings.tables.insert(table, start);

    let mut words = vec![start, 0];
    if let Some((side, digits)) = arithmetic.literal {
        words[1] = if side == Side::Left { 1 } else { 2 };
        for (index, value) in ScalarType::ALL.map(|ty| digits.value_as(ty)).into_iter().enumerate() {
            let bits = value.map_or(0, |value| value.bits);
            words[1] |= u32::from(value.is_some()) << (2 + index);
            words.extend([bits as u32, (bits >> 32) as u32]);
        }
    }
    code.rows(words)
}
