# Types, objects, `open`, `match`, `fold`, `bend` and named arguments.
type Expr:
  Lit { value }
  Add { ~left, ~right }
  Neg { ~inner }

object Span { low, high }

def width(span):
  open Span: span
  return span.high - span.low

def eval(expr):
  fold expr:
    case Expr/Lit:
      return expr.value
    case Expr/Add:
      return expr.left + expr.right
    case Expr/Neg:
      return +0 - expr.inner

def main():
  bend depth = 3, value = +1:
    when depth > 0:
      tree = Expr/Add(fork(depth - 1, value * +2), Expr/Neg(fork(depth - 1, value)))
    else:
      tree = Expr/Lit(value * value)
  return (eval(tree), width(Span { high: 9, low: 2 }), width(Span(1, high = 5)))
