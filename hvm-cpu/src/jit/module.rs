//! Turns a plan into machine code, and owns that code.

use std::collections::hash_map::Entry;

use cranelift_codegen::ir::{self, AbiParam, InstBuilder, MemFlagsData, types};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::{FuncId, Linkage, Module, default_libcall_names};
use hvm_net::rules::RuleId;
use rustc_hash::FxHashMap;

use super::abi::{machine_signature, scratch_offset};
use super::exit::Exit;
use super::plan::Plan;
use super::rep::Signature;
use super::translate::{self, Surroundings, Translated};
use super::{Jit, codegen, release};
use crate::context::Context;

type Error = Box<dyn std::error::Error>;

/// One rule's native code.
pub struct Code {
    pub signature: Signature,
    pub translated: Translated,
    pub batch: usize,
    pub address: usize,
    /// Calls code of this signature with the arguments in the context's scratch, and leaves the results there.
    adapter: unsafe extern "C" fn(*const Context, usize),
}

/// The rules that were compiled together. Dropping it unmaps their code.
pub struct Batch {
    module: Option<JITModule>,
    codes: Vec<(RuleId, Code)>,
    #[expect(clippy::vec_box, reason = "the code holds their addresses")]
    _exits: Vec<Box<Exit>>,
}

impl Code {
    /// # Safety
    ///
    /// The code's batch must be alive, the context's scratch must hold arguments that suit the signature, and its worker
    /// must be one of the program and the heap that the code was compiled for.
    #[inline]
    pub unsafe fn call(&self, context: *const Context) {
        // SAFETY: the adapter was made for this signature, and the caller promises the rest.
        unsafe { (self.adapter)(context, self.address) }
    }
}

impl Batch {
    pub fn codes(&self) -> impl Iterator<Item = (RuleId, &Code)> {
        self.codes.iter().map(|(rule, code)| (*rule, code))
    }
}

impl Drop for Batch {
    fn drop(&mut self) {
        if let Some(module) = self.module.take() {
            // SAFETY: a batch goes with its `Jit`, which every worker that could run the code keeps alive.
            unsafe { module.free_memory() }
        }
    }
}

/// Address space for a batch: a generous bound for each instruction that is translated, and for each rule.
const BYTES_PER_INSTRUCTION: usize = 2 << 10;
const BYTES_PER_RULE: usize = 256 << 10;
/// A direct call reaches this far on AArch64.
const MAX_ARENA_BYTES: usize = 128 << 20;

/// All of its code comes from one arena, so that every direct call is in reach. Mappings made one by one could fall on
/// both sides of the heap's gigabytes.
fn new_module(plan: &Plan) -> Result<JITModule, Error> {
    let mut flags = settings::builder();
    flags.set("opt_level", "speed")?;
    // Windows grows a stack one guard page at a time, so a larger frame must touch each page in turn.
    flags.enable("enable_probestack")?;
    flags.set("probestack_strategy", "inline")?;
    flags.set("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" })?;
    for on in ["enable_pinned_reg", "preserve_frame_pointers"] {
        flags.enable(on)?;
    }
    for off in ["is_pic", "use_colocated_libcalls", "unwind_info"] {
        flags.set(off, "false")?;
    }
    let isa = cranelift_native::builder()?.finish(settings::Flags::new(flags))?;
    let bytes: usize =
        plan.rules.iter().map(|rule| BYTES_PER_RULE + plan.studies[rule].size * BYTES_PER_INSTRUCTION).sum();
    let mut builder = JITBuilder::with_isa(isa, default_libcall_names());
    builder.memory_provider(Box::new(ArenaMemoryProvider::new_with_size(bytes.min(MAX_ARENA_BYTES))?));
    Ok(JITModule::new(builder))
}

pub fn compile(jit: &Jit, plan: &Plan, batch: usize) -> Result<Batch, Error> {
    let mut module = new_module(plan)?;
    let mut ids: FxHashMap<RuleId, FuncId> = FxHashMap::default();
    for &rule in &plan.rules {
        // `perf` shows this name.
        let name = format!("{} #{}", jit.program.rule(rule).name, rule.0);
        ids.insert(rule, module.declare_function(&name, Linkage::Local, &machine_signature(&plan.signatures[&rule]))?);
    }
    let (mut functions, mut builder_context) = (Vec::new(), FunctionBuilderContext::new());
    let function_of = |signature| ir::Function::with_name_signature(ir::UserFuncName::default(), signature);
    let through_worker =
        module.declare_function("release through the worker", Linkage::Local, &release::signature())?;
    let release = module.declare_function("release", Linkage::Local, &release::signature())?;
    let refill = module.declare_function("refill", Linkage::Local, &release::signature())?;
    for id in [through_worker, release, refill] {
        let mut function = function_of(release::signature());
        let mut builder = FunctionBuilder::new(&mut function, &mut builder_context);
        if id == release {
            let through_worker = module.declare_func_in_func(through_worker, builder.func);
            release::write(jit, &mut builder, through_worker);
        } else {
            let callback = if id == refill { jit.callbacks.refill } else { jit.callbacks.release };
            release::write_through_worker(callback as *const (), &mut builder, module.isa().default_call_conv());
        }
        builder.seal_all_blocks();
        builder.finalize(module.target_config());
        functions.push((id, function));
    }
    let (mut exits, mut translations) = (Vec::new(), Vec::new());
    let mut adapters: FxHashMap<ir::Signature, FuncId> = FxHashMap::default();
    for &rule in &plan.rules {
        let signature = machine_signature(&plan.signatures[&rule]);
        let mut function = function_of(signature.clone());
        let builder = FunctionBuilder::new(&mut function, &mut builder_context);
        let outside = Surroundings { module: &mut module, ids: &ids, exits: &mut exits, batch, release, refill };
        translations.push(translate::rule(jit, plan, rule, builder, outside));
        functions.push((ids[&rule], function));
        if let Entry::Vacant(adapter) = adapters.entry(signature) {
            let mut function = function_of(module.make_signature());
            function.signature.params = vec![AbiParam::new(types::I64); 2];
            let id = module.declare_anonymous_function(&function.signature)?;
            write_adapter(&module, adapter.key(), FunctionBuilder::new(&mut function, &mut builder_context));
            functions.push((*adapter.insert(id), function));
        }
    }
    for code in codegen::generate(module.isa(), functions, jit.threads)? {
        module.define_function_bytes(code.id, code.alignment, &code.bytes, &code.relocations)?;
    }
    module.finalize_definitions()?;
    let code = |(&rule, translated): (&RuleId, Translated)| {
        let signature = plan.signatures[&rule].clone();
        let adapter = module.get_finalized_function(adapters[&machine_signature(&signature)]);
        // SAFETY: it was compiled with the platform's convention, to take two addresses and give nothing.
        let adapter = unsafe { std::mem::transmute::<*const u8, unsafe extern "C" fn(*const Context, usize)>(adapter) };
        (
            rule,
            Code { signature, translated, batch, address: module.get_finalized_function(ids[&rule]).addr(), adapter },
        )
    };
    let codes = plan.rules.iter().zip(translations).map(code).collect();
    Ok(Batch { module: Some(module), codes, _exits: exits })
}

fn write_adapter(module: &JITModule, signature: &ir::Signature, mut builder: FunctionBuilder) {
    let (entry, flags) = (builder.create_block(), MemFlagsData::trusted());
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    let (context, code) = (builder.block_params(entry)[0], builder.block_params(entry)[1]);
    // Cranelift never saves the pinned register, and Rust expects it to be kept.
    let outer = builder.ins().get_pinned_reg(types::I64);
    builder.ins().set_pinned_reg(context);
    let mut args = Vec::new();
    for (index, param) in signature.params.iter().enumerate() {
        let word = builder.ins().load(param.value_type.lane_type(), flags, context, scratch_offset(index));
        args.push(if param.value_type.is_vector() { builder.ins().splat(param.value_type, word) } else { word });
    }
    let signature = builder.import_signature(signature.clone());
    let call = builder.ins().call_indirect(signature, code, &args);
    for (index, result) in builder.inst_results(call).to_vec().into_iter().enumerate() {
        builder.ins().store(flags, result, context, scratch_offset(index));
    }
    builder.ins().set_pinned_reg(outer);
    builder.ins().return_(&[]);
    builder.seal_all_blocks();
    builder.finalize(module.target_config());
}
