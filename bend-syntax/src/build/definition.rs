//! Functions, types and imports.
//!
//! A Fun function is a run of clauses with one name: perhaps a signature, and then its equations.

use hvm_net::num::ScalarType;

use super::Builder;
use super::control::placeholder;
use crate::ast::{
    Block, Equation, Function, Import, ImportName, Item, ItemKind, Name, Pattern, PatternKind, StmtKind, Syntax, Type,
    TypeKind,
};
use crate::{Diagnostic, SYNTAX_WARNING, Span, hints};

pub type Param = (Pattern, Option<Type>);

/// The part of a Fun clause before its `:` or `=`.
pub struct Head {
    pub span: Span,
    pub checked: Option<bool>,
    pub name: Name,
    pub params: Vec<Param>,
}

/// `head : result`, `head = body` or `head : result = body`.
pub struct Clause {
    pub head: Head,
    pub result: Option<Type>,
    pub body: Option<Block>,
    pub end: u32,
}

pub struct OpenFunction {
    function: Function,
    /// A signature with a body is the whole function.
    is_whole: bool,
}

impl OpenFunction {
    fn takes(&self, clause: &Clause) -> bool {
        !self.is_whole && clause.result.is_none() && clause.head.name.text == self.function.name.text
    }
}

impl Builder<'_> {
    pub fn imp_function(
        &mut self,
        span: Span,
        checked: Option<bool>,
        name: Name,
        params: Vec<Param>,
        result: Option<Type>,
        body: Block,
    ) -> Function {
        let head = name.span.to(params.last().map_or(name.span, |(pattern, _)| pattern.span));
        let (patterns, signature) = self.signature(name.span, params, result);
        let params = patterns.iter().map(|pattern| self.name(pattern.span.start, pattern.span.end)).collect();
        let equations = vec![Equation { span: head, patterns, body }];
        Function { name, span, syntax: Syntax::Imp, checked, signature, params: Some(params), equations }
    }

    pub fn top_clause(&mut self, clause: Clause) {
        self.warn_of_keyword(&clause.head);
        match self.open_function.take_if(|open| open.takes(&clause)) {
            Some(mut open) => {
                self.add_equation(&mut open.function, clause);
                self.open_function = Some(open);
            }
            None => {
                self.close_function();
                self.open_function = Some(self.open(clause));
            }
        }
    }

    /// Ends the top-level Fun function that is being read.
    pub fn close_function(&mut self) {
        if let Some(function) = self.open_function.take().and_then(|open| self.finish(open)) {
            self.items.push(Item { span: function.span, doc: None, kind: ItemKind::Function(function) });
        }
    }

    /// After an error, ends that function without asking for its equations: the error may have been in the first.
    pub fn abandon_function(&mut self) {
        self.open_function.take_if(|open| open.function.equations.is_empty());
    }

    pub fn local_function(&mut self, first: Clause, others: impl Iterator<Item = Clause>) -> StmtKind {
        let span = first.head.span;
        let mut open = self.open(first);
        for clause in others {
            if open.takes(&clause) {
                self.add_equation(&mut open.function, clause);
            } else {
                let error = Diagnostic::error("this equation does not belong to the local function before it");
                self.report(error.at(clause.head.span).with_hint("each local function starts with its own `def`"));
            }
        }
        self.finish(open).map_or_else(|| placeholder(span), |function| StmtKind::Def(Box::new(function)))
    }

    fn open(&mut self, mut clause: Clause) -> OpenFunction {
        self.check_typed_params(&clause);
        let is_signature = clause.result.is_some();
        let Head { span, checked, name, params } = clause.head;
        let (mut patterns, signature) = self.signature(name.span, params, clause.result.take());
        if is_signature {
            patterns.iter_mut().for_each(|pattern| self.signature_param(pattern));
        }
        let is_whole = is_signature && clause.body.is_some();
        let equations = clause.body.map_or_else(Vec::new, |body| vec![Equation { span, patterns, body }]);
        let span = Span { end: clause.end, ..span };
        let function = Function { name, span, syntax: Syntax::Fun, checked, signature, params: None, equations };
        OpenFunction { function, is_whole }
    }

    fn add_equation(&mut self, function: &mut Function, clause: Clause) {
        self.check_typed_params(&clause);
        let patterns = clause.head.params.into_iter().map(|(pattern, _)| pattern).collect();
        function.equations.extend(clause.body.map(|body| Equation { span: clause.head.span, patterns, body }));
        function.checked = function.checked.or(clause.head.checked);
        function.span.end = clause.end;
    }

    fn finish(&mut self, OpenFunction { function, .. }: OpenFunction) -> Option<Function> {
        if function.equations.is_empty() {
            let name = &function.name.text;
            let hint = hints::for_foreign_keyword(name, Syntax::Fun).map(str::to_owned);
            let hint = hint.unwrap_or_else(|| format!("its equations come directly after it, as in `{name} x = ...`"));
            let error = Diagnostic::error(format!("`{name}` has a signature but no equations")).at(function.name.span);
            self.report(error.with_hint(hint));
            return None;
        }
        Some(function)
    }

    /// In a signature, `(x)` is the parameter `x` and not a constructor.
    fn signature_param(&mut self, pattern: &mut Pattern) {
        match &pattern.kind {
            PatternKind::Var(_) | PatternKind::Erased => {}
            PatternKind::Ctor(name, fields) if fields.is_empty() => pattern.kind = PatternKind::Var(name.text.clone()),
            _ => self.report(
                Diagnostic::error("a signature names its parameters, and cannot match on them")
                    .at(pattern.span)
                    .with_hint("write the signature on its own line, and the equations below it"),
            ),
        }
    }

    fn check_typed_params(&mut self, clause: &Clause) {
        if let (None, Some((param, _))) = (&clause.result, clause.head.params.iter().find(|(_, ty)| ty.is_some())) {
            let error = Diagnostic::error("a parameter has a type, but the result has none")
                .at(param.span)
                .with_hint("a signature is `name (x: A) : B`; to match a list, write `(List/Cons head tail)`");
            self.report(error);
        }
    }

    /// `data Box = (Box value)` and `where y = 1` are valid equations, but hardly meant as equations.
    fn warn_of_keyword(&mut self, Head { name, params, .. }: &Head) {
        let Some((Pattern { kind: PatternKind::Var(first), .. }, _)) = params.first() else { return };
        let names_type = first.starts_with(char::is_uppercase) && !first.contains('/');
        if (name.text == "where" || name.text == "data" && names_type)
            && let Some(hint) = hints::for_foreign_keyword(&name.text, Syntax::Fun)
        {
            let message = format!("`{}` is not a keyword, so this defines a function of that name", name.text);
            self.report(Diagnostic::warning(SYNTAX_WARNING, message).at(name.span).with_hint(hint));
        }
    }

    /// Splits parameters into their patterns and the function's type, if any part of that is written.
    fn signature(&mut self, name: Span, params: Vec<Param>, result: Option<Type>) -> (Vec<Pattern>, Option<Type>) {
        let (patterns, types): (Vec<Pattern>, Vec<Option<Type>>) = params.into_iter().unzip();
        if result.is_none() && types.iter().all(Option::is_none) {
            return (patterns, None);
        }
        let or_any = |ty: Option<Type>, span| ty.unwrap_or(Type { span, kind: TypeKind::Any });
        let types = types.into_iter().zip(&patterns).map(|(ty, pattern)| or_any(ty, pattern.span)).collect();
        let signature = self.arrows(types, or_any(result, name));
        (patterns, Some(signature))
    }

    /// `a -> b -> result`
    pub fn arrows(&mut self, params: Vec<Type>, result: Type) -> Type {
        let cover = |first: Span, last: Span| Span { end: first.end.max(last.end), ..first };
        if params.first().is_some_and(|first| !self.fits(cover(first.span, result.span), 0, params.len())) {
            return result;
        }
        params.into_iter().rfold(result, |result, param| Type {
            span: cover(param.span, result.span),
            kind: TypeKind::Arrow(Box::new(param), Box::new(result)),
        })
    }

    pub fn named_type(&self, span: Span, name: Name, mut args: Vec<Type>) -> Type {
        let number = ScalarType::named(&name.text).filter(|ty| !ty.is_wide());
        let kind = match (name.text.as_str(), number, args.len()) {
            (_, Some(ty), 0) => TypeKind::Num(ty),
            ("Any", _, 0) => TypeKind::Any,
            ("None", _, 0) => TypeKind::None,
            ("_", _, 0) => TypeKind::Hole,
            ("Number", _, 1) => TypeKind::Number(Box::new(args.remove(0))),
            ("Integer", _, 1) => TypeKind::Integer(Box::new(args.remove(0))),
            _ => TypeKind::Named(name, args),
        };
        Type { span, kind }
    }

    /// One or more types in parentheses.
    pub fn tuple_type(&self, span: Span, mut items: Vec<Type>) -> Type {
        if items.len() == 1 { items.remove(0) } else { Type { span, kind: TypeKind::Tuple(items) } }
    }

    /// `import a/b as c`, for each path.
    pub fn import_paths(&mut self, span: Span, paths: Vec<ImportName>) {
        for ImportName { name: whole, alias } in paths {
            let Span { start, end, .. } = whole.span;
            let slash = whole.text.rfind('/').map(|at| start + at as u32);
            let path = self.name(start, slash.unwrap_or(start));
            let name = self.name(slash.map_or(start, |at| at + 1), end);
            self.item(span, ItemKind::Import(Import { path, names: Some(vec![ImportName { name, alias }]) }));
        }
    }
}
