//! The life of kernels in a run: one is installed when its rules are hot, left out of the rounds while it has no jobs,
//! and retired if its jobs are too short to be worth sending.

use std::ops::Range;
use std::time::Duration;

use hvm_net::port::Port;
use hvm_net::reducer::Fault;
use hvm_net::rules::RuleId;
use wgpu::Buffer;

use super::Machine;
use crate::code::ANY_KIND;
use crate::control::{QUEUE_KERNEL, QUEUE_SPARE};
use crate::device::Stage;
use crate::gpu::Options;
use crate::kernels::{self, CREDIT_WORD, EFFORT_WORD, FULL_EFFORT, Kernel, Kernels, RETIRED_WORD, Sample, Survey};
use crate::lanes;

/// How long rounds run before the first look at the lanes. A kernel takes about as long to build from a warm cache.
const FIRST_LOOK: Duration = Duration::from_millis(25);
const MOST_BETWEEN_LOOKS: Duration = Duration::from_millis(100);
const SAMPLED_LANES: u32 = 256;
/// After this many submissions with no job, a kernel is left out of the rounds.
const IDLE_SUBMISSIONS: u32 = 4;
/// How many more short jobs than long ones a kernel may get, beside a few for each lane.
const MOST_DEBT: u32 = 2000;

/// Hardware has a watchdog and an unknown speed. There a kernel's rounds start short, and are kept to this length.
const FIRST_EFFORT: u32 = FULL_EFFORT / 16;
const ROUND_TIME: Range<Duration> = Duration::from_millis(8)..Duration::from_millis(30);
/// The most rounds in a submission while a kernel is awake, as its rounds can become long at any time.
const MOST_ROUNDS: u32 = 8;

pub struct HotRules {
    /// A narrower run gets no kernel, since it is about to move to the CPU.
    pub least_width: u32,
    policy: Kernels,
    fuel: Option<u32>,
    survey: Option<Survey>,
    installed: Vec<Installed>,
    /// The names of the kernels that the device could not build.
    refused: Vec<String>,
    /// The time spent in rounds, and when to look next.
    clock: Duration,
    next_look: Duration,
}

struct Installed {
    kernel: Kernel,
    queue: u32,
    buffer: Buffer,
    stages: [Stage; 2],
    /// The end of its queue after the last submission, and for how many that has not moved.
    tail: u32,
    idle: u32,
    effort: u32,
    retired: bool,
}

impl Installed {
    fn is_awake(&self) -> bool {
        self.idle < IDLE_SUBMISSIONS
    }
}

impl HotRules {
    pub fn new(options: &Options) -> HotRules {
        let (survey, installed, refused, clock) = Default::default();
        HotRules {
            least_width: 0,
            policy: options.kernels,
            fuel: options.fuel,
            survey,
            installed,
            refused,
            clock,
            next_look: FIRST_LOOK,
        }
    }

    pub fn encode_round(&self, pass: &mut wgpu::ComputePass) {
        let awake = self.installed.iter().filter(|installed| installed.is_awake());
        awake.flat_map(|installed| &installed.stages).for_each(|stage| stage.dispatch(pass));
    }

    /// The words to read after each submission, for [`Machine::review_kernels`].
    pub fn credits(&self) -> impl ExactSizeIterator<Item = (&Buffer, Range<u32>)> {
        self.installed.iter().map(|installed| (&installed.buffer, CREDIT_WORD..CREDIT_WORD + 1))
    }

    /// The kernels' names, for people.
    pub fn summary(&self) -> String {
        let describe = |installed: &Installed| {
            format!("{}{}", installed.kernel.name, if installed.retired { " (retired)" } else { "" })
        };
        let refused = self.refused.iter().map(|name| format!("{name} (failed to build)"));
        let names: Vec<_> = self.installed.iter().map(describe).chain(refused).collect();
        if names.is_empty() { "none".to_owned() } else { names.join(", ") }
    }

    /// Whether the rule is in a kernel that is getting jobs, or that was retired.
    fn has_settled(&self, rule: RuleId) -> bool {
        let mut settled = self.installed.iter().filter(|installed| installed.retired || installed.is_awake());
        settled.any(|installed| installed.kernel.routes.iter().any(|route| route.0 == rule))
    }

    /// The queue for one more kernel. A queue is never reused, as a lane may hold a frame for it at any time.
    fn next_queue(&self) -> Option<u32> {
        Some(QUEUE_KERNEL + self.installed.len() as u32).filter(|&queue| queue < QUEUE_SPARE)
    }
}

impl Machine {
    pub(super) fn install_eager_kernels(&mut self) -> Result<(), Fault> {
        if self.hot.policy == Kernels::Eager {
            for plan in Survey::new(self.program.clone()).foreseen() {
                let Some(queue) = self.hot.next_queue() else { break };
                self.install(Kernel::new(&plan, queue, self.layout.lanes, self.hot.fuel), queue)?;
            }
        }
        Ok(())
    }

    /// Fits the next submission to how long a round of the last one took. Only a wide round shows the device's speed.
    pub(super) fn pace_kernels(&mut self, round: Duration) {
        for installed in self.hot.installed.iter_mut().filter(|installed| installed.is_awake()) {
            self.batch = self.batch.min(MOST_ROUNDS);
            let wide = self.control.kernel_busy_before >= installed.kernel.layout.lanes / 2;
            let effort = match round {
                _ if self.device.kind == wgpu::DeviceType::Cpu => FULL_EFFORT,
                _ if round > ROUND_TIME.end => (installed.effort / 2).max(1),
                _ if round < ROUND_TIME.start && wide => (installed.effort * 2).min(FULL_EFFORT),
                _ => installed.effort,
            };
            if std::mem::replace(&mut installed.effort, effort) != effort {
                self.device.write(&installed.buffer, EFFORT_WORD, &[effort]);
            }
        }
    }

    /// Counts the time of a submission that left work to do, and now and then looks for a hot rule.
    pub(super) fn install_hot_kernel(&mut self, elapsed: Duration, width: u32) -> Result<(), Fault> {
        self.hot.clock += elapsed;
        let wanted = self.hot.policy == Kernels::WhenHot && width >= self.hot.least_width;
        let due = wanted && self.hot.clock >= self.hot.next_look;
        let Some(queue) = self.hot.next_queue().filter(|_| due && self.control.draining == 0) else { return Ok(()) };
        self.hot.next_look = self.hot.clock + (self.hot.clock / 8).min(MOST_BETWEEN_LOOKS);
        let samples = self.sample()?;
        if samples.is_empty() {
            return Ok(());
        }
        let survey = self.hot.survey.get_or_insert_with(|| Survey::new(self.program.clone()));
        let Some(plan) = survey.choose(&samples) else { return Ok(()) };
        let kernel = Kernel::new(&plan, queue, self.layout.lanes, self.hot.fuel);
        let name = kernel.name.clone();
        // The interpreter can carry on without it. If the device is lost, the next submission says so.
        if self.install(kernel, queue).is_err() {
            self.hot.refused.push(name);
        }
        Ok(())
    }

    fn install(&mut self, kernel: Kernel, queue: u32) -> Result<(), Fault> {
        let buffer = self.device.buffer(kernel.layout.words)?;
        self.device.write(&buffer, 0, &kernel.layout.head);
        let effort = if self.device.kind == wgpu::DeviceType::Cpu { FULL_EFFORT } else { FIRST_EFFORT };
        self.device.write(&buffer, EFFORT_WORD, &[effort]);
        let stages = self.kernel_stages(&kernel, &buffer)?;
        let routes = kernel.routes.clone();
        self.hot.installed.push(Installed { kernel, queue, buffer, stages, tail: 0, idle: 0, effort, retired: false });
        // A kernel's round is far longer than the interpreter's.
        self.batch = 1;
        self.reroute(|code, program| {
            for (rule, kinds) in routes {
                let kinds: Vec<u32> = kinds.iter().map(|kind| kind.map_or(ANY_KIND, |ty| ty as u32 - 1)).collect();
                code.route(program, rule, &kinds, queue - QUEUE_KERNEL);
            }
        })
    }

    fn kernel_stages(&self, kernel: &Kernel, buffer: &Buffer) -> Result<[Stage; 2], Fault> {
        let stage = |source: String| self.stage(&source, buffer, false, kernel.layout.lanes);
        Ok([stage(kernel.module(self.heap.shape()))?, stage(kernels::tend_module(self.heap.shape()))?])
    }

    pub(super) fn bind_kernels(&mut self) -> Result<(), Fault> {
        for index in 0..self.hot.installed.len() {
            let Installed { kernel, buffer, .. } = &self.hot.installed[index];
            self.hot.installed[index].stages = self.kernel_stages(kernel, buffer)?;
        }
        Ok(())
    }

    /// Follows each submission. A retired kernel stays, to hand back the jobs that were on their way to it.
    pub(super) fn review_kernels(&mut self, credits: &[u32]) -> Result<(), Fault> {
        let mut unrouted = Vec::new();
        for (installed, &credit) in self.hot.installed.iter_mut().zip(credits) {
            let queue = &self.control.queues[installed.queue as usize];
            let may_hold_jobs = installed.is_awake() && self.control.kernel_busy_before != 0;
            let busy = may_hold_jobs || queue.waiting != 0 || queue.tail != installed.tail;
            if busy && !installed.is_awake() {
                self.batch = 1;
            }
            (installed.tail, installed.idle) = (queue.tail, if busy { 0 } else { installed.idle.saturating_add(1) });
            let in_debt = credit.cast_signed() < -(MOST_DEBT + 8 * installed.kernel.layout.lanes).cast_signed();
            if in_debt && !installed.retired {
                installed.retired = true;
                self.device.write(&installed.buffer, RETIRED_WORD, &[1]);
                unrouted.extend(installed.kernel.routes.iter().map(|route| route.0));
            }
        }
        if unrouted.is_empty() {
            return Ok(());
        }
        self.reroute(|code, _| unrouted.into_iter().for_each(|rule| code.unroute(rule)))
    }

    /// What some of the lanes that are in a rule's code are doing.
    fn sample(&mut self) -> Result<Vec<Sample>, Fault> {
        let lanes = self.read_lanes(self.layout.lanes.min(SAMPLED_LANES), self.layout.lane_words)?;
        let sample = |words: &Vec<u32>| {
            let address = words[lanes::PC as usize];
            let rule = self.code.rule_at(address)?;
            let registers = &words[(self.control.stack_start + words[lanes::BASE as usize] + 1) as usize..];
            let params =
                registers.iter().take(self.program.rule(rule).params as usize).map(|&word| Port::from_bits(word));
            let pc = self.code.pc_at(self.program.rule(rule), address);
            Some(Sample { rule, pc, params: params.collect(), settled: self.hot.has_settled(rule) })
        };
        Ok(lanes.iter().filter_map(sample).collect())
    }
}
