//! Literals, arithmetic and casts.

use super::Generator;
use super::types::Ty;

const COMPARISONS: [&str; 6] = ["==", "!=", "<", ">", "<=", ">="];

impl Generator {
    pub(super) fn number_type(&mut self) -> Ty {
        let favoured = self.any_type();
        if favoured.is_number() { favoured } else { self.pick(&[Ty::U24, Ty::U24, Ty::I24, Ty::F24]) }
    }

    pub(super) fn literal(&mut self, ty: &Ty) -> String {
        let (small, is_edge) = (self.below(10), self.chance(0.15));
        let sign = self.pick(&["+", "-"]);
        match ty {
            Ty::U24 if is_edge => self.pick(&["16777215", "8388608", "8388607", "24", "31", "33", "65537"]).to_owned(),
            Ty::I24 if is_edge => self.pick(&["-8388608", "+8388607", "-1", "+4096"]).to_owned(),
            Ty::F24 if is_edge => {
                self.pick(&["0.0", "-0.0", "16777216.0", "0.001", "-99999999999999999999.0"]).to_owned()
            }
            Ty::U24 => small.to_string(),
            Ty::I24 => format!("{sign}{small}"),
            Ty::F24 => format!("{sign}{small}.{}", self.below(100)),
            &Ty::Wide(ty) => self.digits(ty) + ty.name(),
            _ => {
                let ty = self.one_of_mixed();
                self.literal(&ty)
            }
        }
    }

    fn one_of_mixed(&mut self) -> Ty {
        Ty::of(self.pick(&self.mixed.clone()))
    }

    /// A u24 that is often 0 and often not.
    pub(super) fn condition(&mut self, depth: u32) -> String {
        if self.chance(0.4) {
            return format!("(% {} {})", self.term(&Ty::U24, depth), 2 + self.below(3));
        }
        let (op, ty) = (self.pick(&COMPARISONS), self.number_type());
        match ty {
            Ty::Wide(ty) => self.mixing(op, ty, depth),
            // `compare` does not look into functions, nor into data that is written as one.
            _ if self.features.arrays && !self.features.functions && self.chance(0.3) => {
                let ty = self.any_type();
                format!("({op} (compare {} {}) +0)", self.hidden(&ty, depth), self.hidden(&ty, depth))
            }
            _ => self.operation(op, &ty, depth),
        }
    }

    pub(super) fn arithmetic(&mut self, ty: &Ty, depth: u32) -> String {
        match ty.scalar().filter(|_| self.features.wide) {
            Some(ty) if ty.is_wide() => return self.wide_arithmetic(ty, depth),
            Some(ty) if self.chance(0.2) => return self.conversion(ty, depth),
            _ => {}
        }
        let is_integer = matches!(ty, Ty::U24 | Ty::I24);
        match self.below(12) {
            0 if *ty == Ty::U24 => self.condition(depth),
            0..=2 if *ty == Ty::Mixed => {
                let plain = self.one_of_mixed();
                let (condition, first) = (self.condition(depth), self.term(&plain, depth));
                format!("(if {condition} {{ {first} }} else {{ {} }})", self.term(ty, depth))
            }
            1 | 2 => {
                // A cast goes by the type that its number has, whatever its name says.
                let from = self.number_type();
                let cast = if *ty == Ty::U24 {
                    "f24/to_u24"
                } else if *ty == Ty::I24 {
                    "u24/to_i24"
                } else {
                    "i24/to_f24"
                };
                format!("({cast} {})", self.hidden(&from, depth))
            }
            3 if is_integer => {
                let (op, name) = (self.pick(&["/", "%"]), self.name("d"));
                let [divisor, dividend, otherwise] = [(); 3].map(|()| self.term(ty, depth));
                format!(
                    "(let {name} = {divisor}; if (== {name} 0) {{ {otherwise} }} else {{ ({op} {dividend} {name}) }})"
                )
            }
            4 if is_integer => {
                let divisors =
                    if *ty == Ty::U24 { ["1", "2", "7", "16", "1000"] } else { ["-1", "+2", "-7", "+16", "+3"] };
                format!("({} {} {})", self.pick(&["/", "%"]), self.term(ty, depth), self.pick(&divisors))
            }
            5 | 6 if is_integer => {
                let op = self.pick(&["&", "|", "^", "<<", ">>"]);
                self.operation(op, ty, depth)
            }
            3 if *ty == Ty::F24 => self.operation("/", ty, depth),
            7 if self.features.nets && *ty != Ty::Mixed => {
                let [a, b] = [(); 2].map(|()| self.term(ty, depth));
                self.pick(&[format!("(net_subtract {a} {b})"), format!("(net_square {a})")])
            }
            _ => {
                let op = self.pick(&["+", "+", "-", "*"]);
                self.operation(op, ty, depth)
            }
        }
    }

    fn operation(&mut self, op: &str, ty: &Ty, depth: u32) -> String {
        let [left, right] = [(); 2].map(|()| match ty {
            // Which type wins depends on which operand is a literal, so leave no doubt of that.
            Ty::Mixed if self.chance(0.3) => {
                // An unsigned wide number takes no negative literal.
                let ty = if self.features.wide { self.pick(&[Ty::U24, Ty::F24]) } else { Ty::Mixed };
                self.literal(&ty)
            }
            Ty::Mixed => format!("(same {})", self.term(ty, depth)),
            _ => self.term(ty, depth),
        });
        format!("({op} {left} {right})")
    }
}
