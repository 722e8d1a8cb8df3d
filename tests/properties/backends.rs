//! Every way of running a program that is compared with the evaluator.

use std::sync::Arc;

use hvm_cpu::{Cpu, Tiering};
use hvm_net::reducer::{Fault, Reducer};
use hvm_net::reference::Reference;
use hvm_net::rules::Program;

const MEMORY_BYTES: u64 = 256 << 20;

pub const BACKENDS: &[Backend] = &[
    Backend { name: "reference", code: Code::Rules, start: reference },
    Backend { name: "reference, not inlined", code: Code::RulesNotInlined, start: reference },
    Backend { name: "reference, classic", code: Code::Classic, start: reference },
    Backend { name: "1 thread", code: Code::Rules, start: cpu::<1, false, false> },
    Backend { name: "16 threads, unwinding", code: Code::Rules, start: cpu::<16, false, true> },
    Backend { name: "16 threads, classic", code: Code::Classic, start: cpu::<16, false, false> },
    Backend { name: "native, 1 thread", code: Code::Rules, start: cpu::<1, true, false> },
    Backend { name: "native, 16 threads", code: Code::RulesNotInlined, start: cpu::<16, true, false> },
    Backend { name: "native, 16 threads, unwinding", code: Code::Rules, start: cpu::<16, true, true> },
];

pub struct Backend {
    pub name: &'static str,
    pub code: Code,
    pub start: fn(Arc<Program>) -> Started,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Code {
    Rules,
    RulesNotInlined,
    Classic,
}

type Started = Result<Box<dyn Machine>, Fault>;

pub trait Machine: Reducer {
    /// The words that are neither free nor constants.
    fn words_in_use(&mut self) -> Result<u64, Fault>;
}

impl Machine for Reference {
    fn words_in_use(&mut self) -> Result<u64, Fault> {
        Ok(Reference::words_in_use(self))
    }
}

impl Machine for Cpu {
    fn words_in_use(&mut self) -> Result<u64, Fault> {
        Ok(Cpu::words_in_use(self))
    }
}

fn reference(program: Arc<Program>) -> Started {
    Ok(Box::new(Reference::new(program, MEMORY_BYTES)?))
}

fn cpu<const THREADS: usize, const NATIVE: bool, const UNWIND: bool>(program: Arc<Program>) -> Started {
    let options = hvm_cpu::Options {
        threads: THREADS,
        memory_bytes: MEMORY_BYTES,
        tiering: if NATIVE { Tiering::Eager } else { Tiering::Never },
        always_unwind: UNWIND,
        ..Default::default()
    };
    Ok(Box::new(Cpu::new(program, options)?))
}
