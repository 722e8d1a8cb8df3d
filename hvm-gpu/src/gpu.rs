//! The reducer: a run on a device, which may move to a partner on the CPU and back.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use hvm_net::node::{Redex, frame};
use hvm_net::reducer::{Fault, Partner, Reducer, Stats};
use hvm_net::rules::Program;

use crate::constants;
use crate::device::{Device, bytes};
use crate::heap::PAGE_WORDS;
use crate::machine::{Machine, Progress};
use crate::options::{Notice, Options};
use crate::placement::{Condition, Placement, Stint};
use crate::snapshot::Snapshot;

/// How many of the CPU's frames are looked at, to see which kernels the device would need.
const SAMPLED_FRAMES: usize = 32;

type MakePartner = Box<dyn FnOnce() -> Result<Box<dyn Partner>, Fault> + Send>;

/// Reduces on a device.
pub struct Gpu {
    device: Arc<Device>,
    program: Arc<Program>,
    options: Options,
    machine: Machine,
    make_partner: Option<MakePartner>,
    partner: Option<Box<dyn Partner>>,
    placement: Placement,
    on_cpu: bool,
    /// Whether the run may not come back to the device.
    has_left: bool,
    /// The run as it came to the device, until the host sees what the device has done. The CPU can go on from this.
    checkpoint: Option<Snapshot>,
    returns: u32,
    /// A failure of a method that cannot report it.
    fault: Option<Fault>,
    notices: Vec<Notice>,
    has_said_cpu_is_faster: bool,
    device_time: Duration,
    cpu_time: Duration,
}

impl Gpu {
    pub fn new(device: Arc<Device>, program: Arc<Program>, options: Options) -> Result<Gpu, Fault> {
        let machine = Machine::new(device.clone(), constants::deferring_endless(program.clone()), &options)?;
        Ok(Gpu {
            placement: Placement::new(options.patience, machine.measures.advantage),
            machine,
            device,
            program,
            options,
            make_partner: None,
            partner: None,
            on_cpu: false,
            has_left: false,
            checkpoint: None,
            returns: 0,
            fault: None,
            notices: Vec::new(),
            has_said_cpu_is_faster: false,
            device_time: Duration::ZERO,
            cpu_time: Duration::ZERO,
        })
    }

    /// Lets the run move to a new reducer of the same program, which is only made if it is needed. It must count its
    /// interactions.
    pub fn with_partner(mut self, make: impl FnOnce() -> Result<Box<dyn Partner>, Fault> + Send + 'static) -> Gpu {
        self.make_partner = Some(Box::new(make));
        self
    }

    /// What the user should be told, once.
    pub fn take_notices(&mut self) -> Vec<Notice> {
        let says_cpu_is_faster = self.placement.cpu_has_won && !self.has_left && !self.has_said_cpu_is_faster;
        self.has_said_cpu_is_faster |= says_cpu_is_faster;
        let others = self
            .machine
            .kernels
            .notices
            .drain(..)
            .chain(self.machine.plain_kernels.notices.drain(..))
            .chain(self.notices.drain(..));
        others.chain(says_cpu_is_faster.then_some(Notice::CpuIsFaster)).collect()
    }

    /// The words that are neither free nor constants. This copies the heap.
    pub fn words_in_use(&mut self) -> Result<u64, Fault> {
        let image = self.program.image.len();
        match self.cpu() {
            Some(cpu) => Ok(cpu.heap().words_in_use(image)),
            None => Ok(self.machine.snapshot()?.words_in_use(&self.program)),
        }
    }

    /// The partner, if it has the run.
    fn cpu(&mut self) -> Option<&mut Box<dyn Partner>> {
        self.partner.as_mut().filter(|_| self.on_cpu)
    }

    fn is_mixed(&self) -> bool {
        self.make_partner.is_some() || self.partner.is_some()
    }

    fn cpu_has_more_memory(&self) -> bool {
        self.is_mixed() && bytes(self.machine.heap.most + PAGE_WORDS) <= self.options.memory_bytes
    }

    /// The fewest tasks for which the device is of use.
    fn useful_width(&self) -> u32 {
        (self.machine.control.sizes.lanes / 64).max(4)
    }

    /// Reduces to the end and gives no redex, or moves the run to the CPU and gives those that are left.
    fn reduce_on_device(&mut self, redexes: &[Redex]) -> Result<Vec<Redex>, Fault> {
        if self.is_mixed() && self.machine.totals.submissions == 0 {
            self.checkpoint = Some(self.machine.first_snapshot(redexes)?);
        }
        self.machine.start(redexes)?;
        loop {
            if self.options.monitor.poll() {
                return Err(Fault::Interrupted);
            }
            let (progress, is_leaving) = self.advance()?;
            if progress == Progress::Full {
                if !self.cpu_has_more_memory() {
                    return Err(self.machine.heap.full());
                }
                self.leave(Notice::HeapTooLarge { limit_bytes: bytes(self.machine.heap.most) });
            }
            if is_leaving || self.has_left {
                let run = self.machine.snapshot()?;
                return self.move_to_cpu(run);
            }
            if progress == Progress::Done {
                self.checkpoint = None;
                return Ok(Vec::new());
            }
        }
    }

    /// Runs a submission, and says whether the run should then move to the CPU.
    fn advance(&mut self) -> Result<(Progress, bool), Fault> {
        let ([before, _], kernels) = (self.interactions(), self.machine.kernels_generation());
        let (progress, time) = self.machine.advance()?;
        self.options.monitor.interactions.store(self.interactions().iter().sum(), Relaxed);
        self.options.monitor.heap_bytes.store(self.machine.heap_bytes(), Relaxed);
        let is_wide = matches!(progress, Progress::Running { width } if width >= self.useful_width());
        let wants_kernels = !self.is_mixed() || is_wide && self.placement.wants_kernels();
        let awaits_kernel = wants_kernels && self.machine.compile_hot_rules();
        let condition = match (is_wide, awaits_kernel || kernels != self.machine.kernels_generation()) {
            (false, _) => Condition::Narrow,
            (true, true) => Condition::Warming,
            (true, false) => Condition::Steady,
        };
        let stint = Stint { time, interactions: self.interactions()[0] - before };
        Ok((progress, self.is_mixed() && self.placement.after_device(stint, condition, self.machine.heap_bytes())))
    }

    /// Reduces for a while, and gives the redexes that are left, which may by then be on the device.
    fn reduce_on_cpu(&mut self, redexes: Vec<Redex>) -> Result<Vec<Redex>, Fault> {
        let (width, [_, before], began) = (2 * self.useful_width() as usize, self.interactions(), Instant::now());
        let Some(cpu) = &mut self.partner else { return Ok(redexes) };
        if self.has_left {
            return cpu.reduce(redexes).map(|()| Vec::new());
        }
        let heap_bytes = self.options.monitor.heap_bytes.load(Relaxed);
        let left = cpu.reduce_while_narrow(redexes, width, self.placement.cpu_stint(heap_bytes))?;
        let stint = Stint { time: began.elapsed(), interactions: cpu.stats().interactions - before };
        if left.is_empty() {
            return Ok(left);
        }
        // The top never falls, and the run needs room to go on.
        let heap = cpu.heap();
        if !self.placement.after_cpu(stint, bytes(heap.top())) || heap.top() > self.machine.heap.most / 2 {
            return Ok(left);
        }
        let frames = left.iter().filter_map(|redex| redex.as_frame()).take(SAMPLED_FRAMES);
        let pcs = frames.map(|frame| heap.read(frame.address() + frame::PC)).collect();
        if self.machine.kernels.request(pcs, self.machine.heap.shape_for(heap.top())) {
            return Ok(left);
        }
        let run = self.checkpoint.insert(Snapshot::take(heap, left.clone()));
        self.on_cpu = false;
        self.returns += 1;
        self.placement.returned_to_device();
        self.machine.restore(run)?;
        Ok(left)
    }

    fn move_to_cpu(&mut self, run: Snapshot) -> Result<Vec<Redex>, Fault> {
        self.machine.release();
        let cpu = match self.make_partner.take() {
            Some(make) => self.partner.insert(make()?),
            None => self.partner.as_mut().ok_or_else(|| self.machine.heap.full())?,
        };
        let heap = cpu.heap();
        if bytes(run.words.len() as u32) > heap.limit_bytes() {
            return Err(Fault::OutOfMemory { limit_bytes: heap.limit_bytes() });
        }
        (self.on_cpu, self.checkpoint) = (true, None);
        Ok(run.put(heap))
    }

    fn leave(&mut self, notice: Notice) {
        self.has_left = true;
        self.notices.push(notice);
    }

    /// Goes on from the checkpoint, if there is one and the fault is the device's.
    fn recover(&mut self, fault: Fault) -> Result<Vec<Redex>, Fault> {
        let notice = match &fault {
            Fault::Backend(reason) => Notice::DeviceFailed { reason: reason.clone() },
            &Fault::OutOfMemory { limit_bytes } if self.cpu_has_more_memory() => Notice::HeapTooLarge { limit_bytes },
            _ => return Err(fault),
        };
        let run = self.checkpoint.take().ok_or(fault)?;
        self.notices.clear();
        self.leave(notice);
        self.move_to_cpu(run)
    }

    /// On the device, and on the CPU.
    fn interactions(&self) -> [u64; 2] {
        [self.machine.control.total_interactions(), self.partner.as_ref().map_or(0, |cpu| cpu.stats().interactions)]
    }

    /// Allocates on the side that has the run. What the device has no room for moves the run to the CPU.
    fn allocate_with(
        &mut self,
        on_cpu: impl Fn(&mut dyn Partner) -> Result<u32, Fault>,
        on_device: impl Fn(&mut Machine) -> Result<u32, Fault>,
    ) -> Result<u32, Fault> {
        if let Some(cpu) = self.cpu() {
            return on_cpu(cpu.as_mut());
        }
        match on_device(&mut self.machine) {
            Err(Fault::OutOfMemory { limit_bytes }) if self.cpu_has_more_memory() => {
                self.leave(Notice::HeapTooLarge { limit_bytes });
                let run = self.machine.snapshot()?;
                self.move_to_cpu(run)?;
                self.allocate_with(on_cpu, on_device)
            }
            allocated => allocated,
        }
    }

    fn note(&mut self, result: Result<(), Fault>) {
        self.fault = self.fault.take().or(result.err());
    }
}

impl Reducer for Gpu {
    fn program(&self) -> &Arc<Program> {
        &self.program
    }

    fn read(&mut self, address: u32) -> Result<u32, Fault> {
        match self.cpu() {
            Some(cpu) => cpu.read(address),
            None => self.machine.heap.read(address),
        }
    }

    fn write(&mut self, address: u32, word: u32) {
        if let Some(cpu) = self.cpu() {
            return cpu.write(address, word);
        }
        let written = self.machine.heap.write(address, word);
        self.note(written);
    }

    fn read_words(&mut self, address: u32, words: &mut [u32]) -> Result<(), Fault> {
        match self.cpu() {
            Some(cpu) => cpu.read_words(address, words),
            None => self.machine.heap.read_words(address, words),
        }
    }

    fn write_words(&mut self, address: u32, words: &[u32]) {
        if let Some(cpu) = self.cpu() {
            return cpu.write_words(address, words);
        }
        let written = self.machine.heap.write_words(address, words);
        self.note(written);
    }

    fn allocate(&mut self, class: u32) -> Result<u32, Fault> {
        self.allocate_with(|cpu| cpu.allocate(class), |machine| machine.allocate(class))
    }

    fn allocate_words(&mut self, words: u64) -> Result<u32, Fault> {
        self.allocate_with(|cpu| cpu.allocate_words(words), |machine| machine.allocate_words(words))
    }

    fn free(&mut self, address: u32, class: u32) {
        if let Some(cpu) = self.cpu() {
            return cpu.free(address, class);
        }
        let freed = self.machine.free(address, class);
        self.note(freed);
    }

    fn reduce(&mut self, mut redexes: Vec<Redex>) -> Result<(), Fault> {
        self.fault.take().map_or(Ok(()), Err)?;
        while !redexes.is_empty() {
            let (began, on_cpu) = (Instant::now(), self.on_cpu);
            let left = if on_cpu { self.reduce_on_cpu(redexes) } else { self.reduce_on_device(&redexes) };
            *(if on_cpu { &mut self.cpu_time } else { &mut self.device_time }) += began.elapsed();
            redexes = left.or_else(|fault| self.recover(fault))?;
        }
        Ok(())
    }

    fn stats(&self) -> Stats {
        let (info, totals, control) = (self.device.info(), self.machine.totals, &self.machine.control);
        let percent = |part: f64, whole: f64| if whole > 0.0 { 100.0 * (part / whole) } else { 0.0 };
        let software = if info.is_software { ", a software adapter that runs on the CPU" } else { "" };
        let busy = percent(totals.busy_lanes as f64, totals.rounds as f64 * f64::from(control.sizes.lanes));
        let kernels = Some([self.machine.kernels.names(), self.machine.plain_kernels.names()].concat().join(", "))
            .filter(|names| !names.is_empty());
        let mut details = vec![
            ("adapter", format!("{} on {}{software}", info.name, info.backend)),
            ("rounds", format!("{} in {} submissions", totals.rounds, totals.submissions)),
            ("lanes", format!("{}, {busy:.1}% busy", control.sizes.lanes)),
            ("kernels", kernels.unwrap_or_else(|| "none".to_owned())),
        ];
        let refusals =
            self.machine.kernels.refusals().into_iter().chain(self.machine.plain_kernels.refusals.iter().cloned());
        details.extend(refusals.map(|reason| ("not compiled", reason)));
        let on_device = percent(self.device_time.as_secs_f64(), (self.device_time + self.cpu_time).as_secs_f64());
        for (side, (interactions, time)) in ["on the GPU", "on the CPU"]
            .into_iter()
            .zip(self.interactions().into_iter().zip([on_device, 100.0 - on_device]))
        {
            details.push((side, format!("{interactions} interactions, {time:.1}% of the time")));
        }
        details.push(("moves", format!("{} between them", 2 * self.returns + u32::from(self.on_cpu))));
        let cpu_peak = self.partner.as_ref().map_or(0, |cpu| cpu.stats().peak_bytes);
        Stats {
            interactions: self.interactions().iter().sum(),
            peak_bytes: bytes(totals.peak_words).max(cpu_peak),
            details: details.into_iter().map(|(label, text)| (label.to_owned(), text)).collect(),
        }
    }
}
