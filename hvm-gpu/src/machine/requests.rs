//! What the rounds stop for: faults, and what lanes ask of the host.

use hvm_net::heap::CHUNK_CLASS;
use hvm_net::num::{Scalar, ScalarType};
use hvm_net::reducer::{Fault, Misuse};
use hvm_net::rules::Instr;

use super::Machine;
use crate::control::{ask, fault};
use crate::lanes::slot;
use crate::probe;
use crate::wgsl::Reach;

impl Machine {
    pub(super) fn fault(&self) -> Fault {
        let [kind, site, details @ ..] = self.control.fault;
        let [low, high, is_negative, length] = details;
        let integer = (i128::from(high) << 32 | i128::from(low)) - (i128::from(is_negative) << 64);
        let misuse = match kind {
            fault::DIVISION => return Fault::DivisionByZero { site },
            fault::MIXING => self.mixing_fault(details),
            fault::INDEX => Some(Misuse::Index { index: integer, length }),
            fault::LENGTH => Some(Misuse::Length(integer)),
            fault::NOT_AN_ARRAY => Some(Misuse::NotAnArray),
            fault::NOT_AN_INTEGER => Some(Misuse::NotAnInteger),
            fault::NOT_A_NET => Some(Misuse::NotANet),
            _ => None,
        };
        misuse.map_or_else(
            || Fault::Backend("the GPU reported an unknown fault".to_owned()),
            |misuse| Fault::Misuse { site, misuse },
        )
    }

    /// Only the operands' types matter to it.
    fn mixing_fault(&self, [pc, left, right, _]: [u32; 4]) -> Option<Misuse> {
        let Instr::Op { arithmetic, .. } = self.program.code.get(pc as usize)? else { return None };
        let example = |ty: u32| ScalarType::ALL.get(ty as usize).map(|&ty| Scalar { ty, bits: 1 });
        arithmetic.apply(example(left)?, example(right)?).err()
    }

    pub(super) fn answer(&mut self) -> Result<(), Fault> {
        let asks = std::mem::take(&mut self.control.asks);
        if asks & ask::LOOPS != 0 {
            return Err(Fault::Backend("the GPU's driver cut a shader's loop short".to_owned()));
        }
        if asks & (ask::WIDE | ask::FUNCTIONS) != 0 {
            let reach = if asks & ask::FUNCTIONS != 0 { Reach::Functions } else { Reach::Wide };
            self.widen(reach(probe::native_types(&self.device)));
        }
        if asks & ask::RUNS != 0 {
            self.keep_runs(self.all_runs());
        }
        if asks & ask::RETIRE != 0 {
            self.plain_kernels.retire_failed(std::mem::take(&mut self.control.failed_plain));
        }
        if asks & ask::PLAIN != 0 {
            self.serve_range()?;
        }
        Ok(())
    }

    pub(super) fn widen(&mut self, reach: Reach) {
        self.reach = reach;
        if reach != Reach::Narrow {
            self.control.classes = self.control.classes.max(CHUNK_CLASS + 1);
        }
    }

    /// Has a kernel built for the range that a lane waits at.
    fn serve_range(&mut self) -> Result<(), Fault> {
        let (sizes, lane) = (self.control.sizes, self.control.asker);
        let slots = [slot::PLACE].into_iter().chain(sizes.registers..sizes.operands);
        let place = |slot| (&self.buffers.lanes, sizes.index(lane, slot)..sizes.index(lane, slot) + 4);
        let words = self.reader.read(&self.device, self.device.encoder(), &slots.map(place).collect::<Vec<_>>())?;
        let served = self.plain_kernels.serve(words[1], &words[4..], &mut self.heap, &mut self.control.paces);
        // The device is about to change the pages that were read.
        self.heap.hand_over();
        served
    }
}
