//! Runs every program of `tests/run` in every way, in a scratch folder.
//!
//! `NAME.out` is the output of `NAME.bend`, and `NAME.stdin` its input; a missing one is empty. A program must succeed
//! with no message, unless it has comments such as these, each on a line of its own:
//!
//! | Comment | Meaning |
//! |---|---|
//! | `# args: 1 --memory 4M` | More words for the command line |
//! | `# warns: TEXT` | The messages hold this text |
//! | `# fails: TEXT` | The same, and the exit status is 1 |
//! | `# skip classic: REASON` | It does not run under `--classic` |
//! | `# skip gl: REASON` | It does not run through GL |
//!
//! CI keeps them formatted. One that tests odd layout, or does not parse, says `# fmt: off`.
//!
//! `PROGRAMS=io_ cargo test programs` runs only those whose names hold `io_`.

use std::path::Path;
use std::{env, fs};

use crate::support::{CLASSIC, Scratch, programs_in};

#[test]
fn on_the_reference() {
    run_all(&["run-cpu", "--reference"]);
}

#[test]
fn on_one_thread() {
    run_all(&["run-cpu", "--threads", "1"]);
}

#[test]
fn on_sixteen_threads() {
    run_all(&["run-cpu", "--threads", "16"]);
}

#[test]
fn as_classic_nets() {
    run_all(CLASSIC);
}

/// Other systems have one kind of adapter at hand, so the best is taken.
#[test]
fn on_the_gpu() {
    let adapter: &[&str] = if cfg!(target_os = "linux") { &["--adapter", "vulkan"] } else { &[] };
    run_all(&[&["run-gpu", "--gpu-only"], adapter].concat());
}

#[test]
#[cfg(target_os = "linux")]
fn on_the_gpu_through_gl() {
    run_all(&["run-gpu", "--gpu-only", "--adapter", "gl"]);
}

fn run_all(way: &[&str]) {
    let wanted = env::var("PROGRAMS").unwrap_or_default();
    let programs = programs_in("tests/run").into_iter();
    let chosen = programs.filter(|path| path.file_name().unwrap().to_string_lossy().contains(&wanted));
    let faults: Vec<_> = chosen.filter_map(|path| fault_of(&path, way)).collect();
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

fn fault_of(path: &Path, way: &[&str]) -> Option<String> {
    let source = fs::read_to_string(path).unwrap();
    let marked = |marker: &'static str| source.lines().filter_map(move |line| line.strip_prefix(marker));
    let skips = |marker| marked(marker).next().is_some();
    if way == CLASSIC && skips("# skip classic: ") || way.contains(&"gl") && skips("# skip gl: ") {
        return None;
    }
    let sibling = |extension| fs::read_to_string(path.with_extension(extension)).unwrap_or_default();
    let mut words = [way, &[path.to_str().unwrap()]].concat();
    words.extend(marked("# args: ").flat_map(str::split_whitespace));
    let ran = Scratch::new().run(&words, sibling("stdin"));

    let status = i32::from(marked("# fails: ").next().is_some());
    let texts: Vec<_> = marked("# fails: ").chain(marked("# warns: ")).collect();
    let says_all = texts.iter().all(|text| ran.stderr.contains(text)) && texts.is_empty() == ran.stderr.is_empty();
    let expected = sibling("out");
    (ran.status != Some(status) || ran.stdout != expected || !says_all).then(|| {
        let (name, status) = (path.file_name().unwrap().display(), ran.status);
        format!("{name} ended with {status:?}\nexpected: {expected}{texts:?}\nprinted:  {}{}", ran.stdout, ran.stderr)
    })
}
