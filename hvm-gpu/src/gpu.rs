//! The reducer, and its choice of where the run is.
//!
//! A run starts on the device. With a partner, it moves to the CPU when it has been narrow for longer than the move
//! takes, or outgrows the device, and comes back when it is wide. Each return doubles the wait for the next, so a run
//! that keeps changing its width spends little on moving.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use hvm_net::node::Redex;
use hvm_net::reducer::{Fault, Monitor, Partner, Reducer, Stats};
use hvm_net::rules::Program;

use crate::device::{Device, bytes};
use crate::kernels::Kernels;
use crate::machine::{Machine, Progress};
use crate::snapshot::Snapshot;

/// A cautious guess at how fast a heap moves.
const MOVED_BYTES_PER_SECOND: f64 = 5e8;
/// The CPU keeps a run this many times as long as the device would keep a narrow one.
const CPU_PATIENCE: u32 = 4;

#[derive(Clone, Debug)]
pub struct Options {
    /// The most that the heap may grow to. The device may allow less.
    pub memory_bytes: u64,
    pub monitor: Arc<Monitor>,
    /// How many lanes run, if not as many as suit the adapter.
    pub lanes: Option<u32>,
    /// The length of every round, from 1 to 512, if it is not to follow the width of the work.
    pub fuel: Option<u32>,
    /// How deep a lane's stack may be before it unwinds, if not as deep as suits the adapter.
    pub stack_words: Option<u32>,
    pub initial_heap_bytes: u64,
    /// The size of each of the heap's bindings, if not the largest that the device allows.
    pub segment_bytes: Option<u64>,
    /// How long a run with a small heap may be narrow before it moves to the partner.
    pub patience: Duration,
    pub kernels: Kernels,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            memory_bytes: hvm_net::heap::MAX_BYTES,
            monitor: Arc::default(),
            lanes: None,
            fuel: None,
            stack_words: None,
            initial_heap_bytes: 1 << 20,
            segment_bytes: None,
            patience: Duration::from_millis(40),
            kernels: Kernels::default(),
        }
    }
}

/// Why a run left the device for good.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Notice {
    #[error("the heap outgrew the GPU's {} MiB; the run went on on the CPU", limit_bytes >> 20)]
    HeapTooLarge { limit_bytes: u64 },
    #[error("{reason}; the run went on on the CPU")]
    DeviceFailed { reason: String },
}

type MakePartner = Box<dyn FnOnce() -> Result<Box<dyn Partner>, Fault>>;

/// Reduces on a device.
pub struct Gpu {
    device: Arc<Device>,
    program: Arc<Program>,
    options: Options,
    machine: Machine,
    make_partner: Option<MakePartner>,
    partner: Option<Box<dyn Partner>>,
    on_cpu: bool,
    /// Whether the run may not come back to the device.
    has_left: bool,
    /// The run as it came to the device, until the host sees what the device has done. The CPU can go on from this.
    checkpoint: Option<Snapshot>,
    /// When the device last had wide work, or was given the run. `None` until it has first run.
    wide_at: Option<Instant>,
    returns: u32,
    /// A failure of a method that cannot report it.
    fault: Option<Fault>,
    notices: Vec<Notice>,
    device_time: Duration,
    cpu_time: Duration,
}

impl Gpu {
    pub fn new(device: Arc<Device>, program: Arc<Program>, options: Options) -> Result<Gpu, Fault> {
        Ok(Gpu {
            machine: Machine::new(device.clone(), program.clone(), &options)?,
            device,
            program,
            options,
            make_partner: None,
            partner: None,
            on_cpu: false,
            has_left: false,
            checkpoint: None,
            wide_at: None,
            returns: 0,
            fault: None,
            notices: Vec::new(),
            device_time: Duration::ZERO,
            cpu_time: Duration::ZERO,
        })
    }

    /// Lets the run move to a new reducer of the same program, which is only made if it is needed.
    pub fn with_partner(mut self, make: impl FnOnce() -> Result<Box<dyn Partner>, Fault> + 'static) -> Gpu {
        self.make_partner = Some(Box::new(make));
        self.machine.hot.least_width = self.useful_width();
        self.machine.keep_reserve();
        self
    }

    /// What the user should be told, once.
    pub fn take_notices(&mut self) -> Vec<Notice> {
        std::mem::take(&mut self.notices)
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
        self.is_mixed() && bytes(self.machine.heap.most + crate::heap::PAGE_WORDS) <= self.options.memory_bytes
    }

    /// The fewest tasks for which the device is of use.
    fn useful_width(&self) -> u32 {
        (self.machine.control.lanes / 32).max(4)
    }

    fn patience(&self, heap_bytes: u64) -> Duration {
        self.options.patience + Duration::from_secs_f64(heap_bytes as f64 / MOVED_BYTES_PER_SECOND)
    }

    /// Reduces to the end and gives no redex, or moves the run to the CPU and gives those that are left.
    fn reduce_on_device(&mut self, redexes: &[Redex]) -> Result<Vec<Redex>, Fault> {
        if self.is_mixed() && self.wide_at.is_none() {
            self.checkpoint = Some(self.machine.first_snapshot(redexes)?);
        }
        let mut leaving = false;
        self.machine.start(redexes)?;
        loop {
            if self.options.monitor.interrupt.load(Relaxed) {
                return Err(Fault::Interrupted);
            }
            let progress = self.machine.advance()?;
            self.options.monitor.interactions.store(self.interactions().iter().sum(), Relaxed);
            self.options.monitor.heap_bytes.store(self.machine.heap_bytes(), Relaxed);
            // The first submission may include the driver's compiling, so the clock starts after it.
            let mut wide_at = self.wide_at.unwrap_or_else(Instant::now);
            match progress {
                Progress::Running { width } if width >= self.useful_width() => wide_at = Instant::now(),
                Progress::Full if self.has_left || !self.cpu_has_more_memory() => return Err(self.machine.heap.full()),
                Progress::Full => {
                    self.leave(Notice::HeapTooLarge { limit_bytes: bytes(self.machine.heap.most) });
                    leaving = true;
                }
                _ => {}
            }
            self.wide_at = Some(wide_at);
            leaving |= self.is_mixed() && wide_at.elapsed() > self.patience(self.machine.heap_bytes());
            match (progress, leaving) {
                (Progress::Done, true) => return self.machine.snapshot().and_then(|run| self.move_to_cpu(run)),
                (Progress::Done, false) => {
                    self.checkpoint = None;
                    return Ok(Vec::new());
                }
                (_, true) => self.machine.start_draining(),
                (_, false) => {}
            }
        }
    }

    /// Reduces to the end and gives no redex, or moves the run to the device and gives those that are left.
    fn reduce_on_cpu(&mut self, redexes: Vec<Redex>) -> Result<Vec<Redex>, Fault> {
        let width = 2 * self.useful_width() as usize;
        let patience = self.patience(self.machine.heap_bytes()).saturating_mul(CPU_PATIENCE << self.returns.min(24));
        let Some(cpu) = &mut self.partner else { return Ok(redexes) };
        if self.has_left {
            return cpu.reduce(redexes).map(|()| Vec::new());
        }
        let left = cpu.reduce_while_narrow(redexes, width, patience)?;
        if left.is_empty() {
            return Ok(left);
        }
        // The top never falls, and the run needs room to go on.
        if cpu.heap().top() > self.machine.heap.most / 2 {
            self.leave(Notice::HeapTooLarge { limit_bytes: bytes(self.machine.heap.most) });
            return Ok(left);
        }
        let run = self.checkpoint.insert(Snapshot::take(cpu.heap(), left.clone()));
        self.on_cpu = false;
        self.returns += 1;
        self.machine.restore(run)?;
        self.wide_at = Some(Instant::now());
        Ok(left)
    }

    fn move_to_cpu(&mut self, run: Snapshot) -> Result<Vec<Redex>, Fault> {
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

    fn allocate(&mut self, class: u32) -> Result<u32, Fault> {
        if let Some(cpu) = self.cpu() {
            return cpu.allocate(class);
        }
        match self.machine.allocate(class) {
            Err(Fault::OutOfMemory { limit_bytes }) if self.cpu_has_more_memory() => {
                self.leave(Notice::HeapTooLarge { limit_bytes });
                self.machine.snapshot().and_then(|run| self.move_to_cpu(run))?;
                self.allocate(class)
            }
            allocated => allocated,
        }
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
        let busy = percent(totals.fuel_used as f64, totals.fuel_offered as f64).min(100.0);
        let mut details = vec![
            ("adapter", format!("{} on {}{software}", info.name, info.backend)),
            ("rounds", format!("{} in {} submissions", control.round - 1, totals.submissions)),
            ("lanes", format!("{}, {busy:.1}% busy", control.lanes)),
            ("kernels", self.machine.hot.summary()),
        ];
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
