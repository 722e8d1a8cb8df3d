# Characters, symbols, strings, trees, maps and comprehensions.
def main():
  ages = {`Al`: 31, 'z': 7}
  ages[3] = ages[`Al`] + 1
  odd_squares = [n * n for n in [1, 2, 3, 4, 5] if n % 2]
  return ('\u{3bb}', `BA`, "tab\there ✓", Tree/to_list(![!1, ![!2, !3]]), ages[3], ages['z'], odd_squares)
