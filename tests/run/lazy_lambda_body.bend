# skip classic: classic nets reduce under lambdas, so this never ends
knot = λf (λx (f λv (x x v)) λx (f λv (x x v)))
main = (knot λagain λn if n { (+ n (again (- n 1))) } else { 0 } 100)
