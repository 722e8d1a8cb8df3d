# args: --memory 4M
# fails: out of memory
# fails: --memory
def main():
  return List/reverse(List/range(0, 16000000))
