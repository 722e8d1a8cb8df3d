# fails: this value has no field `kilos`
# fails: field_that_is_missing.bend:9:11
# args: (Vec,1)
object Vec { x }
object Mass { kilos }

def main(given):
  (make, n) = given
  return [thing.kilos for thing in [Mass(n), make(n)]]
