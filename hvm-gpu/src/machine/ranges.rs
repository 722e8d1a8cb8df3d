//! The range kernels of a run. Each is built when a lane first comes to a long range with arguments of new kinds.
//!
//! The run waits for it, since lanes would take far longer over the range than the driver does over the kernel.

use std::collections::BTreeMap;
use std::sync::Arc;

use bytemuck::Zeroable;
use hvm_net::port::Port;
use hvm_net::reducer::Fault;
use hvm_net::rules::{Pc, Program, RuleId};

use crate::control::{LEAST_ITEM_TURNS, Pace, RANGE_EXECUTORS, ROUTE_TO_HOST, executor};
use crate::device::{Bindings, Device, Pipeline};
use crate::heap::DeviceHeap;
use crate::kernels::plain::{self, Kernel, Kind, Refusal, Sample};
use crate::options::Notice;
use crate::probe;
use crate::wgsl::{self, Segments};

/// A rule whose arguments keep changing in kind is left to the lanes after this many kernels.
const MOST_VERSIONS: usize = 16;

pub struct Ranges {
    device: Arc<Device>,
    program: Arc<Program>,
    /// The rule of each place at which a range starts, while it may still have kernels.
    places: BTreeMap<Pc, RuleId>,
    versions: Vec<Version>,
    /// By executor, a version and its pipeline. When all are taken, each is replaced in its turn.
    installed: [Option<(usize, Pipeline)>; RANGE_EXECUTORS],
    /// The heap that those were built for.
    segments: Option<Segments>,
    /// Changes whenever the pipelines or the routes do.
    pub generation: u32,
    installs: usize,
    /// Why rules were left to the lanes.
    pub refusals: Vec<String>,
    pub notices: Vec<Notice>,
}

struct Version {
    rule: RuleId,
    arguments: Vec<Kind>,
    kernel: Kernel,
}

impl Ranges {
    pub fn new(device: Arc<Device>, program: Arc<Program>) -> Ranges {
        let ids = (0..program.rules.len() as u32).map(RuleId).filter(|&id| program.rule(id).is_range);
        let places = ids.flat_map(|id| plain::starts(&program, id).map(move |pc| (pc, id))).collect();
        let (versions, installed, segments, generation, installs, refusals, notices) = Default::default();
        Ranges { device, program, places, versions, installed, segments, generation, installs, refusals, notices }
    }

    /// Drops the pipelines that were built for another number of segments.
    pub fn update(&mut self, segments: Segments) {
        if self.segments.replace(segments) != Some(segments) {
            self.installed = Default::default();
            self.generation += 1;
        }
    }

    /// Installs a kernel for a lane that is at `pc` with these registers, or else leaves its rule to the lanes.
    pub fn serve(&mut self, pc: Pc, registers: &[u32], heap: &mut DeviceHeap, paces: &mut [Pace]) -> Result<(), Fault> {
        let Some(&rule) = self.places.get(&pc) else { return Ok(()) };
        let program = self.program.clone();
        let ports: Vec<Port> =
            registers[..program.rule(rule).params as usize].iter().map(|&word| Port::from_bits(word)).collect();
        let segments = heap.shape();
        let mut read = |address| heap.read(address);
        let mut sample = Sample::new(&program, &mut read);
        let arguments = sample.arguments(&ports)?;
        let known = self.versions.iter().position(|version| version.rule == rule && version.arguments == arguments);
        if known.is_none() {
            let is_crowded = self.versions.iter().filter(|version| version.rule == rule).count() == MOST_VERSIONS;
            match plain::compile(&program, rule, &arguments, &mut sample) {
                Ok(_) if is_crowded => self.retire(rule, "has arguments of too many kinds"),
                Ok(kernel) => self.versions.push(Version { rule, arguments, kernel }),
                Err(Refusal::Failed(fault)) => return Err(fault),
                Err(refusal) => self.retire(rule, refusal),
            }
        }
        if self.places.contains_key(&pc) {
            self.update(segments);
            self.install(known.unwrap_or(self.versions.len() - 1), segments, paces);
        }
        Ok(())
    }

    fn install(&mut self, version: usize, segments: Segments, paces: &mut [Pace]) {
        if self.installed.iter().flatten().any(|installed| installed.0 == version) {
            return;
        }
        let Version { rule, ref kernel, .. } = self.versions[version];
        let source = wgsl::range_kernel(segments, probe::native_types(&self.device), &kernel.source);
        match self.device.pipeline(&source, Bindings::Lanes { segments: segments.count }) {
            Ok(pipeline) => {
                let free = self.installed.iter().position(Option::is_none);
                let place = free.unwrap_or(self.installs % RANGE_EXECUTORS);
                paces[place] = Pace { turns: if kernel.has_loops { LEAST_ITEM_TURNS } else { 1 }, ..Pace::zeroed() };
                self.installed[place] = Some((version, pipeline));
                self.installs += 1;
                self.generation += 1;
            }
            Err(fault) => {
                let name = self.program.rule(rule).name.clone();
                self.notices.push(Notice::KernelFailed { name, reason: fault.to_string() });
                self.retire(rule, "failed to build");
            }
        }
    }

    /// `executors` has a bit for each whose kernel met an item that it cannot run.
    pub fn retire_failed(&mut self, executors: u32) {
        let failed: Vec<RuleId> =
            self.ready().filter(|(number, ..)| executors >> number & 1 == 1).map(|(_, rule, _)| rule).collect();
        failed.into_iter().for_each(|rule| self.retire(rule, "met an item that was too long, or unlike the others"));
    }

    fn retire(&mut self, rule: RuleId, reason: impl std::fmt::Display) {
        self.places.retain(|_, of| *of != rule);
        for place in &mut self.installed {
            place.take_if(|(version, _)| self.versions[*version].rule == rule);
        }
        self.refusals.push(format!("`{}` is no plain dispatch, as it {reason}", self.program.rule(rule).name));
        self.generation += 1;
    }

    /// The kernels that can run, by their numbers among the executors.
    pub fn ready(&self) -> impl Iterator<Item = (u32, RuleId, &Pipeline)> {
        (executor::FIRST_RANGE..).zip(&self.installed).filter_map(|(number, installed)| {
            installed.as_ref().map(|(version, pipeline)| (number, self.versions[*version].rule, pipeline))
        })
    }

    pub fn add_routes(&self, routes: &mut [u32]) {
        for (&pc, &rule) in &self.places {
            let kernels = self.ready().filter(|ready| ready.1 == rule).map(|(number, ..)| 1 << number);
            routes[pc as usize] |= ROUTE_TO_HOST | kernels.sum::<u32>();
        }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.versions.iter().map(|version| self.program.rule(version.rule).name.as_str())
    }
}
