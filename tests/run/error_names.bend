# fails: String/concat
# fails: count - 1
def shorter(count):
  return count-1

def main():
  return String/cocnat("a", shorter(2))
