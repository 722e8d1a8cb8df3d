//! Shows a core program in the style of the Fun syntax.
//!
//! ```text
//! (sum__fold0 xs) =
//!   match xs {
//!     List/Nil: 0
//!     (List/Cons xs.head xs.tail): (+ xs.head (sum__fold0 xs.tail))
//!   }
//! ```
//!
//! It is for reading: arms name their fields, and generated names contain `__`, neither of which parses.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use crate::core::{Binder, Body, CtorId, DataType, Def, Origin, Pattern, Program, Term, TermKind, Type, VarId};

/// Deeper terms are indented no further, so that the text stays linear in the program.
const MAX_INDENT: usize = 40;

/// The types and definitions of the program's own files, each definition followed by those generated from it.
pub fn print(program: &Program) -> String {
    let mut printer = Printer { program, out: String::new(), names: Vec::new(), indent: 0 };
    let is_own = |def: &&Def| def.origin != Origin::Prelude;
    let prelude_files: Vec<_> = program.defs.iter().filter(|def| !is_own(def)).map(|def| def.span.file).collect();
    program.types.iter().filter(|ty| !prelude_files.contains(&ty.span.file)).for_each(|ty| printer.data_type(ty));

    let mut defs: Vec<(usize, &Def)> = program.defs.iter().enumerate().filter(|(_, def)| is_own(def)).collect();
    defs.sort_by_key(|&(index, def)| def.parent.map_or(index, |parent| parent.index()));
    defs.into_iter().for_each(|(_, def)| printer.def(def));
    printer.out.pop();
    printer.out
}

struct Printer<'a> {
    program: &'a Program,
    out: String,
    /// A distinct name for each variable of the definition.
    names: Vec<String>,
    indent: usize,
}

macro_rules! put {
    ($printer:expr, $($text:tt)*) => {
        write!($printer.out, $($text)*).expect("a string takes any text")
    };
}

impl Printer<'_> {
    fn data_type(&mut self, ty: &DataType) {
        put!(self, "type {}", applied(&ty.name, ty.params.iter().cloned()));
        for (at, &ctor) in ty.ctors.iter().enumerate() {
            let ctor = self.program.ctor(ctor);
            let fields = ctor.fields.iter().map(|field| {
                let name = format!("{}{}", if field.recursive { "~" } else { "" }, field.name);
                if field.ty == Type::Any { name } else { format!("({name}: {})", self.type_text(&field.ty)) }
            });
            let text = applied(&ctor.name, fields);
            put!(self, "\n  {} {text}", if at == 0 { '=' } else { '|' });
        }
        put!(self, "\n\n");
    }

    fn type_text(&self, ty: &Type) -> String {
        let atom = |ty: &Type| match ty {
            Type::Arrow(..) => format!("({})", self.type_text(ty)),
            _ => self.type_text(ty),
        };
        match ty {
            Type::Any => "Any".to_owned(),
            Type::Hole => "_".to_owned(),
            Type::None => "None".to_owned(),
            Type::Num(num) => num.name().to_owned(),
            Type::Number(inner) => format!("(Number {})", atom(inner)),
            Type::Integer(inner) => format!("(Integer {})", atom(inner)),
            Type::Var(name) => name.clone(),
            Type::Data(id, args) => applied(&self.program.data_type(*id).name, args.iter().map(atom)),
            Type::Tuple(items) => format!("({})", items.iter().map(atom).collect::<Vec<_>>().join(", ")),
            Type::Arrow(from, to) => format!("{} -> {}", atom(from), self.type_text(to)),
        }
    }

    fn def(&mut self, def: &Def) {
        if def.checked || !says_nothing(&def.signature) {
            let signature = self.type_text(&def.signature);
            put!(self, "{}{} : {signature}\n", if def.checked { "" } else { "unchecked " }, def.name);
        }
        match &def.body {
            Body::Hvm { net, .. } => put!(self, "hvm {}:\n  {net}", def.name),
            Body::Term(term) => {
                self.names = distinct(&def.var_names);
                let (mut params, mut body) = (Vec::new(), term);
                while let TermKind::Lam(binder, inner) = &body.kind {
                    params.push(self.binder(binder));
                    body = inner;
                }
                put!(self, "{} =", applied(&def.name, params.into_iter()));
                self.body(body);
            }
        }
        put!(self, "\n\n");
    }

    /// What follows a `=` or a `:`, on lines of its own if it needs several.
    fn body(&mut self, term: &Term) {
        self.indent += 1;
        match term.kind {
            TermKind::Let(..) | TermKind::Switch(_) | TermKind::Match(_) => self.new_line(),
            _ => put!(self, " "),
        }
        self.term(term);
        self.indent -= 1;
    }

    fn term(&mut self, term: &Term) {
        match &term.kind {
            TermKind::Var(var) => put!(self, "{}", self.names[var.index()]),
            TermKind::Unscoped(var) => put!(self, "${}", self.names[var.index()]),
            TermKind::Def(def) => put!(self, "{}", self.program.def(*def).name),
            TermKind::Ctor(ctor) => put!(self, "{}", self.program.ctor(*ctor).name),
            TermKind::Num(num) => put!(self, "{num}"),
            TermKind::Era => put!(self, "*"),
            TermKind::Str(text) => put!(self, "\"{}\"", text.iter().map(|&code| escape(code)).collect::<String>()),
            TermKind::Nat(count) => put!(self, "#{count}"),
            TermKind::List(items) => self.sequence("[", items, ", ", "]"),
            TermKind::Tuple(items) => self.sequence("(", items, ", ", ")"),
            TermKind::Sup(items) => self.sequence("{", items, " ", "}"),
            TermKind::App(function, args) => self.sequence("(", [&**function].into_iter().chain(args), " ", ")"),
            TermKind::Defer(inner) => self.sequence("(defer ", [&**inner], "", ")"),
            TermKind::Op(operator, left, right) => {
                put!(self, "({} ", operator.symbol());
                self.sequence("", [&**left, &**right], " ", ")");
            }
            TermKind::Lam(binder, body) => {
                let binder = self.binder(binder);
                put!(self, "λ{binder}");
                self.body(body);
            }
            TermKind::Let(bindings, body) => {
                for binding in bindings {
                    let pattern = self.pattern(&binding.pattern);
                    put!(self, "let {pattern} =");
                    self.body(&binding.value);
                    self.new_line();
                }
                self.term(body);
            }
            TermKind::Switch(switch) => {
                let cases = switch.cases.iter().map(|(key, body)| (key.to_string(), body));
                let last = switch.predecessor.map(|var| format!("{}+{}", switch.cases.len(), self.names[var.index()]));
                let arms = cases.chain([(last.unwrap_or("_".to_owned()), &switch.default)]).collect();
                self.arms("switch ", &switch.scrutinee, arms);
            }
            TermKind::Match(matching) => {
                let named = matching.arms.iter().map(|arm| (self.arm_pattern(arm.ctor, &arm.fields), &arm.body));
                let arms = named.chain(matching.default.iter().map(|default| ("_".to_owned(), default))).collect();
                self.arms("match ", &matching.scrutinee, arms);
            }
        }
    }

    fn sequence<'t>(&mut self, open: &str, items: impl IntoIterator<Item = &'t Term>, between: &str, close: &str) {
        put!(self, "{open}");
        for (at, item) in items.into_iter().enumerate() {
            put!(self, "{}", if at == 0 { "" } else { between });
            self.term(item);
        }
        put!(self, "{close}");
    }

    fn arms(&mut self, keyword: &str, scrutinee: &Term, arms: Vec<(String, &Term)>) {
        self.sequence(keyword, [scrutinee], "", " {");
        self.indent += 1;
        for (pattern, body) in arms {
            self.new_line();
            put!(self, "{pattern}:");
            self.body(body);
        }
        self.indent -= 1;
        self.new_line();
        put!(self, "}}");
    }

    fn arm_pattern(&self, ctor: CtorId, fields: &[VarId]) -> String {
        applied(&self.program.ctor(ctor).name, fields.iter().map(|var| self.names[var.index()].clone()))
    }

    fn pattern(&self, pattern: &Pattern) -> String {
        let parts: Vec<String> = pattern.binders().iter().map(|binder| self.binder(binder)).collect();
        match pattern {
            Pattern::One(_) => parts.concat(),
            Pattern::Tuple(_) => format!("({})", parts.join(", ")),
            Pattern::Dup(_) => format!("{{{}}}", parts.join(" ")),
        }
    }

    fn binder(&self, binder: &Binder) -> String {
        match binder {
            Binder::Var(var) => self.names[var.index()].clone(),
            Binder::Unscoped(var) => format!("${}", self.names[var.index()]),
            Binder::Erased => "*".to_owned(),
        }
    }

    fn new_line(&mut self) {
        put!(self, "\n{:1$}", "", 2 * self.indent.min(MAX_INDENT));
    }
}

/// `head`, or `(head arg...)`.
fn applied(head: &str, args: impl Iterator<Item = String>) -> String {
    let args: Vec<String> = args.collect();
    if args.is_empty() { head.to_owned() } else { format!("({head} {})", args.join(" ")) }
}

fn says_nothing(signature: &Type) -> bool {
    match signature {
        Type::Arrow(from, to) => says_nothing(from) && says_nothing(to),
        _ => matches!(signature, Type::Any | Type::Hole),
    }
}

/// `x`, `x__2`, `x__3`...
fn distinct(names: &[String]) -> Vec<String> {
    let mut counts = FxHashMap::default();
    let numbered = |name| match *counts.entry(name).and_modify(|count| *count += 1).or_insert(1) {
        1 => String::clone(name),
        count => format!("{name}__{count}"),
    };
    names.iter().map(numbered).collect()
}

fn escape(code: u32) -> String {
    match char::from_u32(code) {
        Some('\'') => "'".to_owned(),
        Some(character) => character.escape_debug().to_string(),
        None => format!("\\u{{{code:x}}}"),
    }
}
