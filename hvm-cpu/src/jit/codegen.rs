//! Cranelift's own passes, which are most of the time that compiling takes, on several threads.

use std::cmp::Reverse;
use std::sync::{Mutex, PoisonError};

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::{CodegenError, Context, ir};
use cranelift_module::{FuncId, ModuleReloc};

/// Another thread is started for each so many of Cranelift's instructions, which take it a few milliseconds.
const INSTRUCTIONS_PER_THREAD: usize = 1500;

pub struct MachineCode {
    pub id: FuncId,
    pub alignment: u64,
    pub bytes: Vec<u8>,
    pub relocations: Vec<ModuleReloc>,
}

/// Gives the code in the order of the ids.
///
/// The threads are not the pool's: a worker that waited for those would run other jobs in the middle of its own.
pub fn generate(
    isa: &dyn TargetIsa,
    mut functions: Vec<(FuncId, ir::Function)>,
    threads: usize,
) -> Result<Vec<MachineCode>, CodegenError> {
    functions.sort_by_key(|(_, function)| Reverse(function.dfg.num_insts()));
    let instructions: usize = functions.iter().map(|(_, function)| function.dfg.num_insts()).sum();
    let helpers = (threads.min(functions.len()).saturating_sub(1)).min(instructions / INSTRUCTIONS_PER_THREAD);
    let queue = Mutex::new(functions.into_iter());
    let work = || -> Result<Vec<MachineCode>, CodegenError> {
        let mut context = Context::new();
        let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
        std::iter::from_fn(next).map(|(id, function)| generate_one(isa, &mut context, id, function)).collect()
    };
    std::thread::scope(|scope| {
        let helpers: Vec<_> =
            (0..helpers).filter_map(|_| std::thread::Builder::new().spawn_scoped(scope, work).ok()).collect();
        let mut codes = work()?;
        for helper in helpers {
            codes.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?);
        }
        codes.sort_by_key(|code| code.id);
        Ok(codes)
    })
}

fn generate_one(
    isa: &dyn TargetIsa,
    context: &mut Context,
    id: FuncId,
    function: ir::Function,
) -> Result<MachineCode, CodegenError> {
    context.clear();
    context.func = function;
    context.compile(isa, &mut ControlPlane::default()).map_err(|error| error.inner)?;
    let code = context.compiled_code().expect("it has just been compiled");
    let relocations = code.buffer.relocs().iter().map(|it| ModuleReloc::from_mach_reloc(it, &context.func, id));
    Ok(MachineCode {
        id,
        alignment: code.buffer.alignment.into(),
        bytes: code.code_buffer().to_vec(),
        relocations: relocations.collect(),
    })
}
