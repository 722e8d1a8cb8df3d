# skip classic: nets hold no wide numbers or arrays
# skip gl: shaders with wide numbers take most of a minute to build there, so `prelude_file` stands for them
# fails: a key is missing from a dictionary
# fails: fault_missing_dict_key.bend:9:24

def main():
  ages = Dict/from_list([("Ada", 36)])
  ages["Ada"] += 1
  return ages["Ada"] + ages["Alan"]
