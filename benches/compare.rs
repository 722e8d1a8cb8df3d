//! Times the programs in `benches/programs` as whole processes, beside their twins in C, and prints a Markdown table.
//!
//! ```sh
//! cargo bench --bench compare -- c cpu1 cpu
//! cargo bench --bench compare -- c gpu --adapter radeon
//! ```

mod common;

use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use clap::{Parser, ValueEnum};
use common::{BEND, Measured, measure, summarise};

const PROGRAMS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/programs");

/// Times Bend programs beside their twins in C. Each column shows how many times as fast as the first it is.
#[derive(Parser)]
struct Arguments {
    /// The ways to run each program
    #[arg(default_values = ["c", "cpu1", "cpu"])]
    ways: Vec<Way>,
    #[arg(long, default_value = "large")]
    size: Size,
    /// The programs with arrays and wide numbers, in the place of the others
    #[arg(long)]
    arrays: bool,
    /// Only these programs, separated by commas
    #[arg(long, value_delimiter = ',')]
    only: Vec<String>,
    /// How many times to run each. The median is shown
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// The GPU, by part of its name in `bend devices`
    #[arg(long)]
    adapter: Option<String>,
    /// The folder with the original implementation's `bend` and `hvm`
    #[arg(long, required_if_eq("ways", "original"))]
    original: Option<PathBuf>,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Way {
    /// The twin, on one thread, built with `cc -O2`
    C,
    /// `run-cpu --threads 1`
    Cpu1,
    /// `run-cpu`
    Cpu,
    /// `run-cpu --classic`
    Classic,
    /// `run-gpu --gpu-only`
    Gpu,
    /// `run-gpu`
    Mixed,
    /// The original's `gen-c`, built with `cc -O2`
    Original,
}

#[derive(Clone, Copy, ValueEnum)]
enum Size {
    Small = 1,
    Medium,
    Large,
}

impl Arguments {
    fn folder(&self) -> PathBuf {
        Path::new(PROGRAMS).join(if self.arrays { "arrays" } else { "" })
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments = Arguments::parse();
    let names = arguments.ways.iter().filter_map(|way| Some(way.to_possible_value()?.get_name().to_owned()));
    println!("| program | {} |\n|---|{}", names.collect::<Vec<_>>().join(" | "), "---|".repeat(arguments.ways.len()));
    let mut all_ratios: Vec<Vec<f64>> = Vec::new();
    for row in fs::read_to_string(arguments.folder().join("sizes.tsv"))?.lines().skip(1) {
        let row: Vec<&str> = row.split('\t').collect();
        if arguments.only.is_empty() || arguments.only.iter().any(|name| name == row[0]) {
            let slack = row.get(4).map_or(Ok(0.0), |slack| slack.parse())?;
            let results = compare(&arguments, row[0], row[arguments.size as usize], slack)?;
            let ratios: Vec<f64> = results.iter().map(|(seconds, _)| results[0].0 / seconds).collect();
            let cells =
                results.iter().zip(&ratios).skip(1).map(|((_, cell), ratio)| format!(" **{ratio:.2}×** ({cell}) |"));
            println!("| {} | {} |{}", row[0], results[0].1, cells.collect::<String>());
            all_ratios.push(ratios);
        }
    }
    if all_ratios.is_empty() {
        return Err("no program has such a name".into());
    }
    let mean =
        |column: usize| (all_ratios.iter().map(|row| row[column].ln()).sum::<f64>() / all_ratios.len() as f64).exp();
    println!(
        "| geometric mean | |{}",
        (1..arguments.ways.len()).map(|column| format!(" **{:.2}×** |", mean(column))).collect::<String>()
    );
    Ok(())
}

/// Runs the ways in turn, so that a change in the machine's speed falls on all alike. A GPU rounds f32s in its own way,
/// so its answer may be off by the fraction `slack`.
fn compare(arguments: &Arguments, name: &str, size: &str, slack: f64) -> Result<Vec<(f64, String)>, Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let command = |way| prepare(arguments, way, name, size, folder.path());
    let answer = measure(&mut command(Way::C)?)?.output.ok_or("the twin failed")?;
    let mut commands = arguments.ways.iter().map(|&way| command(way)).collect::<Result<Vec<_>, _>>()?;
    let mut runs: Vec<Vec<Measured>> = commands.iter().map(|_| Vec::new()).collect();
    for _ in 0..arguments.runs {
        for ((command, runs), &way) in commands.iter_mut().zip(&mut runs).zip(&arguments.ways) {
            let run = measure(command)?;
            let is_right = |output: &String| match way {
                // The original's C runtime rounds f24 ties another way, so its sums may differ.
                Way::Original => true,
                Way::Gpu | Way::Mixed => *output == answer || is_near(output, &answer, slack),
                Way::C | Way::Cpu1 | Way::Cpu | Way::Classic => *output == answer,
            };
            if !run.output.as_ref().is_some_and(is_right) {
                return Err(format!("{command:?} printed {:?}, and the twin {answer:?}", run.output).into());
            }
            runs.push(run);
        }
    }
    Ok(runs.iter().map(|runs| summarise(runs)).collect())
}

fn is_near(output: &str, answer: &str, slack: f64) -> bool {
    let number = |text: &str| text.trim().strip_prefix("Result: ")?.parse::<f64>().ok();
    number(output).zip(number(answer)).is_some_and(|(ours, right)| (ours - right).abs() <= slack * right)
}

fn prepare(arguments: &Arguments, way: Way, name: &str, size: &str, folder: &Path) -> Result<Command, Box<dyn Error>> {
    let (original, program) = (arguments.folder().join(name), folder.join("main.bend"));
    let source = fs::read_to_string(original.with_extension("bend"))?;
    let (before_size, _) = source.rsplit_once("run(").ok_or("a program must end with `run(SIZE)`")?;
    fs::write(&program, format!("{before_size}run({size})\n"))?;
    let words: &[&str] = match way {
        Way::C => {
            let mut twin = build(&original.with_extension("c"), &folder.join("twin"))?;
            twin.arg(size);
            return Ok(twin);
        }
        Way::Original => {
            let tools = fs::canonicalize(arguments.original.as_ref().ok_or("`original` needs `--original`")?)?;
            let mut generate = Command::new(tools.join("bend"));
            generate.current_dir(folder).arg("--hvm-bin").arg(tools.join("hvm")).arg("gen-c").arg(program);
            fs::write(folder.join("original.c"), measure(&mut generate)?.output.ok_or("the original's gen-c failed")?)?;
            return build(&folder.join("original.c"), &folder.join("original"));
        }
        Way::Cpu1 => &["run-cpu", "--threads", "1"],
        Way::Cpu => &["run-cpu"],
        Way::Classic => &["run-cpu", "--classic"],
        Way::Gpu => &["run-gpu", "--gpu-only"],
        Way::Mixed => &["run-gpu"],
    };
    let mut command = Command::new(BEND);
    command.args(words);
    if let Some(adapter) = arguments.adapter.as_ref().filter(|_| words[0] == "run-gpu") {
        command.args(["--adapter", adapter]);
    }
    command.arg(program);
    Ok(command)
}

fn build(source: &Path, binary: &Path) -> Result<Command, Box<dyn Error>> {
    let mut compiler = Command::new("cc");
    compiler.args(["-O2", "-w", "-ffp-contract=off", "-fno-math-errno", "-I", PROGRAMS]);
    compiler.arg(source).arg("-o").arg(binary).args(["-lm", "-lpthread"]);
    if !compiler.status()?.success() {
        return Err(format!("{compiler:?} failed").into());
    }
    Ok(Command::new(binary))
}
