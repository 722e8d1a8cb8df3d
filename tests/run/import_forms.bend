from lib/geometry/area import (area as measure, Figure)
from lib/counter import *
import lib/geometry/scale as resize

flat (Figure/Rect w 0) = 1
flat * = 0

def main():
  with Counter:
    a <- tick(measure(resize/double(Figure/Rect(2, 3))))
    b <- tick(flat(Figure/Rect(5, 0)))
    return wrap(a + b)
