//! Functions, in the shapes that compilers treat specially: loops, builders, forks, and walks over data.

use super::types::Ty;
use super::{Entry, Generator, call};

impl Generator {
    pub(super) fn program(&mut self, size: u32) {
        self.choose_types(size);
        let (mut functions, depth) = (Vec::new(), 1 + size.div_ceil(2));
        for _ in 0..size + self.below(size) {
            let function = self.function(depth);
            self.scope.push(function.clone());
            functions.push(function);
        }
        let rounds = 6 + self.below(20);
        self.declare("i".to_owned(), Ty::U24);
        // The calls may share these values, where any other argument is theirs alone.
        let mut shared = String::new();
        for ty in self.some_types(0, 2) {
            let value = self.argument(&ty, 1);
            shared += &format!("let {} = {value}; ", self.variable(&ty));
        }
        let calls = functions.iter().map(|function| {
            let args: Vec<String> = function.params.iter().map(|param| self.argument(param, depth.min(2))).collect();
            self.observe(&function.ty, call(&function.head, &args))
        });
        let calls = calls.collect::<Vec<_>>().join(",\n  ");
        self.text += &format!("round i = {shared}[\n  {calls}]\n");
        self.text +=
            &format!("main = bend i = 0 {{ when (< i {rounds}): (List/Cons (round i) (fork (+ i 1))); else: [] }}\n");
    }

    /// Often a large value, if its type has any.
    fn argument(&mut self, ty: &Ty, depth: u32) -> String {
        let recurs = self.ctors(ty).iter().flat_map(|ctor| &ctor.fields).any(|field| field.1 == *ty);
        if recurs && self.chance(0.6) { self.bend(ty, 0) } else { self.term(ty, depth) }
    }

    fn function(&mut self, depth: u32) -> Entry {
        let (head, others, ty) = (self.name("fn"), self.some_types(0, 3), self.any_type());
        let mut function = Entry { head, params: others.clone(), ty, uses_left: u32::MAX };
        let walked = self.any_type();
        let first = self.scoped(|this| {
            let names: Vec<String> = others.iter().map(|ty| this.variable(ty)).collect();
            let (first, equations) = match this.below(10) {
                0..=3 if !this.ctors(&walked).is_empty() => {
                    (Some(walked.clone()), this.walk(&function, &walked, depth))
                }
                0..=5 => {
                    let forks = this.pick(&[1, 1, 2]);
                    let limit = if forks == 1 { this.pick(&[4, 12, 90]) } else { 6 };
                    (Some(Ty::Counter(limit)), this.count(&function, forks, depth))
                }
                6 => (Some(Ty::Counter(12)), this.table(&function.ty, depth)),
                _ => {
                    let body = this.term(&function.ty, depth);
                    (
                        None,
                        vec![(String::new(), this.use_the_unused(this.scope.len() - names.len(), &function.ty, body))],
                    )
                }
            };
            for (pattern, body) in equations {
                this.text += &format!("{} {pattern} {} = {body}\n", function.head, names.join(" "));
            }
            first
        });
        function.params.splice(0..0, first);
        function
    }

    /// Lets terms call `function` again with this first argument.
    fn allow_recursion(&mut self, function: &Entry, first: &str, uses_left: u32) {
        self.scope.push(Entry { head: format!("{} {first}", function.head), uses_left, ..function.clone() });
    }

    /// The equations of a function that counts down. Each is the pattern of the first parameter, and a body.
    fn count(&mut self, function: &Entry, forks: u32, depth: u32) -> Vec<(String, String)> {
        self.declare("n".to_owned(), Ty::U24);
        let base = self.term(&function.ty, depth - 1);
        let base = self.use_the_unused(self.scope.len() - 1 - function.params.len(), &function.ty, base);
        let style = self.below(4);
        let mut callee = function.clone();
        if style == 3 {
            // It recurs through a second function.
            callee.head += "_again";
            let names: String = (0..function.params.len()).map(|index| format!(" a{index}")).collect();
            self.text += &format!("{} n{names} = ({} (/ (* n 3) 4){names})\n", callee.head, function.head);
        }
        self.allow_recursion(&callee, if style == 0 { "n-1" } else { "(- n 1)" }, forks);
        let step = self.step(&function.ty, depth);
        match style {
            0 => vec![("n".to_owned(), format!("switch n {{ 0: {base}; _: {step} }}"))],
            1 => vec![("0".to_owned(), format!("let n = (same 0); {base}")), ("n".to_owned(), step)],
            _ => vec![("n".to_owned(), format!("if (> n 0) {{ {step} }} else {{ {base} }}"))],
        }
    }

    /// The equations of a function that recurs on the fields of its first argument.
    fn walk(&mut self, function: &Entry, walked: &Ty, depth: u32) -> Vec<(String, String)> {
        let by_equations = self.chance(0.4);
        let equations = self.ctors(walked).into_iter().map(|ctor| {
            self.scoped(|this| {
                if !by_equations {
                    this.declare("x".to_owned(), walked.clone());
                }
                let prefix = if by_equations { "x_" } else { "x." };
                let names: Vec<String> = ctor.fields.iter().map(|(field, _)| format!("{prefix}{field}")).collect();
                for (name, (_, ty)) in names.iter().zip(&ctor.fields) {
                    this.declare(name.clone(), ty.clone());
                    if ty == walked {
                        this.allow_recursion(function, name, 1);
                    }
                }
                (if by_equations { call(&ctor.name, &names) } else { ctor.name }, this.step(&function.ty, depth))
            })
        });
        let equations: Vec<(String, String)> = equations.collect();
        if by_equations {
            return equations;
        }
        let arms: Vec<String> = equations.iter().map(|(ctor, body)| format!("{ctor}: {body}")).collect();
        vec![("x".to_owned(), format!("match x {{ {} }}", arms.join("; ")))]
    }

    /// Equations for a few scattered numbers, and one for the rest.
    fn table(&mut self, ty: &Ty, depth: u32) -> Vec<(String, String)> {
        let keys: Vec<u32> = (0..12).filter(|_| self.chance(0.3)).collect();
        let mut equations: Vec<_> = keys.iter().map(|key| (key.to_string(), self.term(ty, depth - 1))).collect();
        equations.push((self.variable(&Ty::U24), self.term(ty, depth - 1)));
        equations
    }

    /// A term that makes the recursive calls that are left, if any are, mostly as real programs do.
    pub(super) fn step(&mut self, ty: &Ty, depth: u32) -> String {
        let is_call = |entry: &Entry| entry.ty == *ty && (1..=2).contains(&entry.uses_left);
        let Some(index) = self.scope.iter().rposition(is_call) else { return self.term(ty, depth.saturating_sub(1)) };
        let left: u32 = self.scope.iter().filter(|entry| is_call(entry)).map(|entry| entry.uses_left).sum();
        let less = depth.saturating_sub(1);
        let recursive: Vec<_> =
            self.ctors(ty).into_iter().filter(|ctor| ctor.fields.iter().any(|field| field.1 == *ty)).collect();
        match self.below(10) {
            0 | 1 if left == 1 => self.use_entry(index, less),
            2 | 3 if depth > 0 => {
                let (condition, before) = (self.condition(less), self.scope.clone());
                let then = self.step(ty, less);
                self.scope = before;
                format!("(if {condition} {{ {then} }} else {{ {} }})", self.step(ty, less))
            }
            0..=7 if !recursive.is_empty() => {
                let ctor = self.pick(&recursive);
                let fields = ctor.fields.iter().map(|(_, field)| match self.scope.iter().rposition(is_call) {
                    Some(index) if field == ty => self.use_entry(index, less),
                    _ => self.term(field, less),
                });
                call(&ctor.name, &fields.collect::<Vec<_>>())
            }
            0..=7 if ty.is_number() && *ty != Ty::Mixed => {
                let (op, first) = (self.pick(&["+", "+", "-", "*"]), self.use_entry(index, less));
                let second = self.step(ty, depth);
                if self.chance(0.5) { format!("({op} {first} {second})") } else { format!("({op} {second} {first})") }
            }
            _ => {
                let value = self.use_entry(index, less);
                self.bind(ty, value, ty, |this| this.step(ty, depth))
            }
        }
    }
}
