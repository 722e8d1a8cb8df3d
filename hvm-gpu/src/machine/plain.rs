//! The range kernels and tree kernels of a run. Each is built when a lane first comes to its rule, for that lane's kinds
//! of arguments. A range gets another kernel for other kinds.
//!
//! The run waits for it, since lanes would take far longer over the work than the driver does over the kernel.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use bytemuck::Zeroable;
use hvm_net::port::Port;
use hvm_net::reducer::Fault;
use hvm_net::rules::{Pc, Program, RuleId};

use crate::control::{LEAST_ITEM_TURNS, PLAIN_EXECUTORS, Pace, ROUTE_TO_HOST, ROUTE_TREE, executor};
use crate::device::{Bindings, Device, Pipeline};
use crate::heap::DeviceHeap;
use crate::kernels::plain::{self, Kernel, Kind, Refusal, Request, Sample};
use crate::kernels::trees::{self, Tree};
use crate::options::Notice;
use crate::probe;
use crate::wgsl::{self, Segments};

/// A rule whose arguments keep changing in kind is left to the lanes after this many kernels.
const MOST_VERSIONS: usize = 16;

pub struct PlainKernels {
    device: Arc<Device>,
    program: Arc<Program>,
    has_plain_floats: bool,
    /// There are none until they are opened.
    trees: Option<Vec<Tree>>,
    /// The rule of each place at which a range or a tree starts, while it may still have kernels.
    places: BTreeMap<Pc, RuleId>,
    /// The rules whose kernels do their f24 arithmetic in integers, as a guard on it may have failed.
    cautious: BTreeSet<RuleId>,
    versions: Vec<Version>,
    /// By executor, a version and its pipeline. When all are taken, each is replaced in its turn.
    installed: [Option<(usize, Pipeline)>; PLAIN_EXECUTORS],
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

impl PlainKernels {
    pub fn new(device: Arc<Device>, program: Arc<Program>, has_plain_floats: bool) -> PlainKernels {
        let ids = (0..program.rules.len() as u32).map(RuleId).filter(|&id| program.rule(id).is_range);
        let places = ids.flat_map(|id| plain::starts(&program, id).map(move |pc| (pc, id))).collect();
        let (trees, cautious, versions, installed, segments, generation, installs, refusals, notices) =
            Default::default();
        PlainKernels {
            device,
            program,
            has_plain_floats,
            trees,
            places,
            cautious,
            versions,
            installed,
            segments,
            generation,
            installs,
            refusals,
            notices,
        }
    }

    /// Lets trees have kernels from now on. Says whether that has changed anything.
    pub fn open_trees(&mut self) -> bool {
        if self.trees.is_some() {
            return false;
        }
        let trees = self.trees.insert(trees::find(&self.program));
        self.places.extend(trees.iter().map(|tree| (self.program.rule(tree.rule).start, tree.rule)));
        self.generation += u32::from(!trees.is_empty());
        !trees.is_empty()
    }

    /// A bit for each tree that may still have a kernel.
    pub fn open_tree_bits(&self) -> u32 {
        let is_open = |tree: &Tree| self.places.contains_key(&self.program.rule(tree.rule).start);
        self.trees.iter().flatten().enumerate().map(|(number, tree)| u32::from(is_open(tree)) << number).sum()
    }

    fn tree(&self, rule: RuleId) -> Option<&Tree> {
        self.trees.iter().flatten().find(|tree| tree.rule == rule)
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
        let (tree, has_plain_floats) = (self.tree(rule), self.has_plain_floats && !self.cautious.contains(&rule));
        let suits = |version: &Version| {
            (tree.is_some() || version.arguments == arguments) && (has_plain_floats || !version.kernel.guards_floats)
        };
        let known = self.versions.iter().position(|version| version.rule == rule && suits(version));
        if known.is_none() {
            let is_crowded = self.versions.iter().filter(|version| version.rule == rule).count() == MOST_VERSIONS;
            match plain::compile(
                &program,
                &Request { rule, tree, arguments: &arguments, has_plain_floats },
                &mut sample,
            ) {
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
        let source = wgsl::plain_kernel(segments, probe::native_types(&self.device), &kernel.source);
        match self.device.pipeline(&source, Bindings::Lanes { segments: segments.count }) {
            Ok(pipeline) => {
                let free = self.installed.iter().position(Option::is_none);
                let place = free.unwrap_or(self.installs % PLAIN_EXECUTORS);
                let turns = if kernel.has_loops { LEAST_ITEM_TURNS } else { 1 };
                paces[place] = Pace { turns, is_tree: self.tree(rule).is_some().into(), ..Pace::zeroed() };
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
        let failed = (executor::FIRST_PLAIN..).zip(&self.installed).filter(|(number, _)| executors >> number & 1 == 1);
        let failed: Vec<usize> = failed.filter_map(|(_, installed)| Some(installed.as_ref()?.0)).collect();
        for version in failed {
            let Version { rule, ref kernel, .. } = self.versions[version];
            if kernel.guards_floats {
                self.cautious.insert(rule);
                self.uninstall(rule);
            } else {
                self.retire(rule, "met an item that was too long, or unlike the others");
            }
        }
    }

    fn uninstall(&mut self, rule: RuleId) {
        for place in &mut self.installed {
            place.take_if(|(version, _)| self.versions[*version].rule == rule);
        }
        self.generation += 1;
    }

    /// Most trees are for the other kind of kernel, so only a range's reason is worth telling.
    fn retire(&mut self, rule: RuleId, reason: impl std::fmt::Display) {
        self.places.retain(|_, of| *of != rule);
        self.uninstall(rule);
        if self.tree(rule).is_none() {
            self.refusals.push(format!("`{}` is no plain dispatch, as it {reason}", self.program.rule(rule).name));
        }
    }

    /// The kernels that can run, by their numbers among the executors.
    pub fn ready(&self) -> impl Iterator<Item = (u32, RuleId, &Pipeline)> {
        (executor::FIRST_PLAIN..).zip(&self.installed).filter_map(|(number, installed)| {
            installed.as_ref().map(|(version, pipeline)| (number, self.versions[*version].rule, pipeline))
        })
    }

    pub fn add_routes(&self, routes: &mut [u32]) {
        for (&pc, &rule) in &self.places {
            let kernels = self.ready().filter(|ready| ready.1 == rule).map(|(number, ..)| 1 << number);
            routes[pc as usize] |= ROUTE_TO_HOST | self.tree(rule).map_or(0, |_| ROUTE_TREE) | kernels.sum::<u32>();
        }
    }

    /// The kernels that have been built, but for those of trees that then proved to be for the lanes.
    pub fn names(&self) -> Vec<String> {
        let name = |version: &Version| {
            let rule = self.program.rule(version.rule);
            match self.tree(version.rule) {
                Some(_) => self.places.contains_key(&rule.start).then(|| format!("{} (as a tree)", rule.name)),
                None => Some(rule.name.clone()),
            }
        };
        self.versions.iter().filter_map(name).collect()
    }
}
