//! The report of `--profile`: which functions did the work, how wide the run was, and what follows from that.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::time::Duration;

use bend_desugar::core;
use bend_syntax::SourceMap;
use hvm_cpu::{Profile, Sample};
use hvm_net::rules::RuleId;

use crate::executable::Executable;

const ROWS: usize = 12;
const COLUMNS: usize = 60;
/// Redexes enough to fill a GPU, and enough to fill a CPU.
const GPU_WIDTH: usize = 4096;
const CPU_WIDTH: usize = 16;
/// A run shorter than this ends before a device has opened.
const SHORT_RUN: Duration = Duration::from_millis(100);

pub fn report(
    profile: &Profile,
    executable: &Executable,
    source: Option<&core::Program>,
    sources: &SourceMap,
) -> String {
    // By name and place: calls, and instructions.
    let mut functions: BTreeMap<(String, String), (u64, u64)> = BTreeMap::new();
    for (id, rule) in (0..).map(RuleId).zip(&executable.program.rules) {
        let (calls, work) = profile.work(&executable.program, id);
        let key = match executable.explainer(source).function_at(rule.site) {
            Some(function) => {
                let place = sources.locate(function.span);
                (function.name.clone(), format!("{}:{}", place.path, place.line))
            }
            None if rule.cold => ("(classic nets and fallbacks)".into(), String::new()),
            None => (rule.name.clone(), String::new()),
        };
        let total = functions.entry(key).or_default();
        *total = (total.0 + calls, total.1 + work);
    }
    let mut rows: Vec<_> = functions.into_iter().filter(|(_, (_, work))| *work > 0).collect();
    rows.sort_by_key(|(_, (_, work))| std::cmp::Reverse(*work));
    let total: u64 = rows.iter().map(|(_, (_, work))| work).sum();
    let width = rows.iter().take(ROWS).map(|((name, _), _)| name.chars().count()).fold(8, usize::max);

    let mut text = format!("\n{:>6}  {:>15}  {:>15}  function\n", "work", "instructions", "interactions");
    for ((name, place), (calls, work)) in rows.iter().take(ROWS) {
        let share = 100.0 * *work as f64 / total as f64;
        let row = format!("{share:>5.1}%  {:>15}  {:>15}  {name:width$}  {place}", grouped(*work), grouped(*calls));
        _ = writeln!(text, "{}", row.trim_end());
    }
    if rows.len() > ROWS {
        _ = writeln!(text, "{:>42}and {} more", "", rows.len() - ROWS);
    }
    let samples = profile.samples();
    let time: Duration = samples.iter().map(|sample| sample.length).sum();
    let seconds = time.as_secs_f64();
    _ = writeln!(
        text,
        "\nwidth over {seconds:.3} s on one thread, from ▁ (1 redex) to █ ({} or more):",
        grouped(Profile::WIDEST as u64)
    );
    let busiest = rows.first().map_or("main", |((name, _), _)| name);
    let has_hardware = || hvm_gpu::adapters().iter().any(|adapter| !adapter.is_software);
    text + &format!("{}\n\n{}\n", chart(&samples, time), advice(&samples, time, busiest, has_hardware))
}

/// `1234567` as `1,234,567`.
fn grouped(number: u64) -> String {
    if number < 1000 { number.to_string() } else { format!("{},{:03}", grouped(number / 1000), number % 1000) }
}

/// A bar for each equal slice of time, as high as the logarithm of the width.
fn chart(samples: &[Sample], time: Duration) -> String {
    const BARS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
    let (mut samples, mut current, mut until) = (samples.iter(), 1, Duration::ZERO);
    let bar = |column: usize| {
        while until <= time.mul_f64((column as f64 + 0.5) / COLUMNS as f64) {
            let Some(sample) = samples.next() else { break };
            (current, until) = (sample.width, until + sample.length);
        }
        BARS[current.ilog2() as usize * (BARS.len() - 1) / Profile::WIDEST.ilog2() as usize]
    };
    (0..COLUMNS).map(bar).collect()
}

/// `has_hardware` says whether `run-gpu` would find a GPU that is not the CPU itself.
fn advice(samples: &[Sample], time: Duration, busiest: &str, has_hardware: impl Fn() -> bool) -> String {
    let percent_from = |width: usize| {
        let wide: Duration = samples.iter().filter(|sample| sample.width >= width).map(|sample| sample.length).sum();
        (100.0 * wide.as_secs_f64() / time.as_secs_f64().max(1e-9)).round()
    };
    let (for_gpu, for_cpu) = (percent_from(GPU_WIDTH), percent_from(CPU_WIDTH));
    if time < SHORT_RUN {
        "This run ends sooner than a GPU can be opened: use `run-cpu`, or profile a larger input.".into()
    } else if for_gpu >= 80.0 {
        let wide = format!(
            "For {for_gpu}% of the time there are thousands of things to do at once, which is enough for a GPU"
        );
        if has_hardware() {
            wide + ": try `run-gpu`, which times the GPU against the CPU and keeps the faster."
        } else {
            wide + ". This machine has no hardware GPU, so here use `run-cpu`."
        }
    } else if for_cpu >= 50.0 {
        format!("It is wide enough for CPU cores {for_cpu}% of the time, but for a GPU only {for_gpu}%: use `run-cpu`.")
    } else {
        format!(
            "For {}% of the time one step waits for another, so a GPU cannot help: start with `{busiest}`, and split its \
             work in halves, over a tree or a range.",
            100.0 - for_cpu
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn samples(widths: &[usize]) -> Vec<Sample> {
        widths.iter().map(|&width| Sample { length: Duration::from_secs(1), width }).collect()
    }

    #[test]
    fn chart_follows_width_over_time() {
        let chart = chart(&samples(&[1, Profile::WIDEST]), Duration::from_secs(2));
        assert_eq!(chart, "▁".repeat(COLUMNS / 2) + &"█".repeat(COLUMNS / 2));
    }

    #[test]
    fn advice_follows_width() {
        let advise = |width| advice(&samples(&[width]), Duration::from_secs(1), "walk", || true);
        assert!(advice(&samples(&[10_000]), Duration::from_secs(1), "walk", || false).contains("here use `run-cpu`"));
        assert!(advise(10_000).contains("try `run-gpu`"));
        assert!(advise(100).contains("use `run-cpu`"));
        assert!(advise(1).contains("start with `walk`"));
    }
}
