def share(total, people):
  if people:
    return total % people
  else:
    return total

def main():
  switch 1:
    case 0:
      fixed = 1 / 0
    case _:
      fixed = 8
  return [share(7, 0), share(7, 4), fixed]
