//! Terms of a given type. `depth` bounds their nesting: at 0 they are variables and literals.

use super::types::{Ctor, Ty};
use super::{Entry, Generator, call};

impl Generator {
    pub(super) fn terms(&mut self, types: &[Ty], depth: u32) -> Vec<String> {
        types.iter().map(|ty| self.term(ty, depth)).collect()
    }

    pub(super) fn term(&mut self, ty: &Ty, depth: u32) -> String {
        if let Ty::Counter(limit) = ty {
            return format!("(% (* {} 7) {limit})", self.term(&Ty::U24, depth.min(1)));
        }
        if self.features.erasers && self.chance(0.015) {
            return self.pick(&["(same *)", "erased", "unreachable"]).to_owned();
        }
        let Some(depth) = depth.checked_sub(1) else {
            return self.reuse(ty, 0.85, None).unwrap_or_else(|| self.build(ty, None));
        };
        let special = match self.below(20) {
            17 | 18 if *ty == Ty::U24 => {
                let (value, value_ty) = self.subject(depth, |_, ty| !ty.is_number(), 0.7);
                Some(self.digest(&value_ty, &value))
            }
            8..=14 if matches!(ty, Ty::Array(_)) && self.chance(0.7) => Some(self.use_array(ty, depth)),
            0..=4 => self.reuse(ty, 1.0, Some(depth)),
            5..=7 => {
                let (value, value_ty) = self.subject(depth, |_, _| true, 0.2);
                Some(self.bind(&value_ty, value, ty, |this| this.term(ty, depth + u32::from(depth == 0))))
            }
            8 => Some(self.branch(ty, depth)),
            9..=11 => Some(self.matching(ty, depth)),
            12 => Some(self.bend(ty, depth)),
            13 | 14 => Some(self.library(ty, depth)),
            15 | 16 if self.features.nets => Some(self.through_net(ty, depth)),
            15..=17 if self.features.arrays => Some(self.use_array(ty, depth)),
            _ => None,
        };
        special.unwrap_or_else(|| self.build(ty, Some(depth)))
    }

    /// Uses something in scope, the newer the likelier. With a `depth` it may be called, with few arguments or many.
    fn reuse(&mut self, ty: &Ty, probability: f64, depth: Option<u32>) -> Option<String> {
        let mut fitting = Vec::new();
        for (index, entry) in self.scope.iter().enumerate().filter(|(_, entry)| entry.uses_left > 0) {
            // A counter must be made for the call, so only parameters after it can be left out.
            let needed = entry.params.iter().take_while(|param| matches!(param, Ty::Counter(_))).count();
            let (mut rest, mut args) = (Ty::function(&entry.params, entry.ty.clone()), Vec::new());
            let is_plain = entry.params.is_empty() && !entry.head.contains(' ');
            while rest != *ty || args.len() < needed {
                let Ty::Function(param, result) = rest.clone() else { break };
                args.push(*param);
                rest = *result;
            }
            if rest == *ty && (depth.is_some() || is_plain && args.is_empty()) {
                fitting.push((index, args));
            }
        }
        let count = Some(fitting.len() as u32).filter(|&count| count > 0 && self.chance(probability))?;
        let (index, args) = fitting.swap_remove(self.below(count).max(self.below(count)) as usize);
        Some(self.apply_entry(index, &args, depth.unwrap_or(0)))
    }

    /// Calls what is in scope at `index` with all that it needs.
    pub(super) fn use_entry(&mut self, index: usize, depth: u32) -> String {
        self.apply_entry(index, &self.scope[index].params.clone(), depth)
    }

    fn apply_entry(&mut self, index: usize, types: &[Ty], depth: u32) -> String {
        self.scope[index].uses_left -= 1;
        let (head, args) = (self.scope[index].head.clone(), self.terms(types, depth));
        if head.contains(' ') && args.is_empty() { format!("({head})") } else { call(&head, &args) }
    }

    /// A term to take apart, and its type, which `fits`: a variable with this probability, or a call, or anything.
    fn subject(&mut self, depth: u32, fits: fn(&Self, &Ty) -> bool, variable: f64) -> (String, Ty) {
        let is_variable = self.chance(variable);
        let suits =
            |entry: &Entry| entry.uses_left > 0 && entry.params.is_empty() == is_variable && fits(self, &entry.ty);
        let found: Vec<usize> = (0..self.scope.len()).filter(|&index| suits(&self.scope[index])).collect();
        if found.is_empty() || self.chance(0.2) {
            let ty = self.any_type();
            return (self.term(&ty, depth), ty);
        }
        let index = self.pick(&found).max(self.pick(&found));
        (self.use_entry(index, depth), self.scope[index].ty.clone())
    }

    /// Names a value, its parts or its copies around a body.
    pub(super) fn bind(
        &mut self,
        ty: &Ty,
        value: String,
        result: &Ty,
        body: impl FnOnce(&mut Self) -> String,
    ) -> String {
        let first = self.scope.len();
        self.scoped(|this| {
            let pattern = match ty {
                Ty::Tuple(items) if this.chance(0.85) => {
                    format!("({})", items.iter().map(|item| this.variable(item)).collect::<Vec<_>>().join(", "))
                }
                _ if this.features.nets && this.chance(0.2) => {
                    format!("{{{} {}}}", this.variable(ty), this.variable(ty))
                }
                _ => this.variable(ty),
            };
            let body = body(this);
            format!("(let {pattern} = {value}; {})", this.use_the_unused(first, result, body))
        })
    }

    /// Makes a term depend on most of the variables from `first` on that it has not used, or compilers would drop them.
    pub(super) fn use_the_unused(&mut self, first: usize, ty: &Ty, mut term: String) -> String {
        for index in first..self.scope.len() {
            let Entry { head, params, ty: its_type, uses_left } = self.scope[index].clone();
            if params.is_empty() && uses_left == u32::MAX && self.chance(0.6) {
                let digest = self.digest(&its_type, &head);
                term = match ty {
                    Ty::U24 => format!("(^ {digest} {term})"),
                    _ => format!("(if (% {digest} 7) {{ {term} }} else {{ {} }})", self.term(ty, 0)),
                };
            }
        }
        term
    }

    /// Makes a value out of its parts. With no `depth`, it is a small one.
    fn build(&mut self, ty: &Ty, depth: Option<u32>) -> String {
        let inner = depth.unwrap_or(0);
        match ty {
            _ if ty.is_number() && depth.is_some() => self.arithmetic(ty, inner),
            _ if ty.is_number() => self.literal(ty),
            Ty::Tuple(items) => format!("({})", self.terms(items, inner).join(", ")),
            Ty::Function(param, result) => self.scoped(|this| {
                format!("(λ{} {})", this.variable(param), this.term(result, inner + u32::from(depth.is_some())))
            }),
            Ty::Array(item) => self.new_array(item, depth),
            Ty::Map if depth.is_none() => "Map/empty".to_owned(),
            Ty::Map => call("Map/set", &self.terms(&[Ty::Map, Ty::Counter(9), Ty::U24], inner)),
            Ty::String if self.chance(0.5) => self.pick(&["\"\"", "\"a\"", "\"bend é\""]).to_owned(),
            Ty::List(item) if self.chance(if depth.is_some() { 0.5 } else { 0.9 }) => {
                let items = vec![Ty::clone(item); self.below(4) as usize];
                format!("[{}]", self.terms(&items, inner).join(", "))
            }
            _ => {
                let ends = |ctor: &Ctor| ctor.fields.iter().all(|field| field.1 != *ty);
                let ctors: Vec<_> =
                    self.ctors(ty).into_iter().enumerate().filter(|it| depth.is_some() || ends(&it.1)).collect();
                let (tag, Ctor { name, fields }) = self.pick(&ctors);
                let fields: Vec<String> = fields.iter().map(|field| self.term(&field.1, inner)).collect();
                if self.features.encodings && self.chance(0.25) {
                    format!("(λk (k {tag} {}))", fields.join(" "))
                } else if self.features.functions && self.chance(0.1) {
                    call(&format!("(same {name})"), &fields)
                } else {
                    call(&name, &fields)
                }
            }
        }
    }

    fn branch(&mut self, ty: &Ty, depth: u32) -> String {
        if self.chance(0.6) {
            return format!(
                "(if {} {{ {} }} else {{ {} }})",
                self.condition(depth),
                self.term(ty, depth),
                self.term(ty, depth)
            );
        }
        let (number, cases) = (self.term(&Ty::Counter(6), depth), 1 + self.below(4));
        let (number, counter) = match self.features.wide.then(|| self.type_where(|ty| ty.is_wide() && !ty.is_float())) {
            Some(wide) if self.chance(0.5) => (format!("({} {number})", wide.name()), Ty::Wide(wide)),
            _ => (number, Ty::U24),
        };
        self.scoped(|this| {
            let name = this.variable(&counter);
            let arms: String = (0..cases).map(|key| format!("{key}: {}; ", this.term(ty, depth))).collect();
            this.declare(format!("{name}-{cases}"), counter);
            format!("(switch {name} = {number} {{ {arms}_: {} }})", this.term(ty, depth))
        })
    }

    /// A match, a fold, or data applied to a function of its tag.
    fn matching(&mut self, ty: &Ty, depth: u32) -> String {
        let (subject, subject_ty) = self.subject(depth, |this, ty| !this.ctors(ty).is_empty(), 0.7);
        let (ctors, name) = (self.ctors(&subject_ty), self.name("m"));
        if ctors.is_empty() {
            return self.bind(&subject_ty, subject, ty, |this| this.term(ty, depth));
        }
        if self.features.encodings && self.chance(0.3) {
            let arms = ctors.iter().enumerate().map(|(tag, ctor)| {
                self.scoped(|this| {
                    let binders: String =
                        ctor.fields.iter().map(|field| format!("λ{} ", this.variable(&field.1))).collect();
                    format!("{tag}: {binders}{}; ", this.term(ty, depth))
                })
            });
            return format!("((same {subject}) λ{name} switch {name} {{ {}_: * }})", arms.collect::<String>());
        }
        let is_fold = self.chance(0.35);
        let has_default = !is_fold && ctors.len() > 1 && self.chance(0.3);
        let named = if has_default { 1 + self.below(ctors.len() as u32 - 1) as usize } else { ctors.len() };
        let skipped = self.below(ctors.len() as u32) as usize;
        self.scoped(|this| {
            if !is_fold {
                this.declare(name.clone(), subject_ty.clone());
            }
            let mut arms = Vec::new();
            for ctor in ctors.iter().cycle().skip(skipped).take(named) {
                arms.push(this.scoped(|this| {
                    for (field, field_ty) in &ctor.fields {
                        let is_folded = is_fold && *field_ty == subject_ty;
                        this.declare(format!("{name}.{field}"), if is_folded { ty } else { field_ty }.clone());
                    }
                    format!("{}: {}", ctor.name, this.term(ty, depth.max(u32::from(is_fold))))
                }));
            }
            arms.extend(has_default.then(|| format!("_: {}", this.term(ty, depth))));
            format!("({} {name} = {subject} {{ {} }})", if is_fold { "fold" } else { "match" }, arms.join("; "))
        })
    }

    pub(super) fn bend(&mut self, ty: &Ty, depth: u32) -> String {
        let (state_ty, forks) = (self.any_type(), self.pick(&[1, 1, 2]));
        let (start, limit) = (self.term(&state_ty, depth), 1 + self.below(8 / forks));
        // An inner bend's `fork` would hide an outer one's.
        let outer: Vec<_> = (0..self.scope.len()).filter(|&index| self.scope[index].head.starts_with("fork")).collect();
        let uses: Vec<u32> = outer.iter().map(|&index| std::mem::take(&mut self.scope[index].uses_left)).collect();
        let text = self.scoped(|this| {
            let (counter, state) = (this.variable(&Ty::U24), this.variable(&state_ty));
            let end = this.term(ty, depth);
            let head = format!("fork (+ {counter} 1)");
            this.scope.push(Entry { head, params: vec![state_ty], ty: ty.clone(), uses_left: forks });
            let step = this.step(ty, depth);
            format!("(bend {counter} = 0, {state} = {start} {{ when (< {counter} {limit}): {step}; else: {end} }})")
        });
        outer.into_iter().zip(uses).for_each(|(index, uses)| self.scope[index].uses_left = uses);
        text
    }

    /// A call into the prelude.
    fn library(&mut self, ty: &Ty, depth: u32) -> String {
        let (other, function) = (self.any_type(), |params: &[&Ty], result: &Ty| {
            Ty::function(&params.iter().copied().cloned().collect::<Vec<_>>(), result.clone())
        });
        let mut calls = vec![("List/fold", vec![other.list(), ty.clone(), function(&[ty, &other], ty)])];
        calls.push(("Maybe/unwrap_or", vec![Ty::Maybe(Box::new(ty.clone())), ty.clone()]));
        match ty {
            Ty::List(item) => calls.extend([
                ("List/reverse", vec![ty.clone()]),
                ("List/concat", vec![ty.clone(), ty.clone()]),
                ("List/take", vec![ty.clone(), Ty::Counter(5)]),
                ("Tree/to_list", vec![Ty::Tree(item.clone())]),
                ("List/map", vec![other.list(), function(&[&other], item)]),
                ("List/filter", vec![ty.clone(), function(&[item], &Ty::U24)]),
            ]),
            Ty::Tree(item) => {
                calls.push(("Tree/map", vec![Ty::Tree(Box::new(other.clone())), function(&[&other], item)]))
            }
            Ty::U24 => calls.push(("List/sum", vec![ty.list()])),
            _ => {}
        }
        if *ty == Ty::U24.list() {
            calls.extend([("List/range 0", vec![Ty::Counter(20)]), ("List/sort", vec![ty.clone()])]);
        }
        if *ty == Ty::U24 && self.pool.contains(&Ty::Map) {
            let args = self.terms(&[Ty::Map, Ty::Counter(9)], depth).join(" ");
            return format!("(let (found, *) = (Map/get_check {args}); (Maybe/unwrap_or found 0))");
        }
        calls.retain(|(_, params)| {
            self.features.functions || !params.iter().any(|param| matches!(param, Ty::Function(..)))
        });
        let (head, params) = self.pick(&calls);
        call(head, &self.terms(&params, depth))
    }

    /// Sends values through classic agents, or gives a function a wire that is not filled yet.
    fn through_net(&mut self, ty: &Ty, depth: u32) -> String {
        let other = self.any_type();
        let applied = [Ty::function(std::slice::from_ref(&other), ty.clone()), other.clone()];
        let (helper, params, both) = match self.below(7) {
            0 => return call("net_pass", &[self.term(ty, depth)]),
            1 => return call("net_call", &self.terms(&applied, depth)),
            2 | 3 => return call("net_late", &self.terms(&applied, depth)),
            4 => ("net_pair", vec![other.clone(); 2], other),
            5 => ("net_add", vec![Ty::U24; 3], Ty::U24),
            _ => ("net_zero", vec![Ty::Counter(2); 2], Ty::U24),
        };
        let value = call(helper, &self.terms(&params, depth));
        self.bind(&Ty::Tuple(vec![both; 2]), value, ty, |this| this.term(ty, depth))
    }
}
