//! Finds the functions whose result is always a constructor that they have just built or matched, such as a `Maybe`.
//! A caller that matches it at once can have its tag and its fields in registers.

use std::rc::Rc;

use hvm_net::node::Shape;
use hvm_net::port::Kind;
use rustc_hash::FxHashMap;

use super::super::flow::{Action, Atom, Block, Callee, End, FnId, Label, Var};
use super::super::module::Module;
use super::form::{FORM_DEPTH, Form};

const MAX_ALTERNATIVES: usize = 4;
/// With the tag, this many fit in the registers that a call returns in.
const MAX_FIELDS: usize = 5;

/// The forms that a result may have, one for each constructor. `None` is any value.
type Forms = Option<Vec<Form>>;

pub struct Returns(FxHashMap<FnId, Forms>);

impl Returns {
    pub fn find(module: &mut Module, functions: &[FnId]) -> Returns {
        let mut all = FxHashMap::default();
        let mut tail_callers: FxHashMap<FnId, Vec<FnId>> = FxHashMap::default();
        for &function in functions {
            // A parallel variant's result comes out of a closure.
            let suits = module.function(function).results == 1 && !module.parallel_variants.contains_key(&function);
            let body = module.body(function).filter(|_| suits);
            let forms = body.is_some().then(Vec::new);
            let mut scan = Scan { module, known: FxHashMap::default(), forms, tail_calls: Vec::new() };
            body.into_iter().for_each(|body| scan.block(&body));
            scan.tail_calls.into_iter().for_each(|callee| tail_callers.entry(callee).or_default().push(function));
            all.insert(function, scan.forms);
        }
        let mut changed = functions.to_vec();
        while let Some(callee) = changed.pop() {
            for caller in tail_callers.get(&callee).into_iter().flatten() {
                let forms = all[&callee].as_ref().and_then(|more| more.iter().try_fold(all[caller].clone()?, add));
                if forms != all[caller] {
                    all.insert(*caller, forms);
                    changed.push(*caller);
                }
            }
        }
        Returns(all)
    }

    /// The forms of a function's result, if they are few and small.
    pub fn of(&self, function: FnId) -> Option<Rc<[Form]>> {
        let forms = self.0.get(&function)?.as_ref()?;
        let flatten = |form: &Form| match form {
            Form::Record(shape, parts) if form.unknowns() > MAX_FIELDS => {
                Form::Record(*shape, vec![Form::Unknown; parts.len()])
            }
            _ => form.clone(),
        };
        let forms: Rc<[Form]> = forms.iter().map(flatten).collect();
        (1..=MAX_FIELDS).contains(&forms.iter().map(Form::unknowns).max()?).then_some(forms)
    }

    /// Whether every result of the function is known to have some form.
    pub fn are_known(&self, function: FnId) -> bool {
        self.0.get(&function).is_some_and(Option::is_some)
    }
}

fn add(mut forms: Vec<Form>, new: &Form) -> Forms {
    if !matches!(new, Form::Record(shape, _) if *shape != Shape::TUPLE) {
        return None;
    }
    match forms.iter_mut().find(|form| form.common(new) != Form::Unknown) {
        Some(form) => *form = form.common(new),
        None => forms.push(new.clone()),
    }
    (forms.len() <= MAX_ALTERNATIVES).then_some(forms)
}

struct Scan<'a, 's> {
    module: &'a mut Module<'s>,
    known: FxHashMap<Var, (Shape, Vec<Atom>)>,
    forms: Forms,
    tail_calls: Vec<FnId>,
}

impl Scan<'_, '_> {
    fn block(&mut self, block: &Block) {
        for stmt in &block.stmts {
            if let Action::Make(shape) = stmt.action {
                self.known.insert(stmt.dsts[0], (shape, stmt.args.clone()));
            }
        }
        match &block.end {
            // A `*` stands for what cannot happen, and may go the slow way.
            End::Return(values) if values[0].constant().is_some_and(|port| port.kind() == Kind::ERA) => {}
            End::Return(values) => {
                let form = self.form(values[0], FORM_DEPTH);
                self.forms = self.forms.take().and_then(|forms| add(forms, &form));
            }
            End::Tail(Callee::Function(callee), _) => self.tail_calls.push(*callee),
            End::Tail(Callee::Value, _) => self.forms = None,
            End::Branch(branch) => {
                for arm in &branch.arms {
                    if let (Some(ty), Label::Case(tag)) = (branch.ty, arm.label) {
                        let fields = arm.fields.iter().copied().map(Atom::Var).collect();
                        self.known.insert(branch.scrutinee, (Shape(self.module.first_shape(ty).0 + tag), fields));
                    }
                    self.block(&arm.body);
                    self.known.remove(&branch.scrutinee);
                }
            }
        }
    }

    fn form(&self, atom: Atom, depth: u32) -> Form {
        let node = match atom {
            Atom::Var(var) => self.known.get(&var).cloned(),
            Atom::Const(port) => self.module.parts_of(port),
        };
        match node {
            Some((shape, fields))
                if depth > 0 && self.module.is_record(shape) && (depth == FORM_DEPTH || !fields.is_empty()) =>
            {
                Form::Record(shape, fields.into_iter().map(|field| self.form(field, depth - 1)).collect())
            }
            _ => Form::Unknown,
        }
    }
}
