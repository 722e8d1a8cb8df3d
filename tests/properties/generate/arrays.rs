//! Arrays. One that is a variable may be shared, and one that is any other term has no other owner.

use hvm_net::num::ScalarType;

use super::types::Ty;
use super::{Generator, call};

impl Generator {
    /// Makes an array out of no other. With no `depth`, it is a small one.
    pub(super) fn new_array(&mut self, item: &Ty, depth: Option<u32>) -> String {
        let inner = depth.unwrap_or(0);
        // Long ones are copied and combined in pieces.
        let length = Ty::Counter(if item.is_number() && self.chance(0.15) { 700 } else { 9 });
        match self.below(if depth.is_some() { 6 } else { 2 }) {
            0 | 1 => {
                let items = vec![item.clone(); self.below(5) as usize];
                format!("[|{}|]", self.terms(&items, inner).join(", "))
            }
            2 => call("Array/new", &self.terms(&[length, item.clone()], inner)),
            3 => call("Array/from_list", &self.terms(&[item.list()], inner)),
            _ => call(
                "Array/tabulate",
                &[self.term(&length, inner), self.lambda(&[&Ty::of(ScalarType::U32)], item, inner)],
            ),
        }
    }

    /// A term that is made out of an array.
    pub(super) fn use_array(&mut self, ty: &Ty, depth: u32) -> String {
        let in_scope = self.scope.iter().map(|entry| &entry.ty).chain(&self.pool);
        let items: Vec<Ty> =
            in_scope.filter_map(|ty| if let Ty::Array(item) = ty { Some(*item.clone()) } else { None }).collect();
        let other = self.pick(&items);
        match ty {
            Ty::Array(item) if self.chance(0.9) => self.change_array(item, &other, depth),
            Ty::List(item) if self.chance(0.5) => call("Array/to_list", &self.terms(&[item.array()], depth)),
            _ if let (Some(own), true) = (ty.scalar(), self.chance(0.3)) => {
                let array = self.term(&other.array(), depth);
                // Floats that are small and whole have the same sum in any order.
                let digest = self.digest(&other, "x");
                let sum = format!("(Array/sum (Array/map {array} λx ({} (% {digest} 50))))", own.name());
                let length = format!("(Array/length {array})");
                format!("({} {})", own.name(), if self.chance(0.7) { sum } else { length })
            }
            _ if let (Some(monoid), true) = (self.monoid(ty), self.chance(0.4)) => {
                call("Array/reduce", &[self.term(&ty.array(), depth), monoid])
            }
            _ if self.chance(0.3) => {
                let [array, start] = [&other.array(), ty].map(|ty| self.term(ty, depth));
                call("Array/fold", &[array, start, self.lambda(&[ty, &other], ty, depth)])
            }
            _ => self.at_index(ty, ty, depth, |_, array, index| format!("(Array/get {array} {index})")),
        }
    }

    fn change_array(&mut self, item: &Ty, other: &Ty, depth: u32) -> String {
        let ty = item.array();
        let (name, args) = match self.below(14) {
            0 | 1 => {
                return self.at_index(item, &ty, depth, |this, array, index| {
                    format!("(Array/set {array} {index} {})", this.term(item, depth))
                });
            }
            2 => {
                return self.at_index(item, &ty, depth, |this, array, index| {
                    format!("(Array/update {array} {index} {})", this.lambda(&[item], item, depth))
                });
            }
            3 => {
                return self.at_index(item, &ty, depth, |this, array, index| {
                    let bounds = [format!("(/ {index} 2) {index}"), format!("{index} (Array/length {array})")];
                    format!("(Array/slice {array} {})", this.pick(&bounds))
                });
            }
            4 | 5 => ("map", vec![self.term(&other.array(), depth), self.lambda(&[other], item, depth)]),
            6 => {
                let arrays = self.terms(&[other.array(), ty], depth).join(" ");
                ("zip_with", vec![arrays, self.lambda(&[other, item], item, depth)])
            }
            7 => ("filter", vec![self.term(&ty, depth), format!("λx (% {} 3)", self.digest(item, "x"))]),
            8 => ("concat", self.terms(&[ty.clone(), ty], depth)),
            9 => ("reverse", self.terms(&[ty], depth)),
            10 if let Some(monoid) = self.monoid(item) => ("scan", vec![self.term(&ty, depth), monoid]),
            // `compare` does not look into functions, nor into data that is written as one.
            11 if item.is_number() || !self.features.functions => ("sort", self.terms(&[ty], depth)),
            11 | 12 => {
                let [a, b] = ["x", "y"].map(|name| self.digest(item, name));
                ("sort_by", vec![self.term(&ty, depth), format!("λx λy (< (% {a} 5) (% {b} 5))")])
            }
            _ => ("push", self.terms(&[ty, item.clone()], depth)),
        };
        call(&format!("Array/{name}"), &args)
    }

    /// Gives `write` an array and an index of it, of any integer type. For an empty array, any other term stands in.
    fn at_index(
        &mut self,
        item: &Ty,
        result: &Ty,
        depth: u32,
        write: impl FnOnce(&mut Self, &str, &str) -> String,
    ) -> String {
        let (value, index) = (self.term(&item.array(), depth), self.name("at"));
        let (place, ty) = (self.hidden(&Ty::U24, depth), self.type_where(|ty| !ty.is_float()).name());
        self.scoped(|this| {
            let array = this.variable(&item.array());
            let (length, body) = (format!("(Array/length {array})"), write(this, &array, &index));
            let body = format!("let {index} = ({ty} (% {place} {length})); {body}");
            format!("(let {array} = {value}; if {length} {{ {body} }} else {{ {} }})", this.term(result, 0))
        })
    }

    /// A zero, and a function that is associative.
    fn monoid(&mut self, ty: &Ty) -> Option<String> {
        match ty.scalar() {
            Some(own) if !own.is_float() => {
                let (zero, op) = self.pick(&[(0, "+"), (1, "*"), (0, "^")]);
                Some(format!("{zero}{} λx λy ({op} x y)", own.name()))
            }
            _ => matches!(ty, Ty::List(_)).then(|| "[] List/concat".to_owned()),
        }
    }

    fn lambda(&mut self, params: &[&Ty], result: &Ty, depth: u32) -> String {
        let first = self.scope.len();
        self.scoped(|this| {
            let binders: String = params.iter().map(|param| format!("λ{} ", this.variable(param))).collect();
            let body = this.term(result, depth);
            format!("({binders}{})", this.use_the_unused(first, result, body))
        })
    }
}
