//! Calls. A program's own function is followed into its body, and the prelude's is known by its signature.

use bend_desugar::core::{Access, Binder, DefId, ITEMS_MARKER, Literal, Origin, Term, TermKind, Type};
use bend_syntax::Span;
use hvm_net::num::Digits;

use super::declared::Variables;
use super::number::Number;
use super::prose::{Need, Slip};
use super::value::{Argument, Closure, Code, Shape, Value};
use super::{Call, Frame, Interpreter, prelude_name};

/// How many kinds of arguments one function is followed for. After that, nothing is known of them.
const MAX_CALLS: usize = 12;

/// A term's leading lambdas, and what is under them.
fn lambdas(mut term: &Term) -> (Vec<Binder>, &Term) {
    let mut binders = Vec::new();
    while let TermKind::Lam(binder, body) = &term.kind {
        binders.push(*binder);
        term = body;
    }
    (binders, term)
}

impl<'a> Interpreter<'a> {
    pub(super) fn mention(&mut self, def: DefId, span: Span) -> Value<'a> {
        self.call(Code::Def(def), Vec::new(), span)
    }

    /// Finds the slips that a function makes whatever it is given.
    pub(super) fn run_on_anything(&mut self, def: DefId) {
        let span = self.program.def(def).span;
        self.call(Code::Def(def), self.unknown_arguments(Code::Def(def), span), span);
    }

    fn unknown_arguments(&self, code: Code<'a>, span: Span) -> Vec<Argument<'a>> {
        vec![Argument { value: Shape::Unknown.at(span), span }; self.arity(code)]
    }

    fn arity(&self, code: Code<'a>) -> usize {
        match code {
            Code::Def(def) => match self.program.def(def).term() {
                Some(term) => lambdas(term).0.len(),
                None => self.program.def(def).signature.parameters().count(),
            },
            Code::Ctor(ctor) => self.program.ctor(ctor).fields.len(),
            Code::Closure(closure) => lambdas(closure.term).0.len().max(1),
        }
    }

    pub(super) fn apply(&mut self, callee: Value<'a>, args: Vec<Argument<'a>>, span: Span) -> Value<'a> {
        let Some(first) = args.first() else { return callee };
        // Data is a function of a function.
        let gives_no_function = matches!(first.value.shape, Shape::Number(_) | Shape::Tuple(_));
        match &callee.shape {
            Shape::Function(function) => self.call(function.code, [function.args.clone(), args].concat(), span),
            Shape::Absent => callee,
            shape => {
                if matches!(shape, Shape::Number(_)) || matches!(shape, Shape::Data(_)) && gives_no_function {
                    self.report(span, Slip::Misused(Need::Function, callee));
                }
                Shape::Unknown.at(span)
            }
        }
    }

    pub(super) fn call(&mut self, code: Code<'a>, mut args: Vec<Argument<'a>>, span: Span) -> Value<'a> {
        let arity = self.arity(code);
        if args.len() < arity {
            return Shape::function(code, args).at(span);
        }
        let extra = args.split_off(arity);
        let result = match code {
            Code::Def(def) => self.call_def(def, &args, span),
            Code::Ctor(ctor) => self.construct(ctor, &args, span),
            Code::Closure(closure) => self.call_closure(closure, args),
        };
        let is_spare = |arg: &&Argument| match result.shape {
            Shape::Number(_) => true,
            Shape::Data(_) => arg.value.is_known() && !matches!(arg.value.shape, Shape::Function(_)),
            _ => false,
        };
        if let Some(first) = extra.first().filter(is_spare) {
            self.report(first.span, Slip::ExtraArgument { code, takes: arity });
            return Shape::Unknown.at(span);
        }
        self.apply(result, extra, span)
    }

    fn call_closure(&mut self, closure: Closure<'a>, args: Vec<Argument<'a>>) -> Value<'a> {
        let mut frame = closure.frame;
        // What an earlier call returned may still read the variables that it bound.
        if !self.applied.insert(closure) {
            let Some(steps) = self.steps.checked_sub(self.frames[frame].values.len()) else {
                return Shape::Unknown.at(closure.term.span);
            };
            self.frames.push(self.frames[frame].clone());
            (frame, self.steps) = (self.frames.len() - 1, steps);
        }
        match &closure.term.kind {
            TermKind::Defer(inner) => self.run_in(frame, (Vec::new(), inner), Vec::new()),
            _ => self.run_in(frame, lambdas(closure.term), args.into_iter().map(|arg| arg.value).collect()),
        }
    }

    fn run_in(&mut self, frame: usize, (binders, body): (Vec<Binder>, &'a Term), args: Vec<Value<'a>>) -> Value<'a> {
        let outer = std::mem::replace(&mut self.frame, frame);
        binders.into_iter().zip(args).for_each(|(binder, arg)| self.bind(binder, arg));
        let result = self.value(body);
        self.frame = outer;
        result
    }

    fn call_def(&mut self, id: DefId, args: &[Argument<'a>], span: Span) -> Value<'a> {
        let def = self.program.def(id);
        if let Some(result) = self.call_special(id, args, span) {
            return result;
        }
        let (declared, result) = self.call_by_signature(id, args, span);
        let Some(term) = def.term().filter(|_| def.origin != Origin::Prelude) else { return result };

        let mut params = def.signature.parameters();
        let seen_inside = |arg: &Argument<'a>| match params.next() {
            None | Some(Type::Any | Type::Hole) => arg.value.clone(),
            Some(ty) => self.of_type(ty, &Variables::default(), def.span),
        };
        let args = args.iter().map(seen_inside).collect();
        let found = self.follow(id, term, args);
        // The type checker gives no force to a local function's annotations.
        if def.parent.is_some() && !self.fits(&found, declared) {
            self.report(found.origin, Slip::Misused(Need::Result(declared), found.clone()));
        }
        if matches!(declared, Type::Any | Type::Hole) || def.parent.is_some() || found.shape == Shape::Unwrapped {
            found
        } else {
            result
        }
    }

    fn follow(&mut self, id: DefId, term: &'a Term, mut args: Vec<Value<'a>>) -> Value<'a> {
        let calls = &self.calls[id.index()];
        if calls.len() >= MAX_CALLS && calls.iter().all(|call| call.args != args) {
            args.iter_mut().for_each(|arg| arg.shape = Shape::Unknown);
        }
        if let Some(call) = calls.iter().find(|call| call.args == args) {
            self.recursions += usize::from(call.result.is_none());
            return call.result.clone().unwrap_or(Shape::Absent.at(term.span));
        }
        let (index, made, recursions) = (calls.len(), self.made.len(), self.recursions);
        self.calls[id.index()].push(Call { args: args.clone(), result: None });
        let values = vec![Shape::Unknown.at(term.span); self.program.def(id).var_names.len()];
        self.frames.push(Frame { def: id, values });
        let mut result = self.run_in(self.frames.len() - 1, lambdas(term), args);
        if self.recursions > recursions {
            result = result.widened();
        }
        self.calls[id.index()][index].result = Some(result.clone());

        // A lambda that went where it was not followed may still have a slip of its own.
        while let Some(closure) = (self.made.len() > made).then(|| self.made.pop()).flatten() {
            if !self.applied.contains(&closure) {
                self.call_closure(closure, self.unknown_arguments(Code::Closure(closure), closure.term.span));
            }
        }
        result
    }

    /// Those of the prelude's functions of which there is more to say than the signature does.
    fn call_special(&mut self, id: DefId, args: &[Argument<'a>], span: Span) -> Option<Value<'a>> {
        let builtins = &self.program.builtins;
        match (prelude_name(self.program, id), args) {
            ("unreachable", _) => return Some(Shape::Absent.at(span)),
            (name @ ("Math/PI" | "Math/E"), []) => {
                let meant = if name == "Math/PI" { std::f64::consts::PI } else { std::f64::consts::E };
                return Some(
                    Shape::Number(Number::of_literal(Literal::Bare(Digits::float(meant as f32, meant)))).at(span),
                );
            }
            (ITEMS_MARKER, [source]) if source.value.is_of(builtins.array) => {
                return Some(Shape::data(builtins.list, None, source.value.parts()[..1].to_vec()).at(span));
            }
            (ITEMS_MARKER, [source]) => return Some(source.value.clone()),
            (name, _) if let Some(access) = Access::of_marker(name) => return Some(self.index(access, args, span)),
            ("IO/bind", [action, rest]) => return Some(self.bind_action(action, rest, span)),
            ("Result/unwrap", [result]) if result.value.is_of(builtins.result) => {
                let Shape::Data(data) = &result.value.shape else { return None };
                let is_failure = data.ctor.is_some_and(|ctor| self.program.ctor(ctor).tag == 1);
                return Some(data.slots[usize::from(is_failure)].clone());
            }
            ("Math/negate", [number])
                if let Shape::Number(Number { kind, .. }) = number.value.shape
                    && kind.is_unsigned() =>
            {
                self.report(
                    span,
                    Slip::Unsigned { what: "negating it wraps around", kind, origin: number.value.origin },
                );
            }
            (name @ ("Map/get" | "Map/map"), [map, ..]) if !self.tests_keys && map.value.is_of(builtins.map) => {
                if matches!(&map.value.shape, Shape::Data(data) if data.ctor.is_some_and(|it| self.program.ctor(it).fields.is_empty()))
                {
                    self.report(span, Slip::EmptyMap { updates: name == "Map/map", origin: map.value.origin });
                }
            }
            _ => {}
        }
        None
    }

    /// `container[key]`, where only the run could tell the container.
    fn index(&mut self, access: Access, args: &[Argument<'a>], span: Span) -> Value<'a> {
        let (program, owner) = (self.program, &args[0].value);
        let container = program.containers.iter().find(|container| owner.is_of(container.ty));
        let Some(container) = container.or(program.containers.first().filter(|_| owner.is_known())) else {
            return Shape::Unknown.at(span);
        };
        let result = self.call_def(container.functions[access as usize], args, span);
        match result.parts() {
            [item, _] if access == Access::Get && container.ty == program.builtins.map => item.clone(),
            _ => result,
        }
    }

    /// A plain value at the very end of `main` does no harm, so one is only reported once a further step waits for it.
    fn bind_action(&mut self, action: &Argument<'a>, rest: &Argument<'a>, span: Span) -> Value<'a> {
        if action.value.shape == Shape::Unwrapped || action.value.is_no_action(self.program) {
            self.report(action.span, Slip::NoAction(action.value.clone()));
        }
        let unknown = Shape::Unknown.at(action.span);
        let given = action.value.parts().first().filter(|_| action.value.is_of(self.program.builtins.io));
        let args = [&unknown, given.unwrap_or(&unknown)].map(|value| Argument { value: value.clone(), span });
        match self.apply(rest.value.clone(), args.into(), span) {
            last if last.is_no_action(self.program) => Shape::Unwrapped.at(last.origin),
            last if last.is_known() => last.shape.at(span),
            last => last,
        }
    }
}
