//! The commands that show a program, or the machine, without running anything.

use std::sync::Arc;

use bend_compile::draw;
use bend_desugar::core::{DefId, Origin};
use bend_syntax::{Diagnostic, SourceMap};
use hvm_net::rules::{Program, RuleId};
use hvm_net::text::Book;

use super::arguments::{Cli, GenHvm, GenWgsl, Source};
use super::console::{self, Exit, Outcome};
use super::{Content, Loaded};
use crate::unit::{Form, Unit, no_such_definition};

pub fn desugar(loaded: &Loaded) -> Outcome {
    match &loaded.content {
        Content::Bend(unit) => console::print(&bend_desugar::print(&unit.program)),
        Content::Hvm(_) => Cli::refuse("a `.hvm` file has nothing to desugar"),
    }
}

pub fn gen_hvm(loaded: &Loaded, options: &GenHvm) -> Outcome {
    let text = if options.rules { show_rules(loaded, options) } else { show_nets(loaded, options) };
    console::print(&loaded.check(text)?)
}

fn show_nets(loaded: &Loaded, options: &GenHvm) -> Result<String, Diagnostic> {
    let (mut book, wanted) = match &loaded.content {
        Content::Bend(unit) => nets(unit, options)?,
        Content::Hvm(book) if options.all || options.def.is_some() => (book.clone(), options.def.clone()),
        Content::Hvm(book) => {
            let reached = book.reached_from("main").into_iter().map(|(name, net)| (name.to_owned(), net.clone()));
            (Book { nets: reached.collect() }, None)
        }
    };
    if let Some(name) = wanted.as_deref().or((options.dot || options.svg).then_some("main")) {
        let Some((_, net)) = book.nets.iter().find(|(known, _)| known == name) else {
            return Err(no_such_definition(name, book.nets.iter().map(|(known, _)| known.as_str())));
        };
        if options.dot || options.svg {
            let draw = if options.dot { draw::dot } else { draw::svg };
            return draw(name, net).map_err(|refusal| Diagnostic::error(format!("cannot draw `{name}`: {refusal}")));
        }
        book.nets.retain(|(known, _)| is_part_of(known, name));
    }
    Ok(book.to_string())
}

/// The nets to choose from, and the name among them of the one that `--def` asks for.
fn nets(unit: &Unit, options: &GenHvm) -> Result<(Book, Option<String>), Diagnostic> {
    let program = &unit.program;
    let chosen = options.def.as_deref().and_then(|name| unit.function(name).ok());
    // A name that is no function may be that of a net made out of one.
    let everything = options.all || options.def.is_some() && chosen.is_none() || program.main.is_none();
    let own = (0..program.defs.len() as u32).map(DefId).filter(|&def| program.def(def).origin != Origin::Prelude);
    let roots: Vec<_> = own.filter(|_| everything).chain(chosen).collect();
    let nets = bend_compile::classic::book(program, &roots, program.main)?;
    let name = chosen.and_then(|def| nets.name(def)).or(options.def.as_deref()).map(str::to_owned);
    Ok((nets.book, name))
}

/// What is made out of a function has its name, and then `__` or a mark that no name of the source has.
fn is_part_of(part: &str, function: &str) -> bool {
    let goes_on = |rest: &str| rest.starts_with(|next: char| next.is_alphanumeric() || "_./-".contains(next));
    part.strip_prefix(function).is_some_and(|rest| rest.starts_with("__") || !goes_on(rest))
}

fn show_rules(loaded: &Loaded, options: &GenHvm) -> Result<String, Diagnostic> {
    let wanted = options.def.as_deref();
    let program = rules(loaded, wanted, &options.source)?;
    let ids = (0..program.rules.len() as u32).map(RuleId).filter(|&id| options.all || !program.rule(id).cold);
    let shown: Vec<_> = ids
        .filter(|&id| wanted.is_none_or(|name| is_part_of(&program.rule(id).name, name)))
        .map(|id| program.show_rule(id, options.all))
        .collect();
    match wanted {
        Some(name) if shown.is_empty() => Err(no_such_definition(name, program.rules.iter().map(|rule| &*rule.name))),
        _ => Ok(shown.join("\n")),
    }
}

/// The rules that `main` reaches, or those that the function `start` does.
fn rules(loaded: &Loaded, start: Option<&str>, source: &Source) -> Result<Arc<Program>, Diagnostic> {
    match &loaded.content {
        Content::Hvm(book) => Ok(Arc::new(hvm_net::assemble::book(book, "main"))),
        Content::Bend(unit) => {
            let start = start.map_or_else(|| unit.main(), |name| unit.function(name))?;
            Ok(unit.compile(start, Form::Rules { inline: source.is_on("inline") })?.program)
        }
    }
}

pub fn gen_wgsl(loaded: &Loaded, options: &GenWgsl) -> Outcome {
    let program = loaded.check(rules(loaded, None, &options.source))?;
    let hvm_gpu::Modules { fixed, kernels, refusals } = hvm_gpu::modules(&program);
    refusals.iter().for_each(|reason| console::notice(&format!("not compiled: {reason}")));
    let Some(folder) = &options.out else {
        let sources: Vec<String> = kernels.into_iter().map(|kernel| kernel.source).collect();
        let none = "// No kernel: `main` reaches no loop or recursion that can be compiled.\n";
        return console::print(&if sources.is_empty() { none.to_owned() } else { sources.join("\n") });
    };
    let fixed = fixed.into_iter().map(|module| (module.name, module.source));
    // A function's name may hold a `/`, and two may differ only in what a file's name cannot.
    let plain = |name: &str| {
        name.chars()
            .take(60)
            .map(|letter| if letter.is_ascii_alphanumeric() { letter } else { '_' })
            .collect::<String>()
    };
    let kernels =
        (1..).zip(kernels).map(|(number, kernel)| (format!("kernel{number}_{}", plain(&kernel.name)), kernel.source));
    let written = std::fs::create_dir_all(folder).and_then(|()| {
        fixed.chain(kernels).try_for_each(|(name, source)| std::fs::write(folder.join(format!("{name}.wgsl")), source))
    });
    written.map_err(|error| {
        console::fail(&Diagnostic::error(format!("cannot write to {}: {error}", folder.display())), &SourceMap::new())
    })
}

pub fn devices() -> Outcome {
    let adapters = hvm_gpu::adapters();
    if adapters.is_empty() {
        console::notice("no GPU adapter was found; install your GPU's driver, or Mesa's software one");
    }
    let describe = |adapter: &hvm_gpu::AdapterInfo| {
        let facts = [("kind", &adapter.kind), ("driver", &adapter.driver)].into_iter();
        let facts = facts.chain(adapter.limits.iter().map(|(label, text)| (label.as_str(), text)));
        let lines = facts.map(|(label, text)| format!("  {label}: {text}\n"));
        format!("{} on {}\n{}", adapter.name, adapter.backend, lines.collect::<String>())
    };
    console::print(&adapters.iter().map(describe).collect::<Vec<_>>().join("\n"))
}

pub fn refer_to_hvm(command: &str, source: &Source) -> Exit {
    let file = source.file.display();
    let error =
        Diagnostic::error(format!("this Bend has no `{command}`: its run commands make native code by themselves"))
            .with_note(format!("the output of `gen-hvm` feeds the original's `hvm {command}`"))
            .with_hint(format!("bend gen-hvm {file} > out.hvm && hvm {command} out.hvm"));
    console::fail(&error, &SourceMap::new())
}
