//! The commands and flags. The doc comments here are the text of `--help`.

mod words;

use std::ffi::OsString;
use std::path::PathBuf;

use bend_desugar::{Level, Warning, Warnings};
use clap::builder::PossibleValuesParser;
use clap::{ArgMatches, Args, FromArgMatches, Parser, Subcommand, ValueHint};

use super::bundle::Bundle;
use crate::backend::Settings;
use crate::size::parse_size;

const EXAMPLES: &str = "\
Examples:
  bend run-cpu main.bend                Run on every core
  bend run-gpu -s main.bend 20 -4       Run on the GPU with two arguments, and show figures
  bend build main.bend -o app           Make one executable to hand over
  bend check main.bend                  Look for errors without running
  bend gen-hvm --svg main.bend > a.svg  Draw the net of `main`
  bend repl                             Try things out";

const RUN_EXAMPLES: &str = "\
Examples:
  bend run-cpu main.bend 30 -4 '[1, 2]' '\"text\"'
  bend run-cpu --threads 1 --memory 512M -s main.bend
  bend run-gpu --gpu-only --adapter radeon main.bend
  bend run-cpu nets.hvm";

const FMT_EXAMPLES: &str = "\
Examples:
  bend fmt main.bend lib
  bend fmt --check .
  bend fmt - < main.bend";

const GEN_HVM_EXAMPLES: &str = "\
Examples:
  bend gen-hvm main.bend > main.hvm
  bend gen-hvm --def fib --svg main.bend > fib.svg
  bend gen-hvm --rules main.bend";

const COMPLETION_EXAMPLES: &str = "\
Examples:
  bend completions bash > ~/.local/share/bash-completion/completions/bend
  bend completions zsh > ~/.zfunc/_bend
  bend completions fish > ~/.config/fish/completions/bend.fish";

/// The original's optimisation switches.
const SWITCHES: [&str; 21] = [
    "type-check",
    "no-type-check",
    "inline",
    "no-inline",
    "all",
    "no-all",
    "eta",
    "no-eta",
    "prune",
    "no-prune",
    "linearize-matches",
    "linearize-matches-alt",
    "no-linearize-matches",
    "float-combinators",
    "no-float-combinators",
    "merge",
    "no-merge",
    "check-net-size",
    "no-check-net-size",
    "adt-scott",
    "adt-num-scott",
];

/// Runs Bend programs on every CPU core and on any GPU
#[derive(Parser)]
#[command(name = "bend", version, after_help = EXAMPLES, args_override_self = true)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub global: Global,
}

#[derive(Args)]
pub struct Global {
    /// Start at this function in place of `main`
    #[arg(short, long, global = true, value_name = "NAME", display_order = 100)]
    pub entrypoint: Option<String>,
    /// Show the desugared program on standard error
    #[arg(short, long, global = true, display_order = 100)]
    pub verbose: bool,
    /// Has no effect: no `hvm` program is run
    #[arg(long, global = true, hide = true)]
    hvm_bin: Option<OsString>,
    /// The refusal of the first flag that was taken as a word for the program.
    #[arg(skip)]
    pub unknown_flag: Option<clap::Error>,
    /// Where the program's files are, in an executable that `bend build` made.
    #[arg(skip)]
    pub bundle: Option<Bundle>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a program on every CPU core
    #[command(visible_aliases = ["run", "run-c"], after_help = RUN_EXAMPLES)]
    RunCpu(RunCpu),
    /// Run a program on the GPU
    #[command(visible_alias = "run-cu", after_help = RUN_EXAMPLES)]
    RunGpu(RunGpu),
    /// Run a program on one CPU thread
    RunRs(Run),
    /// Look for errors in a program without running it
    Check(Source),
    /// Make one executable that runs a program where there is no Bend
    Build(Build),
    /// Format source files in place
    #[command(after_help = FMT_EXAMPLES)]
    Fmt(Format),
    /// Serve an editor, by the Language Server Protocol on the standard input and output
    Lsp {
        /// Has no effect: some editors pass it
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Evaluate expressions and definitions as you type them
    Repl {
        /// A file to load first
        #[arg(value_hint = ValueHint::FilePath)]
        file: Option<PathBuf>,
        #[command(flatten)]
        limits: Limits,
    },
    /// Print a program in the core language
    Desugar {
        #[command(flatten)]
        source: Source,
        /// Has no effect: the text is always laid out
        #[arg(short)]
        pretty: bool,
    },
    /// Print a program's nets as HVM2 text, draw them, or print its compiled rules
    #[command(after_help = GEN_HVM_EXAMPLES)]
    GenHvm(GenHvm),
    /// Print the WGSL kernels of a program's loops and recursions
    GenWgsl(GenWgsl),
    /// Say how to get C from the original's `hvm`
    GenC(Source),
    /// Say how to get CUDA from the original's `hvm`
    GenCu(Source),
    /// List the GPU adapters and their limits
    Devices,
    /// Print a shell's completion script
    #[command(after_help = COMPLETION_EXAMPLES)]
    Completions { shell: clap_complete::Shell },
}

/// A file, and how to compile it.
#[derive(Args)]
pub struct Source {
    /// The program
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
    /// Set a compiler switch. `no-type-check` and `no-inline` matter; the original's others are accepted
    #[arg(short = 'O', value_name = "SWITCH", value_delimiter = ' ', value_parser = SWITCHES)]
    #[arg(hide_possible_values = true, display_order = 50)]
    switches: Vec<String>,
    #[command(flatten)]
    pub levels: Levels,
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub source: Source,
    /// Terms in the Fun syntax, which `main` is applied to; or any words, for a program that uses `IO/args`
    #[arg(value_name = "ARG")]
    arguments: Vec<String>,
    /// Leave out the `Result:` line
    #[arg(short, long)]
    pub quiet: bool,
    /// Show interactions, time, rate and peak memory
    #[arg(short, long)]
    pub stats: bool,
    /// Show where the work went and how wide it ran. The program then runs on one CPU thread
    #[arg(long)]
    pub profile: bool,
    /// Run the nets that `gen-hvm` prints, with the original's evaluation
    #[arg(long)]
    pub classic: bool,
    #[command(flatten)]
    pub limits: Limits,
    /// Lay the result out over several lines
    #[arg(short)]
    pub pretty: bool,
    /// Show the result's duplications as they are in the net
    #[arg(short)]
    pub linear: bool,
}

#[derive(Args)]
pub struct Limits {
    /// How many CPU threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = thread_count)]
    pub threads: Option<usize>,
    /// Stop when the heap passes this size, such as 64M or 8G [default: half of the free memory]
    #[arg(long, value_name = "SIZE", value_parser = heap_size)]
    pub memory: Option<u64>,
}

#[derive(Args)]
pub struct RunCpu {
    #[command(flatten)]
    pub run: Run,
    /// Use the plain reducer that the back ends are tested against: one thread, and no native code
    #[arg(long, conflicts_with = "threads")]
    pub reference: bool,
}

#[derive(Args)]
pub struct RunGpu {
    #[command(flatten)]
    pub run: Run,
    /// Never reduce on the CPU, and fail if there is no adapter
    #[arg(long, conflicts_with = "profile")]
    pub gpu_only: bool,
    /// Use the adapter whose name and API, as `bend devices` shows them, hold these words
    #[arg(long, value_name = "NAME")]
    pub adapter: Option<String>,
}

#[derive(Args)]
pub struct Build {
    #[command(flatten)]
    pub source: Source,
    /// Where to write the executable [default: the program's name, without `.bend`]
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,
    /// Make it run on the GPU, or on the CPU where there is none
    #[arg(long)]
    pub gpu: bool,
    /// Make it run on the GPU alone, and fail where there is none
    #[arg(long)]
    pub gpu_only: bool,
    /// Make it leave out the `Result:` line
    #[arg(short, long)]
    pub quiet: bool,
    #[command(flatten)]
    pub limits: Limits,
}

#[derive(Args)]
pub struct Format {
    /// Files, folders to search for `.bend` files, or `-` to format the standard input to the standard output
    #[arg(value_name = "PATH", value_hint = ValueHint::AnyPath)]
    pub paths: Vec<PathBuf>,
    /// Change nothing: name each file that is not formatted, and fail if there is one
    #[arg(long)]
    pub check: bool,
}

#[derive(Args)]
pub struct GenHvm {
    #[command(flatten)]
    pub source: Source,
    /// Include what `main` does not reach, and with `--rules` the fallbacks
    #[arg(long)]
    pub all: bool,
    /// Show only this definition
    #[arg(long, value_name = "NAME")]
    pub def: Option<String>,
    /// Draw the net of `main`, or of `--def`, for Graphviz
    #[arg(long, group = "form", conflicts_with = "all")]
    pub dot: bool,
    /// Draw the net of `main`, or of `--def`, as SVG
    #[arg(long, group = "form", conflicts_with = "all")]
    pub svg: bool,
    /// Print the rules that the run commands execute
    #[arg(long, group = "form")]
    pub rules: bool,
}

#[derive(Args)]
pub struct GenWgsl {
    #[command(flatten)]
    pub source: Source,
    /// Write every module to this folder, a file each, with those that all programs share
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
}

/// `-W`, `-D` and `-A`. The last to name a warning wins, which a derived parser cannot tell.
pub struct Levels(pub Warnings);

const LEVELS: [(&str, char, Level, &str); 3] = [
    ("warn", 'W', Level::Warn, "Show this warning"),
    ("deny", 'D', Level::Deny, "Make this warning an error"),
    ("allow", 'A', Level::Allow, "Hide this warning"),
];

impl Args for Levels {
    fn augment_args(command: clap::Command) -> clap::Command {
        command.args(LEVELS.map(|(name, letter, level, help)| {
            let names = Warning::ALL.iter().map(|warning| warning.name());
            clap::Arg::new(name)
                .long(name)
                .short(letter)
                .help(help)
                .value_name("WARNING")
                .action(clap::ArgAction::Append)
                .value_delimiter(' ')
                .value_parser(PossibleValuesParser::new(["all"].into_iter().chain(names)))
                .hide_possible_values(level != Level::Allow)
                .display_order(51 + usize::from(level == Level::Allow))
        }))
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Levels::augment_args(command)
    }
}

impl FromArgMatches for Levels {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Levels, clap::Error> {
        let mut levels = Levels(Warnings::default());
        levels.update_from_arg_matches(matches).map(|()| levels)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        let mut given = Vec::new();
        for (flag, _, level, _) in LEVELS {
            let places = matches.indices_of(flag).into_iter().flatten();
            given.extend(places.zip(matches.get_many::<String>(flag).into_iter().flatten().map(|name| (name, level))));
        }
        given.sort_by_key(|&(place, _)| place);
        given.into_iter().for_each(|(_, (name, level))| _ = self.0.set_by_name(name, level));
        Ok(())
    }
}

impl Source {
    /// Whether a switch that is on by default is still on. `-Oall` and `-Ono-all` set every switch.
    pub fn is_on(&self, switch: &str) -> bool {
        let setting = |given: &String| {
            let name = given.strip_prefix("no-");
            [switch, "all"].contains(&name.unwrap_or(given)).then_some(name.is_none())
        };
        // As in the original, `-Ono-all` leaves the type checker on.
        let counts = |given: &&String| switch != "type-check" || *given != "no-all";
        self.switches.iter().rev().filter(counts).find_map(setting).unwrap_or(true)
    }

    pub fn asks_for_scott_encoding(&self) -> bool {
        self.switches.iter().rfind(|given| given.starts_with("adt-")).is_some_and(|given| given == "adt-scott")
    }
}

fn thread_count(text: &str) -> Result<usize, &'static str> {
    text.parse()
        .ok()
        .filter(|count| (1..=Settings::MAX_THREADS).contains(count))
        .ok_or("expected a number from 1 to 1024")
}

fn heap_size(text: &str) -> Result<u64, &'static str> {
    parse_size(text).filter(|&bytes| bytes >= 1 << 20).ok_or("expected a size of 1M or more, such as 64M or 8G")
}
