//! Generates programs from seeds, and checks that every back end gives what a plain evaluator of core terms gives, and
//! frees all that it allocated.
//!
//! `BEND_SEEDS=1000..5000` picks other seeds. `BEND_BACKENDS=native` picks the back ends whose names hold that text.
//! Without it, the GPU's back ends take turns, so that each program runs on one of them: `BEND_BACKENDS=` picks all.

mod backends;
mod cpu;
mod generate;
mod gpu;
mod instructions;
mod numbers;
mod oracle;
mod vectors;

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use bend_compile::view::View;
use bend_compile::{Compiled, Vocabulary, classic, rules};
use bend_desugar::core::Program;
use bend_syntax::SourceMap;
use hvm_net::host::Host;
use hvm_net::port::Port;
use hvm_net::reducer::Fault;

use crate::backends::{BACKENDS, Backend, Code};
use crate::oracle::{MAX_NODES_READ, Outcome, Plain};

const SEEDS: Range<u64> = 0..20;

#[test]
fn every_back_end_agrees_with_the_evaluator() {
    let (seeds, gpus) = (seeds(SEEDS), BACKENDS.iter().filter(|backend| backend.is_gpu()).cycle());
    let backends =
        move |seed| chosen_backends(&gpus.clone().skip(seed as usize).take(1).map(|gpu| gpu.name).collect::<Vec<_>>());
    let check_all = move || seeds.filter_map(|seed| check(seed, &backends(seed)).err()).collect::<Vec<Failure>>();
    let failures = std::thread::Builder::new().stack_size(1 << 30).spawn(check_all).unwrap().join().unwrap();
    if let Some(shortest) = failures.iter().min_by_key(|failure| failure.source.len()) {
        let all: Vec<&str> = failures.iter().map(|failure| failure.summary.as_str()).collect();
        panic!("{}\n\nThe shortest, {}:\n\n{}", all.join("\n"), shortest.summary, shortest.source);
    }
}

/// Those that the environment asks for, or else all on the CPU and these on the GPU.
fn chosen_backends(gpus: &[&str]) -> Vec<&'static Backend> {
    let wanted = std::env::var("BEND_BACKENDS").ok();
    let is_chosen = |backend: &&Backend| match &wanted {
        Some(text) => backend.name.contains(text),
        None => !backend.is_gpu() || gpus.contains(&backend.name),
    };
    let backends: Vec<&Backend> = BACKENDS.iter().filter(is_chosen).collect();
    assert!(!backends.is_empty(), "no back end is called {wanted:?}");
    backends
}

fn seeds(usual: Range<u64>) -> Range<u64> {
    std::env::var("BEND_SEEDS").map_or(usual, |text| {
        let (start, end) = text.split_once("..").expect("BEND_SEEDS is START..END");
        start.parse().unwrap()..end.parse().unwrap()
    })
}

struct Failure {
    summary: String,
    source: String,
}

fn check(seed: u64, backends: &[&Backend]) -> Result<(), Failure> {
    // A program that fails, or runs for too long, is passed over for the seed's next one.
    let cases = (0..).map(|attempt| generate::program(seed, attempt));
    // Under `--nocapture`, this is how to find the program of a crash or a hang.
    let cases = cases.inspect(|case| println!("{}", case.source));
    let (case, Outcome { value: expected, nodes_read, mixes_floats }) =
        { cases }.find_map(|case| oracle::run(&load(&case.plain)).map(|outcome| (case, outcome))).unwrap();
    let program = load(&case.source);
    let suits_classic_nets = case.suits_classic_nets && nodes_read < MAX_NODES_READ && !mixes_floats;
    let main = program.main.unwrap();
    let mut compiled: [Option<Compiled>; 3] = Default::default();
    for backend in backends.iter().filter(|backend| backend.code != Code::Classic || suits_classic_nets) {
        println!("seed {seed} on {}", backend.name);
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            let compiled = compiled[backend.code as usize].get_or_insert_with(|| match backend.code {
                Code::Classic => classic::compile(&program, main).unwrap(),
                code => rules::compile(&program, main, &rules::Options { inline: code == Code::Rules }).unwrap(),
            });
            run(backend, &program, compiled)
        }));
        let fault = match outcome {
            Ok(Ok((value, _))) if value != expected => expected.difference(&value),
            Ok(Ok((_, 0))) => continue,
            Ok(Ok((_, leaked))) => format!("{leaked} words were never freed"),
            Ok(Err(fault)) => fault.to_string(),
            Err(_) => "it panicked".to_owned(),
        };
        println!("failed: {fault}");
        return Err(Failure { summary: format!("seed {seed} on {}: {fault}", backend.name), source: case.source });
    }
    Ok(())
}

fn load(source: &str) -> Program {
    let mut sources = SourceMap::new();
    let file = sources.add_text("generated.bend", source);
    let loaded = bend_desugar::load(file, &Default::default(), &bend_desugar::Disk, &mut sources);
    let errors = loaded.diagnostics.iter().filter(|diagnostic| diagnostic.is_error());
    let errors: String = errors.map(|error| error.render(&sources, false)).collect();
    loaded.program.unwrap_or_else(|| panic!("{errors}\n{source}"))
}

/// The result, and how many words are still in use once it is gone.
fn run(backend: &Backend, program: &Program, compiled: &Compiled) -> Result<(Plain, u64), Fault> {
    let mut machine = (backend.start)(compiled.program.clone())?;
    let mut host = Host::new(&mut *machine);
    let result = host.call(compiled.program.main, &[])?;
    // Reading frees the result, unless it has another owner. Then the back end's own erasure is what frees it.
    let kept = if backend.code == Code::Classic { Port::ERA } else { host.share(result)? };
    let value = read(&mut host, &Vocabulary::new(&compiled.program, Some((program, compiled))), result)?;
    host.discard(kept);
    host.reduce()?;
    Ok((value, machine.words_in_use()?))
}

fn read(host: &mut Host, vocabulary: &Vocabulary, port: Port) -> Result<Plain, Fault> {
    let (name, fields) = match vocabulary.open(host, port)? {
        View::Num(num) => return Ok(Plain::number(num)),
        View::Array(array) => ("array", array.into_items(host)?),
        View::Era(_) => ("*", Vec::new()),
        View::Tuple(left, right) => ("tuple", vec![left, right]),
        View::Data { ctor, fields } => (vocabulary.name(ctor).unwrap_or("encoding"), fields),
        View::Function(_) => ("function", Vec::new()),
        View::Other(_) => ("stuck", Vec::new()),
    };
    let fields = fields.into_iter().map(|field| read(host, vocabulary, field));
    Ok(Plain { name: name.to_owned(), parts: fields.collect::<Result<_, _>>()? })
}
