//! Loads programs from memory, and checks that each keeps the promises of the core language.

use std::io;
use std::path::Path;

use bend_desugar::core::{Binder, Body, Def, Program, Term, TermKind, VarId};
use bend_desugar::{Files, Level, Loaded, Options, Warning, load, print};
use bend_syntax::SourceMap;

/// The text of `main.bend`, and then of other files, each after a line `--- path`.
struct Project<'a>(&'a str);

impl Project<'_> {
    fn files(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.split("\n--- ").skip(1).filter_map(|file| file.split_once('\n'))
    }
}

impl Files for Project<'_> {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let found = self.files().find(|(name, _)| Path::new(name) == path);
        found.map(|(_, text)| text.into()).ok_or(io::ErrorKind::NotFound.into())
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<String>> {
        let inside = self.files().map(|(name, _)| Path::new(name)).filter(|path| path.parent() == Some(folder));
        Ok(inside.filter_map(|path| Some(path.file_name()?.to_str()?.to_owned())).collect())
    }
}

/// Options for a file that need have no `main`.
pub fn library() -> Options {
    let mut options = Options::default();
    options.warnings.set(Warning::MissingMain, Level::Allow);
    options
}

/// The outcome, and the rendered messages.
pub fn load_with(project: &str, options: &Options) -> (Loaded, Vec<String>) {
    let mut sources = SourceMap::new();
    let main = sources.add_text("main.bend", project.split("\n--- ").next().unwrap());
    let loaded = load(main, options, &Project(project), &mut sources);
    loaded.program.iter().for_each(validate);
    let messages = loaded.diagnostics.iter().map(|diagnostic| diagnostic.render(&sources, false)).collect();
    (loaded, messages)
}

#[track_caller]
pub fn program(project: &str) -> Program {
    let (loaded, messages) = load_with(project, &library());
    loaded.program.unwrap_or_else(|| panic!("{}", messages.join("\n")))
}

/// The printed program has each of `parts`, white space aside.
#[track_caller]
pub fn assert_prints(program: &Program, parts: &[&str]) {
    let squeeze = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    let printed = squeeze(&print(program));
    for part in parts {
        assert!(printed.contains(&squeeze(part)), "expected\n{part}\nin\n{printed}");
    }
}

#[track_caller]
pub fn assert_lowers(project: &str, parts: &[&str]) {
    assert_prints(&program(project), parts);
}

/// There is exactly one message, and it has each of `parts`.
#[track_caller]
pub fn assert_says_with(project: &str, options: &Options, parts: &[&str]) {
    let (loaded, messages) = load_with(project, options);
    let [message] = &messages[..] else { panic!("expected one message, not:\n{}", messages.join("\n")) };
    for part in parts {
        assert!(message.contains(part), "expected\n{part}\nin\n{message}");
    }
    assert_eq!(loaded.program.is_none(), message.starts_with("error"));
}

#[track_caller]
pub fn assert_says(project: &str, parts: &[&str]) {
    assert_says_with(project, &library(), parts);
}

#[track_caller]
pub fn assert_silent(project: &str) {
    assert_eq!(load_with(project, &library()).1, Vec::<String>::new());
}

fn validate(program: &Program) {
    let mut names: Vec<&str> = program.defs.iter().map(|def| def.name.as_str()).collect();
    names.sort();
    assert!(names.windows(2).all(|pair| pair[0] != pair[1]), "two definitions share a name");
    for def in &program.defs {
        if let Body::Term(term) = &def.body {
            Validator { program, def, vars: vec![State::Unbound; def.var_names.len()] }.term(term);
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    Unbound,
    InScope,
    Ended,
}

struct Validator<'a> {
    program: &'a Program,
    def: &'a Def,
    vars: Vec<State>,
}

impl Validator<'_> {
    fn term(&mut self, term: &Term) {
        match &term.kind {
            TermKind::Var(var) => assert_eq!(self.vars[var.index()], State::InScope, "in {}", self.def.name),
            TermKind::Lam(binder, body) => self.under(scoped(&[*binder]), body),
            TermKind::Let(bindings, body) => {
                assert!(!bindings.is_empty());
                for binding in bindings {
                    self.term(&binding.value);
                    self.advance(&scoped(binding.pattern.binders()), State::Unbound, State::InScope);
                }
                self.term(body);
                let bound: Vec<VarId> = bindings.iter().flat_map(|it| scoped(it.pattern.binders())).collect();
                self.advance(&bound, State::InScope, State::Ended);
            }
            TermKind::Switch(switch) => {
                assert!(!switch.cases.is_empty() && switch.cases.is_sorted_by(|a, b| a.0 < b.0));
                self.term(&switch.scrutinee);
                switch.cases.iter().for_each(|(_, body)| self.term(body));
                self.under(Vec::from_iter(switch.predecessor), &switch.default);
            }
            TermKind::Match(matching) => {
                assert!(!matching.arms.is_empty() && matching.arms.is_sorted_by(|a, b| a.ctor < b.ctor));
                let ctor_count = self.program.data_type(matching.ty).ctors.len();
                assert_eq!(matching.default.is_some(), matching.arms.len() < ctor_count);
                self.term(&matching.scrutinee);
                for arm in &matching.arms {
                    let ctor = self.program.ctor(arm.ctor);
                    assert_eq!((ctor.ty, ctor.fields.len()), (matching.ty, arm.fields.len()));
                    self.under(arm.fields.clone(), &arm.body);
                }
                matching.default.iter().for_each(|default| self.term(default));
            }
            _ => term.for_each_child(|child| self.term(child)),
        }
    }

    fn under(&mut self, vars: Vec<VarId>, body: &Term) {
        self.advance(&vars, State::Unbound, State::InScope);
        self.term(body);
        self.advance(&vars, State::InScope, State::Ended);
    }

    fn advance(&mut self, vars: &[VarId], from: State, to: State) {
        for var in vars {
            assert_eq!(std::mem::replace(&mut self.vars[var.index()], to), from, "in {}", self.def.name);
        }
    }
}

fn scoped(binders: &[Binder]) -> Vec<VarId> {
    binders.iter().filter_map(|binder| if let Binder::Var(var) = binder { Some(*var) } else { None }).collect()
}
