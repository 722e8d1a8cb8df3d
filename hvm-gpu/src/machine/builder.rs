//! Builds kernels for the rules that the interpreter spends its time in, on another thread while the run goes on.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, OnceLock};
use std::thread::JoinHandle;
use std::time::Duration;

use hvm_net::reducer::Fault;
use hvm_net::rules::{Pc, Program};

use crate::control::{Control, executor};
use crate::device::{Bindings, COMPILER_STACK_BYTES, Device, Measures, Pipeline, Reader};
use crate::kernels::Plan;
use crate::liveness::Liveness;
use crate::options::{Kernels, Notice};
use crate::probe;
use crate::wgsl::{self, Segments};

/// A run that ends sooner than this has no kernel built.
const WARM_UP: Duration = Duration::from_millis(20);
const MAX_KERNELS: usize = (executor::FIRST_PLAIN - executor::FIRST_KERNEL) as usize;

pub struct Builder {
    shared: Arc<Shared>,
    /// The heap that the kernels were built for.
    segments: Option<Segments>,
    /// By number in the plan, in the order of their executors. A kernel has no pipeline while it is being built again.
    installed: Vec<(usize, Option<Pipeline>)>,
    failed: BTreeSet<usize>,
    job: Option<JoinHandle<Option<Built>>>,
    /// Changes whenever the pipelines do.
    pub generation: u32,
    device_time: Duration,
    /// Places where lanes were interpreted, though the time for kernels had come.
    hot: BTreeSet<Pc>,
    pub notices: Vec<Notice>,
}

/// What a job needs.
struct Shared {
    device: Arc<Device>,
    program: Arc<Program>,
    liveness: Arc<Liveness>,
    measures: Measures,
    when: Kernels,
    plan: OnceLock<Plan>,
}

struct Built {
    kernel: usize,
    segments: Segments,
    pipeline: Result<Pipeline, Fault>,
}

impl Builder {
    pub fn new(
        device: Arc<Device>,
        program: Arc<Program>,
        liveness: Arc<Liveness>,
        measures: Measures,
        when: Kernels,
    ) -> Builder {
        Builder {
            shared: Arc::new(Shared { device, program, liveness, measures, when, plan: OnceLock::new() }),
            segments: None,
            installed: Vec::new(),
            failed: BTreeSet::new(),
            job: None,
            generation: 0,
            device_time: Duration::ZERO,
            hot: BTreeSet::new(),
            notices: Vec::new(),
        }
    }

    pub fn note_time(&mut self, time: Duration) {
        // One submission may hold all the driver's own compiling.
        self.device_time += time.min(WARM_UP / 4);
    }

    pub fn is_due(&self) -> bool {
        self.device_time >= WARM_UP
    }

    /// Starts on the kernel that most of these places are in, unless one is being built or they need none. Says whether
    /// one is on its way.
    pub fn request(&mut self, pcs: Vec<Pc>, segments: Segments) -> bool {
        self.update(segments);
        self.hot.extend(&pcs);
        if self.shared.when == Kernels::Eager {
            return false;
        }
        let is_full = self.installed.len() == MAX_KERNELS;
        let (installed, failed) = (self.installed.clone(), self.failed.clone());
        let is_wanted = move |kernel: usize| match installed.iter().find(|(number, _)| *number == kernel) {
            Some((_, pipeline)) => pipeline.is_none(),
            None => !is_full && !failed.contains(&kernel),
        };
        let choose = move |plan: &Plan| {
            let mut votes = BTreeMap::new();
            for kernel in pcs.iter().filter_map(|&pc| plan.kernel_at(pc)).filter(|&kernel| is_wanted(kernel)) {
                *votes.entry(kernel).or_insert(0) += 1;
            }
            votes.into_iter().max_by_key(|&(_, count)| count).map(|(kernel, _)| kernel)
        };
        if self.job.is_none() && self.shared.plan.get().is_none_or(|plan| choose(plan).is_some()) {
            let shared = self.shared.clone();
            let work = move || choose(shared.plan()).map(|kernel| shared.build(kernel, segments));
            if !self.shared.device.allows_threads {
                work().into_iter().for_each(|built| self.install(built));
                return false;
            }
            // With no thread to be had, the rules stay in the interpreter.
            self.job = std::thread::Builder::new().stack_size(COMPILER_STACK_BYTES).spawn(work).ok();
        }
        self.job.is_some()
    }

    /// Routes lanes to every kernel from the start. Each is built when the first comes to it.
    pub fn promise_all(&mut self) {
        self.installed = (0..self.shared.plan().kernels.len().min(MAX_KERNELS)).map(|kernel| (kernel, None)).collect();
        self.generation += 1;
    }

    /// A bit for each executor that has been promised and not built.
    pub fn promised(&self) -> u32 {
        let unbuilt = (executor::FIRST_KERNEL..).zip(&self.installed).filter(|(_, (_, pipeline))| pipeline.is_none());
        unbuilt.filter(|_| self.shared.when == Kernels::Eager).map(|(number, _)| 1 << number).sum()
    }

    /// Builds those that lanes have been routed to.
    pub fn keep_promises(&mut self, routed: &[u32], segments: Segments) -> Result<(), Fault> {
        let promised = self.promised();
        for number in (0..routed.len()).filter(|&number| promised >> number & 1 == 1 && routed[number] != 0) {
            let (kernel, pipeline) = &mut self.installed[number - executor::FIRST_KERNEL as usize];
            *pipeline = Some(self.shared.build(*kernel, segments).pipeline?);
            self.generation += 1;
        }
        Ok(())
    }

    /// Takes in a kernel that is ready, and drops those that were built for another number of segments.
    pub fn update(&mut self, segments: Segments) {
        if self.segments.replace(segments).is_some_and(|before| before != segments) && !self.installed.is_empty() {
            self.installed.iter_mut().for_each(|(_, pipeline)| *pipeline = None);
            self.generation += 1;
        }
        if let Some(job) = self.job.take_if(|job| job.is_finished()) {
            let built = job.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            built.into_iter().filter(|built| built.segments == segments).for_each(|built| self.install(built));
        }
    }

    fn install(&mut self, Built { kernel, pipeline, .. }: Built) {
        match pipeline {
            Ok(pipeline) => {
                match self.installed.iter_mut().find(|(number, _)| *number == kernel) {
                    Some((_, place)) => *place = Some(pipeline),
                    None => self.installed.push((kernel, Some(pipeline))),
                }
                self.generation += 1;
            }
            Err(fault) => {
                self.failed.insert(kernel);
                self.installed
                    .iter_mut()
                    .filter(|(number, _)| *number == kernel)
                    .for_each(|entry| entry.0 = usize::MAX);
                let name = self.shared.plan().kernels[kernel].name.clone();
                self.notices.push(Notice::KernelFailed { name, reason: fault.to_string() });
            }
        }
    }

    /// The kernels that can run, by their numbers among the executors.
    pub fn pipelines(&self) -> impl Iterator<Item = (u32, &Pipeline)> {
        (executor::FIRST_KERNEL..)
            .zip(&self.installed)
            .filter_map(|(number, (_, pipeline))| Some((number, pipeline.as_ref()?)))
    }

    /// For each pc, a bit for each executor that can go on from there.
    pub fn routes(&self) -> Vec<u32> {
        let mut routes = vec![0; self.shared.program.code.len()];
        let numbered = (executor::FIRST_KERNEL..).zip(&self.installed);
        for (number, &(kernel, _)) in
            numbered.filter(|(_, (_, pipeline))| pipeline.is_some() || self.shared.when == Kernels::Eager)
        {
            self.shared.plan().kernels[kernel].states.iter().for_each(|&pc| routes[pc as usize] |= 1 << number);
        }
        routes
    }

    /// The names of the kernels that have been built.
    pub fn names(&self) -> Vec<String> {
        let Some(plan) = self.shared.plan.get() else { return Vec::new() };
        self.installed.iter().filter_map(|(kernel, _)| Some(plan.kernels.get(*kernel)?.name.clone())).collect()
    }

    /// The hot rules that no kernel can have, each with the reason.
    pub fn refusals(&self) -> BTreeSet<String> {
        let Some(plan) = self.shared.plan.get() else { return BTreeSet::new() };
        let is_left_out =
            |kernel| self.installed.len() == MAX_KERNELS && self.installed.iter().all(|entry| entry.0 != kernel);
        let reason = |&pc: &Pc| match plan.kernel_at(pc) {
            Some(kernel) if is_left_out(kernel) => Some(format!(
                "`{}` came after the {MAX_KERNELS} kernels that a run may have",
                plan.kernels[kernel].name
            )),
            _ => plan.refusal_at(pc).map(str::to_owned),
        };
        self.hot.iter().filter_map(reason).collect()
    }
}

impl Drop for Builder {
    /// A driver must not be compiling while the process ends.
    fn drop(&mut self) {
        self.job.take().map(JoinHandle::join);
    }
}

impl Shared {
    fn plan(&self) -> &Plan {
        self.plan.get_or_init(|| Plan::new(&self.program, &self.liveness, self.measures.has_plain_floats, self.when))
    }

    fn build(&self, kernel: usize, segments: Segments) -> Built {
        let source = self.plan().module(kernel, segments, || probe::native_types(&self.device));
        let pipeline = self.device.pipeline(&source, Bindings::Lanes { segments: segments.count });
        Built { kernel, segments, pipeline: pipeline.and_then(|pipeline| self.try_out(pipeline, segments)) }
    }

    /// Dispatches a kernel with no lanes, as some drivers leave most of their compiling until then.
    fn try_out(&self, pipeline: Pipeline, segments: Segments) -> Result<Pipeline, Fault> {
        let buffers = (0..wgsl::FIRST_SEGMENT + segments.count).map(|_| self.device.buffer(Control::WORDS + 4));
        let buffers = buffers.collect::<Result<Vec<_>, Fault>>()?;
        let stage = self.device.stage(&pipeline, &buffers.iter().collect::<Vec<_>>())?;
        let mut commands = self.device.encoder();
        stage.select(&mut commands.begin_compute_pass(&Default::default())).dispatch_workgroups(1, 1, 1);
        Reader::default().read(&self.device, commands, &[]).map(|_| pipeline)
    }
}
