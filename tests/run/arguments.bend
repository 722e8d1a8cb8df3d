# args: -0x10 2.5 [-1,+1] "text"
def main(signed, float, list, text):
  return (signed - +1, float * 2.0, list, text)
