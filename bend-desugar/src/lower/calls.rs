//! Named arguments and constructor literals, which are put in the order of the parameters.
//!
//! ```text
//! divide(by = 2, total = 8)        (divide 8 2)
//! Point { y: 1, x: 0 }             (Point 0 1)
//! ```

use bend_syntax::ast::{Expr, ExprKind, Function, Name, PatternKind};
use bend_syntax::{Span, nearest_name};
use rustc_hash::FxHashMap;

use super::Lowerer;
use super::scope::Local;
use crate::core::{Global, Term};
use crate::globals::Source;
use crate::problem::Problem;

type NamedArgs = [(Name, Expr)];

impl<'a> Lowerer<'a> {
    pub(super) fn named_call(&mut self, span: Span, callee: &'a Expr, args: &'a [Expr], named: &'a NamedArgs) -> Term {
        match &callee.kind {
            ExprKind::Var(name) => self.call_by_names(span, name, callee.span, args, named),
            _ => self.fail(named[0].0.span, Problem::NoParameterNames { callee: None }),
        }
    }

    pub(super) fn call_by_names(
        &mut self,
        span: Span,
        callee: &'a str,
        callee_span: Span,
        positional: &'a [Expr],
        named: &'a NamedArgs,
    ) -> Term {
        let function = self.name(callee, callee_span);
        let mut args: Vec<Option<Term>> = positional.iter().map(|arg| Some(self.expr(arg))).collect();
        let values: Vec<Term> = named.iter().map(|(_, value)| self.expr(value)).collect();
        let Some(params) = self.parameter_names(callee) else {
            if !named.is_empty() && !self.unbound.contains(callee) {
                self.report.add(callee_span, Problem::NoParameterNames { callee: Some(callee.to_owned()) });
            }
            return function;
        };

        args.resize(params.len().max(args.len()), None);
        let places: FxHashMap<&str, usize> = params.iter().copied().zip(0..).collect();
        let mut misnamed = false;
        for ((Name { text: name, span }, _), value) in named.iter().zip(values) {
            let problem = match places.get(name.as_str()) {
                Some(&place) if args[place].replace(value).is_none() => continue,
                Some(_) => Problem::RepeatedArgument { name: name.clone() },
                None => Problem::UnknownArgument {
                    callee: callee.to_owned(),
                    name: name.clone(),
                    nearest: self.report.guess(|| nearest_name(name, params.iter().copied()).map(str::to_owned)),
                    params: params.iter().map(|&param| param.to_owned()).collect(),
                },
            };
            misnamed = true;
            self.report.add(*span, problem);
        }
        let missing: Vec<String> =
            params.iter().zip(&args).filter(|(_, arg)| arg.is_none()).map(|(&param, _)| param.to_owned()).collect();
        if !missing.is_empty() && !misnamed {
            self.report.add(span, Problem::MissingArguments { callee: callee.to_owned(), missing });
        }
        function.apply(span, args.into_iter().flatten().collect())
    }

    fn parameter_names(&self, callee: &str) -> Option<Vec<&'a str>> {
        let globals = self.globals;
        match self.scope.get(callee) {
            Some(Local::Function(_, function)) => parameters_of(function),
            Some(_) => None,
            None => match globals.find_value(self.module, callee)? {
                Global::Ctor(ctor) => Some(globals.ctor(ctor).fields.iter().map(|field| field.name.as_str()).collect()),
                Global::Def(def) => match globals.decls[def.index()].source {
                    Source::Function(function) => parameters_of(function),
                    Source::Hvm(_) => None,
                },
            },
        }
    }
}

/// The variables of the first equation, if it has no other patterns.
fn parameters_of(function: &Function) -> Option<Vec<&str>> {
    let patterns = function.equations[0].patterns.iter();
    patterns.map(|it| if let PatternKind::Var(name) = &it.kind { Some(name.as_str()) } else { None }).collect()
}
