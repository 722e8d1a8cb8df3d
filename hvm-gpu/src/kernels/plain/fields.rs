//! The fields of data, which are only loaded where they are needed. The way down a tree then reads one child, not both.

use hvm_net::rules::{Instr, Pc, Reg};

use super::steps::Path;
use super::values::Value;
use super::{Compiler, Kind, Refusal};
use crate::kernels::scalars::Steps;
use crate::kernels::writer::price;

#[derive(Clone)]
pub struct Unloaded {
    node: String,
    index: u32,
    kind: Kind,
}

/// Whether an instruction only sees to owners and blocks, of which a plain dispatch keeps no account.
pub fn only_counts(instr: &Instr) -> bool {
    matches!(instr, Instr::Open { .. } | Instr::Share { .. } | Instr::Drop { .. } | Instr::Free { .. })
}

impl Compiler<'_, '_> {
    /// Says whether the node is known to have these fields.
    pub(super) fn load(&mut self, node: &Value, fields: &[(u32, Reg)], path: &mut Path) -> Result<bool, Refusal> {
        for &(index, dst) in fields {
            match node {
                Value::Node(_, values) if (index as usize) < values.len() => {
                    path.set(&[dst], vec![values[index as usize].clone()])
                }
                Value::Data(port) if path.shapes.contains_key(port) => {
                    let Some(kind) = self.sample.field(path.shapes[port], index)? else { return Ok(false) };
                    path.unloaded.insert(dst, Unloaded { node: port.clone(), index, kind });
                }
                _ => return Ok(false),
            }
        }
        Ok(true)
    }

    pub(super) fn register(&mut self, reg: Reg, path: &mut Path) -> Value {
        if let Some(Unloaded { node, index, kind }) = path.unloaded.remove(&reg) {
            let value = self.field(&node, index, &kind);
            path.set(&[reg], vec![value]);
        }
        path.registers[&reg].clone()
    }

    /// The first field that the instructions from `pc` load, before they branch.
    fn first_load(&self, pc: Pc, path: &Path) -> Option<(Reg, Unloaded)> {
        let mut unloaded = path.unloaded.clone();
        for instr in &self.program.code[pc as usize..] {
            let mut read = None;
            instr.for_each_input(|input| read = read.or(input.register().filter(|reg| unloaded.contains_key(reg))));
            if let Some(reg) = read.filter(|_| !only_counts(instr)) {
                return unloaded.remove_entry(&reg);
            }
            if instr.ends_block() {
                break;
            }
            instr.for_each_written(|reg| _ = unloaded.remove(&reg));
        }
        None
    }

    /// Where two arms each need a field of the same node, one load serves both. `test` holds in the first.
    pub(super) fn share_load(&mut self, test: &str, arms: [(Pc, &mut Path); 2]) {
        let [Some((first, a)), Some((second, b))] = arms.each_ref().map(|(pc, path)| self.first_load(*pc, path)) else {
            return;
        };
        if a.node == b.node && a.kind == b.kind {
            let index = format!("select({}u, {}u, {test})", b.index, a.index);
            let port = self.name(format!("field({}, {index})", a.node), price::MEMORY);
            let value = self.unpack(&port, &a.kind);
            arms.into_iter().zip([first, second]).for_each(|((_, path), reg)| path.set(&[reg], vec![value.clone()]));
        }
    }
}
