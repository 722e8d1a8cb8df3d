# skip classic: nets hold no wide numbers or arrays
# fails: a key is missing from a dictionary
# fails: fault_missing_dict_key.bend:8:24

def main():
  ages = Dict/from_list([("Ada", 36)])
  ages["Ada"] += 1
  return ages["Ada"] + ages["Alan"]
