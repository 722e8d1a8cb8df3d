# Differentiates a formula and tidies the result, in the Fun syntax: data types, and equations over nested patterns.
#
#     bend run-cpu examples/derivative.bend

type Formula
  = X
  | (Const (value: u24))
  | (Sum ~(left: Formula) ~(right: Formula))
  | (Product ~(left: Formula) ~(right: Formula))

sum : Formula -> Formula -> Formula
sum (Formula/Const 0) b = b
sum a (Formula/Const 0) = a
sum (Formula/Const a) (Formula/Const b) = (Formula/Const (+ a b))
sum a b = (Formula/Sum a b)

product : Formula -> Formula -> Formula
product (Formula/Const 0) * = (Formula/Const 0)
product * (Formula/Const 0) = (Formula/Const 0)
product (Formula/Const 1) b = b
product a (Formula/Const 1) = a
product a b = (Formula/Product a b)

derive : Formula -> Formula
derive Formula/X = (Formula/Const 1)
derive (Formula/Const *) = (Formula/Const 0)
derive (Formula/Sum a b) = (sum (derive a) (derive b))
derive (Formula/Product a b) = (sum (product (derive a) b) (product a (derive b)))

show : Formula -> String
show formula = fold formula {
  Formula/X: "x"
  Formula/Const: (u24/to_string formula.value)
  Formula/Sum: (String/join ["(", formula.left, " + ", formula.right, ")"] "")
  Formula/Product: (String/join [formula.left, formula.right] " * ")
}

main : (String, String)
main =
  let square = (Formula/Product Formula/X Formula/X)
  let formula = (Formula/Sum (Formula/Product (Formula/Const 3) square) (Formula/Product (Formula/Const 5) Formula/X))
  ((show formula), (show (derive formula)))
