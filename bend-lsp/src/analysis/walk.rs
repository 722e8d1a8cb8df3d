//! Goes through a file's syntax tree with the language's rules of scope.

use bend_desugar::ModuleOutline;
use bend_syntax::ast::{
    Bind, Block, ComprehensionClause, Expr, ExprKind, Function, Item, ItemKind, Match, Name, Pattern, PatternKind,
    Stmt, StmtKind, Syntax, Type, TypeKind,
};
use bend_syntax::{FileId, Span};
use rustc_hash::FxHashMap;

use super::declarations::parameters;
use super::names::{Index, Local, Names, Part};

pub fn file<'a>(names: Names<'a>, module: &'a ModuleOutline, file: FileId) -> Index {
    let mut walk =
        Walk { names, variables: Vec::new(), unscoped: FxHashMap::default(), functions: FxHashMap::default() };
    module.items.iter().filter(|item| item.span.file == file).for_each(|item| walk.item(item));
    for &(written, symbol) in &module.imported {
        walk.names.record("", written, &[Part::new(0..written.range().len(), symbol)]);
    }
    walk.names.index
}

struct Walk<'a> {
    names: Names<'a>,
    /// For each function and lambda that the walk is in, the symbols of its variables.
    variables: Vec<FxHashMap<&'a str, Span>>,
    unscoped: FxHashMap<&'a str, Span>,
    /// The local functions, by the spans of their names.
    functions: FxHashMap<Span, &'a Function>,
}

impl<'a> Walk<'a> {
    fn item(&mut self, item: &'a Item) {
        match &item.kind {
            ItemKind::Function(function) => {
                self.declaration(&function.name);
                self.function(function, function.name.span);
            }
            ItemKind::Type(def) => {
                self.declaration(&def.name);
                for ctor in &def.ctors {
                    if !def.is_object {
                        self.declaration(&ctor.name);
                    }
                    ctor.fields.iter().for_each(|field| self.declaration(&field.name));
                    ctor.fields.iter().flat_map(|field| &field.ty).for_each(|ty| self.annotation(ty));
                }
            }
            ItemKind::Hvm(def) => {
                self.declaration(&def.name);
                def.signature.iter().for_each(|ty| self.annotation(ty));
                def.refs.iter().for_each(|name| _ = self.names.mention(&name.text, name.span));
            }
            ItemKind::Import(_) => {}
        }
    }

    fn declaration(&mut self, name: &Name) {
        self.spell(name, name.span);
    }

    fn spell(&mut self, name: &Name, symbol: Span) {
        self.names.record(&name.text, name.span, &[Part::new(0..name.text.len(), symbol)]);
    }

    fn function(&mut self, function: &'a Function, symbol: Span) {
        function.signature.iter().for_each(|ty| self.annotation(ty));
        for equation in &function.equations {
            if equation.span.start > function.name.span.start {
                self.spell(&Name { span: equation.span, ..function.name.clone() }, symbol);
            }
            if self.variables.is_empty() {
                self.unscoped.clear();
            }
            self.with_own_variables(equation.body.span.end, |this| {
                let may_be_ctor = function.syntax == Syntax::Fun;
                equation.patterns.iter().for_each(|pattern| this.pattern(pattern, pattern.span.end, may_be_ctor));
                this.block(&equation.body);
            });
        }
    }

    fn annotation(&mut self, ty: &Type) {
        match &ty.kind {
            TypeKind::Any | TypeKind::Hole | TypeKind::None | TypeKind::Num(_) => {}
            TypeKind::Number(inner) | TypeKind::Integer(inner) => self.annotation(inner),
            TypeKind::Tuple(items) => items.iter().for_each(|item| self.annotation(item)),
            TypeKind::Arrow(from, to) => [from, to].into_iter().for_each(|side| self.annotation(side)),
            TypeKind::Named(name, args) => {
                self.type_name(name);
                args.iter().for_each(|arg| self.annotation(arg));
            }
        }
    }

    fn type_name(&mut self, name: &Name) -> Option<Span> {
        let parts = self.names.data_type(&name.text)?;
        self.names.record(&name.text, name.span, &parts);
        Some(parts[0].symbol)
    }

    fn scoped<T>(&mut self, end: u32, walk: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.names.mark();
        let result = walk(self);
        self.names.restore(mark, end);
        result
    }

    fn with_own_variables(&mut self, end: u32, walk: impl FnOnce(&mut Self)) {
        self.variables.push(FxHashMap::default());
        self.scoped(end, walk);
        self.variables.pop();
    }

    /// Binds a variable from an offset on, and gives its symbol.
    fn assign(&mut self, name: &'a str, span: Span, from: u32) -> Span {
        let definition = self.names.locate(name, span);
        let symbol = self.variables.last_mut().map_or(definition, |own| *own.entry(name).or_insert(definition));
        let parts = vec![Part { range: 0..name.len(), symbol, definition }];
        self.names.record(name, span, &parts);
        self.bind(name.to_owned(), parts, from);
        symbol
    }

    fn bind(&mut self, name: String, parts: Vec<Part>, from: u32) {
        self.names.bind(Local { name, parts, from, to: from });
    }

    /// Binds `owner.field` for each field of a constructor.
    fn bind_fields(&mut self, owner: &str, ctor: Span, from: u32) {
        let owner_parts = self.names.value(owner).unwrap_or_default();
        for (field, symbol) in self.names.declarations.members(ctor) {
            let name = format!("{owner}.{field}");
            let own = Part::new(owner.len() + 1..name.len(), symbol);
            self.bind(name, owner_parts.iter().cloned().chain([own]).collect(), from);
        }
    }

    /// In `match x` and `with x`, the one `x` is both the value and the name.
    fn binds(&mut self, binds: impl Iterator<Item = &'a Bind> + Clone) {
        binds.clone().for_each(|bind| self.expr(&bind.value));
        for Bind { name, value } in binds {
            if let Some(name) = name.as_ref().filter(|name| name.span.end <= value.span.start) {
                self.assign(&name.text, name.span, value.span.end);
            }
        }
    }

    fn pattern(&mut self, pattern: &'a Pattern, from: u32, may_be_ctor: bool) {
        match &pattern.kind {
            PatternKind::Var(name) => match self.names.ctor(name).filter(|_| may_be_ctor) {
                Some(parts) => self.names.record(name, pattern.span, &parts),
                None => _ = self.assign(name, pattern.span, from),
            },
            PatternKind::Unscoped(name) => self.unscoped(name, pattern.span),
            PatternKind::Ctor(name, fields) => {
                let parts = self.names.ctor(&name.text).unwrap_or_default();
                self.names.record(&name.text, name.span, &parts);
                fields.iter().for_each(|field| self.pattern(field, from, may_be_ctor));
            }
            PatternKind::Tuple(parts) | PatternKind::Sup(parts) | PatternKind::List(parts) => {
                parts.iter().for_each(|part| self.pattern(part, from, may_be_ctor));
            }
            PatternKind::Erased | PatternKind::Num(_) | PatternKind::Str(_) | PatternKind::Nat(_) => {}
        }
    }

    fn unscoped(&mut self, name: &'a str, span: Span) {
        let symbol = *self.unscoped.entry(name).or_insert(self.names.locate(name, span));
        self.names.record(name, span, &[Part::new(0..name.len(), symbol)]);
    }

    /// Gives what the last statement binds, which a branch passes on to the code after it.
    fn block(&mut self, block: &'a Block) -> Vec<Local> {
        self.scoped(block.span.end, |this| {
            let mut mark = 0;
            for stmt in &block.stmts {
                mark = this.names.mark();
                let passed = this.statement(stmt);
                passed.into_iter().for_each(|local| this.bind(local.name, local.parts, stmt.span.end));
            }
            this.names.bound_since(mark)
        })
    }

    /// Gives what its last branch passes on.
    fn statement(&mut self, stmt: &'a Stmt) -> Vec<Local> {
        let end = stmt.span.end;
        match &stmt.kind {
            StmtKind::Assign(pattern, value) | StmtKind::Ask(pattern, value) => {
                self.expr(value);
                self.pattern(pattern, end, false);
            }
            StmtKind::Use(name, value) => {
                self.expr(value);
                self.assign(&name.text, name.span, end);
            }
            StmtKind::SetItem { name, keys, value, .. } => {
                self.update(name, &Vec::from_iter(keys.iter().chain([value])), end)
            }
            StmtKind::InPlace(name, _, value) => self.update(name, &[value], end),
            StmtKind::Open { ty, var } => {
                self.names.mention(&var.text, var.span);
                self.type_name(ty).into_iter().for_each(|ty| self.bind_fields(&var.text, ty, end));
            }
            StmtKind::Def(function) => {
                let symbol = self.assign(&function.name.text, function.name.span, function.name.span.end);
                self.functions.insert(symbol, function);
                self.function(function, symbol);
            }
            StmtKind::Return(value) => self.expr(value),
            _ => return self.scoped(end, |this| this.branches(&stmt.kind)),
        }
        Vec::new()
    }

    fn update(&mut self, name: &Name, values: &[&'a Expr], end: u32) {
        self.names.mention(&name.text, name.span);
        values.iter().for_each(|value| self.expr(value));
        self.bind(name.text.clone(), self.names.value(&name.text).unwrap_or_default(), end);
    }

    fn branches(&mut self, kind: &'a StmtKind) -> Vec<Local> {
        match kind {
            StmtKind::If(arms, otherwise) => {
                for (condition, then) in arms {
                    self.expr(condition);
                    self.block(then);
                }
                self.block(otherwise)
            }
            StmtKind::Switch(switch) => {
                self.binds([&switch.subject].into_iter().chain(&switch.with));
                switch.cases.iter().for_each(|case| _ = self.block(case));
                if let Some(Name { text, .. }) = &switch.subject.name {
                    let parts = self.names.value(text).unwrap_or_default();
                    self.bind(format!("{text}-{}", switch.cases.len()), parts, switch.default.span.start);
                }
                self.block(&switch.default)
            }
            StmtKind::Match(matching) | StmtKind::Fold(matching) => self.arms(matching),
            StmtKind::Bend(bend) => {
                self.binds(bend.state.iter());
                self.expr(&bend.condition);
                self.scoped(bend.step.span.end, |this| {
                    this.bind("fork".into(), Vec::new(), bend.condition.span.end);
                    this.block(&bend.step);
                });
                self.block(&bend.base)
            }
            StmtKind::With(monad, block) => {
                self.type_name(monad);
                self.bind("wrap".into(), Vec::new(), monad.span.end);
                self.block(block)
            }
            _ => Vec::new(),
        }
    }

    fn arms(&mut self, matching: &'a Match) -> Vec<Local> {
        self.binds([&matching.subject].into_iter().chain(&matching.with));
        let mut passed = Vec::new();
        for arm in &matching.arms {
            passed = self.scoped(arm.body.span.end, |this| {
                match arm.name.as_ref().map(|name| (name, this.names.ctor(&name.text))) {
                    Some((name, Some(parts))) => {
                        this.names.record(&name.text, name.span, &parts);
                        if let Some((subject, ctor)) = matching.subject.name.as_ref().zip(parts.last()) {
                            this.bind_fields(&subject.text, ctor.symbol, arm.span.end);
                        }
                    }
                    Some((name, None)) => _ = this.assign(&name.text, name.span, arm.span.end),
                    None => {}
                }
                this.block(&arm.body)
            });
        }
        passed
    }

    fn expr(&mut self, expr: &'a Expr) {
        match &expr.kind {
            ExprKind::Era | ExprKind::Num(_) | ExprKind::Str(_) | ExprKind::Nat(_) => {}
            ExprKind::Var(name) => _ = self.names.mention(name, expr.span),
            ExprKind::Unscoped(name) => self.unscoped(name, expr.span),
            ExprKind::List(items) | ExprKind::Array(items) | ExprKind::Tuple(items) | ExprKind::Sup(items) => {
                self.exprs(items)
            }
            ExprKind::Op(_, left, right)
            | ExprKind::And(left, right)
            | ExprKind::Index(left, right)
            | ExprKind::Or(left, right)
            | ExprKind::TreeNode(left, right) => self.exprs([&**left, right]),
            ExprKind::TreeLeaf(value) | ExprKind::Negate(value) | ExprKind::Not(value) => self.expr(value),
            ExprKind::Conditional { then, condition, otherwise } => self.exprs([&**then, condition, otherwise]),
            ExprKind::Field(owner, path) => {
                self.expr(owner);
                self.names.mention_fields(&path.text, path.span);
            }
            ExprKind::Map(entries) => self.exprs(entries.iter().flat_map(|(key, value)| [key, value])),
            ExprKind::Block(block) => _ = self.block(block),
            ExprKind::Lambda(params, body) => self.with_own_variables(expr.span.end, |this| {
                params.iter().for_each(|param| this.pattern(param, param.span.end, false));
                this.expr(body);
            }),
            ExprKind::Call { callee, args, named } => {
                let function = match &callee.kind {
                    ExprKind::Var(name) => self.names.mention(name, callee.span),
                    _ => {
                        self.expr(callee);
                        None
                    }
                };
                self.exprs(args);
                self.named_arguments(function, named);
            }
            ExprKind::Construct(ctor, fields) => {
                let ctor = self.names.mention(&ctor.text, ctor.span);
                self.named_arguments(ctor, fields);
            }
            ExprKind::Comprehension(source) => self.with_own_variables(expr.span.end, |this| {
                for clause in &source.clauses {
                    match clause {
                        ComprehensionClause::For(pattern, list) => {
                            this.expr(list);
                            this.pattern(pattern, expr.span.start, false);
                        }
                        ComprehensionClause::If(condition) => this.expr(condition),
                    }
                }
                this.expr(&source.element);
            }),
        }
    }

    fn exprs(&mut self, exprs: impl IntoIterator<Item = &'a Expr>) {
        exprs.into_iter().for_each(|expr| self.expr(expr));
    }

    fn named_arguments(&mut self, callee: Option<Span>, named: &'a [(Name, Expr)]) {
        let members = callee.filter(|_| !named.is_empty()).map(|callee| match self.functions.get(&callee) {
            Some(local) => parameters(local),
            None => self.names.declarations.members(callee),
        });
        for (name, value) in named {
            if let Some(&(_, symbol)) = members.iter().flatten().find(|(member, _)| *member == name.text) {
                self.spell(name, symbol);
            }
            self.expr(value);
        }
    }
}
