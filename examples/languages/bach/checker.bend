# Finds the type of an expression, and turns it into the function that it stands for.

import ../lib/floats
import ../lib/results
import ../lib/text
import ./funcers
import ./syntax
import ./values
from ./funcers import Funcer
from ./syntax import Term
from ./values import (Type, Value)

object Checked { gives: Type, run: Value -> Result(Value, String) }

def check(terms: List(Term), input: Type) -> Result(Checked, String):
  match terms:
    case List/Nil:
      return Result/Ok(Checked(input, Result/Ok))
    case List/Cons:
      with Result:
        head <- check_term(terms.head, input)
        tail <- check(terms.tail, head.gives)
        return wrap(Checked(tail.gives, in_turn(head, tail)))

def in_turn(first: Checked, second: Checked, value: Value) -> Result(Value, String):
  with Result:
    value <- first.run(value)
    return second.run(value)

def check_term(term: Term, input: Type) -> Result(Checked, String):
  with Result:
    match term:
      case Term/Numeral:
        number = blame(term.line, term.digits, funcers/finite(Maybe/unwrap(floats/from_string(term.digits))))
        return wrap(Checked(Type/Num, lambda *: number))
      case Term/Quoted:
        return wrap(Checked(Type/Str, lambda *: Result/Ok(Value/Str(term.string))))
      case Term/Items:
        items <- check_each(term.items, input)
        return wrap(Checked(Type/Each([item.gives for item in items]), build_array(items)))
      case Term/Call:
        if String/equals(term.name, "sort") and List/size(term.arguments) == 1:
          return check_sort(term.line, List/flatten(term.arguments), input)
        else:
          return check_call(term.line, term.name, term.arguments, input)

def check_each(expressions: List(List(Term)), input: Type) -> Result(List(Checked), String):
  return results/map_all(expressions, lambda terms: check(terms, input))

def check_call(line: u24, name: String, arguments: List(List(Term)), input: Type) -> Result(Checked, String):
  with Result:
    arguments <- check_each(arguments, input)
    types = [argument.gives for argument in arguments]
    taking = String/concat("the arguments (", String/concat(values/show_types(types), ")"))
    why = ["no funcer `", name, "` takes the input ", values/show_type(input), " and "]
    refusal = String/concat(text/cat(why), taking if List/size(types) else "no arguments")
    funcer <- results/from_maybe(funcers/select(name, List/Cons(input, types)), syntax/error("Type", line, refusal))
    return wrap(Checked(funcer.output, call(line, name, funcer, arguments)))

# The argument of `sort` is a call that lacks its last argument. No funcer takes two, so it is a name alone.
def check_sort(line: u24, argument: List(Term), input: Type) -> Result(Checked, String):
  refusal = lambda why: syntax/error("Type", line, text/cat(why))
  with Result:
    name <- results/from_maybe(bare_name(argument), refusal(["`sort` takes a funcer with one argument left open"]))
    why = ["`sort(", name, ")` cannot take the input ", values/show_type(input)]
    needs = [": it needs all Nums or all Strs, and a funcer that compares two of them"]
    funcer <- results/from_maybe(funcers/sort_with(input, name), refusal(List/concat(why, needs)))
    return wrap(Checked(funcer.output, call(line, "sort", funcer, [])))

bare_name : (List Term) -> (Maybe String)
bare_name [(Term/Call * name [])] = (Maybe/Some name)
bare_name * = Maybe/None

def run_each(expressions: List(Checked), input: Value) -> Result(List(Value), String):
  return results/map_all(expressions, lambda expression: expression.run(input))

def build_array(items: List(Checked), input: Value) -> Result(Value, String):
  with Result:
    items <- run_each(items, input)
    return wrap(Value/Arr(items))

def call(line: u24, name: String, funcer: Funcer, arguments: List(Checked), input: Value) -> Result(Value, String):
  with Result:
    arguments <- run_each(arguments, input)
    return blame(line, name, funcer.apply(List/Cons(input, arguments)))

def blame(line: u24, name: String, result: Result(Value, String)) -> Result(Value, String):
  return Result/map_err(result, lambda why: syntax/error("Value", line, text/cat(["`", name, "`: ", why])))
