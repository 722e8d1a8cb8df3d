//! Reads a term's type from its parts, and pushes types into the parts that it finds them wanted of.

use hvm_net::num::ScalarType;

use super::known::{Head, Known, Variables};
use super::push::arms;
use super::{Flow, Force, WIDE, constants};
use crate::core::{ANY_FLOAT, Access, Binder, Binding, CtorId, DefId, Literal, Pattern, Term, TermKind, Type};
use crate::indexing;

impl Flow<'_> {
    pub(super) fn read(&mut self, term: &mut Term) -> Known {
        if let Some(source) = indexing::marked_items(term, self.globals) {
            let ty = self.read(source);
            return self.items(term, ty);
        }
        match &mut term.kind {
            TermKind::Var(var) => self.locals[var.index()].clone(),
            TermKind::Num(literal) => Known::Num(literal.ty()),
            TermKind::Def(_) | TermKind::Ctor(_) => self.call(term, &mut []),
            TermKind::App(function, args) => self.call(function, args),
            TermKind::Op(op, left, right) => self.operation(*op, left, right).ty,
            TermKind::Lam(..) | TermKind::Defer(_) => self.read_function(term, &Known::Any),
            TermKind::List(items) => self.list(items, self.checked),
            TermKind::Tuple(items) => {
                Known::Compound(Head::Tuple, items.iter_mut().map(|item| self.read(item)).collect()).bounded()
            }
            TermKind::Let(bindings, body) => {
                bindings.iter_mut().for_each(|binding| self.binding(binding));
                self.read(body)
            }
            TermKind::Switch(switch) => {
                let scrutinee = self.read(&mut switch.scrutinee);
                if let Some(predecessor) = switch.predecessor {
                    let is_narrow = matches!(scrutinee, Known::Num(ty) if !ty.is_wide());
                    self.locals[predecessor.index()] = if is_narrow { Known::Num(ScalarType::U24) } else { scrutinee };
                }
                self.one_of(arms(term), self.checked)
            }
            TermKind::Match(matching) => {
                let scrutinee = self.read(&mut matching.scrutinee);
                for arm in &matching.arms {
                    for (var, field) in arm.fields.iter().zip(self.fields(&scrutinee, arm.ctor)) {
                        self.locals[var.index()] = field;
                    }
                }
                self.one_of(arms(term), self.checked)
            }
            TermKind::Sup(items) => {
                items.iter_mut().for_each(|item| _ = self.read(item));
                Known::Any
            }
            TermKind::Str(_) => self.data("String", []),
            TermKind::Unscoped(_) | TermKind::Era | TermKind::Nat(_) => Known::Any,
        }
    }

    /// [`Self::read`], where any lambdas have the parameters of `declared`.
    pub(super) fn read_function(&mut self, term: &mut Term, declared: &Known) -> Known {
        let (param, result) = declared.as_function();
        let body = match &mut term.kind {
            TermKind::Lam(binder, body) => {
                self.bind(*binder, param.clone());
                body
            }
            TermKind::Defer(body) => body,
            _ => return self.read(term),
        };
        Known::arrow(param.clone(), self.read_function(body, result)).bounded()
    }

    fn bind(&mut self, binder: Binder, ty: Known) {
        if let Binder::Var(var) = binder {
            self.locals[var.index()] = ty;
        }
    }

    fn binding(&mut self, Binding { pattern, value }: &mut Binding) {
        let is_lookup = indexing::access_of(value, self.globals) == Some(Access::Get);
        let ty = self.read(value);
        if is_lookup
            && let TermKind::App(function, _) = &value.kind
            && let TermKind::Def(def) = function.kind
        {
            match self.globals.prelude_name(def) {
                "Map/get" => {}
                name if name == Access::Get.marker() => return,
                _ => *pattern = Pattern::One(pattern.binders()[0]),
            }
        }
        let parts = ty.parts(Head::Tuple).filter(|parts| parts.len() == pattern.binders().len());
        for (at, &binder) in pattern.binders().iter().enumerate() {
            let part =
                if let Pattern::Tuple(_) = pattern { parts.map_or(&Known::Any, |parts| &parts[at]) } else { &ty };
            self.bind(binder, part.clone());
        }
    }

    fn list(&mut self, items: &mut [Term], agree: bool) -> Known {
        let item = self.one_of(items.iter_mut().collect(), agree);
        self.data("List", [item])
    }

    fn data<const N: usize>(&self, name: &str, args: [Known; N]) -> Known {
        self.globals.builtin_type(name).map_or(Known::Any, |ty| Known::Compound(Head::Data(ty), args.into()).bounded())
    }

    /// Settles the marker around what a comprehension goes through, where the type of that is known.
    fn items(&mut self, marker: &mut Term, source: Known) -> Known {
        let (TermKind::App(function, args), Known::Compound(head, parts)) = (&mut marker.kind, &source) else {
            return Known::Any;
        };
        if self.globals.builtin_type("Array").map(Head::Data) == Some(*head) {
            function.kind = TermKind::Def(self.globals.builtin_def("Array/to_list"));
            return self.data("List", [parts[0].clone()]);
        }
        *marker = args[0].take();
        source
    }

    /// The type of any of the terms. If they should `agree`, literals give way to the others.
    fn one_of(&mut self, mut terms: Vec<&mut Term>, agree: bool) -> Known {
        let mut types: Vec<Known> = terms.iter_mut().map(|term| self.read(term)).collect();
        let common = types.iter().fold(Known::Absent, |common, ty| common.prefer(ty)).bounded();
        if agree {
            terms.into_iter().zip(&mut types).for_each(|(term, ty)| self.meet(term, ty, &common, WIDE));
        }
        if self.checked || types.iter().all(|ty| ty.is_a(&common)) { common } else { Known::Any }
    }

    /// Lets the literals of a term whose type is `found` give way to `wanted`.
    pub(super) fn meet(&mut self, term: &mut Term, found: &mut Known, wanted: &Known, force: Force) {
        if !found.is_a(wanted) {
            let was_constant = constants::is_constant(term);
            self.push(term, wanted, force);
            if was_constant && !constants::is_constant(term) {
                *found = wanted.clone();
            }
        }
    }

    fn fields(&self, whole: &Known, ctor: CtorId) -> Vec<Known> {
        let ctor = self.globals.ctor(ctor);
        let signature = Known::constructor(ctor, self.globals.data_type(ctor.ty));
        let ((fields, result), mut variables) = (signature.split(ctor.fields.len()), Variables::default());
        variables.learn(result, whole);
        fields.into_iter().map(|field| variables.substitute(field)).collect()
    }

    /// The type of `owner.name`, where the owner has one constructor.
    fn field(&self, owner: &Known, name: &Term) -> Option<Known> {
        let (Known::Compound(Head::Data(data), _), TermKind::Str(name)) = (owner, &name.kind) else { return None };
        let [ctor] = self.globals.data_type(*data).ctors[..] else { return None };
        let mut names = self.globals.ctor(ctor).fields.iter().map(|field| field.name.chars().map(u32::from));
        let position = names.position(|field| field.eq(name.iter().copied()))?;
        Some(self.fields(owner, ctor).swap_remove(position))
    }

    fn call(&mut self, function: &mut Term, args: &mut [Term]) -> Known {
        let mut found = vec![None; args.len()];
        if let TermKind::Def(def) = &mut function.kind {
            if self.lifted_index(*def).is_some() {
                return self.call_lifted(*def, args);
            }
            let name = self.globals.prelude_name(*def);
            match args {
                [owner, field] if name == "Field/read" => {
                    let owner = self.read(owner);
                    return self.field(&owner, field).unwrap_or(Known::Any);
                }
                [Term { kind: TermKind::List(items), .. }] if name == "Array/from_list" => {
                    found[0] = Some(self.list(items, true));
                }
                [number] if let Some(ty) = ScalarType::named(name) => convert_literal(number, ty),
                [owner, ..] if let Some(access) = Access::of_marker(name) => {
                    if let Known::Compound(Head::Data(ty), _) = found[0].insert(self.read(owner))
                        && let Some(container) = indexing::container(*ty, self.globals)
                    {
                        *def = container.functions[access as usize];
                    }
                }
                _ => {}
            }
        }
        // Only these convert to an f24 what meets one. Elsewhere that is a type error.
        let is_numeric = |name: &str| name.starts_with("Math/") || name.starts_with("Array/");
        let floats =
            self.checked && matches!(function.kind, TermKind::Def(def) if is_numeric(self.globals.prelude_name(def)));
        let signature = self.signature(function).unwrap_or_else(|| self.read(function));
        let result = self.apply(&signature, args, found, Force::Met { floats });
        // An integer that is given for any float is converted.
        if matches!(result, Known::Num(ty) if !ty.is_float()) && self.takes_any_float(function) {
            Known::Any
        } else {
            result
        }
    }

    fn takes_any_float(&self, function: &Term) -> bool {
        let TermKind::Def(def) = function.kind else { return false };
        let is_float = |param: &Type| matches!(param, Type::Var(name) if name == ANY_FLOAT);
        !self.globals.prelude_name(def).is_empty()
            && self.globals.decls[def.index()].signature.parameters().any(is_float)
    }

    /// `found` has the types of the arguments that have been read.
    fn apply(&mut self, signature: &Known, args: &mut [Term], mut found: Vec<Option<Known>>, force: Force) -> Known {
        let ((params, result), mut variables) = (signature.split(args.len()), Variables::default());
        // Lambdas come last, as the other arguments say what their parameters are.
        for lambdas in [false, true] {
            let is_lambda = |arg: &Term| matches!(arg.kind, TermKind::Lam(..) | TermKind::Defer(_));
            for (at, arg) in args.iter_mut().enumerate().filter(|(_, arg)| is_lambda(arg) == lambdas) {
                let ty = found[at].take().unwrap_or_else(|| {
                    self.push(arg, &params[at].without_variables(), Force::Declared);
                    let given =
                        if lambdas { self.given_to_lambda(params[at], &params, &variables) } else { Known::Any };
                    self.read_function(arg, &given)
                });
                variables.learn(params[at], found[at].insert(ty));
            }
        }
        let mut agree = !matches!(result, Known::Compound(Head::Arrow, _));
        for ((arg, param), found) in args.iter_mut().zip(params).zip(found.iter_mut().flatten()) {
            if param.has(&mut |part| matches!(part, Known::Var(_))) {
                let wanted = variables.substitute(param);
                self.meet(arg, found, &wanted, force);
                agree &= self.checked || found.is_a(&wanted);
            }
        }
        if agree { variables.substitute(result) } else { result.without_variables() }
    }

    /// In untyped code, a value such as the start of a fold may grow wider as the lambda hands it on.
    fn given_to_lambda(&self, lambda: &Known, params: &[&Known], variables: &Variables) -> Known {
        let mut variables = variables.clone();
        for param in params {
            if let Known::Var(var) = param
                && !(self.checked && matches!(variables.values().get(*var), Some(known) if is_settled(known)))
            {
                variables.forget(*var);
            }
        }
        variables.substitute(lambda)
    }

    fn call_lifted(&mut self, def: DefId, args: &mut [Term]) -> Known {
        let mut found = vec![None; args.len()];
        let mut given = Vec::new();
        // A bend or a fold keeps the types that it starts with only if it is checked.
        if self.checked && !self.lifted.reusable.contains(&def) && self.lifted_type(def).is_none() {
            given = args.iter_mut().map(|arg| self.read(arg)).collect();
            found = given.iter().cloned().map(Some).collect();
        }
        let signature = self.read_lifted(def, &given);
        self.apply(&signature, args, found, WIDE)
    }

    fn lifted_type(&mut self, def: DefId) -> &mut Option<Known> {
        &mut self.lifted_types[def.index() - self.lifted.first.index()]
    }

    /// The type of a lifted definition. Its body is read the first time, with these parameters unless it declares some.
    pub(super) fn read_lifted(&mut self, def: DefId, given: &[Known]) -> Known {
        if let Some(ty) = self.lifted_type(def) {
            return ty.clone();
        }
        let index = def.index() - self.lifted.first.index();
        let (is_annotated, declared) = match &self.lifted.defs[index].signature {
            Type::Hole => (false, given.iter().cloned().rfold(Known::Any, |result, param| Known::arrow(param, result))),
            written => (true, Known::signature(written).without_variables()),
        };
        *self.lifted_type(def) = Some(declared.clone());
        let found = self.with_body(index, |this, body| this.function(body, &declared));
        self.lifted_type(def).insert(if is_annotated { declared } else { declared.prefer(&found) }).clone()
    }
}

/// Whether no other argument can turn out to give the type a wider one.
fn is_settled(ty: &Known) -> bool {
    !ty.has(&mut |part| matches!(part, Known::Num(ty) if !ty.is_wide()))
}

/// `f64(0.1)` and `u32(5000000000)` start from all the digits that are written.
fn convert_literal(number: &mut Term, ty: ScalarType) {
    let Some(digits) = constants::digits(number) else { return };
    if let Some(value) = digits.value_as(ty).or_else(|| digits.value_as(constants::wide_type(digits))) {
        number.kind = TermKind::Num(Literal::Typed(value.convert(ty)));
    }
}
