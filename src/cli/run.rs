//! The run commands, and the part of a run that the REPL shares with them.

use std::fmt::Write;
use std::sync::Arc;
use std::time::{Duration, Instant};

use bend_compile::readback;
use bend_desugar::core;
use bend_syntax::Diagnostic;
use hvm_net::reducer::{Fault, Monitor, Stats};

use super::arguments::{Global, Limits, Run};
use super::console::{self, Exit, Outcome};
use super::{Content, interrupt, load, profile};
use crate::backend::{Backend, Settings, Target};
use crate::executable::Executable;
use crate::explain::at_levels;
use crate::io::output::Output;
use crate::io::{Stop, World};
use crate::size::show_size;
use crate::status::Status;
use crate::unit::{Form, Unit};

pub fn command(run: &Run, target: Target, global: &Global) -> Outcome {
    let words = run.words();
    let loaded = load(&run.source, &words, global);
    // A flag that is not ours can only be meant for a program that reads its words.
    if let Some(refusal) = &global.unknown_flag
        && !matches!(loaded.as_ref().map(|loaded| &loaded.content), Ok(Content::Bend(unit)) if unit.program.reads_words)
    {
        refusal.exit();
    }
    let loaded = loaded?;
    let (executable, source) = match &loaded.content {
        Content::Hvm(book) => (Executable::of_book(book), None),
        Content::Bend(unit) => {
            note_missing_arguments(unit, if unit.program.reads_words { 0 } else { words.len() }, global);
            let form = if run.classic {
                Form::Classic
            } else {
                Form::Rules { inline: run.source.is_on("inline") && !run.profile }
            };
            let compiled = loaded.check(unit.main().and_then(|main| unit.compile(main, form)))?;
            (Executable::new(&unit.program, compiled), Some(&unit.program))
        }
    };
    let monitor = Arc::new(Monitor::default());
    let status = Status::start(monitor.clone());
    let output = Output::default();
    interrupt::ends_process(status.clone(), output.clone());
    let profile = run.profile.then(|| Arc::new(hvm_cpu::Profile::new(&executable.program)));
    let target = if run.profile { Target::Cpu } else { target };
    let job = Job {
        executable: &executable,
        source,
        settings: Settings { target, count: run.stats, profile: profile.clone(), ..run.limits.settings() },
        layout: readback::Options { linear: run.linear, pretty: run.pretty },
        monitor,
        status,
        output,
        words,
    };
    let finished =
        job.run().map_err(|error| error.map_or(Exit::ClosedPipe, |error| console::fail(&error, &loaded.sources)))?;
    let result = match &finished.ending {
        Ending::Result(text) if !run.quiet => format!("Result:{}{text}\n", if run.pretty { '\n' } else { ' ' }),
        Ending::Result(_) | Ending::Exit(_) => String::new(),
    };
    let figures = if run.stats { show_stats(&finished.stats, finished.time) } else { String::new() };
    console::print(&(result + &figures))?;
    let warnings = at_levels(finished.warnings, &run.source.levels.0, &loaded.warnings);
    console::report(&warnings, &loaded.sources);
    if let Some(profile) = profile {
        console::tell(profile::report(&profile, &executable, source, &loaded.sources).trim_end());
    }
    match finished.ending {
        _ if warnings.iter().any(Diagnostic::is_error) => Err(Exit::Failed),
        Ending::Result(_) => Ok(()),
        Ending::Exit(status) => Err(Exit::Chosen(status)),
    }
}

/// The result is then a function, which is seldom what was wanted.
fn note_missing_arguments(unit: &Unit, given: usize, global: &Global) {
    let Ok(entry) = unit.function(global.entrypoint.as_deref().unwrap_or("main")) else { return };
    let entry = unit.program.def(entry);
    let wanted = entry.signature.parameters().count();
    if given < wanted {
        console::notice(&format!("`{}` has {wanted} parameter(s), and the command line gives it {given}", entry.name));
    }
}

impl Limits {
    pub fn settings(&self) -> Settings {
        Settings { threads: self.threads, memory_bytes: self.memory, ..Settings::default() }
    }
}

/// A run of a program's `main`.
pub struct Job<'a> {
    pub executable: &'a Executable,
    pub source: Option<&'a core::Program>,
    pub settings: Settings,
    pub layout: readback::Options,
    pub monitor: Arc<Monitor>,
    pub status: Status,
    pub output: Output,
    /// What `IO/args` gives.
    pub words: Vec<String>,
}

pub enum Ending {
    Result(String),
    /// The program called `IO/exit`.
    Exit(u8),
}

pub struct Finished {
    pub ending: Ending,
    pub warnings: Vec<Diagnostic>,
    /// These two leave out the reading of the result.
    stats: Stats,
    time: Duration,
}

impl Job<'_> {
    /// A run that a closed pipe ends has no error to show.
    pub fn run(mut self) -> Result<Finished, Option<Diagnostic>> {
        self.settings.count |= self.status.is_live();
        let backend = Backend::start(&self.executable.program, &self.settings, self.monitor.clone());
        let finished = backend.map_err(Stop::from).and_then(|mut backend| {
            self.status.aside(&[], || backend.take_notices().iter().for_each(|notice| console::notice(notice)));
            let finished = self.run_on(&mut backend);
            self.status.hide();
            backend.take_notices().iter().for_each(|notice| console::notice(notice));
            finished
        });
        self.status.hide();
        finished.map_err(|stop| match stop {
            Stop::Fault(fault) => Some(self.explain(&fault)),
            Stop::ClosedPipe | Stop::Exit(_) => None,
        })
    }

    fn run_on(&self, backend: &mut Backend) -> Result<Finished, Stop> {
        let mut world = World::new(self.monitor.clone(), self.status.clone(), self.output.clone());
        world.words.clone_from(&self.words);
        let mut net = self.executable.transfer(backend);
        let start = Instant::now();
        let value = net.host.call(self.executable.program.main, &[])?;
        let performed = world.perform(&mut net, value);
        let (time, stats) = (start.elapsed(), net.host.reducer.stats());
        let explainer = self.executable.explainer(self.source);
        let (ending, mut warnings) = match performed {
            Ok(value) => {
                let read = readback::read(&mut net.host, value, net.vocabulary, self.layout)?;
                (Ending::Result(read.text), read.warnings.iter().map(|warning| explainer.warning(warning)).collect())
            }
            Err(Stop::Exit(status)) => (Ending::Exit(status), Vec::new()),
            Err(stop) => return Err(stop),
        };
        warnings.extend(world.cut_short_at.map(|step| explainer.cut_short(step)));
        warnings.extend(world.wrote_no_bytes.then(|| explainer.wrote_no_bytes()));
        Ok(Finished { ending, warnings, stats, time })
    }

    fn explain(&self, fault: &Fault) -> Diagnostic {
        let error = self.executable.explainer(self.source).fault(fault);
        match *fault {
            Fault::OutOfMemory { limit_bytes } if limit_bytes < hvm_net::heap::MAX_BYTES => {
                error.with_hint("`--memory SIZE` sets the limit")
            }
            _ => error,
        }
    }
}

/// The first three lines are as the original prints them, for scripts that read them.
fn show_stats(stats: &Stats, time: Duration) -> String {
    let seconds = time.as_secs_f64();
    let rate = stats.interactions as f64 / seconds.max(1e-9) / 1e6;
    let mut text = format!("- ITRS: {}\n- TIME: {seconds:.3}s\n- MIPS: {rate:.2}\n", stats.interactions);
    _ = writeln!(text, "- PEAK MEMORY: {}", show_size(stats.peak_bytes));
    stats.details.iter().for_each(|(label, figure)| _ = writeln!(text, "- {}: {figure}", label.to_uppercase()));
    text
}
